"""The console's cost: key to screen, terminal output, processor time and memory."""
import os
import tempfile
import time
from pathlib import Path

from bare_console import Console
from figures import at_most, cpu_seconds, resident_megabytes
from harness import Simulator

KEYS = 300


def latency(console):
    """The 99th percentile, in ms, from a key to the text that only it can bring."""
    times = []
    for number in range(KEYS):
        key, sign = (b"q", b"Devices") if number % 2 else (b"?", b"increment")
        console.output(0.013)
        start = time.monotonic()
        os.write(console.fd, key)
        data = b""
        while sign not in data:
            data += os.read(console.fd, 65536)
        times.append(time.monotonic() - start)
    return sorted(times)[KEYS * 99 // 100] * 1000


def ordinary_link():
    with Simulator("modbus") as bus, Console(bus.link("devices=1-2,profile=mt53rs")) as console:
        console.output(2)
        before = cpu_seconds(console.process)
        console.output(10)
        at_most("Console on one link: processor",
                (cpu_seconds(console.process) - before) * 10, "%", 1)
        at_most("Console on one link: memory", resident_megabytes(console.process), "MB", 8)


def terminal_output():
    with Console("--demo") as small, Console("--demo", size=(160, 50)) as large:
        printed = {small: 0, large: 0}
        for turn in range(600):
            for console in printed:
                printed[console] += len(console.output(0.05)) * (turn >= 400)
        at_most("Terminal output on the demo's live page, 80x24",
                printed[small] / 20e3, "kB/s", 2)
        at_most("Terminal output on the demo's live page, 160x50",
                printed[large] / 20e3, "kB/s", 2)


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
            at_most(f"Key to screen, 99th percentile: {case}", latency(console), "ms", 10)


with tempfile.TemporaryDirectory() as scratch:
    ordinary_link()
    terminal_output()
    key_to_screen(scratch)
