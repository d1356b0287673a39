"""What the benchmarks in Python share: the rows of the table, and a process's own cost."""
import os
from pathlib import Path


def row(case, measured, target="", holds=None):
    print(case, measured, target, {None: "", True: "holds", False: "MISSED"}[holds],
          sep="\t", flush=True)


def at_most(case, figure, unit, target):
    row(case, f"{figure:.2f} {unit}", f"{target} {unit}", figure <= target)


def cpu_seconds(process):
    return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9


def resident_megabytes(process):
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
