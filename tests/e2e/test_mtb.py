"""MTBbus from the command line, against busdeck-sim on a pty."""
import pytest

from harness import BUSDECK, Background, Bridge, Pty, Simulator, busdeck, shared_file

CODE = ":040000000C94460016\n:020000021000EC\n"
TRAILER = ":03DF0000014EE1EE\n"
END = ":00000001FF\n"


def test_looking_lists_the_modules_and_changes_nothing():
    with Simulator("mtb-usb", "1=uni-v4:warning=4,3=unis:old_adapter,9=led:bootloader") as sim:
        result = busdeck("scan", sim.link(), "--json")
        assert {item["address"]: item["model"] for item in result.objects} == {
            1: "MTB-UNI v4", 3: "MTB-UNIS", 9: "MTB-LED (bootloader)"}
        assert "reports a warning" in result.stderr
        assert "resets the outputs of all modules when the port closes" in result.stderr
        values = busdeck("read", sim.link(), 1, "page:diagnostics", "--json").values
        assert 4.9 < values["voltage"] < 5.1 and values["uptime"] >= 3600
        assert sim.changes == []


def test_an_empty_bus_gives_hints_and_its_speed_is_found():
    with Simulator("mtb-usb", "7=uni-v4:baud=38400") as sim:
        result = busdeck("scan", sim.link())
        assert result.status == 3 and "scan-speeds" in result.stderr
        assert busdeck("do", sim.link(), 0, "scan-speeds").status == 2
        assert sim.changes == []
        assert busdeck("do", sim.link(), 0, "scan-speeds", "--yes").status == 0
        assert "MTB-UNI v4" in busdeck("scan", sim.link()).stdout


@pytest.mark.parametrize("protocol", ["mtb-usb", "mtbbus"])
def test_a_write_sets_all_outputs_in_one_frame(protocol):
    with Simulator(protocol, "1=uni-v4:looped") as sim:
        assert busdeck("write", sim.link(), 1, "safe.0=on", "beacon=on").status == 0
        write = ["write", sim.link(), 1, "out.1=flicker:2", "out.2=scom:10"]
        for result, status in ((busdeck(*write), 2), (busdeck(*write, "--dry-run"), 0)):
            assert result.status == status
            assert "off for out.3, out.4" in result.stderr and "on for out.0." in result.stderr
        assert "11 00 06 00 01 42 8a" in result.stdout
        assert busdeck(*write, "--yes").status == 0
        assert sim.changes == ["1: configuration stored", "1: beacon on",
                               "1: outputs 01 42 8a" + " 00" * 13]
        assert busdeck("read", sim.link(), 1, "in.2", "--json").objects[0]["text"] == "on"


@pytest.mark.parametrize("content, cause", [
    (CODE + TRAILER.replace("EE", "EF") + END, "line 3"),
    (CODE + END, "no trailer"),
    (CODE + ":03DF0000014EE2ED\n" + END, "the trailer has the checksum"),
    (CODE + TRAILER + ":01E00000011E\n" + END, "bootloader area"),
])
def test_a_bad_firmware_file_sends_nothing(tmp_path, content, cause):
    (tmp_path / "bad.hex").write_text(content)
    with Bridge() as cable:
        result = busdeck("do", f"mtb-usb:{cable.port}", 1, "firmware", tmp_path / "bad.hex",
                         "--yes")
        assert result.status == 2 and cause in result.stderr
        assert cable.sent == b""


@pytest.mark.parametrize("protocol", ["mtb-usb", "mtbbus"])
def test_firmware_with_crlf_and_lower_case_is_loaded(tmp_path, protocol):
    (tmp_path / "a.hex").write_bytes((CODE + TRAILER + END).lower().replace("\n", "\r\n").encode())
    with Simulator(protocol, "1=uni-v4:bootloader") as sim:
        result = busdeck("do", sim.link(), 1, "firmware", tmp_path / "a.hex", "--yes", "--json")
        assert (result.status, result.objects[-1]["outcome"]) == (0, "verified")
        assert sim.changes[-2:] == ["1: flash block at 0x1DFC0", "1: reboots"]


def test_snapshot_and_apply_restore_the_configuration(tmp_path):
    saved = tmp_path / "layout.ini"
    with Simulator("mtb-usb", "2=uni-v2-ir,3=unis,4=rc,5=led", "--frozen") as sim:
        link = sim.link("ir_mask=0x0201")
        assert busdeck("snapshot", link, "2-5", "-o", saved).status == 0
        for address, setting in ((2, "delay.3=0.4"), (3, "servo.2.b=9"), (5, "safe.31=on")):
            assert busdeck("write", link, address, setting).status == 0
        result = busdeck("diff", saved, link, "--json")
        assert result.status == 1
        assert [item["point"] for item in result.objects] == ["delay.3", "servo.2.b", "safe.31"]
        assert busdeck("apply", saved, link, "--yes").status == 0
        assert busdeck("diff", saved, link).status == 0
        assert all(change.endswith("configuration stored") for change in sim.changes)


def test_a_port_without_an_adapter_is_named():
    with Pty() as port:
        result = busdeck("read", f"mtb-usb:{port.path},timeout=50", 1)
        assert result.status == 3 and "no MTB-USB answers" in result.stderr


def test_values_go_stale_when_the_adapter_vanishes():
    with Simulator("mtb-usb", "1=uni-v4") as sim:
        with Background(BUSDECK, "watch", sim.link(), 1, "in.0", "--interval", 0.2,
                        "--json") as run:
            run.wait_for(lambda: any(item["quality"] == "good" for item in run.objects))
            sim.stop()
            run.wait_for(lambda: run.objects[-1]["quality"] != "good")


def test_the_daemons_capture_decodes():
    result = busdeck("decode", "mtb-usb", shared_file("captures/mtb-daemon-requests.txt"), "--json")
    assert result.status == 0 and not any("error" in item for item in result.objects)
    values = {(item["address"], item["point"]): item["value"] for item in result.objects
              if "point" in item}
    assert values[1, "voltage"] == 5.0 and values[1, "uptime"] == 3600
    assert values[4, "track.2"] == "1234" and values[5, "brightness.31"] == 32
