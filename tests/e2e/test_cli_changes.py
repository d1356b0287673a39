"""The write rules and the exit statuses, as a script meets them."""
import json
import os
from pathlib import Path

import pytest

from harness import Simulator, busdeck
from peers import Pymodbus

CLOSE = bytes.fromhex("01 06 00 11 00 02 58 0e")
RECLOSER = ("--profile", "mt53rs")


def journal():
    path = Path(os.environ["XDG_STATE_HOME"]) / "busdeck/journal.jsonl"
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


@pytest.fixture
def recloser():
    with Simulator("modbus", "1=mt53rs", "--frozen") as simulator:
        yield simulator


def test_looking_changes_nothing(recloser):
    link = recloser.link("profile=mt53rs")
    for words in (["scan", link, "1-2"], ["read", link, 1, "page:live", "page:settings"],
                  ["watch", link, 1, "--count", 1], ["do", link, 1]):
        assert busdeck(*words).status == 0
    assert recloser.changes == [] and journal() == []


def test_mistakes_give_status_2_and_send_nothing(recloser, tmp_path):
    link = recloser.link("profile=mt53rs")
    (tmp_path / "bad.ini").write_text("[device]\nname = x\nprotocol = modbus\nnumbring = 1\n")
    for words, cause in [
        (["write", link, 1, "closing_delay=301"], "1 to 300 ms"),
        (["write", link, 1, "closing_delay=30", "delay_1=1,000"], "1,000"),
        (["write", link, 1, "closing_dealy=30"], "did you mean 'closing_delay'"),
        (["write", link, 1, "hr:0x14=0"], "1 to 300 ms"),
        (["write", link, 1, "hr:0x40-0x41=1"], "needs 2 values"),
        (["write", link, 1, "closing_delay"], "POINT=VALUE"),
        (["write", link, "1-2", "closing_delay=30"], "one address"),
        (["write", link, 1, "closing_delay=30", "--read-only"], "--read-only"),
        (["write", link, 256, "closing_delay=30"], "256"),
        (["write", link + ",bawd=1", 1, "closing_delay=30"], "did you mean 'baud'"),
        (["write", "modbsu:" + recloser.port, 1, "hr:1=1"], "did you mean 'modbus'"),
        (["write", link, 1, "hr:1=1", "--profile", tmp_path / "bad.ini"], "bad.ini:4"),
        (["do", link, 1, "opne", "--yes"], "it has open, close"),
        (["do", link, 1, "open", "now", "--yes"], "one word too many"),
        (["do", link, 1, "open", "--yes", "--read-only"], "--read-only"),
        (["read", link, 1, "--jsno"], "did you mean '--json'"),
        (["read", link, 1, "--slow"], "read has no option --slow"),
        (["read", link], "too few operands"),
        (["raed", link, 1], "did you mean 'read'"),
        ([link], "watch"),
    ]:
        result = busdeck(*words)
        assert (result.status, result.stdout) == (2, ""), words
        assert cause in result.stderr
    assert recloser.counts["requests"] == 0 and journal() == []


@pytest.mark.parametrize("words", [("do", "open"), ("write", "hr:0x11=1")])
def test_danger_wants_yes(recloser, words):
    command = [words[0], recloser.link(), 1, words[1], *RECLOSER]
    refused = busdeck(*command)
    assert refused.status == 2
    assert "cuts the power" in refused.stderr and "--yes" in refused.stderr
    rehearsed = busdeck(*command, "--dry-run")
    assert rehearsed.status == 0 and "TX 01 06 00 11 00 01 18 0f" in rehearsed.stdout
    assert recloser.changes == [] and journal() == []
    done = busdeck(*command, "--yes", "--json")
    assert (done.status, done.objects[0]["outcome"]) == (0, "verified")
    assert recloser.changes == ["1: hr:17 = 1"]


def test_a_write_is_journalled_or_not_made(recloser):
    command = ["write", recloser.link(), 1, "CLOSING_DELAY=30 ms", *RECLOSER, "--json"]
    blocked = busdeck(*command, env={"XDG_STATE_HOME": "/dev/null"})
    assert blocked.status == 2 and "--no-journal" in blocked.stderr
    assert recloser.changes == []
    written, = busdeck(*command).objects
    assert [written[key] for key in ("point", "old", "value", "unit", "outcome")] == [
        "closing_delay", 25, 30, "ms", "verified"]
    intent, outcome = journal()
    assert (intent["old"], intent["new"], outcome["outcome"]) == ("25", "30", "verified")
    assert busdeck(*command, "--no-journal").status == 0
    assert busdeck("--demo", "write", "board", 1, "closing_delay=30").status == 0
    assert len(journal()) == 2


def test_a_value_that_does_not_hold_gives_status_1():
    with Simulator("modbus", "1=registers:forgetful") as simulator:
        result = busdeck("write", simulator.link(), 1, "hr:3=9", "--json")
    assert (result.status, result.objects[0]["outcome"]) == (1, "differs")
    assert "it reads 3" in result.stderr


def test_a_lost_reply_to_close_causes_no_second_frame():
    def lose_the_reply(direction, data):
        if direction == "TX" or not server.bridge.sent.endswith(CLOSE):
            return data
        server.set("hr", 0x0F, 6)
        return b""

    with Pymodbus("rtu", tamper=lose_the_reply) as server:
        result = busdeck("do", server.link("timeout=1500", "retries=3"), 1, "close", "--yes",
                         *RECLOSER)
        assert server.bridge.sent.count(CLOSE) == 1
    assert result.status == 0
    assert "no reply; Position reads reset, closed" in result.stdout


def test_an_echo_with_no_device_is_no_success():
    with Simulator("modbus", "2=registers", "--echo") as simulator:
        result = busdeck("write", simulator.link("timeout=400", "retries=0"), 1, "hr:1=5", "--json")
    assert (result.status, result.objects[0]["outcome"]) == (3, "unknown")
    assert "echo" in result.stderr.lower()


def test_no_port_and_no_answer_give_status_3(recloser, tmp_path):
    missing = f"modbus:{tmp_path}/ttyUSB9"
    for words in (["read", missing, 1], ["scan", missing], ["write", missing, 1, "hr:1=1"]):
        result = busdeck(*words)
        assert result.status == 3 and "ttyUSB9" in result.stderr
    silent = busdeck("read", recloser.link("timeout=50"), 2, "hr:0", "--json")
    assert (silent.status, silent.objects[0]["quality"]) == (3, "no-answer")
    assert silent.objects[0]["value"] is None
    rehearsed = busdeck("write", missing, 1, "hr:0-1=1,2", "--dry-run")
    assert rehearsed.status == 0 and "TX 01 10 00 00 00 02 04 00 01 00 02" in rehearsed.stdout


def test_a_value_out_of_range_is_shown_and_flagged():
    with Pymodbus("tcp") as server:
        server.set("hr", 0x14, 800)
        command = ["read", server.link(), 1, "closing_delay", *RECLOSER]
        assert "800 ms (out of range: 1 to 300 ms)" in busdeck(*command).stdout
        assert busdeck(*command, "--json").objects[0]["out_of_range"] is True
        assert busdeck(*command, "--csv").stdout.endswith(",1,closing_delay,800,ms,good\n")


def test_help_has_examples_and_profiles_are_listed():
    overview = busdeck("--help").stdout
    names = [line.split()[0] for line in overview.split("Commands:\n")[1].split("\n\n")[0]
             .splitlines()]
    assert {"scan", "read", "watch", "write", "do", "check"} <= set(names)
    for name in names:
        assert "Examples:\n  " in busdeck(name, "--help").stdout
    assert "mt53ra" in [item["profile"] for item in busdeck("profiles", "--json").objects]
    assert "closing_delay" in busdeck("profiles", "mt53rs").stdout
