"""Modbus TCP on loopback: busdeck, a bare libmodbus loop and pymodbus against one server."""
import os
import statistics
import subprocess
import sys
import time

from figures import row
from harness import BUILD, BUSDECK, ROOT
from peers import Libmodbus

RUNS = 7
READS = 20000


def seconds(command, count):
    start = time.perf_counter()
    subprocess.run([str(word) for word in (*command, count)], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def rate(command):
    """Reads a second, without the time it takes to start."""
    return READS / (seconds(command, READS + 1) - seconds(command, 1))


# A core each: left to the scheduler, the two ends share one at random, and the rates waver.
cores = sorted(os.sched_getaffinity(0))
os.sched_setaffinity(0, cores[:1])
with Libmodbus("tcp") as server:
    os.sched_setaffinity(0, cores[-1:])
    masters = (
        [BUSDECK, "watch", server.link(), 1, "hr:0-29", "--interval", 0, "--csv", "--count"],
        [BUILD / "tests/peers/libmodbus_client", server.port],
        [sys.executable, ROOT / "tests/peers/pymodbus_client.py", "tcp", server.port])
    runs = [[rate(master) for master in masters] for _ in range(RUNS)]

for peer, (name, target) in enumerate((("a bare libmodbus loop", 0.8), ("pymodbus", 1)), 1):
    ratio = statistics.median(run[0] / run[peer] for run in runs)
    ours, theirs = (statistics.median(run[master] for run in runs) for master in (0, peer))
    row(f"Modbus TCP on loopback, beside {name}", f"{ratio:.2f} ({ours:.0f}/s, {theirs:.0f}/s)",
        target, ratio >= target)
