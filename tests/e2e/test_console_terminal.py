"""The console and its terminal: every way out, the mouse, and text that must stay text."""
import os
import re
import signal
from pathlib import Path

import pytest

from harness import ROOT, Simulator, busdeck, wait_until
from terminal import Terminal

METER = "modbus:sim:1=meter+2=mt53rs+frozen,devices=1-2,profile=demo-meter,timeout=5000"


def process_state(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except OSError:
        return "gone"


def test_without_a_terminal_it_points_to_watch():
    result = busdeck(METER)
    assert result.status == 2 and "watch" in result.stderr and not result.stdout


def test_unknown_terminal_is_named():
    with Terminal(METER, env={"TERM": "no-such-terminal"}) as console:
        assert console.wait_for_exit() == 2
        console.wait_for("no-such-terminal")


@pytest.mark.parametrize("way, status", [("q", 0), ("F10", 0), ("C-c", 0), (signal.SIGTERM, 0),
                                         (signal.SIGABRT, 128 + signal.SIGABRT)])
def test_terminal_is_restored(way, status):
    with Terminal(METER) as console:
        console.wait_for("Voltage")
        assert not console.restored
        if isinstance(way, str):
            console.press(way)
        else:
            console.signal(way)
        assert console.wait_for_exit() == status
        wait_until(lambda: console.restored, "the terminal to be restored")


def test_suspending_gives_the_terminal_back():
    with Terminal(METER) as console:
        console.wait_for("Voltage")
        console.press("C-z")
        wait_until(lambda: process_state(console.pid) == "T", "busdeck to stop")
        wait_until(lambda: console.state("alternate_on") == "0", "the shell's screen")
        console.signal(signal.SIGCONT)
        console.wait_for("Voltage")
        console.press("?")
        console.wait_for("increment, decrement")


def test_hang_up_puts_out_the_beacon():
    with Simulator("mtb-usb", "1=uni-v4") as bus:
        console = Terminal(bus.link())
        console.wait_for("MTB-UNI", "In 0")
        console.press("b")
        console.wait_for("◉")
        console.tmux("kill-server")
        wait_until(lambda: process_state(console.pid) in ("gone", "Z"), "busdeck to end")
        assert [change.split()[-1] for change in bus.changes if "eacon" in change] == ["on", "off"]


@pytest.mark.parametrize("term", ["tmux-256color", "xterm"])
def test_mouse(term):
    with Terminal(METER, env={"TERM": term}) as console:
        console.wait_for("Voltage")
        console.type("\033[99;2u")  # unknown, and so no key at all
        console.click("Settings")
        console.click("Demand period")
        console.wait_for("> Demand period")
        console.click("Demand period", button=64)
        console.wait_for("> Current limit")
        console.click("Write")
        console.wait_for("New value")
        console.click("Cancel")
        console.wait_until_gone("New value")
        console.click("2 Energy meter")
        console.wait_for("modbus/2")
        console.click("Quit")
        assert console.wait_for_exit() == 0


def test_keys_move_through_panels_and_pages():
    with Terminal(METER) as console:
        console.wait_for("> Voltage")
        for keys, expected in ((["j", "Down", "k"], "> Current"), (["End"], "> Load relay"),
                               (["PPage"], "> Voltage"), (["2"], "[Settings]"),
                               (["]", "End", "End"], "Bus load"), (["[", "["], "[Live]"),
                               (["Tab", "Tab", "Down"], "modbus/2 ·"),
                               (["Left", "Left"], "▸ modbus"), (["z"], "? lists the keys")):
            console.press(*keys)
            console.wait_for(expected)


def test_a_label_stays_text(tmp_path):
    profile = tmp_path / "odd.ini"
    profile.write_text("[device]\nname = Odd\nprotocol = modbus\n[point a]\nat = hr:0\n"
                       "label = <b>%s\u202e電力\n")
    with Terminal(f"modbus:sim:1=meter,devices=1,profile={profile}") as console:
        assert "\u202e" not in console.wait_for("<b>%s", "電力")
        console.type("/\u202e")
        console.wait_for(r"Filter: \xE2\x80\xAE")


def test_manual_has_every_key_of_the_help():
    manual = (ROOT / "man/busdeck-console.7").read_text().replace("\\&", "")
    listed = {word for line in re.findall(r"^\.It Ic (.*)", manual, re.M) for word in line.split()}
    with Terminal(METER, size=(70, 50)) as console:
        console.wait_for("Voltage")
        for screen in ("", "T", "t", "J", "f", "o"):
            console.type(f"{screen}?")
            # The key bar is the last row to be drawn.
            whole = console.wait_for_match(r"(?s)more in man.*Scroll +Esc Back\s*\Z").string
            rows = whole.split("Marks")[0]
            names = re.findall(r"^│ (?=[ -~]{7} [a-z])(?!Arrows|Get|Watch|Find)(\S+)", rows, re.M)
            keys = {key for name in names for key in re.split(r"(?<=.)/(?=.)", name.strip())}
            assert len(keys) > 3 and keys <= listed, keys - listed
            console.escape("more in man")
            console.type("q" if screen else "")
            console.wait_for("Devices")
    assert not os.listdir(os.environ["XDG_STATE_HOME"])
