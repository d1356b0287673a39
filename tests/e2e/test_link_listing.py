"""busdeck ports, and adapters that come and go, in a /sys and /dev of the test's own."""
import fcntl
import os
import select
import subprocess
import sys
from pathlib import Path

import pytest

from harness import BUSDECK, Background, Pty, Simulator, busdeck
from machine import Machine
from terminal import Terminal


@pytest.fixture
def machine():
    return Machine(Path(os.environ["BUSDECK_PORTS_ROOT"]))


def listed():
    return {Path(port["port"]).name: port for port in busdeck("ports", "--json").objects}


def test_adapters_come_first_and_placeholders_not_at_all(machine):
    machine.add_tty("ttyAMA0", "sys/devices/platform/uart0", "uart-pl011", type=32)
    machine.add_tty("ttyAMA1", "sys/devices/platform/uart1", "uart-pl011", type=0)
    machine.write("sys/class/tty/tty1")
    machine.plug("ttyUSB10", "1-2")
    path = machine.plug("ttyUSB2", "1-1", serial="A1")
    ports = listed()
    assert list(ports) == ["ttyUSB2", "ttyUSB10", "ttyAMA0"]
    assert ports["ttyUSB2"] == {
        "port": path, "stable_path": f"{machine.root}/dev/serial/by-id/usb-FTDI_A1",
        "adapter": "FTDI FT232R USB UART", "driver": "ftdi_sio", "usb_id": "0403:6001",
        "serial_number": "A1", "holder": None, "holder_pid": None, "permitted": True}
    assert ports["ttyUSB10"]["stable_path"].endswith("by-path/usb-1-2")
    assert ports["ttyAMA0"]["adapter"] == "built-in port"


def test_twins_are_told_apart_by_their_sockets(machine):
    machine.plug("ttyUSB0", "1-1", serial="A50285BI")
    machine.plug("ttyUSB1", "1-2", serial="A50285BI")
    assert [Path(port["stable_path"]).name for port in listed().values()] == ["usb-1-1", "usb-1-2"]


def test_listing_opens_no_port_and_prints_names_as_text(machine, tmp_path):
    os.mkfifo(tmp_path / "node")
    reader = os.open(tmp_path / "node", os.O_RDONLY | os.O_NONBLOCK)
    machine.plug("ttyUSB0", "1-1", node=tmp_path / "node", product="bad\x1b[2Jname")
    assert "FTDI bad\\x1B[2Jname (0403:6001), in use by " in busdeck("ports").stdout
    hang_ups = select.poll()  # a FIFO has one for its reader once a writer has come and gone
    hang_ups.register(reader)
    assert hang_ups.poll(0) == []
    os.close(reader)


def test_holders_are_named_by_descriptor_and_by_lock_file(machine):
    with open(machine.plug("ttyUSB0", "1-1")) as node:
        holder = subprocess.Popen(["sleep", "600"], stdin=node)
    machine.plug("ttyUSB1", "1-2")
    machine.write("run/lock", **{"LCK..ttyUSB1": f"{holder.pid:10}"})
    try:
        assert [(port["holder"], port["holder_pid"]) for port in listed().values()] == [
            ("sleep", holder.pid)] * 2
    finally:
        holder.kill()
        holder.wait()
    assert [port["holder"] for port in listed().values()] == [None, None]


def test_a_locked_port_names_its_holder_and_is_left_alone():
    with Pty() as pty:
        fcntl.flock(pty.slave, fcntl.LOCK_EX)
        result = busdeck("read", f"modbus:{pty.path}", "1", "hr:0")
        assert pty.read(1, timeout=0) == b""
    assert result.status == 3
    assert "is in use by " in result.stderr and f"(pid {os.getpid()})" in result.stderr


def test_the_console_outwaits_modem_manager(tmp_path):
    (tmp_path / "ModemManager").symlink_to(sys.executable)
    hold = ("import fcntl, os, sys; fcntl.flock(os.open(sys.argv[1], os.O_NOCTTY), fcntl.LOCK_EX); "
            "print('held', flush=True); input()")
    with Simulator("modbus") as simulator, \
            Background(tmp_path / "ModemManager", "-c", hold, simulator.port) as manager:
        manager.wait_for(lambda: manager.lines)
        assert "ID_MM_DEVICE_IGNORE" in busdeck("read", simulator.link(), 1, "hr:0").stderr
        with Terminal(simulator.link("devices=1,profile=mt53rs"), size=(160, 50)) as console:
            console.wait_for("ModemManager")
            manager.process.terminate()
            console.wait_for_row("Padlock", "none")


def test_a_missing_port_says_what_to_try(machine):
    def read():
        result = busdeck("read", f"modbus:{machine.root}/dev/ttyUSB0", "1", "hr:0")
        assert result.status == 3
        return result.stderr

    result = busdeck("ports")
    assert (result.status, result.stdout) == (0, "") and "no serial ports" in result.stderr
    assert "plug the adapter in" in read()
    other = machine.plug("ttyUSB1", "1-1")
    assert f"try {other}" in read()
    machine.add_usb_device("1-2", idVendor="1a86", idProduct="7523")
    assert "brltty" in read() and "brltty" in busdeck("ports").stderr


@pytest.mark.parametrize("identity, socket", [({"serial": "A1"}, "1-3"), ({}, "1-1")])
def test_an_adapter_is_followed_and_its_successor_left_alone(machine, identity, socket):
    with Simulator("modbus") as first, Simulator("modbus") as second, Pty() as other_bus:
        path = machine.plug("ttyUSB0", "1-1", node=first.port, **identity)
        with Background(BUSDECK, "watch", f"modbus:{path},timeout=5000", "1", "hr:0",
                        "--interval", "0.1", "--json") as watch:
            def shows(quality):
                watch.wait_for(lambda: watch.lines and watch.objects[-1]["quality"] == quality)

            shows("good")
            machine.unplug("ttyUSB0", "1-1")
            machine.plug("ttyUSB0", "1-2", node=other_bus.path)
            first.command("quit")
            watch.wait_for(lambda: "is now another adapter" in "".join(watch.errors))
            shows("stale")
            machine.plug("ttyUSB1", socket, node=second.port, **identity)
            shows("good")
        assert other_bus.read(1, timeout=0) == b""
