"""The console on a bare pty, with no terminal emulator to add its own time."""
import fcntl
import os
import select
import struct
import subprocess
import tempfile
import termios
import time

from harness import BUSDECK


class Console:
    def __init__(self, *arguments, size=(80, 24)):
        self.home = tempfile.TemporaryDirectory()
        self.fd, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        self.process = subprocess.Popen(
            [BUSDECK, *arguments], stdin=slave, stdout=slave,
            env={**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8",
                 "XDG_CONFIG_HOME": self.home.name, "XDG_STATE_HOME": self.home.name})
        os.close(slave)

    def output(self, seconds):
        """Whatever it prints in that time."""
        data = b""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and select.select([self.fd], [], [], left)[0]:
            data += os.read(self.fd, 65536)
        return data

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        while self.process.poll() is None:
            try:
                self.output(0.05)
            except OSError:
                self.process.wait()
        os.close(self.fd)
        self.home.cleanup()
