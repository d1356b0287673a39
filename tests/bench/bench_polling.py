"""busdeck, mbpoll and pymodbus, each alone on the same simulated half-duplex line."""
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from figures import resident_megabytes, row
from harness import BUSDECK, ROOT, Simulator

FRAME_BYTES = 8 + 65  # the request for 30 registers, and its reply
DELAY = 0.005
LIVE = 4


def silence(baud):
    return max(3.5 * 10 / baud, 0.00175)


def limit(baud):
    """Exchanges a second."""
    return 1 / (FRAME_BYTES * 10 / baud + DELAY + 2 * silence(baud))


def commands(port, baud, units):
    """Each polls as fast as it can be told to, with its default time-out."""
    return {
        "busdeck": [BUSDECK, "watch", f"modbus:{port},baud={baud}", f"1-{units}", "hr:0-29",
                    "--interval", 0, "--csv"],
        "mbpoll": ["mbpoll", "-m", "rtu", "-b", baud, "-P", "none", "-a", f"1:{units}", "-0",
                   "-r", 0, "-c", 30, "-l", 11, port],
        "pymodbus": [sys.executable, ROOT / "tests/peers/pymodbus_client.py", "rtu", port, baud,
                     units]}


@contextmanager
def polling(master, baud, units):
    with Simulator("modbus", f"1-{LIVE}=registers:delay={DELAY * 1000:.0f}", "--baud", baud,
                   "--turnaround", f"{silence(baud) * 1000:.3f}") as line:
        command = [str(word) for word in commands(line.port, baud, units)[master]]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as process:
            try:
                yield line, process
            finally:
                process.kill()


def back_to_back(master, baud):
    """Its share of the limit, its shortest silence in ms, and its memory."""
    with polling(master, baud, 1) as (line, process):
        time.sleep(2)
        line.command("reset")
        time.sleep(8)
        process.send_signal(signal.SIGSTOP)
        time.sleep(0.5)  # for the last reply
        counts = line.counts
        # The span ends with a reply, so it lacks the last silence.
        rate = counts["exchanges"] / (counts["seconds"] + silence(baud))
        return rate / limit(baud), counts["shortest_silence_ms"], resident_megabytes(process)


def beside_dead_devices(seconds=40):
    with polling("busdeck", 9600, 8) as (ours, _), polling("mbpoll", 9600, 8) as (mbpoll, _), \
            polling("pymodbus", 9600, 8) as (pymodbus, _):
        lines = ours, mbpoll, pymodbus
        time.sleep(10)
        for line in lines:
            line.command("reset")
        time.sleep(seconds)
        return [line.counts["exchanges"] / seconds / limit(9600) for line in lines]


def peers(mbpoll, pymodbus, form=".3f"):
    return f"mbpoll {mbpoll:{form}}, pymodbus {pymodbus:{form}}"


for baud in (9600, 115200):
    shares, silences, memories = zip(*(back_to_back(master, baud)
                                       for master in ("busdeck", "mbpoll", "pymodbus")))
    row(f"Back-to-back polling at {baud} baud, share of the limit", f"{shares[0]:.3f}", "0.95",
        shares[0] >= 0.95)
    row("  the peers", peers(*shares[1:]), "behind neither", shares[0] >= max(shares[1:]))
    row("  shortest silence before a request", f"{silences[0]:.2f} ms",
        f"{silence(baud) * 1000:.2f} ms", silences[0] >= silence(baud) * 1000)
    row("  that of the peers, in ms", peers(*silences[1:], ".2f"))
row("  resident memory of watch", f"{memories[0]:.1f} MB")
row("  that of the peers, in MB", peers(*memories[1:], ".1f"))

shares = beside_dead_devices()
row("4 live and 4 dead devices at 9600 baud, share of the limit", f"{shares[0]:.3f}", "0.85",
    shares[0] >= 0.85)
row("  the peers", peers(*shares[1:]))
