"""busdeck-sim as its users meet it: ports, options, commands and counts."""
import os
import signal
import socket

import pytest
import serial

from harness import BUSDECK_SIM, PATIENCE, ROOT, Simulator, busdeck, run

# Unit 1: set register 1 to 3. The reply is the same.
WRITE = bytes.fromhex("01 06 0001 0003 980b")


def connect(simulator):
    return socket.create_connection(("127.0.0.1", simulator.tcp_port), PATIENCE)


def exchange(client):
    client.sendall(WRITE)
    with client.makefile("rb") as stream:
        return stream.read(len(WRITE))


def test_a_pty_has_byte_times_and_a_speed():
    with Simulator("modbus", "1=registers:delay=20", "--baud", 2400) as simulator, \
            serial.Serial(simulator.port, 2400, timeout=PATIENCE) as port:
        port.write(WRITE)
        assert port.read(8) == WRITE
        assert simulator.counts["seconds"] >= 16 * 10 / 2400 + 0.020
        port.baudrate = 4800
        port.write(WRITE)
        simulator.wait_for(lambda: simulator.counts["requests"] == 2)
        assert simulator.counts["shortest_silence_ms"] > 0
        port.timeout = 0.2
        assert port.read(8) == b""
        assert len(simulator.changes) == 1 and simulator.changes[0].startswith("1: ")


def test_commands_switch_power_and_faults():
    with Simulator("modbus", "1-2=registers") as simulator:
        def status(address, *options):
            return busdeck("read", simulator.link(*options), address, "hr:0").status

        brief = ("timeout=50", "retries=0")
        simulator.command("off 1")
        assert simulator.command("units") == ["unit modbus/1 registers off",
                                              "unit modbus/2 registers on"]
        assert (status(1, *brief), status(2)) == (3, 0)
        simulator.command("modbus on")
        simulator.command("set  corrupt=100 echo")
        assert status(1, *brief) == 3
        simulator.command("set corrupt=0 split=100 stray=100")
        assert status(1) == 0


def test_a_bad_command_is_answered_and_the_next_obeyed():
    result = run(BUSDECK_SIM, "modbus", "--counts",
                 input=f"of 1\noff 77\nset drop=200\ncounts 1\n{'x' * 5000}\n\r\nquit\r\n")
    _, *answers, counts = result.stdout.splitlines()
    expected = ["did you mean 'off'", "no unit at 77", "from 0 to 100", "takes nothing",
                "at most 1000", "ok"]
    assert len(answers) == len(expected) and result.status == 0
    assert all(part in answer for part, answer in zip(expected, answers)), answers
    assert '"requests":0' in counts


def test_a_socket_serves_several_clients_or_one():
    with Simulator("modbus", "1=registers", "--tcp", 0) as simulator, \
            connect(simulator) as first, connect(simulator) as second:
        assert (exchange(second), exchange(first)) == (WRITE, WRITE)
        simulator.command("hangup")
        assert (first.recv(1), second.recv(1)) == (b"", b"")
    with Simulator("modbus", "1=registers", "--tcp=0", "--one-client") as simulator, \
            connect(simulator) as first, connect(simulator) as second:
        assert (second.recv(1), exchange(first)) == (b"", WRITE)
        assert run(BUSDECK_SIM, "modbus", "--tcp", simulator.tcp_port).status == 3


def test_an_idle_client_is_dropped():
    with Simulator("modbus", "--tcp", 0, "--idle-close", 1) as simulator, \
            connect(simulator) as client:
        assert client.recv(1) == b""


def test_a_symlink_comes_and_goes_and_replaces_no_file(tmp_path):
    name = tmp_path / "bus"
    with Simulator("modbus", "--symlink", name) as killed:
        killed.process.send_signal(signal.SIGKILL)
        killed.process.wait()
    with Simulator("modbus", "--symlink", name) as simulator:
        assert os.readlink(name) == simulator.port
    assert simulator.process.returncode == 0 and not name.is_symlink()
    name.write_text("notes")
    assert run(BUSDECK_SIM, "modbus", "--symlink", name).status == 3
    assert name.read_text() == "notes"


def test_a_site_is_rehearsed_through_the_file_that_is_written(tmp_path):
    site = tmp_path / "site.ini"
    site.write_text("[link board]\nprotocol = modbus\nport = /nonexistent\nbaud = 19200\n"
                    "timeout = 5000\n[device recloser]\nlink = board\naddress = 7\n"
                    "profile = mt53rs\n[link lan]\nprotocol = modbus-tcp\nport = tcp://127.0.0.1\n")
    with Simulator("-c", site, "-o", tmp_path / "trial.ini") as simulator:
        assert simulator.ports["board"].startswith("/dev/pts/")
        assert simulator.ports["lan"].startswith("tcp://127.0.0.1:")
        assert simulator.command("board units") == ["unit board/7 mt53rs on"]
        result = busdeck("-c", tmp_path / "trial.ini", "read", "board", 7)
        assert result.status == 0, result.stderr
    result = run(BUSDECK_SIM, "-c", site, "-o", site)
    assert result.status == 2 and "/nonexistent" in site.read_text()


@pytest.mark.parametrize("arguments, cause", [
    ([], "give a protocol"),
    (["modbsu"], "did you mean 'modbus'"),
    (["modbus", "--dorp", "1"], "did you mean '--drop'"),
    (["modbus", "--drop"], "needs a value"),
    (["modbus", "--echo=1"], "takes no value"),
    (["modbus", "--tcp", "70000"], "from 0 to 65535"),
    (["modbus", "--one-client"], "need --tcp"),
    (["modbus", "meter"], "as in 1=meter"),
    (["modbus", "1=\x1b[2J"], "\\x1B[2J"),
    (["-c", "/nonexistent.ini"], "/nonexistent.ini"),
])
def test_bad_use_names_its_cause(arguments, cause):
    result = run(BUSDECK_SIM, *arguments)
    assert (result.status, result.stdout) == (2, "") and cause in result.stderr, result.stderr


def test_the_manual_has_every_option_of_the_help():
    options = [word for line in run(BUSDECK_SIM, "--help").stdout.splitlines()
               if line.startswith("  -") for word in line.split()[:2] if word.startswith("--")]
    manual = (ROOT / "man/busdeck-sim.1").read_text()
    assert len(options) > 20 and [word for word in options if f"Fl {word[1:]}" not in manual] == []
