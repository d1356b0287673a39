"""The console on the largest sites: its memory, and how its costs grow with the site."""
import tempfile
from pathlib import Path

from bare_console import Console
from figures import at_most, cpu_seconds, resident_megabytes, row
from harness import Simulator

SETTLING, SECONDS = 10, 10
STEEPEST = 15  # ten times the site may cost up to so many times as much


def cost(simulator, *options):
    """Resident memory, and the share of a core."""
    with simulator, Console(simulator.link(*options)) as console:
        console.output(SETTLING)
        before = cpu_seconds(console.process)
        console.output(SECONDS)
        used = cpu_seconds(console.process) - before
        return resident_megabytes(console.process), used / SECONDS


def compare(name, devices, cost_of):
    """Growth is counted from a site of one device."""
    tenth = 1 + round((devices - 1) / 10)
    one, some, all_of_them = (cost_of(count) for count in (1, tenth, devices))
    at_most(f"{name}: resident memory", all_of_them[0], "MB", 32)
    for index, (what, unit, scale) in enumerate((("memory", "MB", 1), ("processor", "%", 100))):
        small, large = ((site[index] - one[index]) * scale for site in (some, all_of_them))
        row(f"  growth in {what}, a tenth of the site and all",
            f"{small:.2f} and {large:.2f} {unit}", f"at most {STEEPEST} times",
            large <= STEEPEST * small)


with tempfile.TemporaryDirectory() as scratch:
    profile = Path(scratch, "hundred.ini")
    profile.write_text("[device]\nprotocol = modbus\n" + "".join(
        f"[point p{number}]\nat = ir:{number}\n" for number in range(100)))
    compare("247 devices of 100 points", 247, lambda count: cost(
        Simulator("modbus-tcp", f"1-{count}=registers:delay=0", "--instant"),
        f"devices=1-{count}", f"profile={profile}"))
compare("255 MTB modules", 255, lambda count: cost(Simulator("mtb-usb", f"1-{count}=uni-v4")))
