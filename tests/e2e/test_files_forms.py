"""`check` and `import` on files as people save them, and on a disk that fails."""
import io
import os
import zipfile

from harness import BUSDECK, ROOT, busdeck, run

MAP = [["Address", "Name", "Type", "Scale", "Unit", "Access"],
       ["0", "Flow temperature", "int16", "0.1", "°C", "R"],
       ["1", "Limit", "uint32", "0.25", "m³", "R/W"]]
PROFILE = """[device]
protocol = modbus

[point flow]
at = hr:0
label = Flow in °C
scale = 0.1
"""
SITE = """[link Süd]
protocol = modbus
port = /nowhere

[device meter]
link = Süd
address = 1
"""

ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16LE, no mark": lambda text: text.encode("utf-16-le"),
    "UTF-16BE, no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CR LF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty rows": lambda text: text.replace("\n", "\n \n\n").encode(),
    "title": lambda text: f"Pump house, as built\n\n{text}".encode(),
}


def table(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def ini_forms(text):
    lines = [line.partition(" = ") for line in text.split("\n")]
    return {
        **{name: save(text) for name, save in ENCODINGS.items()},
        "letter case": "\n".join(key.upper() + is_ + value if is_ else key
                                 for key, is_, value in lines).encode(),
        "spacing": text.replace(" = ", "\t=").replace("\n", " \n\t").encode(),
        "decimal comma": text.replace("0.1", "0,1").encode(),
    }


def test_a_map_gives_the_same_profile_in_every_form(tmp_path):
    forms = {
        "clean": table(MAP).encode(),
        **{name: save(table(MAP)) for name, save in ENCODINGS.items()},
        "letter case": table([[cell.upper() for cell in MAP[0]], *MAP[1:]]).encode(),
        "spacing": table(MAP, " ,  ").encode(),
        "tabs": table(MAP, "\t").encode(),
        "semicolons, decimal commas": table(MAP, ";").replace(".", ",").encode(),
    }
    results = {}
    for name, content in forms.items():
        (tmp_path / "map.csv").write_bytes(content)
        results[name] = busdeck("import", tmp_path / "map.csv", "-o", "-").stdout
    assert "at = hr:1\npage = settings\ntype = u32\nscale = 0.25\nunit = m³\n" in results["clean"]
    assert results == dict.fromkeys(forms, results["clean"])


def test_a_profile_gives_the_same_points_in_every_form(tmp_path):
    for name, content in ini_forms(PROFILE).items():
        (tmp_path / "p.ini").write_bytes(content)
        result = busdeck("decode", "modbus", "--profile", tmp_path / "p.ini", "--json",
                         input="TX 01 03 00 00 00 01 84 0a\nRX 01 03 02 00 d7 f8 1a\n")
        assert result.values == {"flow": 21.5}, name


def test_a_site_is_the_same_in_every_form(tmp_path):
    for number, content in enumerate(ini_forms(SITE).values()):
        (tmp_path / f"{number}.ini").write_bytes(content)
    files = sorted(path.name for path in tmp_path.iterdir())
    result = busdeck("check", *files, cwd=tmp_path)
    assert result.stdout == "".join(f"{name}: a sound site: 1 link, 1 device\n" for name in files)
    (tmp_path / "s.ini").write_bytes(SITE.encode("cp1252"))
    assert "/nowhere" in busdeck("-c", tmp_path / "s.ini", "read", "Süd", "1", "hr:0").stderr


def test_a_spreadsheet_is_recognised(tmp_path):
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    (tmp_path / "map.xlsx").write_bytes(book.getvalue())
    for command in (["import", "map.xlsx", "-o", "out.ini"], ["check", "map.xlsx"]):
        result = busdeck(*command, cwd=tmp_path)
        assert result.status == 2 and "save it as CSV" in result.stderr
    assert not (tmp_path / "out.ini").exists()


def test_check_passes_everything_that_is_shipped():
    files = [*ROOT.glob("conf/*.ini"), *ROOT.glob("conf/profiles/*.ini"),
             *ROOT.glob("tests/formats/*.ini"), "mt53rs"]
    result = busdeck("check", "--json", *files)
    assert result.status == 0
    assert [item["problems"] for item in result.objects] == [[]] * len(files)
    assert {item["kind"] for item in result.objects} == {"profile", "site", "snapshot"}


def test_check_reports_every_problem_of_every_file(tmp_path):
    files = {
        "p.ini": PROFILE + "mni = 1\nmax = 1,000\n[point in]\nat = ir:1\naccess = rw\n",
        "s.ini": SITE + "adress = 2\n",
        "t.txt": "TX 01 02\nTX 0z\n",
        "m.csv": table(MAP),
        "good.txt": "TX 01 02\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    result = busdeck("check", *files, "absent.ini", cwd=tmp_path)
    assert (result.status, result.stdout) == (2, "good.txt: a sound trace: 1 frame\n")
    expected = ["p.ini:8: unknown key 'mni'; did you mean 'min'?", "p.ini:9: max: '1,000' is ambig",
                "p.ini:11: ", "s.ini:8: unknown key 'adress'; did you mean 'address'?", "t.txt:2: ",
                "needs 'busdeck import'", "cannot read absent.ini"]
    lines = result.stderr.splitlines()
    assert len(lines) == len(expected) and all(part in line for part, line in zip(expected, lines))


def test_check_reads_every_kind_of_file_from_a_pipe():
    for kind, name in dict(snapshot="snapshot-1.ini", trace="trace-1.txt",
                           profile="profile-1.ini").items():
        content = (ROOT / "tests/formats" / name).read_text(encoding="utf-8")
        for path in ("-", "/dev/stdin"):
            assert f"{path}: a sound {kind}" in busdeck("check", path, input=content).stdout


def test_import_asks_for_the_numbering_and_names_the_rows_it_leaves_out(tmp_path):
    (tmp_path / "m.csv").write_text("Register;Name;Type\n40001;a;u16\n40002;b;blob\n")
    result = busdeck("import", "m.csv", "-o", "m.ini", cwd=tmp_path)
    assert result.status == 2 and not (tmp_path / "m.ini").exists()
    assert all(f"--numbering {choice} " in result.stderr for choice in (0, 1, 40001))
    result = busdeck("import", "m.csv", "-o", "pump", "--numbering", "40001", "--json",
                     cwd=tmp_path)
    assert (result.objects[0]["points"], result.objects[0]["left_out"]) == (1, 1)
    assert "m.csv:3: left out b: 'blob' is not a type" in result.stderr
    assert busdeck("check", "pump").stdout == "pump: a sound profile: 1 point, 0 actions\n"


def test_a_full_disk_leaves_the_previous_profile_whole(tmp_path):
    rows = [[str(number), f"Point {number}", "u16", "1", "V", "R"] for number in range(200)]
    (tmp_path / "m.csv").write_text(table([MAP[0], *rows]))
    (tmp_path / "m.ini").write_text(PROFILE, encoding="utf-8")
    result = run("prlimit", "--fsize=4096", BUSDECK, "import", "m.csv", "-o", "m.ini", cwd=tmp_path)
    assert result.status == 2 and "cannot write m.ini" in result.stderr
    assert (tmp_path / "m.ini").read_text(encoding="utf-8") == PROFILE
    assert sorted(os.listdir(tmp_path)) == ["m.csv", "m.ini"]
