"""From plain `busdeck` to live values: the start screen, diagnosis and the register finder."""
import os
from pathlib import Path

from harness import Pty, Simulator, busdeck
from terminal import Terminal


def test_a_path_is_all_it_takes(tmp_path):
    with Simulator("modbus", "1=meter", "--frozen") as bus:
        with Terminal(cwd=tmp_path) as console:
            console.wait_for("Open a link", "None yet")
            console.enter(bus.port)
            console.wait_for("Only reads are sent")
            console.wait_for_row("hr:0", "100")
            console.press("v")
            console.enter("save site")
            console.press("Enter")
            console.wait_for("Saved the site")
        assert not bus.changes
        assert busdeck("check", tmp_path / "site.ini").status == 0

        with Terminal() as console:
            console.wait_for("Recent links", f"> modbus:{bus.port}")
            console.press("Enter")
            console.wait_for_row("hr:0", "100")
            console.press("o")
            console.enter(f"modbus:{bus.port}")
            console.wait_for("is open already")


def test_ports_appear_as_they_are_plugged_in():
    root = Path(os.environ["BUSDECK_PORTS_ROOT"])
    with Terminal(size=(160, 50)) as console:
        console.wait_for("None yet")
        (root / "sys/class/tty/ttyUSB7/device").mkdir(parents=True)
        (root / "dev/ttyUSB7").touch()
        console.wait_for_match(r"> \S*/ttyUSB7")
        assert console.quit() == 0


def test_demo_says_so_and_leaves_the_journal_alone():
    with Terminal() as console:
        console.wait_for("> Demo")
        console.press("Enter")
        console.wait_for("simulated", "demo site")
        console.select_device("board/2")
        console.select_point("demand_period")
        console.write(7)
        console.wait_for("→ 7 min, read back")
        console.press("o")
        console.wait_for("opens no real link")
    assert not os.listdir(os.environ["XDG_STATE_HOME"])


def test_detection_is_cancelled_and_an_empty_bus_explained():
    with Pty() as line, Terminal() as console:
        console.enter(line.path)
        console.escape("Only reads are sent")
        console.press("Tab")
        console.enter("modbus")
        console.enter(",bad=1")
        console.wait_for("did you mean 'baud'")
        console.press("C-w", "BSpace", "Enter")
        console.wait_for("Looking for devices", "Scanning address")
        console.wait_for_match(r"Requests +\d\d")
        console.press("c")
        console.wait_for("No device has answered", "s scans again")
        console.press("C")
        console.wait_for_row("State", "closed")


def test_empty_bus_offers_the_actions_of_the_link():
    with Terminal("mtb-usb:sim:1=uni-v4:absent") as console:
        console.wait_for("No device has answered")
        console.wait_for("a offers")
        console.press("a")
        console.wait_for("Actions of", "all speeds")


def test_finder_names_a_point():
    with Terminal("modbus:sim:1=meter,devices=1,timeout=5000") as console:
        console.wait_for("f finds more")
        console.press("f", "g")
        console.enter("ir:0-9")
        console.wait_for("ir:0-8")
        console.wait_for_match(r"f32 +2\d\d\.\d+ ")
        console.wait_for_match(r"ir:\d +\d+ +0x\w+ +◆")
        console.click("f32 ")
        console.press("Enter")
        console.enter("mains")
        console.wait_for("The profile my-device now has the point mains")
        console.press("q")
        console.wait_for_match(r"mains +2\d\d\.\d+ ")


def test_finder_is_not_offered_on_mate():
    with Terminal("mate:sim:,devices=1") as console:
        console.wait_for("Battery voltage")
        console.press("f")
        assert "Register finder" not in console.wait_for_match(r"\n ! ").string
