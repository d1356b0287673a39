"""Gives every test its own XDG folders, and fails it on any sanitizer report."""
import sys

import pytest

sys.dont_write_bytecode = True
pytest.register_assert_rewrite("harness")

from harness import SANITIZER_STATUS  # noqa: E402


@pytest.fixture(autouse=True)
def isolation(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    for name in ("config", "state", "sys", "dev"):
        (home / name).mkdir()
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(home / "state"))
    # The machine's own serial ports stay out of every list.
    monkeypatch.setenv("BUSDECK_PORTS_ROOT", str(home))
    # Reports go to files, so that they are seen from a program under tmux too.
    options = f"log_path={home}/sanitizer:exitcode={SANITIZER_STATUS}"
    monkeypatch.setenv("ASAN_OPTIONS", f"{options}:detect_leaks=1")
    monkeypatch.setenv("UBSAN_OPTIONS", f"{options}:print_stacktrace=1")
    yield
    reports = [path.read_text(errors="replace") for path in home.glob("sanitizer.*")]
    if reports:
        pytest.fail("\n".join(reports), pytrace=False)
