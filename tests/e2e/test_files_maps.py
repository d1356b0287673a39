"""Imported maps, and what real maps need of a profile, against pymodbus."""
import csv
import json
import random
import re
import struct
from decimal import Decimal

import pytest

from harness import busdeck, shared_file
from peers import Pymodbus

FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "": ">H", "SHORT": ">h",
           "BYTE": ">xB"}


@pytest.fixture
def server():
    with Pymodbus("tcp") as running:
        yield running


# Each map is read here a second time, by its own program's rules. A row gives its name, wire
# address, struct format, scale, unit and labels.

def modpoll_rows(file):
    for kind, *cells in csv.reader(file):
        if kind == "ref":
            name, address, form, _, unit, scale = (cells + [""])[:6]
            yield name, int(address), FORMATS[form], scale, unit, {}


def iobroker_rows(file):
    for row in csv.DictReader(file, delimiter="\t"):
        yield (row["name"], int(row["_address"]) - 40001, FORMATS[row["type"].removesuffix("be")],
               row["factor"], row["unit"], {})


def gateway_rows(file):
    for row in csv.DictReader(file):
        first, _, last = row["register"].partition("~")
        form = f"{2 * (int(last, 16) - int(first, 16) + 1)}s" if last else FORMATS[row["data type"]]
        scale, unit = re.fullmatch(r"([\d.]*)(.*)", row["unit"]).groups()
        labels = json.loads(row["values"]) if row["values"].startswith("{") else {}
        name = row["documented name"].lower().replace(" ", "_")
        yield name, int(first, 16), form, scale, unit, labels


@pytest.mark.parametrize("name, read_rows, options, count, writable", [
    ("eniwise-scpms6.csv", modpoll_rows, [], 62, 6),
    ("lambda-heat-pump.tsv", iobroker_rows, ["--numbering", "40001"], 72, 0),
    ("srne-inverter.csv", gateway_rows, [], 87, 0)])
def test_every_point_of_a_real_map_reads_as_worked_out_here(server, name, read_rows, options, count,
                                                            writable):
    path = shared_file(f"register-maps/{name}")
    summary = busdeck("import", path, "-o", "real", "--json", *options).objects[0]
    assert (summary["points"], summary["left_out"]) == (count, 0)
    access = [point["access"] for point in busdeck("profiles", "real", "--json").objects]
    assert access.count("r") == count - writable

    chance = random.Random(7)
    cells = [chance.randrange(0x10000) for _ in range(0x10000)]
    expected, texts = {}, {}
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(read_rows(file))
    for point, address, form, scale, unit, labels in rows:
        words = struct.calcsize(form) // 2
        if labels:
            cells[address] = int(max(labels))
            texts[point] = labels[max(labels)]
        if form.endswith("s"):
            cells[address:address + words] = [0x4130 + n for n in range(words)]
        raw, = struct.unpack(form, struct.pack(f">{words}H", *cells[address:address + words]))
        value = raw.decode() if form.endswith("s") else float(raw * Decimal(scale or 1))
        expected[point] = (value, unit or None)
    first = min(row[1] for row in rows)
    server.set("hr", first, *cells[first:max(row[1] for row in rows) + 2])

    result = busdeck("read", server.link(), 1, "--profile", "real", "--json", *expected)
    assert len(expected) == count
    assert {item["point"]: (item["value"], item["unit"] or None)
            for item in result.objects} == expected
    assert all(texts.get(item["point"], item["text"]) == item["text"] for item in result.objects)


def test_every_word_order_of_a_map(server, tmp_path):
    """230.5 is the float 4366 8000."""
    orders = {"BE_BE": (0x4366, 0x8000), "BE_LE": (0x8000, 0x4366), "LE_BE": (0x6643, 0x0080),
              "LE_LE": (0x0080, 0x6643)}
    (tmp_path / "m.csv").write_text("device,d,1\n" + "".join(
        f"poll,input_register,{2 * n},2,{order}\nref,{order},{2 * n},float32,r,V,0.1\n"
        for n, order in enumerate(orders)))
    server.set("ir", 0, *(word for words in orders.values() for word in words))
    assert busdeck("import", tmp_path / "m.csv", "-o", "m").status == 0
    result = busdeck("read", server.link(), 1, "--profile", "m", "--json")
    assert result.values == dict.fromkeys(orders, 23.05)


NEEDS = """[device]
protocol = modbus
numbering = {numbering}
[point power]
at = hr:16
type = i16
unit = W
exponent_from = power_sf
missing = 0x8000
access = rw
[point power_sf]
at = hr:300
type = i16
hidden = yes
[point mode]
at = hr:17
field = 4-6
values = 0=off, 5=Auto
access = rw
"""


def command(server, tmp_path, numbering=40001):
    (tmp_path / "p.ini").write_text(NEEDS.format(numbering=numbering))
    return lambda verb, *words: busdeck(verb, server.link(), 1, "--profile", tmp_path / "p.ini",
                                        "--json", *words)


def test_a_power_of_ten_and_a_missing_value(server, tmp_path):
    run = command(server, tmp_path)
    server.set("hr", 16, 1234)
    server.set("hr", 300, 0xFFFE)
    assert run("read", "power").values == {"power": 12.34}
    assert run("write", "power=-1,5 W").status == 0
    assert server.get("hr", 16) == [0x10000 - 150]
    refused = run("write", "power=1,000")
    assert refused.status == 2 and "ambiguous" in refused.stderr
    assert server.get("hr", 16) == [0x10000 - 150]
    server.set("hr", 16, 0x8000)
    item, = run("read", "power").objects
    assert (item["value"], item["text"]) == (None, "not available")


def test_a_field_is_written_without_its_neighbours(server, tmp_path):
    server.set("hr", 17, 0xFF8F)
    assert command(server, tmp_path)("write", "mode=auto").objects[0]["outcome"] == "verified"
    assert server.get("hr", 17) == [0xFFDF]


def test_an_address_is_typed_as_the_manual_prints_it(server, tmp_path):
    server.set("hr", 19, 1, 2, 3)
    for numbering, typed in ((0, "ref:20"), (1, "ref:21"), (40001, "ref:40021")):
        assert command(server, tmp_path, numbering)("read", typed).values == {typed: 2}


def test_an_imported_label_stays_text(server, tmp_path):
    (tmp_path / "m.csv").write_text("Address,Name,Type,Unit,Values\n0,<b>,i16,\x1b[31m,\n"
                                    "1,mode,u16,,0: =1+1; 1: \x1b[2J\n"
                                    "2,other,u16,,0: \x1b[2J; 1: x\n")
    server.set("hr", 0, 0xFFFB)
    assert busdeck("import", tmp_path / "m.csv", "-o", "m").status == 0
    target = [server.link(), 1, "--profile", "m"]
    outputs = [busdeck("profiles", "m").stdout, busdeck("read", *target).stdout,
               busdeck("watch", *target, "--count", 1, "--csv").stdout]
    assert not any("\x1b" in output for output in outputs)
    assert "<b>" in outputs[0] and "\\x1B[2J" in outputs[1]
    cells = [cell for row in csv.reader(outputs[2].splitlines()) for cell in row]
    assert "-5" in cells and "'=1+1" in cells and "=1+1" not in cells
