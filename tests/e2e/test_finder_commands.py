"""watch, decode, sniff, detect and find, as a user runs them."""
import csv
import re
import socket
import subprocess
import threading
from datetime import datetime

import pytest

from harness import (BUSDECK, PATIENCE, ROOT, Background, Pty, Simulator, busdeck, run,
                     shared_file, wait_until)
from peers import Libmodbus, Pymodbus, mbpoll
from terminal import Terminal

SAMPLES = ROOT / "tests/formats"
RECLOSER = "modbus:sim:1=mt53rs+frozen,profile=mt53rs,timeout=5000"


def test_watch_prints_rounds_in_each_form():
    words = ("watch", RECLOSER, 1, "closing_delay", "--count", 3, "--interval", "0,05")
    table = busdeck(*words, "--csv", env={"TZ": "XXX-5:30"})
    header, *rows = csv.reader(table.stdout.splitlines())
    assert (table.status, header) == (0, ["time", "modbus/1 closing_delay (ms)"])
    assert [row[1] for row in rows] == ["25"] * 3
    assert datetime.fromisoformat(rows[0][0]).utcoffset().total_seconds() == 5.5 * 3600
    assert [item["value"] for item in busdeck(*words, "--json").objects] == [25] * 3
    assert re.fullmatch(r"(\d\d:\d\d:\d\d modbus/1 closing_delay +25 ms\n){3}",
                        busdeck(*words).stdout)


@pytest.mark.parametrize("words, status, cause", [
    (("watch", RECLOSER, 1, "--interval", "soon"), 2, "--interval cannot be 'soon'"),
    (("watch", RECLOSER, 1, "--interval", "1,000"), 2, "1,000"),
    (("watch", RECLOSER, 1, "--count", "0"), 2, "--count cannot be '0'"),
    (("watch", RECLOSER, 1, "--csv", "--json"), 2, "choose one"),
    (("watch", RECLOSER, 1, "closing_dely"), 2, "did you mean 'closing_delay'"),
    (("watch", "mate:sim:,timeout=5000", 1, "pv_votlage"), 2, "did you mean 'pv_voltage'"),
    (("watch", RECLOSER, 1, "hr:5000", "-n", 1), 1, "exception 02"),
    (("watch", "modbus:sim:1=mt53rs,timeout=20", 2, "hr:0", "-n", 1), 3, "Silence at 9600 8N1"),
    (("watch", "mate:sim:", 7, "-n", 1), 3, "mate/7: No answer"),
    (("watch", "modbus:/no/port", 1), 3, "/no/port"),
    (("watch", f"modbus:replay:{SAMPLES}/trace-1.txt", 1, "volts"), 2, "no point 'volts'"),
    (("sniff", "modbus:/no/port"), 3, "/no/port"),
    (("sniff", "modbus:replay:/no/trace"), 2, "cannot read /no/trace"),
    (("detect", "/no/port"), 3, "/no/port"),
    (("detect", "ftp://x"), 2, "is not a port"),
    (("decode", "modbs"), 2, "did you mean 'modbus'"),
    (("decode", "mate", SAMPLES / "trace-1.txt"), 2, "it holds modbus (modbus)"),
    (("find", "mate:sim:", 1), 2, "not offered on OutBack MATE"),
    (("find", RECLOSER, 1, "hr:5000-5001"), 1, "no register was found"),
    (("find", "modbus:sim:1=mt53rs+echo,timeout=100,retries=0", 2), 3, "Only the echo"),
])
def test_failures_name_their_cause(words, status, cause):
    result = busdeck(*words)
    assert result.status == status and cause in result.stderr, result


def test_watch_outlives_a_device_that_is_away_at_first_and_later():
    with Simulator("mate", "0=hub,1=mx,2=fx", "--frozen") as site:
        site.command("off 2")
        with Background(BUSDECK, "watch", site.link("timeout=400"), "1-2", "battery_voltage",
                        "--csv", "--interval", "0.1") as watch:
            watch.wait_for(lambda: len(watch.lines) > 1)
            site.command("on 2")
            watch.wait_for(lambda: re.search(r",[\d.]+,[\d.]+$", watch.lines[-1]))
            site.command("off 1")
            watch.wait_for(lambda: re.search(r",,[\d.]+$", watch.lines[-1]))
            assert watch.stop() == 0
    assert [line.count(",") for line in watch.lines if line.startswith("time,")] == [1, 2]


def test_watch_outlives_its_server():
    with Libmodbus("tcp") as first, Background(BUSDECK, "watch", first.link(), 1, "ir:5", "--csv",
                                               "--interval", "0.1") as watch:
        watch.wait_for(lambda: watch.lines[1:] and watch.lines[-1].endswith(",1005"))
        first.stop()
        watch.wait_for(lambda: watch.lines[-1].endswith(","))
        with Libmodbus("tcp", port=first.port):
            watch.wait_for(lambda: watch.lines[-1].endswith(",1005"))


def test_watch_ends_quietly_at_a_closed_pipe_and_loudly_at_a_full_disk():
    watch = f'"$0" watch {RECLOSER} 1 --csv --interval 0'
    piped = run("bash", "-o", "pipefail", "-c", f"{watch} | head -2", BUSDECK)
    assert (piped.status, piped.stdout.count("\n"), piped.stderr) == (0, 2, "")
    full = run("bash", "-c", f"{watch} >/dev/full", BUSDECK)
    assert full.status == 2 and "No space left" in full.stderr


def test_a_kill_leaves_log_and_trace_whole(tmp_path):
    log, trace = tmp_path / "log.csv", tmp_path / "trace.txt"
    with log.open("w") as output:
        watch = subprocess.Popen([BUSDECK, "watch", RECLOSER, "1", "closing_delay", "--csv", "-i",
                                  "0", "--trace", trace], stdout=output)
    try:
        wait_until(lambda: log.read_text().count("\n") > 10)
    finally:
        watch.kill()
        watch.wait()
    rows = log.read_text().splitlines(keepends=True)[1:]
    assert all(row.endswith(",25\n") for row in rows)
    decoded = busdeck("decode", "modbus", trace, "--json")
    assert decoded.status == 0 and 0 <= len(decoded.objects) - len(rows) <= 1


@pytest.mark.parametrize("sample", ["trace-1.txt", "trace-1.pcapng"])
def test_decode_gives_values_and_errors_with_their_lines(sample):
    result = busdeck("decode", "modbus", SAMPLES / sample, "--profile", "mt53rs", "--json")
    assert result.status == 0 and result.values["closing_delay"] == 30
    assert [item["error"] for item in result.objects if "error" in item] == ["1 stray byte"]
    assert all(item["line"] > 0 and "2026-12-2" in item["time"] for item in result.objects)


def test_decode_reads_a_pipe_and_goes_on_after_a_bad_line():
    result = busdeck("decode", "modbus", input="TX 01 03 00 00 00 01 84 0a\nRX oops\n"
                                               "RX 01 03 02 00 2a 39 9b\n")
    assert result.status == 2 and "-:2: 'oops' is not hex" in result.stderr
    assert re.search(r"\[1\] hr:0 +42\n", result.stdout)


def test_decode_and_replay_take_one_link_of_a_site(tmp_path):
    trace = tmp_path / "site.txt"
    trace.write_text("# link: shed (modbus)\nTX 01 03 00 00 00 01 84 0a\nRX 01 03 02 00 2a 39 9b\n"
                     "0 TX 01 03 00 00 00 01 84 0a\n1 TX 01 03 00 00 00 01 84 0a\n"
                     "# link: board (modbus)\nTX 01 03 00 14 00 01 c4 0e\n"
                     "RX 01 03 02 00 19 79 8e\n")
    first = busdeck("decode", "modbus", trace, "--json")
    assert first.values == {"hr:0": 42} and "left out: board (modbus)" in first.stderr
    assert busdeck("decode", "modbus", trace, "--json", "--link", "board").values == {"hr:20": 25}
    assert busdeck("--demo", "decode", "board", trace, "--json").values == {"closing_delay": 25}
    replayed = busdeck("watch", f"modbus:replay:{trace}", 1, "hr:0", "--json", "-i", "0.01")
    assert (replayed.status, replayed.values) == (0, {"hr:0": 42})
    assert "hr:0" in busdeck("sniff", f"modbus:replay:{trace}").stdout


def test_sniff_decodes_mbpoll_and_libmodbus_and_sends_nothing():
    with Libmodbus("rtu", taps=1) as server, Background(
            BUSDECK, "sniff", f"modbus:{server.bridge.tap_ports[0]}", "--json", "--frames",
            "--count", 10) as sniff:
        sniff.wait_for(lambda: any("listening" in line for line in sniff.errors))
        mbpoll(server.port, "3", 5, count=2)
        mbpoll(server.port, "4", 7, write=[4321])
        mbpoll(server.port, "4", 20, write=[11, 22])
        mbpoll(server.port, "0", 3, write=[1])
        mbpoll(server.port, "1", 3)
        assert sniff.process.wait(PATIENCE) == 0
        sniff.stop()
        assert server.bridge.bytes_of("TAP") == b""
    values = {item["point"]: item["value"] for item in sniff.objects if "point" in item}
    assert values == {"ir:5": 1005, "ir:6": 1006, "hr:7": 4321, "hr:20": 11, "hr:21": 22,
                      "coil:3": 1, "di:3": 1}
    frames = [item for item in sniff.objects if "meaning" in item]
    assert [item["direction"] for item in frames] == ["TX", "RX"] * 5


@pytest.mark.parametrize("kind", ["rtu", "tcp"])
def test_tshark_dissects_our_pcapng_with_the_same_values(kind, tmp_path):
    trace = tmp_path / "visit.pcapng"
    with Libmodbus(kind) as server:
        ours = busdeck("read", server.link(), 1, "ir:5-7", "--json", "--trace", trace).values
        assert busdeck("write", server.link(), 1, "hr:9=4660", "--trace", trace).status == 0
    fields = run("tshark", "-r", trace, "-o", "mbrtu.tcp.port:502", "-T", "fields",
                 *"-e modbus.func_code -e modbus.regval_uint16 -e modbus.data".split()).stdout
    rows = [line.split() for line in fields.splitlines()]
    assert rows[:2] == [["4"], ["4", ",".join(map(str, ours.values()))]]
    assert [row for row in rows if row[0] == "6"] == [["6", "1234"]] * 2


def test_detect_finds_pymodbus_on_a_pty_and_prints_a_link_that_works():
    with Pymodbus("rtu") as server:
        found = busdeck("detect", f"modbus:{server.port},timeout=5000")
        assert found.stdout == f"modbus:{server.port},timeout=5000\n"
        assert busdeck("read", found.stdout.strip(), 1, "ir:1", "--json").values == {"ir:1": 1001}


def test_detect_finds_the_speed_of_a_pty(tmp_path):
    trace = tmp_path / "detect.txt"
    with Simulator("modbus", "1=mt53rs", "--baud", 19200) as line:
        found = busdeck("detect", f"modbus:{line.port},format=8N1", "--json", "--trace", trace)
        assert found.objects == [{"link": f"modbus:{line.port},baud=19200", "protocol": "modbus",
                                  "baud": 19200, "format": "8N1", "address": 1}]
        assert line.changes == [] and " TX 01 03" in trace.read_text()


def test_detect_stops_for_another_master():
    with Pty() as line, Background(BUSDECK, "detect", line.path) as detect:
        def talk():
            line.write(bytes.fromhex("01 03 00 00 00 0a c5 cd"))
            return detect.process.poll() is not None
        wait_until(talk)
        assert detect.stop() == 3 and line.read(1, timeout=0) == b""
        assert f"busdeck sniff modbus:{line.path}" in detect.errors[0]


def test_detect_finds_a_server_of_modbus_tcp():
    with Libmodbus("tcp") as server:
        found = busdeck("detect", f"tcp://127.0.0.1:{server.port},timeout=5000", "--json")
    assert (found.objects[0]["protocol"], found.objects[0]["baud"]) == ("modbus-tcp", None)


def test_no_probe_reads_as_a_write_to_a_server_without_checksums():
    """A careless server takes the eighth byte of whatever comes as a function code."""
    streams = []

    def record(listener):
        try:
            while True:
                with listener.accept()[0] as connection, connection.makefile("rb") as stream:
                    streams.append(stream.read())
        except OSError:
            pass  # the test is over

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=record, args=[listener], daemon=True).start()
        port = listener.getsockname()[1]
        result = busdeck("detect", f"tcp://127.0.0.1:{port},timeout=50,devices=5-6")
        listener.shutdown(socket.SHUT_RDWR)
    assert result.status == 3 and "not one byte came back" in result.stderr
    foreign = [stream for stream in streams if stream and stream[2:6] != b"\0\0\0\6"]
    assert len(foreign) >= 6
    assert all(len(stream) <= 8 or stream[7] > 0x17 for stream in foreign), foreign


def test_find_lists_ranges_and_interpretations():
    with Libmodbus("tcp") as server:
        mbpoll(server.port, "4", 996, write=[0x4366, 0x8000])
        shown = busdeck("find", server.link(), 1, "hr:996-1010", "-n", 1, "--interpret").stdout
        objects = busdeck("find", server.link(), 1, "999-1000", "-n", 1, "--json").objects
    assert shown.startswith("hr:996-999 ") and re.search(r"hr:996 +17254 +0x4366\n", shown)
    assert re.search(r"hr:996:f32 +230.5\n", shown)
    assert {item["point"]: item["changes"] for item in objects} == {
        "hr:999": False, "ir:999": False, "coil:999": False, "di:999": False}


def test_the_console_replays_the_real_solar_site():
    with Terminal(f"mate:replay:{shared_file('captures/mate-hub-fx-mx-dc.txt')}") as console:
        console.wait_for("MX", "FX", "FLEXnet DC")
        console.select_device("mate/1")
        first = console.wait_for_match(r"PV voltage +(\d+\.\d) V")[1]
        console.wait_for_match(rf"PV voltage +(?!{first})\d+\.\d V +[▁-█]")
        console.press("r")
        assert " replay " in console.wait_for("only listens, so nothing can be changed")
