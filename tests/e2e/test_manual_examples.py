"""Every example of the README and the man pages is run or checked."""
import re

import pytest

from harness import ROOT, busdeck
from manual import PAGES, examples
from rehearsal import Rehearsal, Unmapped

# The displays that are neither commands nor files for busdeck to read, by how they begin.
PICTURES = {
    "busdeck-internals.7": ["ui/ "],
    "busdeck-ports.7": ["/dev/ttyUSB0  FTDI"],
    "busdeck-sim.1": ["/dev/pts/4"],
    "busdeck-trace.5": ["time,"],
}
USUAL_SITE = next(text for text in examples("busdeck-site.5") if "[link " in text)


def check_file(folder, text):
    (folder / "example").write_text(f"{text}\n")
    result = busdeck("check", folder / "example")
    assert result.status == 0, text + result.stdout + result.stderr


def run_commands(rehearsal, text):
    """Where the commands have a prompt, the other lines are what they print."""
    if not text.startswith("$ "):
        for line in text.splitlines():
            rehearsal.run(line)
        return
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", f"{text}\n", re.M):
        assert rehearsal.run(command).split() == shown.split(), command


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_the_examples_work(page, tmp_path):
    with Rehearsal(tmp_path) as rehearsal:
        rehearsal.site = USUAL_SITE
        for text in examples(page):
            if text.lstrip().startswith(tuple(PICTURES.get(page, []))):
                continue
            if re.match(r"\[(point|values|page|action) ", text):
                check_file(tmp_path, f"[device]\nprotocol = modbus\n[point any]\nat = hr:0\n{text}")
            elif text.startswith(("[", "# busdeck trace")):
                check_file(tmp_path, text)
                rehearsal.site = text if "[link " in text else rehearsal.site
            elif text.startswith("connection:"):
                rehearsal.keep_ser2net_file(text)
            else:
                run_commands(rehearsal, text)


def test_the_shipped_sites_and_profiles_are_sound():
    result = busdeck("check", *ROOT.glob("conf/*.ini"), *ROOT.glob("conf/profiles/*.ini"))
    assert result.status == 0, result.stdout + result.stderr


def test_no_display_escapes_the_search():
    for page, source in PAGES.items():
        displays = len(re.findall(r"^\.(?:Bd|Dl|D1) |^```\w", source, re.M))
        assert len(examples(page)) >= displays, page


def test_what_has_no_stand_in_is_not_run(tmp_path):
    """All of these would be harmless even if they did run."""
    absent = tmp_path / "absent"
    with Rehearsal(tmp_path) as rehearsal:
        rehearsal.site = f"[link a]\nprotocol = modbus\nport = {absent}"
        for line in (f"busdeck read modbus:{absent} 1", f"busdeck detect {absent}",
                     "busdeck read modbus:udp:// 1", "busdeck -c site.ini read a 1",
                     f"busdeck --demo report -o {absent}", "busdeck ports | cat", "true",
                     "ssh -V", "tshark -v", "/usr/sbin/ser2net -v"):
            with pytest.raises(Unmapped):
                rehearsal.run(line)
