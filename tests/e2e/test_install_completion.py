"""The completions of bash and zsh, against the program's own lists."""
import os
import shutil
import subprocess

import pytest
from harness import BUILD, ROOT, Pty, run

PACKAGING = ROOT / "conf/packaging"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with a site file, on a machine with one adapter."""
    machine = tmp_path / "machine"
    (machine / "sys/class/tty/ttyUSB7/device").mkdir(parents=True)
    (machine / "dev").mkdir()
    (machine / "dev/ttyUSB7").touch()
    (tmp_path / "site.ini").write_text("[link cellar]\nprotocol = modbus\nport = sim:\n")
    monkeypatch.setenv("BUSDECK_PORTS_ROOT", str(machine))
    monkeypatch.setenv("PATH", f"{BUILD}:{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def bash_offers(line):
    script = ('. "$1/words.bash"; . "$1/completion.bash"; COMP_LINE=$2 COMP_POINT=${#2} '
              'COMP_WORDBREAKS=" :="; _busdeck; printf "%s\\n" "${COMPREPLY[@]}"')
    result = run("bash", "-c", script, "bash", PACKAGING, f"busdeck {line}")
    assert result.stderr == ""
    return sorted(result.stdout.split())


@pytest.mark.parametrize("line, offers", [
    ("--demo snap", ["snapshot"]),
    ("report --tec", ["--technician"]),
    ("read --tec", []),
    ("read --profile mt53r", ["mt53ra", "mt53rs"]),
    ("-c site.ini read cel", ["cellar"]),
    ("apply si", ["site.ini"]),
    ("apply --line site.ini modbus-t", ["modbus-tcp:"]),
    ("snapshot -o si", ["site.ini"]),
    ("read modbus:tc", ["tcp://"]),
    ("read cellar ", []),
])
def test_bash(folder, line, offers):
    assert bash_offers(line) == offers


def test_bash_offers_ports(folder):
    for line in ("detect /", "read modbus:/"):
        assert [os.path.basename(port) for port in bash_offers(line)] == ["ttyUSB7"]


@pytest.mark.skipif(not shutil.which("zsh"), reason="zsh is absent")
def test_zsh_at_its_prompt(folder):
    parts = [(PACKAGING / name).read_text() for name in ("words.bash", "completion.zsh")]
    (folder / "_busdeck").write_text("#compdef busdeck\n" + "".join(parts))
    (folder / ".zshrc").write_text(
        "fpath=($PWD $fpath); autoload compinit; compinit -u -D; PS1=ready")
    with Pty() as terminal:
        shell = subprocess.Popen(
            ["setsid", "-c", "zsh", "-d", "-i"], stdin=terminal.slave, stdout=terminal.slave,
            stderr=terminal.slave, env={**os.environ, "ZDOTDIR": str(folder), "TERM": "xterm"})

        def wait_for(wanted):
            screen = b""
            while wanted not in screen:
                more = terminal.read(1)
                assert more, screen
                screen += more
        try:
            wait_for(b"ready")
            terminal.write(b"busdeck -c si\tsnap\tcel\t--prof\tmt53rs\t\x01echo \x05"
                           b" >typed; echo fin''ished\r")
            wait_for(b"finished")
        finally:
            shell.kill()
            shell.wait()
    typed = (folder / "typed").read_text()
    assert typed == "busdeck -c site.ini snapshot cellar --profile mt53rs\n"
