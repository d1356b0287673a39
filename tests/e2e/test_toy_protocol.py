"""Adds a sixth protocol as busdeck-internals(7) says: a folder, a profile, and a row in a table."""
import os
import shutil

from harness import BUILD, ROOT, run
from terminal import Terminal


def build_with_the_toy(tree):
    for name in ("src", "ui", "protocols", "conf"):
        shutil.copytree(ROOT / name, tree / name)
    shutil.copy2(ROOT / "Makefile", tree)
    shutil.copytree(ROOT / "tests/toy", tree / "protocols/toy", copy_function=shutil.copy)
    shutil.move(tree / "protocols/toy/toy-lamp.ini", tree / "conf/profiles")
    table = tree / "protocols/protocols.c"
    table.write_text(table.read_text().replace("NULL,", "&toy_driver, NULL,").replace(
        "\nconst struct", '#include "protocols/toy/toy.h"\n\nconst struct'))

    # The objects of the core and the console are reused, which also shows that they need no edit.
    for name in ("src", "ui", "protocols"):
        shutil.copytree(BUILD / name, tree / "build" / name, ignore=shutil.ignore_patterns("*.d"))
    flags = "--coverage" if any(BUILD.glob("src/*.gcno")) else "-fsanitize=address,undefined"
    made = run("make", "-C", tree, "build/busdeck", f"CFLAGS={flags}",
               env={"MAKEFLAGS": ""}, timeout=600)
    assert made.status == 0, made.stderr
    return tree / "build/busdeck"


def test_a_new_protocol_works_everywhere(tmp_path):
    program = build_with_the_toy(tmp_path / "tree")
    link = "toy:sim:3=lamp,profile=toy-lamp"
    trace = tmp_path / "trace.txt"
    assert [item["address"] for item in run(program, "scan", link, "--json").objects] == [3]
    assert run(program, "read", link, 3, "--json", "--trace", trace).values == {
        "temperature": 21.5, "brightness": 0}
    assert run(program, "decode", "toy", trace, "--profile", "toy-lamp", "--json").values == {
        "temperature": 21.5, "brightness": 0}
    assert run(program, "write", link, 3, "cell:1=101").status == 2
    assert run(program, "do", link, 3, "inc", "brightness", "--json").objects[0]["value"] == 1
    assert "Brightness" in run(program, "journal").stdout
    with Terminal(link + ",devices=3", program=os.fspath(program)) as console:
        console.wait_for_row("Temperature", "21.5")
        console.select_point("brightness")
        console.write("60")
        console.wait_for("Brightness 0 → 60 %, read back")
