"""The console on a bare pty: key to screen, terminal output, processor time and memory."""
import fcntl
import os
import select
import struct
import subprocess
import tempfile
import termios
import time
from pathlib import Path

from harness import BUSDECK, Simulator

KEYS = 300


class Console:
    def __init__(self, *arguments, size=(80, 24)):
        self.fd, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self.process = subprocess.Popen(
            [BUSDECK, *arguments], stdin=slave, stdout=slave,
            env={**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"})
        os.close(slave)

    def output(self, seconds):
        """Whatever it prints in that time."""
        data = b""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and select.select([self.fd], [], [], left)[0]:
            data += os.read(self.fd, 65536)
        return data

    def latency(self):
        """The 99th percentile, in ms, from a key to the text that only it can bring."""
        times = []
        for number in range(KEYS):
            key, sign = (b"q", b"Devices") if number % 2 else (b"?", b"increment")
            self.output(0.013)
            start = time.monotonic()
            os.write(self.fd, key)
            data = b""
            while sign not in data:
                data += os.read(self.fd, 65536)
            times.append(time.monotonic() - start)
        return sorted(times)[KEYS * 99 // 100] * 1000

    def cpu_seconds(self):
        return int(Path(f"/proc/{self.process.pid}/schedstat").read_text().split()[0]) / 1e9

    def resident_megabytes(self):
        pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        while self.process.poll() is None:
            try:
                self.output(0.05)
            except OSError:
                self.process.wait()
        os.close(self.fd)


def row(case, figure, unit, target):
    verdict = "holds" if figure <= target else "MISSED"
    print(f"{case}\t{figure:.2f} {unit}\t{target} {unit}\t{verdict}", flush=True)


def ordinary_link():
    with Simulator("modbus") as bus, Console(bus.link("devices=1-2,profile=mt53rs")) as console:
        console.output(2)
        before = console.cpu_seconds()
        console.output(10)
        row("Console on one link: processor", (console.cpu_seconds() - before) * 10, "%", 1)
        row("Console on one link: resident memory", console.resident_megabytes(), "MB", 8)


def terminal_output():
    with Console("--demo") as small, Console("--demo", size=(160, 50)) as large:
        printed = {small: 0, large: 0}
        for turn in range(600):
            for console in printed:
                printed[console] += len(console.output(0.05)) * (turn >= 400)
        row("Terminal output on the demo's live page, 80x24", printed[small] / 20e3, "kB/s", 2)
        row("Terminal output on the demo's live page, 160x50", printed[large] / 20e3, "kB/s", 2)


def key_to_screen(folder):
    profile = Path(folder, "large.ini")
    profile.write_text("[device]\nname = Large\nprotocol = modbus\n" + "".join(
        f"[point p{number}]\nat = hr:{number}\n" for number in range(10000)))
    cases = {"every device silent": "modbus:sim:1=meter:absent,devices=1-8,profile=mt53rs",
             "during a scan": "modbus:sim:",
             "255 modules": "mtb-usb:sim:1-255=uni-v4",
             "10,000 points": f"modbus:sim:1=registers:count=10000,devices=1,profile={profile}"}
    for case, link in cases.items():
        with Console(link) as console:
            console.output(2)
            row(f"Key to screen, 99th percentile: {case}", console.latency(), "ms", 10)


with tempfile.TemporaryDirectory() as scratch:
    os.environ.update(XDG_CONFIG_HOME=scratch, XDG_STATE_HOME=scratch)
    ordinary_link()
    terminal_output()
    key_to_screen(scratch)
