"""Matrixsens from the command line and in the console."""
from harness import Bridge, Simulator, busdeck, wait_until
from terminal import Terminal


def test_boards_are_found_and_read_side_by_side():
    with Simulator("matrixsens", "0xE2=board,0xE4=board:cold", "--frozen") as bench:
        found = busdeck("scan", bench.link(), "0xE1-0xE5", "--json")
        assert [o["address"] for o in found.objects] == [0xE2, 0xE4]
        table = busdeck("read", bench.link("devices=0xE2+0xE4"), "0xE0", "--json")
        assert table.values["boards.0xE2.voltage"] == 2.4894
        assert table.values["boards.0xE2.temperature"] == 14.89
        assert table.values["boards.0xE4.temperature"] == -9.75
        assert bench.changes == []


def test_a_command_without_a_reply_is_sent_once():
    with Bridge() as cable:
        result = busdeck("write", f"matrixsens:{cable.port}", "0xE0", "power=off", "--json")
        assert (result.status, result.objects[-1]["outcome"]) == (0, "sent")
        wait_until(lambda: cable.sent)
        assert cable.sent == bytes.fromhex("E0 05 20 00 0A")


def test_a_dry_run_prints_the_sequence_and_sends_nothing():
    with Simulator("matrixsens") as bench:
        result = busdeck("do", bench.link(), "0xE2", "enter-owi", "--dry-run")
        for frame in ("e0 05 20 ff f9", "e0 05 22 00 20", "e0 04 40 5d", "e0 05 23 01 32"):
            assert frame in result.stdout.lower()
        assert bench.changes == []


def test_decode_takes_trailing_zeros_on_any_line():
    trace = ("TX E0 08 1C 0A 01 1A E2 07\nRX E2 05 1C 00 23 00\nRX 00 00\n"
             "TX E0 05 62 E2 DB\nRX E2 0A 62 00 0E E4 00 00 00 5C\n")
    result = busdeck("decode", "matrixsens", "--json", input=trace)
    assert result.values["temperature"] == 14.89
    assert not [o for o in result.objects if "error" in o]


def test_a_register_is_stepped_beside_the_voltage():
    with Simulator("matrixsens", "0xE2=board", "--frozen") as bench, \
            Terminal(bench.link("devices=0xE2"), size=(80, 24)) as console:
        console.select_device("matrixsens/0xE2")
        console.wait_for_row("Voltage", "2.48940 V")
        console.press("g")
        console.enter("reg:0x0A")
        console.wait_for_row("> reg:0x0A")
        console.write("26")
        console.wait_for_row("reg:0x0A", "26", "last written")
        console.press("+")
        console.confirm()
        console.wait_for_row("Voltage", "2.49916 V")
        assert bench.changes == ["226: register 0x0A = 0x1A", "226: register 0x0A = 0x1B"]
