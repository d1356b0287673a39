"""What a kill, a hang-up and a second instance leave behind."""
import csv
import fcntl
import itertools
import os
import random
import re
import select
import signal
import subprocess
import termios
import time
from pathlib import Path

import pytest
from harness import (BUSDECK, PATIENCE, Pty, Simulator, assert_no_crash, busdeck, json_lines,
                     wait_until)
from terminal import Terminal

KILLS = 200
LANES = 4
WRITES_A_RUN = 40
LATEST_KILL = 0.1  # seconds after a run's first write; a few writes fit into it


def journal_file():
    return Path(os.environ["XDG_STATE_HOME"]) / "busdeck/journal.jsonl"


def registers():
    return Simulator("modbus", "1=registers", "--frozen", "--instant")


def start_writing(device, values, *options):
    writes = [f"hr:{address}={next(values)}" for address in range(WRITES_A_RUN)]
    return subprocess.Popen([BUSDECK, "write", device.link(), "1", *writes, *options],
                            stdout=subprocess.DEVNULL)


def writes_that_arrived(device):
    found = (re.fullmatch(r"1: (hr:\d+) = (\d+)", change) for change in device.changes)
    return [(device.port, match[1], match[2]) for match in found]


def journalled():
    """Each change as `busdeck journal` lists it, with its outcome."""
    result = busdeck("journal", "--since", "all", "--json")
    assert (result.status, result.stderr) == (0, "")
    return {(item["port"], item["point"], str(item["new"])): item["outcome"]
            for item in result.objects}


def kill_during_writes(device, values, trace, delay):
    """False if the run was over before the kill came."""
    heard = len(device.lines)
    with start_writing(device, values, "--trace", trace) as writer:
        while len(device.lines) == heard and writer.poll() is None:
            time.sleep(0.001)
        time.sleep(delay)
        writer.kill()
    assert writer.returncode in (0, -signal.SIGKILL)
    return writer.returncode != 0


@pytest.mark.parametrize("lane", range(LANES))
def test_every_write_that_arrived_is_in_the_journal(tmp_path, lane):
    moments = random.Random(lane)
    values = itertools.count(1000)
    traces = [tmp_path / "trace.txt", tmp_path / "trace.pcapng"]
    kills = 0
    with registers() as device:
        while kills < KILLS // LANES:
            kills += kill_during_writes(device, values, traces[kills % 2],
                                        moments.uniform(0, LATEST_KILL))
        assert busdeck("write", device.link(), 1, "hr:0=1").status == 0
        arrived = writes_that_arrived(device)
    outcomes = journalled()
    assert len(arrived) > kills and set(arrived) <= outcomes.keys()
    assert len(arrived) == len(set(arrived))
    assert {write for write in outcomes if outcomes[write] == "verified"} <= set(arrived)
    assert any(outcomes[write] == "unknown" for write in arrived)  # the kills did strike mid-write
    assert json_lines(journal_file().read_text().split("\n"))
    for trace in traces:
        decoded = busdeck("decode", "modbus", trace)
        assert decoded.status == 0 and "write holding register" in decoded.stdout, decoded.stderr


def test_a_line_that_was_cut_short_spoils_no_other():
    with registers() as device:
        assert busdeck("write", device.link(), 1, "hr:0=7").status == 0
        journal_file().write_bytes(journal_file().read_bytes()[:-20])
        assert busdeck("write", device.link(), 1, "hr:0=8").status == 0
    listed = busdeck("journal", "--since", "all", "--json")
    assert listed.status == 0
    assert [(str(item["new"]), item["outcome"]) for item in listed.objects] == [
        ("7", "unknown"), ("8", "verified")]


def test_the_log_of_a_killed_console_is_continued(tmp_path):
    log = tmp_path / "log.csv"

    def rows():
        return list(csv.reader(log.read_text().splitlines())) if log.exists() else []

    for _ in range(3):
        enough = len(rows()) + 3
        with Terminal("modbus:sim:1=meter,devices=1,profile=demo-meter,interval=50") as console:
            console.wait_for("Voltage")
            console.press("l")
            console.enter(str(log))
            wait_until(lambda: len(rows()) > enough, lambda: console.screen)
            console.signal(signal.SIGKILL)
            assert console.wait_for_exit() == 128 + signal.SIGKILL
    header, *rounds = rows()
    assert all(len(row) == len(header) and row != header for row in rounds)


def test_two_instances_share_the_journal():
    with registers() as one, registers() as other:
        for first in (1000, 2000, 3000):
            writers = [start_writing(device, itertools.count(first)) for device in (one, other)]
            assert [writer.wait(PATIENCE) for writer in writers] == [0, 0]
        arrived = writes_that_arrived(one) + writes_that_arrived(other)
    assert len(arrived) == 6 * WRITES_A_RUN
    assert journalled() == dict.fromkeys(arrived, "verified")
    assert len({line["id"] for line in json_lines(journal_file().read_text().split("\n"))}) == len(
        arrived)


@pytest.mark.parametrize("command, sign", [((), b"Voltage"), (("watch",), b"oltage")])
@pytest.mark.parametrize("with_signal", [True, False])
def test_a_hang_up_ends_it_cleanly(tmp_path, command, sign, with_signal):
    """Under setsid or nohup no SIGHUP comes, and only the dead terminal tells."""
    def own_the_terminal():
        if with_signal:
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    terminal = Pty()
    termios.tcsetwinsize(terminal.slave, (24, 80))
    link = "modbus:sim:1=meter,devices=1,profile=demo-meter"
    process = subprocess.Popen(
        [BUSDECK, *command, link, *(["1"] if command else []), "--trace", tmp_path / "trace.txt"],
        stdin=terminal.slave, stdout=terminal.slave, stderr=subprocess.PIPE, encoding="utf-8",
        start_new_session=True, preexec_fn=own_the_terminal, env={**os.environ, "TERM": "xterm"})
    try:
        shown = b""
        while sign not in shown:
            assert select.select([terminal.fd], [], [], PATIENCE)[0]
            shown += os.read(terminal.fd, 4096)
        terminal.close()
        errors = process.communicate(timeout=PATIENCE)[1]
    finally:
        process.kill()
    assert_no_crash(process.returncode, errors)
    # For watch, a write that fails can come before the signal.
    assert process.returncode in ((0, 2) if command else (0,)), errors
    assert busdeck("check", tmp_path / "trace.txt").status == 0
