"""Installing: from a clone, from the package, from the tarball, and the binary copied alone."""
import json
import os
import pwd
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest
from harness import PATIENCE, ROOT, Pty, Simulator, run, wait_until

BUILD_TIME = 900
# Our own make must not inherit the job server and the variables of the one that runs the tests.
OWN_MAKE = ["env", "-u", "MAKEFLAGS", "-u", "MFLAGS", "-u", "MAKELEVEL", "make", "CFLAGS=-O0"]


def must(*command, cwd=None):
    result = run(*command, cwd=cwd, timeout=BUILD_TIME)
    assert result.status == 0, result.stdout + result.stderr
    return result.stdout


def as_user(*command):
    """Root would pass over every wrong file mode."""
    if os.getuid() != 0:
        return [str(word) for word in command]
    user = pwd.getpwnam("nobody")
    return ["setpriv", f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}", "--clear-groups",
            *map(str, command)]


def files_under(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def clone_of_the_tree(place):
    """By way of a repository of its own, so that work not yet committed is tested too."""
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c",
           "commit.gpgsign=false", f"--git-dir={place}/origin.git", f"--work-tree={ROOT}"]
    must("git", "init", "-q", "--bare", place / "origin.git")
    must(*git, "add", ".", cwd=ROOT)
    must(*git, "commit", "-qm", "all", cwd=ROOT)
    must("git", "clone", "-q", f"file://{place}/origin.git", place / "clone")
    return place / "clone"


def assert_console_shows(program, home, wanted):
    with Pty() as terminal:
        console = subprocess.Popen(
            as_user(program, "--demo"), stdin=terminal.slave, stdout=terminal.slave, cwd=home,
            env={**os.environ, "TERM": "xterm", "LINES": "24", "COLUMNS": "80"})
        screen = bytearray()

        def drawn():
            screen.extend(terminal.read(65536, timeout=0))
            return screen
        try:
            wait_until(lambda: wanted in drawn(), lambda: f"{wanted} in {screen[-2000:]}")
            console.terminate()
            wait_until(lambda: drawn() and console.poll() is not None, "the console's end")
        finally:
            console.kill()
            console.wait(PATIENCE)


def assert_works(program, home):
    assert_console_shows(program, home, b"recloser")
    assert must(*as_user(program, "--demo", "read", "board", "1", "position"), cwd=home)
    with Simulator("modbus", "1=mt53rs", "--frozen", "--tcp", 0) as device:
        line = must(*as_user(program, "read", device.link(), "1", "address", "--profile",
                             "mt53rs", "--json"), cwd=home)
    assert json.loads(line)["value"] == 1


def check_tarball(clone):
    with tarfile.open(clone / must(*OWN_MAKE, "dist", cwd=clone).split()[-1]) as tarball:
        packed = {member.name.partition("/")[2] for member in tarball if not member.isdir()}
        tarball.extractall(clone.parent / "source")
    assert packed == set(must("git", "ls-files", cwd=clone).splitlines())
    return next((clone.parent / "source").iterdir())


def check_package(source, root):
    package = must(*OWN_MAKE, "deb", cwd=source).split()[-1]
    depends = must("dpkg-deb", "-f", package, "Depends")
    for library in ("libc6", "libncursesw6", "libserialport0", "libiniparser", "libcjson1"):
        assert library in depends
    for line in must("dpkg-deb", "-c", package).splitlines():
        assert re.match(r"(.rwxr-xr-x|-rw-r--r--) root/root ", line)
    must("dpkg-deb", "-x", package, root)
    wanted = ["share/bash-completion/completions/busdeck", "share/zsh/vendor-completions/_busdeck",
              "share/busdeck/examples/70-busdeck.rules", "bin/busdeck-sim",
              *(f"share/busdeck/profiles/{path.name}" for path in ROOT.glob("conf/profiles/*")),
              *(f"share/man/man{page.suffix[1:]}/{page.name}.gz"
                for page in ROOT.glob("man/*.[157]"))]
    assert set(wanted) <= set(files_under(root / "usr"))


@pytest.fixture
def place(monkeypatch):
    """A folder that another user can enter, which pytest's own are not."""
    with tempfile.TemporaryDirectory(prefix="busdeck-install-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "home").mkdir()
        (folder / "home").chmod(0o777)
        for variable in ("HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME"):
            monkeypatch.setenv(variable, str(folder / "home"))
        yield folder


def test_the_build_honours_the_usual_variables(tmp_path):
    plan = must(*OWN_MAKE, "--dry-run", f"BUILD={tmp_path}", "CC=my-cc", "CFLAGS=-my-c",
                "CPPFLAGS=-my-cpp", "LDFLAGS=-my-ld", cwd=ROOT)
    commands = [line.split() for line in plan.splitlines() if " -o " in line]
    assert {"-c" in words for words in commands} == {True, False}
    for words in commands:
        assert words[0] == "my-cc" and "-Werror" not in words
        assert {"-my-c", "-my-cpp" if "-c" in words else "-my-ld"} <= set(words)


# One test, because all of it hangs on one build.
def test_every_way_to_install(place):
    clone = clone_of_the_tree(place)
    source = check_tarball(clone)
    must(*OWN_MAKE, "install", f"PREFIX={place}/from clone", cwd=clone)

    staged = ["PREFIX=/opt/deck", f"DESTDIR={place}/stage"]
    must(*OWN_MAKE, "install", *staged, cwd=clone)
    assert files_under(place / "stage/opt/deck") == files_under(place / "from clone")
    (place / "stage/opt/deck/bin/other").touch()
    must(*OWN_MAKE, "uninstall", *staged, cwd=clone)
    assert files_under(place / "stage") == ["opt/deck/bin/other"]

    # The tarball's sources are the clone's, so it compiles only the mains anew.
    (clone / "build").rename(source / "build")
    for main in (source / "build").rglob("main.o"):
        main.unlink()
    shutil.rmtree(clone)
    check_package(source, place / "from package")
    shutil.copy(source / "build/busdeck", place / "alone")
    shutil.rmtree(source)

    for program in ("from clone/bin/busdeck", "from package/usr/bin/busdeck"):
        assert_works(place / program, place / "home")
    shutil.rmtree(place / "from clone")
    shutil.rmtree(place / "from package")
    assert_works(place / "alone", place / "home")
