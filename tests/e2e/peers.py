"""Other people's Modbus software: libmodbus and pymodbus as servers, and mbpoll as a master.

    with Pymodbus("rtu") as server:
        server.set("hr", 8, 1, 2)
        busdeck("read", server.link(), 1, "hr:8")

Both are unit 1. Input register n holds 1000 + n, every third discrete input is on, the rest is 0.
"""
import os
import re
import sys

from harness import BUILD, ROOT, Background, Bridge, free_port, run

LINKS = {"rtu": "modbus:{}", "ascii": "modbus-ascii:{},format=8N1",
         "tcp": "modbus-tcp:tcp://127.0.0.1:{}", "rtu-tcp": "modbus:tcp://127.0.0.1:{}",
         "udp": "modbus-tcp:udp://127.0.0.1:{}"}


class Server(Background):
    """`port` is a pty's path or a port number. On a pty, `bridge` logs the bytes, and takes the
    keyword arguments."""

    def __init__(self, command, kind, port=None, **cable):
        self.kind = kind
        self.bridge = Bridge(**cable) if kind in ("rtu", "ascii") and not port else None
        self.port = self.bridge.port if self.bridge else port or free_port()
        super().__init__(*command, kind, self.bridge.device_port if self.bridge else self.port)
        try:
            self.wait_for(lambda: "ready" in self.lines, "the server to start")
        except BaseException:
            self.stop()
            raise

    def link(self, *options):
        return ",".join([LINKS[self.kind].format(self.port), "timeout=5000", *options])

    def stop(self):
        status = super().stop()
        if self.bridge:
            self.bridge.close()
            self.bridge = None
        return status


class Libmodbus(Server):
    """Over "rtu" or "tcp", with 1000 cells a table."""

    def __init__(self, kind, **options):
        super().__init__([BUILD / "tests/peers/libmodbus_server"], kind, **options)


class Pymodbus(Server):
    """Over "rtu", "ascii", "tcp", "rtu-tcp" or "udp", with 65536 cells a table."""

    def __init__(self, kind, **options):
        super().__init__([sys.executable, ROOT / "tests/peers/pymodbus_server.py"], kind, **options)

    def _ask(self, *words):
        count = len(self.lines)
        os.write(self.process.stdin.fileno(), (" ".join(map(str, words)) + "\n").encode())
        return self.wait_for(lambda: self.lines[count:], f"the answer to {words}")[0]

    def set(self, table, address, *values):
        """The table is "hr", "ir", "coil" or "di"."""
        assert self._ask("set", table, address, *values) == "ok"

    def get(self, table, address, count=1):
        return [int(word) for word in self._ask("get", table, address, count).split()]

    def mute(self):
        """It ignores requests until speak()."""
        assert self._ask("mute") == "ok"

    def speak(self):
        assert self._ask("speak") == "ok"


def mbpoll(port, table, address, count=1, write=(), unit=1, extra=()):
    """Reads once from a pty's path or a TCP port number, and gives the values as mbpoll prints
    them. The table is mbpoll's: "0" coils, "1" inputs, "3" and "4" registers, "4:float"."""
    where = ["-m", "tcp", "-p", port, "127.0.0.1"] if isinstance(port, int) else [
        "-m", "rtu", "-b", 9600, "-P", "none", port]
    amount = [] if write else ["-c", count]
    result = run("mbpoll", "-1", "-0", "-o", 10, "-a", unit, "-t", table, "-r", address, *amount,
                 *extra, *where, *write)
    assert result.status == 0, result.stderr
    return re.findall(r"^\[\d+\]:\s+(\S+)", result.stdout, re.MULTILINE)
