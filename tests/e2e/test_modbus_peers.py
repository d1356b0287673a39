"""busdeck against Modbus software that we did not write."""
import struct

import pytest

from harness import Simulator, busdeck
from peers import Libmodbus, Pymodbus, mbpoll

SERVERS = [(Libmodbus, "rtu"), (Libmodbus, "tcp"), (Pymodbus, "rtu"), (Pymodbus, "tcp")]

# Each type with a value, and its bytes in the order ABCD, packed by Python.
TYPES = [
    ("u16", 54321, struct.pack(">H", 54321)),
    ("i16", -12345, struct.pack(">h", -12345)),
    ("u32", 4000000001, struct.pack(">I", 4000000001)),
    ("i32", -2000000001, struct.pack(">i", -2000000001)),
    ("u64", 2**64 - 2**40 - 3, struct.pack(">Q", 2**64 - 2**40 - 3)),
    ("i64", -(2**62) - 259, struct.pack(">q", -(2**62) - 259)),
    ("f32", 230.4, struct.pack(">f", 230.4)),
    ("f64", -1234.56789, struct.pack(">d", -1234.56789)),
    ("bcd16", 1234, bytes.fromhex("1234")),
    ("bcd32", 87654321, bytes.fromhex("87654321")),
]


def registers(data, order):
    words = [data[i:i + 2] for i in range(0, len(data), 2)]
    words = words[::-1] if order in ("cdab", "dcba") else words
    return ["0x" + (word[::-1] if order in ("badc", "dcba") else word).hex().upper()
            for word in words]


def every_type():
    """Point names with their values, and the registers that they fill from 0."""
    values, cells = {}, []
    for order in ("abcd", "cdab", "badc", "dcba"):
        for name, value, data in TYPES:
            values[f"hr:{len(cells)}:{name}:{order}"] = value
            cells += registers(data, order)
    values[f"hr:{len(cells)}:text5"] = "Pumpe"
    return values, cells + registers(b"Pumpe\0", "abcd")


@pytest.mark.parametrize("make, kind", SERVERS)
def test_mbpoll_reads_back_every_type_that_busdeck_wrote(make, kind):
    values, cells = every_type()
    with make(kind) as server:
        result = busdeck("write", server.link(), 1, "--json", "coil:3=on", "coil:8-10=1,0,1",
                         "hr:200-202=7,8,9", "hr:200:bit15=on",
                         *(f"{name}={value}" for name, value in values.items()))
        assert result.status == 0, result.stderr
        assert {item["outcome"] for item in result.objects} == {"verified"}
        assert mbpoll(server.port, "4:hex", 0, len(cells)) == cells
        assert mbpoll(server.port, "4:hex", 200, 3) == ["0x8007", "0x0008", "0x0009"]
        assert "".join(mbpoll(server.port, "0", 0, 12)) == "000100001010"


@pytest.mark.parametrize("make, kind", SERVERS)
def test_busdeck_reads_every_table_and_what_mbpoll_wrote(make, kind):
    values, cells = every_type()
    with make(kind) as server:
        mbpoll(server.port, "4:hex", 0, write=cells)
        mbpoll(server.port, "0", 5, write=[1, 0, 1])
        result = busdeck("read", server.link(), 1, "--json", *values, "ir:0-199", "di:0-3",
                         "coil:5-7", "ref:30011")
        assert result.status == 0, result.stderr
        assert result.values == {
            **values, **{f"ir:{n}": 1000 + n for n in range(200)}, "ref:30011": 1010,
            "di:0": 1, "di:1": 0, "di:2": 0, "di:3": 1, "coil:5": 1, "coil:6": 0, "coil:7": 1}
        assert list(result.values)[:len(values)] == list(values)


@pytest.mark.parametrize("kind", ["ascii", "udp", "rtu-tcp"])
def test_other_framings_against_pymodbus(kind):
    with Pymodbus(kind) as server:
        assert busdeck("write", server.link(), 1, "hr:8:f32=230.5", "hr:1=7").status == 0
        assert server.get("hr", 8, 2) == [0x4366, 0x8000]
        assert server.get("hr", 1) == [7]
        assert busdeck("read", server.link(), 1, "ir:5", "--json").values == {"ir:5": 1005}


def test_identification_by_both_functions():
    with Pymodbus("rtu") as server:
        found = busdeck("scan", server.link(), 1, "--slow", "--json").objects
        assert [(item["address"], item["model"], item["firmware"]) for item in found] == [
            (1, "pymodbus PM", "3.0")]
    with Libmodbus("tcp") as server:
        result = busdeck("read", server.link(), 1, "server_id", "--json")
        assert result.values["server_id"].startswith("LMB3.")


def test_a_real_exception_is_put_in_words():
    with Libmodbus("rtu") as server:
        result = busdeck("read", server.link(), 1, "ir:998-1001", "--json")
        assert result.status == 1
        assert [item["quality"] for item in result.objects] == ["good"] * 2 + ["refused"] * 2
        assert "exception 02 (illegal data address) to 'read input register 1000'" in result.stderr
        result = busdeck("write", server.link(), 1, "hr:1000=1", "--json")
        assert (result.status, result.objects[0]["outcome"]) == (1, "refused")


def test_mbpoll_reads_and_writes_our_simulator():
    with Simulator("modbus", "1=mt53rs,2=meter", "--frozen") as simulator:
        assert mbpoll(simulator.port, "4", 0x32, 3) == ["10", "60", "300"]
        assert mbpoll(simulator.port, "3:float", 0, unit=2, extra=["-B"]) == ["230.4"]
        mbpoll(simulator.port, "4", 0x14, write=[30])
        assert simulator.changes == ["1: hr:20 = 30"]
    with Simulator("modbus-tcp", "1=registers", "--frozen", "--tcp", 0) as simulator:
        assert mbpoll(simulator.tcp_port, "3", 10, 2) == ["1010", "1011"]
