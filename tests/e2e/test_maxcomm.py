"""MaxComm from the command line: against an inverter written here, and against the simulator."""
import socket
import threading

import pytest
from harness import BUSDECK, Background, Simulator, busdeck, shared_file, wait_until


def packet(source, body):
    text = f"{source:02X};FB;{len(body) + 16:02X}|{body}|"
    return f"{{{text}{sum(text.encode()):04X}}}".encode()


class Inverters:
    """Units behind one TCP port, which serves one client and leaves a second unanswered.

    It shares no code with busdeck. `forget()` drops the client without telling it, as dusk does.
    """

    def __init__(self, *addresses):
        self.units = {address: {"TYP": "4E34", "PAC": "D16", "SYS": "4E22,0", "PIN": "11F8"}
                      for address in addresses}
        self.awake = True
        self.close_on = None  # a request holding this text finds the connection closed, once
        self.requests = []
        self.connections = []
        self._client = None
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def link(self, timeout=5000):
        return f"maxcomm:tcp://127.0.0.1:{self.port},timeout={timeout}"

    def forget(self):
        self._client = None

    def _accept(self):
        try:
            while True:
                connection = self._server.accept()[0]
                self.connections.append(connection)
                self._client = self._client or connection
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()
        except OSError:
            return

    def _serve(self, connection):
        request = b""
        try:
            while byte := connection.recv(1):
                request += byte
                if byte == b"}":
                    self._answer(connection, request.decode())
                    request = b""
        except OSError:
            pass
        if self._client is connection:
            self._client = None

    def _answer(self, connection, request):
        self.requests.append(request)
        header, body, checksum = request[1:-1].split("|")
        address, length = (int(field, 16) for field in header.split(";")[1:])
        sound = length == len(request) and int(checksum, 16) == sum(request[1:-5].encode())
        if not (sound and self.awake and connection is self._client and address in self.units):
            return
        if self.close_on and self.close_on in request:
            self.close_on = self._client = None
            connection.shutdown(socket.SHUT_RDWR)
            return
        unit = self.units[address]
        port, data = body.split(":")
        fields = [f"{key}={unit[key]}" for key in data.split(";") if key in unit]
        connection.sendall(packet(address, "C8:Ok" if port == "C8" else "64:" + ";".join(fields)))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._server.shutdown(socket.SHUT_RDWR)
        for end in [self._server, *self.connections]:
            end.close()


def test_all_addresses_share_one_connection():
    with Inverters(1, 10, 123) as inverters:
        result = busdeck("read", inverters.link(), "1,10,123", "PAC", "--json")
        assert result.status == 0, result.stderr
        assert [(o["address"], o["value"], o["unit"]) for o in result.objects] == [
            (1, 1675, "W"), (10, 1675, "W"), (123, 1675, "W")]
        assert len(inverters.connections) == 1


def test_a_taken_slot_is_named_as_the_cause():
    with Inverters(1) as inverters, socket.create_connection(("127.0.0.1", inverters.port)):
        wait_until(lambda: inverters.connections)
        result = busdeck("read", inverters.link(timeout=200), 1, "PAC")
        assert result.status == 3
        assert "one TCP client" in result.stderr and "modbus-tcp" in result.stderr


def test_a_second_link_to_the_same_port_is_told_to_share(tmp_path):
    with Inverters(1, 2) as inverters:
        site = tmp_path / "site.ini"
        site.write_text("".join(f"[link {name}]\nprotocol = maxcomm\ndevices = {address}\n"
                                f"port = tcp://127.0.0.1:{inverters.port}\n"
                                for address, name in [(1, "east"), (2, "west")]))
        result = busdeck("report", "-c", site, "-o", tmp_path / "report.html")
        assert "already uses" in result.stderr + (tmp_path / "report.html").read_text()


def test_a_closed_connection_repeats_a_query():
    with Inverters(1) as inverters:
        inverters.close_on = "|64:PAC|"
        result = busdeck("read", inverters.link(), 1, "PAC", "--json")
        assert (result.status, result.values, result.stderr) == (0, {"PAC": 1675}, "")
        assert sum("|64:PAC|" in request for request in inverters.requests) == 2


def test_a_closed_connection_never_repeats_a_setting():
    with Inverters(1) as inverters:
        inverters.close_on = "|C8:"
        result = busdeck("write", inverters.link(timeout=1500), 1, "PIN=3000", "--json")
        assert result.status != 0
        assert result.objects[-1]["outcome"] in ("differs", "unknown")
        assert sum("|C8:" in request for request in inverters.requests) == 1


def test_an_idle_connection_that_the_inverter_closes_is_no_fault():
    with Inverters(1) as inverters, Background(BUSDECK, "watch", inverters.link(), 1, "PAC",
                                               "--interval", "0.5", "--json") as watch:
        watch.wait_for(lambda: watch.objects)
        inverters.forget()
        inverters.connections[0].shutdown(socket.SHUT_RDWR)
        seen = len(watch.objects)
        watch.wait_for(lambda: len(watch.objects) > seen + 1)
        assert {o["quality"] for o in watch.objects} == {"good"}
        assert (watch.errors, len(inverters.connections)) == ([], 2)


def test_morning_comes_on_a_new_connection():
    with Inverters(1) as inverters, Background(BUSDECK, "watch", inverters.link(timeout=500), 1,
                                               "PAC", "--interval", "0.2", "--json") as watch:
        watch.wait_for(lambda: any(o["quality"] == "good" for o in watch.objects))
        inverters.awake = False
        inverters.forget()
        watch.wait_for(lambda: watch.objects[-1]["quality"] != "good")
        inverters.units[1]["PAC"] = "10"
        inverters.awake = True
        watch.wait_for(lambda: watch.objects[-1]["value"] == 8)
        assert len(inverters.connections) > 1
        assert 0 not in [o["value"] for o in watch.objects]


def test_ok_with_an_unchanged_value_fails():
    with Inverters(1) as inverters:
        result = busdeck("write", inverters.link(), 1, "PIN=3000", "--json")
        assert (result.status, result.objects[-1]["outcome"]) == (1, "differs")


@pytest.fixture(scope="module")
def roof():
    with Simulator("maxcomm", "12=3000s:delay=1,13=6000c:locked:delay=1", "--frozen",
                   "--instant") as simulator:
        yield simulator


def test_ko_fails_and_clearing_needs_yes(roof):
    assert busdeck("write", roof.link(), 13, "PIN=3000").status == 1
    assert busdeck("do", roof.link(), 12, "clear-energy").status == 2
    assert busdeck("write", roof.link(), 12, "KT0=1").status == 2
    assert not [change for change in roof.changes if "CLR" in change or "KT0" in change]


def test_histories_are_exported(roof):
    result = busdeck("read", roof.link(), 12, "days", "DD01", "events", "--json")
    assert result.status == 0, result.stderr
    assert result.values["days.DD01.energy"] == result.values["DD01.energy"] == 1.8
    assert result.values["events.EC00.state"] == "too little sunlight"


def test_a_snapshot_puts_the_setting_back(roof, tmp_path):
    saved = tmp_path / "roof.ini"
    assert busdeck("snapshot", roof.link(), 12, "-o", saved).status == 0
    assert busdeck("write", roof.link(), 12, "PIN=3000").status == 0
    assert busdeck("do", roof.link(), 12, "sync-clock").status == 0
    before = len(roof.changes)
    assert busdeck("apply", saved, roof.link(), "--yes").status == 0
    assert roof.changes[before:] == ["12: PIN=1680"]
    assert busdeck("diff", saved, roof.link()).status == 0


def test_the_capture_decodes():
    result = busdeck("decode", "maxcomm", shared_file("captures/maxcomm-field.txt"), "--json")
    assert len([o for o in result.objects if "error" in o]) == 2
    years = [o["value"] for o in result.objects
             if o.get("point", "").startswith("DY") and o["point"].endswith(".energy")]
    assert sum(years) == pytest.approx(7096.5)
