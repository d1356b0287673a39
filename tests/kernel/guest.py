"""A virtual machine with Debian's kernel, busdeck, and adapters that a test plugs in."""
import itertools
import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

from harness import BUSDECK, ROOT, Background, Result, assert_no_crash, wait_until

KERNEL = ROOT / os.environ.get("BUSDECK_KERNEL", "build/kernel")
PATIENCE = 90  # seconds: the processor is emulated too


def make_initramfs(folder):
    tree = folder / "tree"
    for name in ("bin", "dev", "etc", "proc", "sys", "tmp"):
        (tree / name).mkdir(parents=True)
    libraries = subprocess.run(["ldd", BUSDECK], capture_output=True, text=True, check=True).stdout
    for library in re.findall(r"(/\S+) \(", libraries):
        (tree / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, tree / library[1:])
    for module in KERNEL.glob("*.ko"):
        shutil.copy(module, tree)
    for program in (BUSDECK, shutil.which("busybox")):
        shutil.copy(program, tree / "bin")
    (tree / "bin/sh").symlink_to("busybox")
    shutil.copy(Path(__file__).with_name("init.sh"), tree / "init")
    (tree / "init").chmod(0o755)
    subprocess.run("find . | cpio --quiet -o -H newc -R 0:0 >../initramfs", shell=True, cwd=tree,
                   check=True)
    return folder / "initramfs"


class Guest(Background):
    """`uart` is the path of a pty, which becomes the far end of the guest's second 16550."""

    def __init__(self, folder, uart):
        self._trace = folder / "trace"
        self._numbers = itertools.count()
        super().__init__(
            "qemu-system-x86_64", "-accel", "tcg", "-m", "768", "-nodefaults", "-nic", "none",
            "-display", "none", "-no-reboot", "-kernel", KERNEL / "vmlinuz",
            "-initrd", make_initramfs(folder), "-append", "console=ttyS0 loglevel=1 panic=-1",
            "-serial", "stdio", "-chardev", f"serial,id=uart,path={uart}",
            "-serial", "chardev:uart", "-device", "qemu-xhci",
            "-qmp", f"unix:{folder}/qmp,server=on,wait=off", "-D", self._trace,
            "-trace", "usb_serial_set_*", "-trace", "serial_write")
        try:
            self._await_line("booted", 0)
            with socket.socket(socket.AF_UNIX) as monitor:
                monitor.connect(str(folder / "qmp"))
                self._monitor = monitor.makefile("rw")
            self._ask("qmp_capabilities")
        except BaseException:
            self.stop()
            raise

    def _await_line(self, ending, start):
        def found():
            assert self.process.poll() is None, (self.lines[-20:], self.errors)
            return any(line.endswith(ending) for line in self.lines[start:])
        wait_until(found, lambda: f"'{ending}' after {self.lines[-20:]}", PATIENCE)

    def _ask(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self._monitor,
              flush=True)
        for answer in map(json.loads, self._monitor):
            assert "error" not in answer, answer
            if "return" in answer:
                return

    def run(self, command):
        """Runs a shell command in the guest. The console is silent until it has ended."""
        start = len(self.lines)
        os.write(self.process.stdin.fileno(), f"{command}\n".encode())
        self._await_line("@end", start)
        *lines, ending = self.lines[start:]
        stdout, _, stderr = "\n".join(lines).partition("@errors")
        status = int(ending.split()[0])
        assert_no_crash(status, stderr)
        return Result(status, stdout, stderr.strip())

    def until(self, command):
        wait_until(lambda: self.run(f"sleep 0.2; {command}").status == 0, command, PATIENCE)

    def adapters(self):
        return set(self.run("ls /dev/ttyUSB*").stdout.split())

    def plug(self, pty, serial_number="A1"):
        """Plugs in an FTDI adapter whose wire is that pty. Gives its handle and its path."""
        before = self.adapters()
        name = f"adapter{next(self._numbers)}"
        self._ask("chardev-add", id=name, backend={"type": "serial", "data": {"device": pty}})
        self._ask("device_add", driver="usb-serial", id=name, chardev=name, serial=serial_number,
                  **{"always-plugged": True})
        return name, wait_until(lambda: self.adapters() - before, "the adapter", PATIENCE).pop()

    def unplug(self, name):
        before = self.adapters()
        self._ask("device_del", id=name)
        wait_until(lambda: before - self.adapters(), "the adapter to go", PATIENCE)

    def traced(self, command):
        """Gives the command's result, and what QEMU saw the drivers do meanwhile."""
        start = self._trace.stat().st_size
        result = self.run(command)
        return result, self._trace.read_text()[start:]
