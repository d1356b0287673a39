"""MATE devices as a user meets them: the capture of a real site, and the simulator."""
import csv
import re
import threading

import pytest
from harness import Pty, Simulator, busdeck, shared_file
from terminal import Terminal

CAPTURE = "captures/mate-hub-fx-mx-dc.txt"


def captured_frames():
    lines = shared_file(CAPTURE).read_text().splitlines()
    return [(number, line.split()[1], bytes.fromhex(line.split(maxsplit=2)[2]))
            for number, line in enumerate(lines, 1) if not line.startswith("#")]


class CapturedSite(Pty):
    """Answers a request with the first reply that the real site gave to the same bytes."""

    def __init__(self):
        super().__init__()
        frames = captured_frames()
        self.replies = {}
        for (_, way, request), (_, next_way, reply) in zip(frames, frames[1:]):
            if way == "TX":
                self.replies.setdefault(request, reply if next_way == "RX" else b"")
        self.requests = []
        self._stopping = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        request = b""
        while not self._stopping:
            request += self.read(8 - len(request), timeout=0.05)
            if len(request) == 8:
                self.requests.append(request)
                self.write(self.replies.get(request, b""))
                request = b""

    def close(self):
        self._stopping = True
        self._thread.join()
        super().close()

    @property
    def link(self):
        return f"mate:{self.path},timeout=800"


def test_decode_reads_every_answered_exchange_of_the_capture():
    frames = captured_frames()
    objects = busdeck("decode", "mate", shared_file(CAPTURE), "--json").objects
    assert [item["line"] for item in objects if "error" in item] == [
        number for number, _, frame in frames if len(frame) == 1]
    replies = {number for number, way, _ in frames if way == "RX"}
    assert len(replies) == 13265
    assert {item["line"] for item in objects if "point" in item} == replies


def test_the_captured_site_is_found_and_read_with_the_real_masters_requests():
    with CapturedSite() as site:
        found = busdeck("scan", site.link, "--json").objects
        assert [(item["address"], item["model"]) for item in found] == [
            (0, "OutBack hub"), (1, "MX charger"), (2, "FX inverter"), (3, "FLEXnet DC")]
        result = busdeck("read", site.link, "1-3", "--json")
        values = {(item["address"], item["point"]): item["value"] for item in result.objects}
        assert result.status == 0
        assert values[1, "charge_current"] == 9.9
        assert values[2, "output_voltage"] == 230
        assert values[3, "net_energy_today"] == -0.51
        assert set(site.requests) <= set(site.replies)


@pytest.mark.parametrize("protocol", ["mate", "mate-pjon"])
def test_a_step_and_a_relay_with_its_way_back(protocol):
    with Simulator(protocol, "--frozen") as site:
        link = site.link("boot_wait=0")
        assert busdeck("do", link, 2, "inc", "float_v").status == 2
        assert busdeck("write", link, 1, "float_setting_v=35", "--yes").status == 2
        assert busdeck("read", link, 1, "reg:0x019b").status == 2
        assert site.changes == []

        step = busdeck("do", link, 2, "inc", "float_v", "--yes", "--json").objects[0]
        assert (step["value"], step["outcome"]) == (27.3, "verified")
        assert "vent fan" in busdeck("write", link, 1, "aux_control=on", "--yes").stderr
        assert busdeck("write", link, 1, "aux_control=auto", "--yes").status == 0
        assert site.changes == ["2: register 0x000A: 272 -> 273", "1: register 0x01C9: 5 -> 131",
                                "1: register 0x01C9: 131 -> 5"]


def test_a_wrong_way_step_is_taken_back():
    with Simulator("mate", "3=dc:swapped", "--frozen") as site:
        result = busdeck("do", site.link(), 3, "inc", "capacity_ah")
        assert result.status == 1
        assert "steps=swapped" in result.stdout + result.stderr
        assert busdeck("read", site.link(), 3, "capacity_ah", "--json").values == {
            "capacity_ah": 400}


def test_the_log_is_exported():
    link = "mate:sim:frozen+instant+1=mx:delay=0,timeout=5000"
    values = busdeck("read", link, 1, "page:log", "--json").values
    assert len(values) == 129 * 9
    rows = list(csv.DictReader(busdeck("read", link, 1, "page:log", "--csv").stdout.splitlines()))
    assert [float(row["Energy (kWh)"]) for row in rows] == [
        values[f"log.{day}.energy"] for day in range(129)]


def test_a_snapshot_puts_back_stepped_and_written_settings_and_no_control(tmp_path):
    saved = tmp_path / "site.snapshot"
    with Simulator("mate", "1=mx:delay=0", "2=fx:delay=0", "--frozen", "--instant") as site:
        link = site.link("ninth_pause=0")
        assert busdeck("snapshot", link, "1-2", "-o", saved).status == 0
        for words in ((2, "inc", "grid_limit_a"), (2, "inc", "grid_limit_a"),
                      (2, "enable", "gen_support"), (2, "inc", "battery_v"),
                      (2, "disable", "inverter_control"), (1, "dec", "rebulk_v")):
            assert busdeck("do", link, *words, "--yes").status == 0
        assert "3 differences" in busdeck("diff", saved, link).stdout
        assert busdeck("apply", saved, link, "--yes").status == 0
        assert busdeck("diff", saved, link).status == 0
        assert len(site.changes) == 6 + 4


def test_the_console_shows_the_live_pages_of_the_captured_site():
    with CapturedSite() as site, Terminal(site.link) as console:
        for port, label, value in ((1, "Charge current", "9.9 A"), (2, "AC output", "230 V"),
                                   (3, "State of charge", "76 %")):
            console.select_device(f"mate/{port}")
            console.wait_for_row(label, value)
        assert set(site.requests) <= set(site.replies)


def test_a_replay_shows_the_real_site_with_moving_trends():
    with Terminal(f"mate:replay:{shared_file(CAPTURE)}") as console:
        console.select_device("mate/1")
        console.wait_for_row("Stage", "bulk")
        console.wait_until(lambda screen: re.search(r"PV voltage +6\d\.\d V +[▁-█]{2}", screen))


def test_the_console_steps_switches_and_charts():
    with Terminal("mate:sim:frozen+instant+1=mx:delay=0+2=fx,devices=1-2,timeout=5000") as console:
        console.select_device("mate/2")
        console.select_point("grid_limit_a")
        console.press("+")
        console.confirm(dangerous=False)
        console.wait_for_row("Grid current limit", "31.0 A")

        console.select_device("mate/1")
        console.open_page("Log")
        console.wait_for("129 rows")
        console.wait_for_match(r"1 +4\.3 +■+")
        console.open_page("Info")
        console.wait_for_words("the site is missing its clock")

        console.select_point("aux_control")
        for choice, outcome in (("on", "auto → on"), ("auto", "on → auto")):
            console.press("r")
            console.enter(choice)
            assert "vent fan" in console.confirm(dangerous=True)
            console.wait_for(f"AUX switch {outcome}, read back")
