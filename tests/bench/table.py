"""Runs benchmarks one after another, and prints their rows as one table.

A benchmark prints a row as four cells with tabs between them: the case, the figure, the target,
and "holds" or "MISSED" (empty for a figure that has no target).
"""
import os
import subprocess
import sys

ROW = "{:<58} {:<34} {:<26} {}"


def main(benchmarks):
    environment = dict(os.environ, PYTHONPATH="tests/e2e")
    failed = False
    print(ROW.format("Case", "Measured", "Target", "").rstrip(), flush=True)
    for path in benchmarks:
        command = [sys.executable, "-B", path] if path.endswith(".py") else [path]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as run:
            for line in run.stdout:
                cells = line.rstrip("\n").split("\t")
                print(ROW.format(*cells).rstrip(), flush=True)
                failed |= cells[3] == "MISSED"
        if run.returncode != 0:
            print(f"{path} failed", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
