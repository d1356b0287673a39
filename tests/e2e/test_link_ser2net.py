"""busdeck through Debian's ser2net, raw and with RFC 2217."""
import pytest

from harness import BUSDECK, Background, Simulator, busdeck, free_port
from peers import Pymodbus
from ser2net import Ser2net

ACCEPTERS = {"tcp": "tcp", "rfc2217": "telnet(rfc2217),tcp"}


class SerialServer(Ser2net):
    """Serves one pty at 9600 baud."""

    def __init__(self, folder, scheme, pty, port=None):
        port = port or free_port()
        self.link = f"modbus:{scheme}://127.0.0.1:{port},timeout=5000"
        config = folder / "ser2net.yaml"
        config.write_text(f"connection: &bus\n"
                          f"  accepter: {ACCEPTERS[scheme]},127.0.0.1,{port}\n"
                          f"  connector: serialdev,{pty},9600n81,local\n"
                          f"  options:\n    kickolduser: true\n")
        super().__init__(config, port)


@pytest.mark.parametrize("scheme", ACCEPTERS)
def test_reads_writes_and_recovers_after_a_restart(tmp_path, scheme):
    with Pymodbus("rtu") as server, SerialServer(tmp_path, scheme, server.port) as first:
        # Telnet gives a meaning to FF, and to CR before NUL or LF.
        awkward = [0xFFFF, 0x0D00, 0x0D0A, 0xFFF0]
        result = busdeck("write", first.link, 1, f"hr:8-11={','.join(map(str, awkward))}")
        assert result.status == 0, result.stderr
        assert server.get("hr", 8, 4) == awkward

        with Background(BUSDECK, "watch", first.link, 1, "hr:8", "--json",
                        "--interval", "0.1") as watch:
            def shows(value):
                watch.wait_for(lambda: any(
                    (item["value"], item["quality"]) == (value, "good") for item in watch.objects))

            shows(0xFFFF)
            first.stop()
            watch.wait_for(lambda: "the connection" in "".join(watch.errors))
            server.set("hr", 8, 42)
            with SerialServer(tmp_path, scheme, server.port, first.port):
                shows(42)


def test_rfc2217_sets_the_speed_of_the_far_port(tmp_path):
    with Simulator("modbus", "1=registers", "--baud", 19200) as simulator, \
            SerialServer(tmp_path, "rfc2217", simulator.port) as server:
        assert busdeck("read", f"{server.link},timeout=200,retries=0", 1, "hr:0").status == 3
        result = busdeck("read", f"{server.link},baud=19200", 1, "hr:0")
        assert (result.status, result.stderr) == (0, "")
