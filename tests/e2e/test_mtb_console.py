"""MTBbus in the console, in tmux at 80x24, against busdeck-sim on a pty."""
import signal

import pytest

from harness import Simulator, wait_until
from terminal import Terminal


@pytest.mark.parametrize("protocol, way_out", [("mtb-usb", "key"), ("mtbbus", "signal")])
def test_beacon_input_event_and_output(tmp_path, protocol, way_out):
    trace = tmp_path / "trace.txt"
    with Simulator(protocol, "1=uni-v4:looped") as sim:
        # With no polling of the inputs, only an event can light the lamp.
        with Terminal(sim.link("interval=3600000"), "--trace", trace) as console:
            console.wait_for("MTB-UNI v4", "○ In 3", "- Out 3")
            assert sim.changes == []
            console.press("b")
            console.wait_for_row("1 MTB-UNI v4", "◉")

            console.select_point("out.3")
            console.press("r")
            console.wait_for_words("The others go to their safe state")
            console.confirm(dangerous=True)
            console.escape("Filter: out.3")
            console.wait_for("● In 3", "● Out 3", "○ Out 4")
            console.select_point("out.4")
            console.write("scom:13", dangerous=False)
            wait_until(lambda: len(sim.changes) == 3, "the second write")

            if way_out == "key":
                console.press("q")
            else:
                console.signal(signal.SIGTERM)
            assert console.wait_for_exit() == 0
        assert sim.changes == ["1: beacon on", "1: outputs 00 00 00 01" + " 00" * 12,
                               "1: outputs 00 00 00 01 8d" + " 00" * 11, "1: beacon off"]
    assert ("RX 2a 42 06 10 00 01 10 00 08" if protocol == "mtb-usb"
            else "RX 03 10 00 08") in trace.read_text()


def test_all_beacons_go_off_and_a_module_comes_and_goes():
    with Simulator("mtb-usb", "1=uni-v4,2=rc:absent", "--frozen") as sim:
        with Terminal(sim.link()) as console:
            console.wait_for("○ In 3")
            sim.command("on 2")
            console.wait_for_row("2 MTB-RC", "●")
            console.press("b")
            console.wait_for_row("1 MTB-UNI v4", "◉")
            console.press("B")
            console.wait_for_row("1 MTB-UNI v4", "●")
            assert "1: beacon off" in sim.changes
            sim.command("off 2")
            console.wait_for_row("2 MTB-RC", "○")


def test_an_empty_bus_offers_the_scan_of_speeds():
    with Simulator("mtb-usb", "7=uni-v4:baud=57600", "--frozen") as sim:
        with Terminal(sim.link()) as console:
            console.wait_for("No device has answered", "Look for modules at all speeds")
            console.wait_for_words("address jumper")
            console.act("scan-speeds")
            assert sim.changes == []
            console.confirm(dangerous=True)
            console.wait_for_words("The speed is now 57600")
            console.wait_for_row("7 MTB-UNI v4", "●")
