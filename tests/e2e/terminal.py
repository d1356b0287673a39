"""Drives the console as a user does: in tmux, on a socket of its own, by keys and screens.

    with Terminal(simulator.link("devices=1,profile=mt53rs")) as console:
        console.select_device("modbus/1")
        console.select_point("closing_delay")
        console.write("30")
        console.wait_for_row("Closing delay", "30 ms")

Leaving the block ends busdeck with SIGTERM, and fails unless it exits with 0.
"""
import os
import re
import shlex
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import BUSDECK, wait_until

QUESTION = re.compile(r"Go ahead\? y/n|Type (\S+) to go ahead")

# The shell outlives busdeck, to keep the screen and to note how the terminal was left.
SCRIPT = """trap : INT QUIT; stty -g >"$0/modes-before"
sh -c 'echo $$ >"$0/pid"; exec "$@"' "$0" "$@"; status=$?
stty -g >"$0/modes-after"; echo $status >"$0/status"; exec cat"""


class Terminal:
    """busdeck with these arguments. `env` adds to the environment."""

    def __init__(self, *arguments, size=(80, 24), env=None, cwd=None, program=BUSDECK):
        self._scratch = tempfile.TemporaryDirectory(prefix="busdeck-")
        self.folder = Path(self._scratch.name)
        settings = {"LC_ALL": "C.UTF-8", "TERM": "tmux-256color", "NO_COLOR": "", **(env or {})}
        command = ["env", *(f"{name}={value}" for name, value in settings.items()),
                   "sh", "-c", SCRIPT, self.folder, program, *arguments]
        self.tmux("new-session", "-d", "-x", size[0], "-y", size[1], "-c", cwd or self.folder,
                  "exec " + shlex.join(map(str, command)))
        self.pid = int(wait_until(lambda: self._note("pid"), "busdeck to start"))
        wait_until(lambda: self.screen.strip() or self.status is not None, "the first screen")

    def tmux(self, *words):
        command = ["tmux", "-u", "-S", self.folder / "socket", "-f", os.devnull, *words]
        return subprocess.run([str(word) for word in command], check=True, capture_output=True,
                              encoding="utf-8", errors="replace",
                              env={**os.environ, "SHELL": "/bin/sh", "TMUX": ""}).stdout

    def _note(self, name):
        path = self.folder / name
        return path.read_text().strip() if path.exists() else ""

    def state(self, name):
        """One of tmux's variables, such as alternate_on."""
        return self.tmux("display-message", "-p", f"#{{{name}}}").strip()

    @property
    def status(self):
        """busdeck's exit status, or None while it runs."""
        status = self._note("status")
        return int(status) if status else None

    @property
    def restored(self):
        """Whether the terminal is as busdeck found it."""
        flags = ("alternate_on", "cursor_flag", "mouse_any_flag", "keypad_cursor_flag")
        return (self._note("modes-after") == self._note("modes-before")
                and [self.state(flag) for flag in flags] == ["0", "1", "0", "0"])

    @property
    def screen(self):
        return self.tmux("capture-pane", "-p")

    @property
    def styled_screen(self):
        """With the escape sequences of its colours."""
        return self.tmux("capture-pane", "-p", "-e", "-N")

    def press(self, *keys):
        """By tmux's names: "Enter", "Escape", "Tab", "Down", "C-u", "F1", "q", "+"."""
        for key in keys:
            if len(key) == 1:
                self.type(key)
            else:
                self.tmux("send-keys", key)

    def type(self, text):
        self.tmux("send-keys", "-H", *(f"{byte:02x}" for byte in str(text).encode()))

    def enter(self, text):
        self.type(f"{text}\r")

    def click(self, text, button=0):
        """On the first place that shows the text. The wheel is 64 (up) and 65 (down)."""
        lines = self.wait_until(lambda screen: text in screen and screen, text).splitlines()
        row = next(number for number, line in enumerate(lines) if text in line)
        x, y = lines[row].index(text) + 1, row + 1
        if self.state("mouse_sgr_flag") == "1":
            press, release = (f"\033[<{button};{x};{y}{end}" for end in "Mm")
        else:
            press, release = (f"\033[M{32 + code:c}{32 + x:c}{32 + y:c}" for code in (button, 3))
        self.type(press if button >= 64 else press + release)

    def resize(self, columns, rows):
        self.tmux("resize-window", "-x", columns, "-y", rows)

    def wait_until(self, condition, what="the screen"):
        """Gives the first true result of condition(screen)."""
        def met():
            ended = self.status is not None
            result = condition(self.screen)
            assert result or not ended, f"busdeck ended with {self.status}:\n{self.screen}"
            return result
        return wait_until(met, lambda: f"{what} on this screen:\n{self.screen}")

    def wait_for(self, *texts):
        """Until all are on the screen at once, which it returns. Any white space matches any."""
        wanted = [" ".join(text.split()) for text in texts]
        return self.wait_until(
            lambda screen: all(text in " ".join(screen.split()) for text in wanted) and screen,
            texts)

    def wait_for_match(self, pattern):
        return self.wait_until(lambda screen: re.search(pattern, screen), pattern)

    def wait_for_row(self, *texts):
        """Until one row holds these in this order, with nothing but spaces between."""
        return self.wait_for_match(" +".join(
            " +".join(map(re.escape, text.split())) for text in texts) + r"(?![\w.])")

    def wait_for_words(self, sentence):
        """For a sentence that may be wrapped inside a dialog or among the events."""
        pattern = r"(?: +|[^\n]*\n[^\n]*?)".join(map(re.escape, sentence.split()))
        return self.wait_for_match(pattern)

    def wait_until_gone(self, text):
        self.wait_until(lambda screen: text not in screen, f"'{text}' to go")

    def escape(self, text):
        """Presses Esc, and waits until the text has gone with what it closed."""
        self.wait_for(text)
        self.press("Escape")
        self.wait_until_gone(text)

    def select_device(self, title):
        """Such as "solar/1". It waits for the device to be listed."""
        def listed():
            self.press("G")
            self.wait_for("Go to a device")
            self.type(title)
            found = re.search(rf"> {re.escape(title)} ", self.wait_for(f"Filter: {title}"))
            self.press("Enter" if found else "Escape")
            self.wait_until_gone("Go to a device")
            return found
        wait_until(listed, lambda: f"{title} to be listed:\n{self.screen}")

    def select_point(self, name):
        """By its name or label, through the filter. It waits for the point to exist."""
        self.type(f"/{name}")
        self.wait_for_match(rf"Filter: {re.escape(name)} +[1-9]\d* found")
        self.press("Enter")
        self.wait_until_gone("Enter Select")

    def open_page(self, label):
        def shown():
            screen = self.screen
            if f"[{label}]" in screen:
                return True
            current = re.search(r"\[\w[^]\n]*\]", screen)
            self.press("]")
            self.wait_until(lambda now: not current or current[0] not in now, "the next page")
        wait_until(shown, lambda: f"the page {label}:\n{self.screen}")

    def confirm(self, dangerous=None):
        """Answers the question before a change, and returns the screen that asked it."""
        question = self.wait_for_match(QUESTION)
        assert dangerous in (None, bool(question[1])), question.string
        if question[1]:
            self.enter(question[1])
        else:
            self.press("y")
        self.wait_until_gone(question[0])
        return question.string

    def write(self, value, dangerous=None):
        """Writes a number, a text or a choice to the selected point, and confirms."""
        self.press("w")
        self.enter(value)
        return self.confirm(dangerous)

    def act(self, name, *arguments):
        """Picks one of the device's actions and gives its arguments; confirm() may follow."""
        self.press("a")
        self.wait_for("Actions of")
        for word in (name, *arguments):
            self.enter(word)

    def wait_for_exit(self):
        wait_until(lambda: self.status is not None, lambda: f"busdeck to end:\n{self.screen}")
        return self.status

    def quit(self):
        self.press("q")
        return self.wait_for_exit()

    def signal(self, number):
        os.kill(self.pid, number)

    def __enter__(self):
        return self

    def __exit__(self, failure, *details):
        running = self.status is None
        try:
            if running:
                self.signal(signal.SIGTERM)
                assert self.wait_for_exit() == 0 or failure, self.screen
        finally:
            if self.status is None:
                self.signal(signal.SIGKILL)
            self.tmux("kill-server")
            self._scratch.cleanup()
