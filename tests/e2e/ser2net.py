"""Debian's ser2net, on loopback."""
import os
import shutil
from pathlib import Path

from harness import Background

PROGRAM = shutil.which("ser2net", path=f"{os.environ['PATH']}:/usr/sbin") or "ser2net"


class Ser2net(Background):
    """Runs with that configuration file alone, which must make it listen on 127.0.0.1:port."""

    def __init__(self, config, port):
        self.port = port
        super().__init__(PROGRAM, "-n", "-u", "-c", config)
        listening = f"0100007F:{port:04X} 00000000:0000 0A"
        try:
            self.wait_for(lambda: listening in Path("/proc/net/tcp").read_text(), "ser2net")
        except BaseException:
            self.stop()
            raise
