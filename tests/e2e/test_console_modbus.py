"""The console at 80x24 on a recloser that pymodbus serves: its screens, and every write rule."""
import json
import os
import re
import struct
from pathlib import Path

import pytest

from harness import Pty, wait_until
from peers import Pymodbus
from terminal import Terminal

RECLOSER = "devices=1,profile=mt53rs"
POSITION, COMMAND, CLOSING_DELAY = 0x0F, 0x11, 0x14
OPEN, CLOSED = 1, 4
READS = {1, 2, 3, 4, 0x11, 0x2B}

LIVE_PAGE = """\
 busdeck                                                               HH:MM:SS
┌ Devices ─────────────┐┌ modbus/1 · MT53RS ───────────────────────────────────┐
│▾ modbus              ││ [Live] Settings  Counters  Line  Info                │
│>  1 MT53RS         ● ││                                                      │
│                      ││> Position                ● closed                    │
│                      ││  State                   ● closed by command         │
│                      ││  Lamp                         red                    │
│                      ││  AUX output                   off                    │
│                      ││  Padlock                     none                    │
│                      ││  Automatic reclosing          off                  r │
│                      ││  Automatic reclose time         0 s                  │
│                      ││  Attempt marker                 0                    │
│                      ││  Settling wait                  0                    │
│                      ││  System clock                   0 s                  │
│                      │├ position ───────────────────────────────── N.N s ago ┤
│                      ││ ref:15 = hr:0x0F · raw 0x0004                        │
│                      ││ ○ open  ○ reset  ● closed  ○ motor fault             │
└──────────────────────┘└──────────────────────────────────────────────────────┘
┌ Events ──────────────────────────────────────────────────────────────────────┐
│ Alarms, silences and changes appear here.                                    │
│                                                                              │
│                                                                              │
└──────────────────────────────────────────────────────────────────────────────┘
 a Actions  / Filter  [/] Page  Tab Panel  v Visit  p Pin  l Log  ? Help  q Quit
"""
TO_ASCII = str.maketrans("┌┐└┘├┤─│▾●○·", "++++++-|-*o-")


def timeless(screen):
    screen = re.sub("[▁-▇]", " ", screen)
    return re.sub(r"\d\.\d s ago", "N.N s ago", re.sub(r"\d\d:\d\d:\d\d", "HH:MM:SS", screen))


def requests(server):
    return [data for way, data in list(server.bridge.log) if way == "TX"]


def writes(server):
    """The (register, value) of every request that is not a read."""
    return [struct.unpack(">HH", data[2:6]) for data in requests(server) if data[1] not in READS]


def await_more_polling(server):
    count = len(requests(server))
    wait_until(lambda: len(requests(server)) > count + 2, "more polling")


def journal():
    path = Path(os.environ["XDG_STATE_HOME"], "busdeck/journal.jsonl")
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


@pytest.fixture
def server():
    with Pymodbus("rtu") as peer:
        peer.set("hr", 0x0C, 1, 0, 0, CLOSED, 4)
        peer.set("hr", CLOSING_DELAY, 25)
        yield peer


def open_console(server, *options, flags=(), **settings):
    return Terminal(server.link(RECLOSER, "interval=200", *options), *flags, **settings)


def test_live_page_follows_the_server_and_the_size(server):
    with open_console(server) as console:
        console.wait_until(lambda screen: timeless(screen) == LIVE_PAGE, LIVE_PAGE)
        server.set("hr", 0x0B, 1234)
        console.wait_for_row("Automatic reclose time", "1234 s")
        console.press("x", "x")
        console.wait_for_row("Automatic reclose time", "0x04D2")
        console.press("x", "x")

        console.resize(160, 50)
        console.wait_until(lambda screen: re.search(r"^└─{158}┘\n.*q Quit\n\Z", screen, re.M))
        console.resize(40, 10)
        console.wait_for("The terminal is too small: 40x10")
        server.set("hr", 0x0B, 0)
        console.resize(80, 24)
        console.wait_until(lambda screen: timeless(screen) == LIVE_PAGE, LIVE_PAGE)


def test_ascii_locale_without_colour(server):
    with open_console(server, env={"LC_ALL": "C", "NO_COLOR": "1"}) as console:
        console.wait_until(lambda screen: timeless(screen) == LIVE_PAGE.translate(TO_ASCII))
        assert not re.search(r"\033\[(\d+;)*[34][0-8][;m]", console.styled_screen)
        console.select_point("closing_delay")
        assert "Closing delay 25 -> 30 ms" in console.write(30)
        assert console.wait_for("read back").isascii()


def test_silent_device_goes_stale_and_returns(server):
    server.set("hr", 0x0B, 77)
    with open_console(server, "timeout=700", "retries=0") as console:
        console.wait_for_row("Automatic reclose time", "77 s")
        server.mute()
        console.wait_for_match(r"MT53RS +○ ││  No answer since \d\d:\d\d:\d\d")
        console.wait_for_words("check the power and the cable")
        console.wait_for_match(r"Automatic reclose time +77 s +[\d.]+ s old")
        console.wait_for_match(r"Position +● closed +[\d.]+ s old")
        server.speak()
        console.wait_for("Answering again")
        console.wait_until_gone(" s old")


def test_looking_sends_only_reads(server):
    with open_console(server) as console:
        for page in ("Settings", "Counters", "Line", "Info", "Live"):
            console.open_page(page)
        console.press("g")
        console.enter("ir:7")
        console.wait_for_row("ir:7", "1007")
        console.press("f")
        console.wait_for("Register finder", "u16")
        console.press("q", "s")
        console.wait_for("Scanning")
        console.press("c")
        console.wait_for("Scan cancelled")
    assert requests(server) and not writes(server) and not journal()


def test_write_is_checked_asked_journalled_and_read_back(server):
    on_disk = []

    def look_at_journal(direction, data):
        if direction == "TX" and data[1] not in READS:
            on_disk.append(journal())
        return data
    server.bridge.tamper = look_at_journal

    with open_console(server) as console:
        console.select_point("closing_delay")
        console.wait_for_row("Closing delay", "25 ms")
        console.press("Enter")
        console.enter("301")
        console.wait_for_words("301 is out of range for closing_delay, which takes 1 to 300 ms")
        console.press("C-u")
        console.enter("2.5")
        console.wait_for("cannot be stored exactly")
        console.press("C-w", "0", "C-a", "3", "C-e", "Enter")
        assert "modbus/1 · MT53RS" in console.wait_for("Closing delay 25 → 30 ms", "y/n")
        await_more_polling(server)
        console.press("Enter", "n")
        console.wait_until_gone("y/n")
        assert not writes(server)

        console.write(30, dangerous=False)
        console.wait_for("Closing delay 25 → 30 ms, read back")
        console.wait_for_row("Closing delay", "30 ms", "was 25")
    assert writes(server) == [(CLOSING_DELAY, 30)] and server.get("hr", CLOSING_DELAY) == [30]
    assert [[line["entry"] for line in lines] for lines in on_disk] == [["intent"]]
    assert journal()[1]["outcome"] == "verified"


def test_steps_ask_once_and_are_never_queued(server):
    with open_console(server) as console:
        console.select_point("closing_delay")
        console.press("+")
        assert "25 → 26 ms" in console.confirm(dangerous=False)
        console.wait_for("25 → 26 ms, read back")
        console.type("+++++")
        console.wait_for("26 → 27 ms, read back")
        console.press("-")
        console.wait_for("27 → 26 ms, read back")
        console.select_point("reclose_attempts")
        console.select_point("closing_delay")
        console.press("+")
        console.escape("y/n")
    assert writes(server) == [(CLOSING_DELAY, value) for value in (26, 27, 26)]


def test_breaker_wants_its_name_and_is_confirmed_by_position(server):
    with open_console(server) as console:
        console.act("open")
        console.wait_for_words("This opens the breaker and cuts the power")
        console.enter("y")
        console.wait_for("That is not it")
        assert not writes(server)
        console.confirm(dangerous=True)
        wait_until(lambda: writes(server), "the command")
        server.set("hr", POSITION, OPEN)
        console.wait_for_match(r"Position +● open")
        wait_until(lambda: len(journal()) == 2, "the outcome")

        console.press("g")
        console.enter("hr:0x11")
        console.press("w")
        console.enter("2")
        console.wait_for_words("This closes the breaker")
        console.escape("to go ahead")
    assert writes(server) == [(COMMAND, 1)] and journal()[1]["outcome"] == "verified"


def test_lost_reply_to_close_causes_no_second_frame(server):
    server.set("hr", POSITION, OPEN)
    server.bridge.tamper = lambda way, data: b"" if way == "RX" and data[1] == 6 else data
    with open_console(server, "timeout=700") as console:
        console.act("close")
        console.confirm(dangerous=True)
        wait_until(lambda: writes(server), "the command")
        server.set("hr", POSITION, CLOSED)
        console.wait_for_match(r"modbus/1 . Close the breaker")
        await_more_polling(server)
    assert writes(server) == [(COMMAND, 2)]


def test_value_that_does_not_hold_is_no_success(server):
    def take_back(direction, data):
        if direction == "RX" and data[1] == 6:
            server.set("hr", CLOSING_DELAY, 25)
        return data
    server.bridge.tamper = take_back
    with open_console(server) as console:
        console.select_point("closing_delay")
        console.write(30)
        console.wait_for("! Closing delay 25 → 30 ms, did not hold")
    assert journal()[1]["outcome"] == "differs"


def test_echo_alone_is_no_success():
    with Pty() as adapter, Terminal(f"modbus:{adapter.path},devices=1,timeout=100") as console:
        def echo(condition):
            def step(screen):
                while data := adapter.read(1, timeout=0.005):
                    adapter.write(data)
                return condition(screen)
            return console.wait_until(step)
        console.select_point("hr:5")
        console.press("w")
        console.enter("7")
        echo(lambda screen: "y/n" in screen)
        console.press("y")
        echo(lambda screen: len(journal()) == 2)
    assert journal()[1]["outcome"] == "unknown"


def test_no_write_without_a_journal(server):
    Path(os.environ["XDG_STATE_HOME"], "busdeck").write_text("a file where the folder belongs")
    with open_console(server) as console:
        console.select_point("closing_delay")
        console.write(30)
        console.wait_for("--no-journal")
    assert not writes(server)


@pytest.mark.parametrize("flags, sign, refusal", [((), " locked ", "Writes are locked"),
                                                  (("--read-only",), " read-only ", "--read-only")])
def test_closed_guard_refuses_every_key(server, flags, sign, refusal):
    with open_console(server, flags=flags) as console:
        console.press("L")
        console.select_point("auto_reclose")
        bar = console.wait_until(lambda screen: sign in screen and screen).splitlines()[-1]
        assert "Write" not in bar and "Relay" not in bar
        for keys in ("w", "\r", "+", "-", "r", " ", "b", "B", "u", "aopen\r", "vapply\r"):
            console.type(keys)
            console.wait_for(refusal)
            console.press("j")
            console.wait_until_gone(refusal)
    assert not writes(server)


def test_paste_is_never_taken_for_commands(server):
    with open_console(server) as console:
        console.select_point("closing_delay")
        console.type("\033[200~+\033[201~w\033[200~42\ry\033[201~")
        console.wait_for_row("New value", "42y")
    assert not writes(server)


def test_raw_page_offers_profiles(server):
    with Terminal(server.link("devices=1")) as console:
        console.wait_for("[Raw]", "P picks a profile")
        console.press("P")
        console.enter("mt53rs")
        console.wait_for_match(r"Position +● closed")
