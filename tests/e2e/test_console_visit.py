"""A visit's paperwork from the console: snapshot, diff, apply, undo, journal, report, import."""
from terminal import Terminal

METER = "modbus:sim:1-2=meter+frozen,devices=1-2,profile=demo-meter,timeout=5000"


def choose(console, entry, *answers):
    console.press("v")
    console.enter(entry)
    console.enter("\t".join(answers))


def change(console, point, value):
    console.select_point(point)
    console.write(value)
    console.wait_for_match(rf"→ {value}.*, read back")


def test_snapshot_diff_apply_and_report(tmp_path):
    with Terminal(METER, cwd=tmp_path) as console:
        console.wait_for("Voltage")
        choose(console, "snapshot", "before.ini")
        console.wait_for("Saved before.ini: 1 device")
        choose(console, "snapshot", "before.ini")
        console.escape("That file exists")
        change(console, "demand_period", 7)
        change(console, "backlight", "always")

        choose(console, "diff", "bef", "")
        console.wait_for("2 differences", "10 min → 7 min", "off → always")
        console.escape("Differences")
        choose(console, "apply", "before.ini")
        assert "7 min → 10 min" in console.confirm()
        console.wait_until(lambda screen: screen.count("verified") >= 2, "both outcomes")
        console.escape("┌ Apply")
        choose(console, "diff", "before.ini")
        console.escape("No differences")

        choose(console, "diff", "missing.ini")
        console.wait_for_match(r"(?s)missing.ini.*missing.ini")
        console.escape("Second snapshot")
        choose(console, "report", "visit.html", "Mill", "", "<b>Tech")
        console.wait_for("Saved visit.html: 2 devices")
    report = (tmp_path / "visit.html").read_text()
    assert "Mill" in report and "&#60;b&#62;Tech" in report and "7 min" in report


def test_undo_goes_back_one_write_after_another():
    with Terminal(METER) as console:
        console.press("u")
        console.wait_for("Nothing is left to undo")
        change(console, "demand_period", 7)
        change(console, "demand_period", 8)
        console.press("J")
        console.wait_for("7 min → 8 min · verified")
        for question, outcome in (("8 → 7", "8 min → 7 min"), ("7 → 10", "7 min → 10 min")):
            console.press("u")
            assert f"Undo: Demand period {question} min" in console.confirm()
            console.wait_for(f"{outcome} · verified")
        console.press("q")
        assert "was" not in console.wait_for_row("Demand period", "10 min").string


def test_import_asks_what_the_list_leaves_open(tmp_path):
    (tmp_path / "map.csv").write_text("Name,Address,Table,Type,Unit\nPeriod,2,holding,u16,min\n")
    with Terminal("modbus:sim:1=meter+frozen,devices=1,timeout=5000", cwd=tmp_path) as console:
        choose(console, "import", "map.csv", "mine")
        console.wait_for("40001")
        console.enter("1")
        console.escape("The profile mine has 1 point")
        console.press("P")
        console.enter("mine")
        console.wait_for_row("Period", "10 min")


def test_bits_are_ticked(tmp_path):
    profile = tmp_path / "flags.ini"
    profile.write_text("[device]\nname = Flags\nprotocol = modbus\n"
                       "[point flags]\nat = hr:2\naccess = rw\nbits = 0=left, 4=right\n")
    with Terminal(f"modbus:sim:1=meter+frozen,devices=1,profile={profile}") as console:
        console.wait_for("○ left ○ right")
        console.press("Enter", "Down", "Space", "Enter")
        assert "none → right" in console.confirm()
        console.wait_for("○ left ● right")
