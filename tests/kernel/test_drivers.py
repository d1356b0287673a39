"""busdeck on ftdi_sio and on the 8250 driver. Every /dev path here is inside the guest."""
import re
from contextlib import contextmanager

import pytest

from guest import Guest
from harness import Bridge, Simulator
from peers import Pymodbus

PATIENT = "timeout=10000"
UART = "/dev/ttyS1"
BRIEF = "timeout=100,retries=0"

# Registers of a 16550, and values of its line control.
DATA, LINE_CONTROL, MODEM_CONTROL = 0, 3, 4
MARK, SPACE, DIVISOR_ACCESS = 0x2B, 0x3B, 0x80


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    with Bridge() as cable, Guest(tmp_path_factory.mktemp("guest"), cable.port) as machine:
        yield machine


@contextmanager
def adapter(guest, pty, **options):
    name, path = guest.plug(pty, **options)
    yield path
    guest.unplug(name)


@contextmanager
def watching(guest, link):
    """Keeps `busdeck watch` running on hr:8, and gives a function that awaits a value."""
    guest.run(f": >/tmp/log; busdeck watch {link} 1 hr:8 --json >>/tmp/log 2>&1 & watch=$!")
    yield lambda value: guest.until(f"grep '\"value\":{value},.*\"good\"' /tmp/log")
    assert guest.run("kill $watch; wait $watch").status == 0


def test_ports_names_the_adapter_and_touches_no_port(guest):
    with Bridge() as cable, adapter(guest, cable.port) as path:
        result, trace = guest.traced("busdeck ports --json")
    first, *others = result.objects
    assert (first["port"], first["adapter"], first["usb_id"], first["driver"]) == (
        path, "QEMU USB SERIAL", "0403:6001", "ftdi_sio")
    assert [port["port"] for port in others] == ["/dev/ttyS0", UART]
    assert "usb_serial" not in trace and "addr 0x04" not in trace


def test_modbus_reads_and_writes_whatever_the_last_program_left(guest):
    with Pymodbus("rtu") as server, adapter(guest, server.port) as path:
        guest.run(f"stty -F {path} 1200 ixon ixoff crtscts inpck icanon; ln -sf {path} /tmp/bus")
        awkward = [0x1113, 0x0D0A, 0x0304, 0xFF00]
        result = guest.run(f"busdeck write modbus:/tmp/bus,{PATIENT} 1 "
                           f"hr:8-11={','.join(map(str, awkward))}")
        assert result.status == 0, result.stderr
        assert server.get("hr", 8, 4) == awkward
        result = guest.run(f"busdeck read modbus:{path},{PATIENT} 1 ir:5 --json")
        assert result.values == {"ir:5": 1005}
        flags = guest.run(f"stty -F {path} -a").stdout.split()
        assert {"-ixon", "-ixoff", "-crtscts", "-inpck"} <= set(flags)


def test_speeds_and_formats_reach_the_adapter(guest):
    with Bridge() as cable, adapter(guest, cable.port) as path:
        _, trace = guest.traced(f"busdeck read modbus:{path},baud=14400,format=7E2,{BRIEF} 1 hr:0")
        assert abs(int(re.findall(r"baud rate (\d+)", trace)[-1]) - 14400) < 50
        assert "parity E, data bits 7, stop bits 2" in trace
        result = guest.run(f"busdeck read modbus:{path},rs485=kernel 1 hr:0")
        assert result.status == 3 and "cannot switch an RS-485 line" in result.stderr
    result = guest.run(f"busdeck read modbus:{UART},baud=1000000 1 hr:0")
    assert result.status == 3 and "cannot run at 1000000 baud" in result.stderr
    for node in ("/dev/null", "/dev/tty1", "/dev/ptmx"):
        assert "is not a serial port" in guest.run(f"busdeck read modbus:{node} 1 hr:0").stderr


def test_a_second_opener_is_refused_and_told_why(guest):
    with Pymodbus("rtu") as server, adapter(guest, server.port) as path:
        read = f"busdeck read modbus:{path},{PATIENT} 1 hr:8"
        guest.run(f"chown root:dialout {path}; chmod 660 {path}")
        result = guest.run(f"su tech -c '{read}'")
        assert result.status == 3 and "sudo usermod -aG dialout tech" in result.stderr
        guest.run(f"chmod 666 {path}")
        with watching(guest, f"modbus:{path},{PATIENT}") as shows:
            shows(0)
            for user in ("root", "tech"):
                result = guest.run(f"su {user} -c '{read}'")
                assert result.status == 3 and "is in use by busdeck (pid " in result.stderr
            assert "busy" in guest.run(f"su tech -c 'stty -F {path}'").stderr
        result = guest.run(f"exec 5<{path}; {read} 5<&-")
        guest.run("exec 5<&-")
        assert result.status == 3 and "is in use by init (pid 1)" in result.stderr
        assert guest.run(f"su tech -c '{read}'").status == 0


def test_the_mate_makes_its_ninth_bit_with_even_and_odd_parity(guest):
    """This adapter refuses mark and space, and its driver hides that, so the option is needed."""
    with Bridge() as cable, adapter(guest, cable.port) as path:
        result, trace = guest.traced(f"busdeck scan mate:{path},{BRIEF}")
        assert result.status == 3 and "ninth=even-odd" in result.stderr
        assert set(re.findall(r"parity (.),", trace)) == {"N"}
        cable.log.clear()
        _, trace = guest.traced(f"busdeck scan mate:{path},ninth=even-odd,{BRIEF}")
        assert cable.sent[:8] == bytes.fromhex("00 02 00 00 00 00 00 02")
    # After the two settings that try them out: 00 02, five times 00, and 02.
    assert re.match("N*OEOEO", "".join(re.findall(r"parity (.),", trace))), trace


def test_a_mate_site_answers_through_the_adapter(guest):
    with Simulator("mate") as simulator, adapter(guest, simulator.port) as path:
        result = guest.run(f"busdeck read mate:{path},ninth=even-odd,{PATIENT} 1 --json")
        assert result.status == 0 and result.objects, result.stderr


def uart_history(trace):
    """The writes of data, parity and RTS to a 16550, in words."""
    words, line_control = [], 0
    for register, value in re.findall(r"serial_write write addr (\w+) val (\w+)", trace):
        register, value = int(register, 16), int(value, 16)
        if register == LINE_CONTROL:
            line_control = value
            words += {MARK: ["mark"], SPACE: ["space"]}.get(value, [])
        elif register == DATA and not line_control & DIVISOR_ACCESS:
            words.append(f"{value:02x}")
        elif register == MODEM_CONTROL:
            words.append(f"dtr{value & 1}rts{value >> 1 & 1}")
    return " ".join(words)


def test_a_uart_gets_mark_one_byte_space_seven_bytes(guest):
    _, trace = guest.traced(f"busdeck scan mate:{UART},{BRIEF}")
    history = re.sub(r" dtr.rts.", "", uart_history(trace))
    assert "mark 00 space 02 00 00 00 00 00 02" in history


@pytest.mark.parametrize("options, around", [
    ("rs485=rts", "dtr1rts0 dtr1rts1 {} dtr1rts0"),
    ("rs485=rts-low,dtr=off", "dtr0rts1 dtr0rts0 {} dtr0rts1"),
    ("rts=off,dtr=on", "dtr1rts0 {}"),
])
def test_control_lines_follow_the_options(guest, options, around):
    _, trace = guest.traced(f"busdeck read modbus:{UART},{options},{BRIEF} 1 hr:0")
    history = re.sub(r"(dtr.rts.)( \1)+", r"\1", uart_history(trace))
    assert around.format("01 03 00 00 00 01 84 0a") in history
    assert re.findall("dtr.rts.", history)[-1] == (
        "dtr0rts0" if options == "rs485=rts" else re.findall("dtr.rts.", around)[-1])


def test_an_adapter_is_followed_to_another_name(guest):
    with Pymodbus("rtu") as server, Bridge() as other_bus:
        name, path = guest.plug(server.port)
        with watching(guest, f"modbus:{path},{PATIENT}") as shows:
            shows(0)
            guest.unplug(name)
            server.set("hr", 8, 1)
            name, _ = guest.plug(server.port)
            shows(1)
            guest.unplug(name)
            guest.until("! ls -l /proc/$watch/fd | grep ttyUSB")
            server.set("hr", 8, 2)
            with adapter(guest, other_bus.port, serial_number="B2") as other_path, \
                    adapter(guest, server.port) as new_path:
                assert other_path == path != new_path
                shows(2)
        assert other_bus.sent == b""


def test_modem_manager_is_suspected_of_a_new_port(guest):
    guest.run("printf '#!/bin/sh\\nread line\\n' >/tmp/ModemManager; chmod +x /tmp/ModemManager; "
              "mkfifo /tmp/wait; /tmp/ModemManager <>/tmp/wait & manager=$!")
    with Bridge() as cable, adapter(guest, cable.port) as path:
        read = f"touch {path}; busdeck read modbus:{path},{BRIEF} 1 hr:0"
        assert "ID_MM_DEVICE_IGNORE" in guest.run(read).stderr
        guest.run("kill $manager; wait $manager")
        assert "ModemManager" not in guest.run(read).stderr


def test_a_look_up_that_hangs_does_not_hold_the_loop(guest):
    """The guest has no network, and its list of hosts can be made a FIFO."""
    operands = "modbus-tcp:tcp://inverter 1 hr:0"
    result = guest.run(f"echo 'hosts: files' >/etc/nsswitch.conf; busdeck read {operands}")
    assert result.status == 3 and "cannot find the host 'inverter'" in result.stderr
    guest.run(f"mkfifo /etc/hosts; busdeck watch {operands} >/tmp/log 2>&1 & watch=$!")
    guest.until("[ $(pidof busdeck | wc -w) = 2 ]")
    # Only the loop turns a signal into an orderly end.
    assert guest.run("kill $watch; wait $watch").status == 0
    assert guest.run("rm /etc/hosts; pidof busdeck").stdout == ""
