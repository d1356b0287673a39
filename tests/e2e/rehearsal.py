"""Carries out the examples of one page, on simulators in the place of its ports and hosts.

No shell is involved, and only what is known to be harmless passes: whatever else names a path, a
host or a program raises Unmapped before it runs.
"""
import os
import re
import shlex
from contextlib import ExitStack
from pathlib import Path

from harness import ROOT, Simulator, busdeck, free_port, run
from machine import Machine
from ser2net import Ser2net
from terminal import Terminal

PATIENT = "timeout=5000"
# Every address that an example scans answers, so that none costs the whole time-out.
UNITS = {"mate": ["0=hub", "1=mx", "2=fx", "3=dc", "4-10=mx"],
         "maxcomm": ["1-10=3000s:delay=1", "252=maxdisplay"],
         "mtb-usb": ["1-4=uni-v4:busy=0"]}
ADAPTERS = {"/dev/ttyUSB0": "ttyUSB0", "/dev/serial/by-id/usb-FTDI_A1": "ttyUSB0",
            "/dev/ttyUSB1": "ttyUSB1", "/dev/ttyACM0": "ttyACM0"}
HARMLESS_WORD = re.compile(r"(?!\.\.)[\w .,:=+-]+")
DEVICE_ANSWERS = r"(?m)^│>? +\w+ [^│\n]*[●◉!] ?│"
SER2NET_FILE = re.compile(r"connection: &\w+\n"
                          r"  accepter: telnet\(rfc2217\),tcp,127\.0\.0\.1,(\d+)\n"
                          r"  connector: serialdev,([^,]+),(\d+)[neo]81,local")
# A few bytes of code for an MTB-UNI v4, and the trailer with their checksum.
FIRMWARE = ":040000000C94460016\n:020000021000EC\n:03DF0000014EE1EE\n:00000001FF\n"


class Unmapped(Exception):
    pass


def harmless(word):
    if not HARMLESS_WORD.fullmatch(word):
        raise Unmapped(word)
    return word


def listed(help_text, heading):
    """The first words of the indented lines under that heading of a --help."""
    return re.findall(r"^ +(\S+)", help_text.partition(heading)[2].partition("\n\n")[0], re.M)


class Rehearsal(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.machine = Machine(Path(os.environ["BUSDECK_PORTS_ROOT"]))
        help_text = busdeck("--help").stdout
        self.subcommands = listed(help_text, "Commands:")
        self.protocols = listed(help_text, "The protocols:")
        self.simulators = {}
        self.own_ports = {}  # that the page's own commands have made, by the page's names
        self.served = {}  # ser2net's port numbers, by the page's
        self.site = None
        (folder / "uni.hex").write_text(FIRMWARE)

    def _simulator(self, protocol, *options):
        key = (protocol, *options)
        if key not in self.simulators:
            self.simulators[key] = self.enter_context(
                Simulator(protocol, *UNITS.get(protocol, []), "--frozen", "--instant", *options))
        return self.simulators[key]

    def _adapter(self, path, protocol="modbus", baud=None):
        if path not in ADAPTERS:
            raise Unmapped(path)
        number = list(ADAPTERS.values()).index(ADAPTERS[path]) + 1
        simulator = self._simulator(protocol, *(["--baud", baud] if baud else []))
        self.machine.plug(ADAPTERS[path], f"1-{number}", simulator.port, serial=f"A{number}")
        return f"{self.machine.root}{path}"

    def _port(self, protocol, port, baud):
        if port in self.own_ports:
            return self.own_ports[port]
        if re.fullmatch(r"tcp://[\w.-]+(:\d+)?", port):
            return self._simulator(protocol, "--tcp", 0).port
        return self._adapter(port, protocol, baud)

    def _link(self, protocol, rest):
        port, *options = rest.split(",")
        baud = dict(harmless(option).split("=") for option in options).get("baud")
        if port.startswith("sim:"):
            return harmless(rest)
        return ",".join([self._port(protocol, port, baud), *options, PATIENT])

    def _word(self, word, before):
        protocol, _, rest = word.partition(":")
        if protocol in self.protocols and rest:
            return f"{protocol}:{self._link(protocol, rest)}"
        if "detect" in before and not word.startswith("-"):
            return self._link("modbus", word)
        return harmless(word)

    def _write_site(self):
        def map_section(text):
            keys = dict(re.findall(r"^(\w+) = (.*)", text, re.M))
            if not text.startswith("[link "):
                return text
            port = self._port(keys["protocol"], keys["port"], keys.get("baud"))
            return text.replace(f"port = {keys['port']}", f"port = {port}\n{PATIENT}")

        for line in self.site.splitlines():
            if not re.fullmatch(r"\[(site|(link|device) \w+)\]|[a-z_]+ = .*|", line):
                raise Unmapped(line)
        sections = re.split(r"^(?=\[)", self.site, flags=re.M)
        (self.folder / "site.ini").write_text("".join(map(map_section, sections)))

    def _busdeck(self, *words):
        if "site.ini" in words:
            self._write_site()
        if "ports" in words:
            self._adapter("/dev/ttyUSB0")
        words = [self._word(word, words[:index]) for index, word in enumerate(words)]
        if not {*self.subcommands, "--help", "--version"} & set(words):
            with Terminal(*words, cwd=self.folder) as console:
                console.wait_for_match(DEVICE_ANSWERS if words else "Serial ports")
            return ""
        result = busdeck(*words, cwd=self.folder, env={"LC_ALL": "C.UTF-8"})
        assert result.status == int("diff" in words), result.stderr
        output = re.sub(r", in use by busdeck-sim \(pid \d+\)", "", result.stderr + result.stdout)
        return output.replace(str(self.machine.root), "").replace(f",{PATIENT}", "")

    def _busdeck_sim(self, *words):
        if "site.ini" in words:
            self._write_site()
        mapped = []
        for before, word in zip(("", *words), words):
            if before == "--symlink":
                self.own_ports[word] = str(self.folder / harmless(Path(word).name))
                mapped.append(self.own_ports[word])
            elif before == "--tcp":
                raise Unmapped(f"--tcp {word}")
            else:
                mapped.append(self.folder / word if harmless(word).endswith(".ini") else word)
        self.enter_context(Simulator(*mapped))

    def keep_ser2net_file(self, text):
        found = SER2NET_FILE.fullmatch(text)
        if not found:
            raise Unmapped(text)
        number, path, baud = found.groups()
        self.served[number] = free_port()
        text = text.replace(f",{number}\n", f",{self.served[number]}\n")
        (self.folder / "bus.yaml").write_text(text.replace(path, self._adapter(path, baud=baud)))

    def _ser2net(self, *words):
        if words != ("-n", "-c", "bus.yaml"):
            raise Unmapped(shlex.join(words))
        self.enter_context(Ser2net(self.folder / "bus.yaml", *self.served.values()))

    def _ssh(self, *words):
        """This machine plays the far one too, so ssh itself never runs."""
        line = shlex.join(words)
        if found := re.fullmatch(r"-f -N -L (\d+):127\.0\.0\.1:(\d+) \S+", line):
            self.own_ports[f"rfc2217://127.0.0.1:{found[1]}"] = (
                f"rfc2217://127.0.0.1:{self.served[found[2]]}")
        elif found := re.fullmatch(r"(-t )?\w\S* (busdeck .*)", line):
            assert found[1] or set(self.subcommands) & set(words), "the console needs -t"
            return self.run(found[2])
        else:
            raise Unmapped(line)

    def _tshark(self, *words):
        if not re.fullmatch(r"(-o [\w.:]+ |-V )*-r \w+\.pcapng", shlex.join(words)):
            raise Unmapped(shlex.join(words))
        self.run(f"busdeck --demo write board 1 closing_delay=30 --trace {words[-1]}")
        result = run("tshark", "-n", *words, cwd=self.folder)
        assert result.status == 0 and "Write Single Register" in result.stdout, result.stderr

    def _make(self, *words):
        """The goals build, install and run these tests, so it is only seen that they exist."""
        rules = "".join(path.read_text() for path in [ROOT / "Makefile",
                                                      *ROOT.glob("conf/make/*.mk")])
        goals = {word for word in words if "=" not in word}
        assert goals <= set(re.findall(r"^([a-z0-9-]+):", rules, re.M))

    def run(self, line):
        """Gives what the command printed, in the page's own terms."""
        programs = {"busdeck": self._busdeck, "busdeck-sim": self._busdeck_sim, "ssh": self._ssh,
                    "/usr/sbin/ser2net": self._ser2net, "tshark": self._tshark, "make": self._make}
        program, *words = shlex.split(re.sub(r" (&|>[\w.]+)$", "", line), comments=True)
        if program not in programs:
            raise Unmapped(line)
        return programs[program](*words)
