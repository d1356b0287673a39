"""The demo: all five protocols in one console, and the screens for watching."""
import csv
import os
import re

from harness import ROOT, wait_until
from terminal import Terminal

METER = "modbus:sim:1=meter,devices=1,profile=demo-meter,timeout=5000,interval=200"
POINT_LABEL = re.compile(r"^\[point .*\n(?:.+\n)*?label = (.*)", re.M)


def test_one_write_on_each_protocol():
    with Terminal("--demo") as console:
        for link in ("solar mate", "roof maxcomm", "board modbus", "layout mtb-usb",
                     "bench matrixsens"):
            console.wait_for_row(link)
        console.wait_for("simulated", "solar/1 · MX charger", "[Live]")

        console.select_point("aux_control")
        console.press("r")
        console.wait_for_match(r"off .*\n.* auto .*\n.* on ")
        console.enter("on")
        console.confirm()
        console.wait_for("AUX switch auto → on, read back")

        console.select_device("roof/1")
        console.select_point("PIN")
        console.write(2500)
        console.wait_for_match(r"roof/1 +› .* → 2500.* W, read back")

        console.select_device("board/2")
        console.select_point("relay")
        console.press("Space")
        console.confirm(dangerous=False)
        console.wait_for_match(r"board/2 +› Load relay .*read back")

        console.select_device("layout/1")
        console.select_point("out.3")
        console.press("r")
        assert "safe" in console.confirm()
        console.wait_for("Out 3 → on")
        console.press("Escape")
        console.wait_for_row("○ Out 2", "> ● Out 3")

        console.select_device("bench/0xE2")
        console.select_point("power")
        console.press("r")
        assert "every device" in console.confirm()
        console.wait_for_row("on", "last written")
    assert not os.listdir(os.environ["XDG_STATE_HOME"])


def test_no_shipped_label_is_cut_off_at_80_columns():
    labels = [label.replace("{}", "00") for path in (ROOT / "conf/profiles").glob("*.ini")
              for label in POINT_LABEL.findall(path.read_text())]
    longest = max(labels, key=len)
    assert len(labels) > 500 and len(longest) <= 31, longest


def test_beacons_ask_nothing_and_lamps_show_pulses():
    with Terminal("mtb-usb:sim:") as console:
        console.wait_for_row("Out 12", "- Out 13")
        console.press("b")
        console.select_device("mtb-usb/2")
        console.press("b")
        console.wait_until(lambda screen: screen.count("◉") == 2, "two beacons")
        console.press("B")
        console.wait_until_gone("◉")
        console.select_device("mtb-usb/1")
        console.wait_for("◎ In")


def test_table_loads_with_progress_and_a_chart():
    with Terminal("mate:sim:,devices=1") as console:
        console.wait_for("Battery voltage")
        console.open_page("Log")
        console.wait_for_match(r"Loading the log +[━─]+ +\d+ %")
        console.wait_for("Days ago", "■")
        console.press("Enter")
        console.wait_for("MX charger · Daily log")
        console.press("c")
        console.wait_until_gone("Loading the log")


def test_watch_page_trend_limits_and_log(tmp_path):
    with Terminal(METER, cwd=tmp_path) as console:
        console.wait_for_match(r"Voltage +[\d.]+ V +[▁-▇]{2}")
        console.type("pjjp")
        console.press("W")
        console.wait_for("modbus/1 Voltage", "modbus/1 Power")
        console.press("t")
        console.wait_for_match(
            r"(?s)Voltage .* min [\d.]+  max [\d.]+.*[⠁-⣿].*Power .*-1 min .* now")
        console.press("-")
        console.wait_for("-4 min")
        console.press("q", "m")
        console.enter("\t100 W")
        console.wait_for_words("type a number of V")
        console.enter("\x7fV")
        console.wait_for("! above 100", "V is above 100 V")
        wait_until(lambda: console.state("window_bell_flag") == "1", "the bell")

        console.press("l")
        console.enter("values.csv")
        console.wait_for("● logging")
        wait_until(lambda: (tmp_path / "values.csv").read_text().count("\n") > 2, "two rows")
        console.press("l")
        console.wait_for("Logging stopped")
        console.type("pp")
        console.wait_until_gone("◆")
    head, first, *_ = csv.reader((tmp_path / "values.csv").read_text().splitlines())
    assert "voltage" in head[1] and "power" in head[2] and float(first[1]) > 100


def test_a_value_is_typed_as_it_is_shown():
    with Terminal(METER) as console:
        console.select_point("current_limit")
        console.wait_for_row("Current limit", "10.0 A")
        for mode, offered, typed, change in (("", "New value 10.0", "12,5 A", "10.0 → 12.5 A"),
                                             ("x", "New raw value 125", "130", "12.5 → 13.0 A"),
                                             ("x", "raw value 0x0082", "0x8C", "13.0 → 14.0 A"),
                                             ("x", "raw value 0b", "15 A", "14.0 → 15.0 A")):
            console.type(f"{mode}w")
            console.wait_for(offered)
            console.enter(typed)
            assert change in console.confirm()
            console.wait_for(f"{change}, read back", "u Undo")


def test_traffic():
    with Terminal(METER.replace("=meter", "=meter+corrupt=20")) as console:
        console.press("T")
        console.wait_for_match(r"\d\d\.\d{3} TX 01 04 00 00 .* read")
        console.press("e")
        console.wait_for("errors only", "RX!")
        console.press("Space")
        paused = console.wait_for("PAUSED", "Space Go on").splitlines()
        assert not any(" TX " in line for line in paused)
        console.wait_until(lambda screen: screen.splitlines()[0] != paused[0], "the clock to move")
        assert console.screen.splitlines()[1:] == paused[1:]
