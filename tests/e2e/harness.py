"""What the end-to-end tests share: the programs, the simulator, and a cable between two ptys."""
import json
import os
import select
import socket
import subprocess
import threading
import time
import tty
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUSDECK_BUILD", "build")
BUSDECK = str(BUILD / "busdeck")
BUSDECK_SIM = str(BUILD / "busdeck-sim")
SHARED = ROOT.parent / "shared"
SANITIZER_STATUS = 99
PATIENCE = 60  # seconds; only a failing test waits so long

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def shared_file(name):
    """The path of a reference file; skips the test when it is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Gives the condition's first true result. `what` may be a function, asked on failure."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what() if callable(what) else what}")
        time.sleep(0.02)
    return result


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def json_lines(lines):
    return [json.loads(line) for line in lines if line]


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str

    @property
    def objects(self):
        """The output of --json."""
        return json_lines(self.stdout.split("\n"))

    @property
    def values(self):
        """Each point's value, by its name."""
        return {item["point"]: item["value"] for item in self.objects if "point" in item}


def assert_no_crash(status, stderr):
    assert status != SANITIZER_STATUS and "runtime error:" not in stderr, stderr


def run(*command, input="", env=None, cwd=None, timeout=PATIENCE):
    """Runs any program to its end. `env` adds to the environment."""
    done = subprocess.run([str(word) for word in command], input=input, capture_output=True,
                          encoding="utf-8", errors="replace", timeout=timeout, cwd=cwd,
                          env={**os.environ, **(env or {})})
    assert done.returncode >= 0, f"ended by signal {-done.returncode}: {done.stderr}"
    assert_no_crash(done.returncode, done.stderr)
    return Result(done.returncode, done.stdout, done.stderr)


def busdeck(*arguments, **options):
    return run(BUSDECK, *arguments, **options)


class Background:
    """A program that runs beside the test. `lines` and `errors` grow as it prints."""

    def __init__(self, *command, env=None):
        self.lines = []
        self.errors = []
        self.process = subprocess.Popen(
            [str(word) for word in command], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
            env={**os.environ, **(env or {})})
        self._readers = [
            threading.Thread(target=self._collect, args=pair, daemon=True)
            for pair in ((self.process.stdout, self.lines), (self.process.stderr, self.errors))]
        for reader in self._readers:
            reader.start()

    @staticmethod
    def _collect(stream, lines):
        with stream:
            for line in stream:
                lines.append(line.rstrip("\n"))

    @property
    def objects(self):
        return json_lines(list(self.lines))

    def wait_for(self, condition, what="its output"):
        """Like wait_until, but fails at once when the program has ended."""
        def met():
            ended = not any(reader.is_alive() for reader in self._readers)
            result = condition()
            assert result or not ended, f"{self.process.args[0]} ended: {self.errors}"
            return result
        return wait_until(met, lambda: f"{what}: {self.lines[-10:]} {self.errors[-10:]}")

    def stop(self):
        """Ends it with SIGTERM, and gives its exit status."""
        self.process.terminate()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
        for reader in self._readers:
            reader.join(PATIENCE)
        self.process.stdin.close()
        assert_no_crash(self.process.returncode, "\n".join(self.errors))
        return self.process.returncode

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()


class Simulator(Background):
    """busdeck-sim with these arguments: Simulator("modbus", "1=mt53rs", "--frozen").

    `port` is the pty's path or tcp://127.0.0.1:N; with -c, `ports` has one for each link.
    """

    def __init__(self, *arguments, env=None):
        super().__init__(BUSDECK_SIM, *arguments, env=env)
        self._protocol = arguments[0]
        try:
            self.command("reset")
        except BaseException:
            self.stop()
            raise
        rows = [line.rpartition(" ") for line in self.lines[:self.lines.index("ok")]]
        self.ports = {name: port for name, _, port in rows if not name.startswith("changed ")}
        self.port = rows[0][2]

    @property
    def tcp_port(self):
        return int(self.port.rpartition(":")[2])

    def link(self, *options):
        """The LINK that leads here, with a time-out that a loaded machine can meet."""
        return ",".join([f"{self._protocol}:{self.port}", "timeout=5000", *options])

    def command(self, line):
        """Gives a command such as "off 1" or "set drop=100", and the lines that answer it."""
        start = len(self.lines)
        os.write(self.process.stdin.fileno(), f"{line}\n".encode())

        def ending():
            return next((text for text in self.lines[start:]
                         if text == "ok" or text.startswith("error: ")), None)
        assert self.wait_for(ending, f"the answer to '{line}'") == "ok", ending()
        return [text for text in self.lines[start:self.lines.index("ok", start)]
                if not text.startswith("changed ")]

    @property
    def counts(self):
        return json.loads(self.command("counts")[-1])

    @property
    def changes(self):
        """Every change so far, as "ADDRESS: what"; with -c, as "LINK/ADDRESS: what"."""
        if self.process.poll() is None:
            self.command("counts")  # whatever came before its answer has been read
        found = [line.removeprefix("changed ") for line in self.lines
                 if line.startswith("changed ")]
        return [line.removeprefix(f"{self._protocol}/") for line in found]


class Pty:
    """A pty whose far end the test plays itself, through `fd`. A program opens `path`."""

    def __init__(self):
        self.fd, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.path = os.ttyname(self.slave)

    def write(self, data):
        os.write(self.fd, data)

    def read(self, count, timeout=PATIENCE):
        """`count` bytes, or as many as came in time."""
        data = b""
        while len(data) < count and select.select([self.fd], [], [], timeout)[0]:
            data += os.read(self.fd, count - len(data))
        return data

    def close(self):
        os.close(self.fd)
        os.close(self.slave)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()


class Bridge:
    """A cable between two ptys: the master opens `port`, and the device `device_port`.

    `log` holds ("TX" or "RX", bytes) as they came, TX from the master. `tamper(direction, data)`
    may give other bytes to pass on. With `taps`, `tap_ports` hear both directions, and whatever
    is sent into them is logged as "TAP".
    """

    def __init__(self, tamper=None, taps=0):
        self.tamper = tamper
        self.log = []
        self._ends = [Pty() for _ in range(2 + taps)]
        self.port, self.device_port, *self.tap_ports = [end.path for end in self._ends]
        for end in self._ends:
            os.set_blocking(end.fd, False)
        self._stopped, self._stop = os.pipe()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def _carry(self):
        master, device, *taps = [end.fd for end in self._ends]
        routes = {master: ("TX", [*taps, device]), device: ("RX", [*taps, master]),
                  **{tap: ("TAP", []) for tap in taps}}
        while (ready := select.select([*routes, self._stopped], [], [])[0]) != [self._stopped]:
            for source in routes.keys() & ready:
                direction, targets = routes[source]
                data = os.read(source, 4096)
                self.log.append((direction, data))
                if self.tamper:
                    data = self.tamper(direction, data)
                for target in targets:
                    try:
                        os.write(target, data or b"")
                    except BlockingIOError:
                        pass  # nobody reads that end

    def bytes_of(self, direction):
        return b"".join(data for way, data in list(self.log) if way == direction)

    @property
    def sent(self):
        return self.bytes_of("TX")

    @property
    def received(self):
        return self.bytes_of("RX")

    def close(self):
        os.close(self._stop)
        self._thread.join(PATIENCE)
        os.close(self._stopped)
        for end in self._ends:
            end.close()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()
