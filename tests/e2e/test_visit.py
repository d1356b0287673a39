"""Snapshot, diff, apply, undo, journal and report, as a technician runs them."""
import codecs
import os
import re
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from harness import BUSDECK, PATIENCE, Pty, Simulator, busdeck, run

# For each protocol: the simulated devices, the link's options, and changes of settings.
# Matrixsens has no setting that can be read, and a SolarMax only one that may be written.
VISITS = {
    "modbus": ("1=mt53rs", "devices=1,profile=mt53rs",
               ["write 1 closing_delay=77", "write 1 reclose_attempts=2",
                "write 1 auto_reclose=off"]),
    "mate": ("0=hub,1=mx", "devices=1",
             ["do 1 inc absorb_setting_v", "do 1 inc absorb_setting_v",
              "do 1 dec float_setting_v", "do 1 inc wake_time"]),
    "mtb-usb": ("1=uni-v4", "devices=1", ["write 1 safe.0=on", "write 1 delay.3=0.5"]),
    "maxcomm": ("1=3000s,2=10mt2", "devices=1-2", ["write 1 PIN=3000", "write 2 PIN=9000"]),
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def succeed(*arguments):
    result = busdeck(*arguments)
    assert result.status == 0, result.stdout + result.stderr
    return result


def name_of(item):
    return f"{item['address']} {item['point']}"


def differing(*operands):
    result = busdeck("diff", *operands, "--json")
    assert result.status == (1 if result.objects else 0), result.stderr
    return {name_of(item) for item in result.objects}


def change(link, commands):
    for command in commands:
        verb, *words = command.split()
        succeed(verb, link, *words, "--yes")
    return {re.sub(r"^\w+ |inc |dec |=.*", "", command) for command in commands}


def kill_at(function, call, *arguments):
    """Runs busdeck, which gets SIGKILL at that call of that function."""
    source = (f"#include <signal.h>\nint {function}(int fd) {{ static int calls;"
              f"return ++calls == {call} ? raise(SIGKILL) : 0; }}")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "kill.so", "-xc", "-"], input=source.encode(),
                   check=True)
    killed = subprocess.run([BUSDECK, *arguments], timeout=PATIENCE, env={
        **os.environ, "LD_PRELOAD": "./kill.so", "ASAN_OPTIONS": "verify_asan_link_order=0"})
    assert killed.returncode == -9


def journal_file():
    return Path(os.environ["XDG_STATE_HOME"]) / "busdeck/journal.jsonl"


@pytest.fixture
def recloser():
    with Simulator("modbus", "1-2=mt53rs", "--frozen", "--instant") as device:
        device.named = device.link("profile=mt53rs")
        succeed("snapshot", device.named, 1, "-o", "before.ini")
        yield device


@pytest.mark.parametrize("protocol", VISITS)
def test_snapshot_change_diff_apply_also_after_a_kill(protocol):
    units, options, commands = VISITS[protocol]
    with Simulator(protocol, units, "--frozen", "--instant") as device:
        link = device.link(options)
        succeed("snapshot", link, "-o", "before.ini")
        changed = change(link, commands)
        succeed("snapshot", link, "-o", "after.ini")
        assert differing("before.ini", link) == differing("before.ini", "after.ini") == changed
        steps = succeed("apply", "before.ini", link, "--yes", "--json").objects
        assert {name_of(step) for step in steps if step["outcome"] == "verified"} == changed
        assert differing("before.ini", link) == set()

        kill_at("fdatasync", 2, "apply", "after.ini", link, "--yes")  # the second write's intent
        assert len(differing("after.ini", link)) == len(changed) - 1
        succeed("apply", "after.ini", link, "--yes")
        assert differing("after.ini", link) == set()


def test_apply_shows_its_plan_and_wants_consent(recloser):
    change(recloser.named, ["write 1 closing_delay=77", "write 1 auto_reclose=off"])
    before = recloser.changes
    refused = busdeck("apply", "before.ini", recloser.link())
    assert refused.status == 2 and "--yes" in refused.stderr
    assert "Closing delay (closing_delay): 77 ms → " in refused.stdout
    assert "Danger: While this is on" in refused.stdout
    assert "TX 01 06 00 14" in succeed("apply", "before.ini", recloser.link(), "--dry-run").stdout
    planned = succeed("apply", "before.ini", recloser.link(), "--dry-run", "--json")
    assert planned.objects[-1]["frames"]
    assert busdeck("apply", "before.ini", recloser.link(), "--read-only", "--yes").status == 2
    assert recloser.changes == before


@pytest.mark.parametrize("answer, status", [(b"\n", 2), (b"y\n", 0)])
def test_apply_asks_at_a_terminal(recloser, answer, status):
    change(recloser.named, ["write 1 closing_delay=77"])
    with Pty() as terminal:
        terminal.write(answer)
        asked = subprocess.run([BUSDECK, "apply", "before.ini", recloser.named], timeout=PATIENCE,
                               stdin=terminal.slave, stdout=terminal.slave, stderr=subprocess.PIPE)
    assert asked.returncode == status and b"1 setting to write. Go on?" in asked.stderr
    assert differing("before.ini", recloser.named) == ({"1 closing_delay"} if status else set())


def test_a_copy_leaves_the_address_and_is_not_made_blindly(recloser):
    succeed("write", recloser.named, 2, "closing_delay=77")
    blind = busdeck("apply", "before.ini", recloser.link(), 2)
    assert blind.status == 2 and "does not say what model it is" in blind.stdout
    copied = succeed("apply", "before.ini", recloser.named, 2)
    assert "line settings go only on request" in copied.stdout
    assert differing("before.ini", recloser.named, 2) == {"2 address"}
    other = busdeck("apply", "before.ini", recloser.link(), "--profile", "mt53ra", "--yes")
    assert other.status == 2 and "different model" in other.stderr


def test_line_settings_go_last_and_can_be_undone(recloser):
    edited = re.sub(r"(?m)^address = 1", "address = 9", Path("before.ini").read_text())
    Path("moved.ini").write_text(re.sub(r"(?m)^baud_rate = \d+", "baud_rate = 19200", edited))
    change(recloser.named, ["write 1 closing_delay=77"])
    steps = succeed("apply", "moved.ini", recloser.named, "--line", "--yes", "--json").objects
    assert [step["point"] for step in steps if step["outcome"] == "verified"] == [
        "closing_delay", "baud_rate", "address"]
    assert differing("moved.ini", recloser.named + ",baud=19200", 9) == set()
    assert busdeck("undo").status == 2
    succeed("undo", "--yes")
    succeed("undo", "--yes")
    assert differing("before.ini", recloser.named) == set()


def test_undo_across_runs(recloser):
    change(recloser.named, ["write 1 closing_delay=77", "do 1 inc closing_delay", "do 1 lock"])
    with journal_file().open("a") as journal:
        journal.write('{"version":1,"id":"cut sh')
    refused = busdeck("undo")
    assert refused.status == 2 and "it is an action" in refused.stderr
    assert "--change 2 takes back" in refused.stderr
    assert "78 → 77" in succeed("undo", "--change", 2).stdout
    assert "undone already" in busdeck("undo", "--change", 2).stderr
    assert "no change '99'" in busdeck("undo", "--change", 99).stderr
    assert "nothing to undo" in busdeck("undo", recloser.named, 2).stderr

    succeed("write", recloser.named, 1, "closing_delay=50", "--no-journal")
    stale = busdeck("undo", recloser.named, 1, "--change", 1)
    assert stale.status == 1 and "has changed since: it is 50 ms" in stale.stderr

    listed = succeed("journal")
    assert "Closing delay: 77 ms → 78 ms, verified, undone later" in listed.stdout
    assert "damaged lines" in listed.stderr
    entries = succeed("journal", recloser.named, 1, "--json").objects
    assert [(item["number"], item["origin"]) for item in entries] == [
        (1, None), (2, None), (3, None), (4, "undo")]
    assert succeed("journal", "--since", "2037-01-01").stdout == ""
    assert busdeck("journal", "--since", "teatime").status == 2


def test_what_is_silent_is_recorded_and_nothing_is_lost(recloser):
    quick = f"modbus:{recloser.port},profile=mt53rs,timeout=1000,retries=0"
    succeed("snapshot", recloser.link("profile=mt53rs", "devices=1-2"), "-o", "both.ini")
    recloser.command("off 2")
    assert busdeck("snapshot", quick, "1-2", "-o", "part.ini").status == 3
    compared = busdeck("diff", "both.ini", "part.ini")
    assert "modbus/2  MT53RS is missing: no answer" in compared.stdout
    whole = Path("before.ini").read_bytes()
    for link in (quick, "modbus:no-such-port,profile=mt53rs"):
        assert busdeck("snapshot", link, 2, "-o", "before.ini").status == 3
    assert busdeck("diff", "before.ini", "modbus:no-such-port").status == 3
    assert Path("before.ini").read_bytes() == whole


@pytest.mark.parametrize("command", [["snapshot", "board"], ["report", "board"]])
def test_a_full_disk_or_a_kill_leaves_the_previous_file(command):
    Path("out").write_text("previous")
    arguments = ["--demo", *command, "-o", "out"]
    full = run("prlimit", "--fsize=500", BUSDECK, *arguments)
    assert full.status == 2 and "cannot write out" in full.stderr
    assert os.listdir() == ["out"] and Path("out").read_text() == "previous"

    kill_at("fsync", 1, *arguments)
    assert Path("out").read_text() == "previous"


def test_snapshots_as_people_save_them(recloser):
    change(recloser.named, ["write 1 closing_delay=77"])
    clean = Path("before.ini").read_text().replace("[snapshot]", "[snapshot]\nsite = Süd")
    forms = [codecs.BOM_UTF8 + clean.encode(), clean.encode("utf-16"), clean.encode("cp1252"),
             clean.replace("\n", "\r\n").encode(), clean.replace("\n", "\r").encode(),
             re.sub(r"(?m)^[^=]*", lambda key: key[0].upper(), clean).encode(),
             clean.replace(" = ", "\t=  ").encode(),
             ("North barn\n\n" + clean.replace("\n", "\n\n")).encode(),
             re.sub(r"(\d+) ms", r"\1,0ms", clean).encode()]
    for form in forms:
        Path("form.ini").write_bytes(form)
        assert differing("form.ini", recloser.named) == {"1 closing_delay"}
        assert differing("form.ini", "before.ini") == set()
    Path("form.ini").write_text(re.sub(r"(?m)^closing_delay = \d+", "closing_delay = 1,000", clean))
    for command in ("diff", "apply"):
        unclear = busdeck(command, "form.ini", recloser.named)
        assert unclear.status != 0 and "ambiguous" in unclear.stdout + unclear.stderr


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.texts = []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        assert not {"src", "href"} & dict(attributes).keys()

    def handle_data(self, data):
        self.texts.append(data)


def test_foreign_text_stays_text():
    label = "<b>=1+1\x1b[2J"
    Path("odd.ini").write_text(f"[device]\nname = <i>Odd\nprotocol = modbus\nidentify = no\n"
                               f"[point trim]\nat = hr:0\nlabel = {label}\n"
                               f"type = i16\naccess = rw\n")
    Path("notes.txt").write_bytes("Größe <u>\r\nsecond".encode("cp1252"))
    with Simulator("modbus", "1=./odd.ini", "--frozen", "--instant") as device:
        link = device.link("profile=./odd.ini", "devices=1")
        succeed("write", link, 1, "trim=3")
        succeed("snapshot", link, "-o", "before.ini")
        succeed("write", link, 1, "trim=-5")
        succeed("report", link, "-o", "report.html", "--technician", "<script>", "--notes", "first",
                "--notes-file", "notes.txt")
        outputs = [busdeck("diff", "before.ini", link), succeed("journal"),
                   succeed("apply", "before.ini", link)]
        os.mkdir("elsewhere")
        outputs.append(busdeck("undo", cwd="elsewhere"))
    shown = label.replace("\x1b", "\\x1B")
    for output in outputs:
        assert shown in output.stdout and "-5" in output.stdout and "\x1b" not in output.stdout
    assert "\x1b" not in Path("before.ini").read_text()
    page = Page("report.html")
    assert not page.tags & {"b", "i", "u", "script"}
    assert {shown, "<i>Odd", "<script>", "first", "Größe <u>", "second"} <= set(page.texts)
    assert f"|{shown}|3|-5|verified|" in "|".join(page.texts)


def test_the_report_lists_only_the_changes_of_this_visit(recloser):
    change(recloser.named, ["write 1 closing_delay=77"])
    lines = journal_file().read_text()
    journal_file().write_text(
        re.sub(r'"time":"\d+', '"time":"2001', lines).replace('"77"', '"71"')
        + lines.replace(recloser.port, "elsewhere").replace('"77"', '"72"') + lines)
    for since, listed in (("1d", {"77 ms"}), ("all", {"71 ms", "77 ms"})):
        succeed("report", recloser.named + ",devices=1", "-o", "report.html", "--since", since)
        assert set(Page("report.html").texts) & {"71 ms", "72 ms", "77 ms"} == listed


def test_the_report_of_the_demo():
    succeed("--demo", "report", "-o", "report.html")
    assert {"Devices", "Alarms", "Changes", "Link quality", "Settings", "Measurements", "MT53RS",
            "MX charger", "Simulated devices", "Controls", "Port 3", "Port 4–10",
            "Output 0–15 safe state"} <= set(Page("report.html").texts)
    assert not journal_file().exists()


@pytest.mark.parametrize("arguments, said", [
    ("--demo snapshot board", "-o before.ini"), ("report -o r.html", "name the links"),
    ("--demo report -o r.html --notes-file none", "cannot read none"),
    ("diff none.ini other.ini", "cannot read none.ini"), ("--demo undo board 1-2", "give one"),
    ("undo", "nothing to undo"),
])
def test_bad_use_says_what_to_do(arguments, said):
    result = busdeck(*arguments.split())
    assert result.status == 2 and said in result.stderr
