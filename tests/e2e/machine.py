"""A /sys and /dev of a test's own, for BUSDECK_PORTS_ROOT."""
import shutil


class Machine:
    """Lays out ports as Linux and udev do."""

    def __init__(self, root):
        self.root = root

    def write(self, folder, **files):
        (self.root / folder).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (self.root / folder / name).write_text(f"{content}\n")

    def link(self, name, target):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(self.root / target)

    def add_tty(self, name, device, driver, node=None, **files):
        self.write(f"{device}/tty/{name}", **files)
        self.link(f"{device}/tty/{name}/device", device)
        self.link(f"{device}/driver", f"sys/bus/drivers/{driver}")
        if node:
            self.link(f"dev/{name}", node)
        else:
            (self.root / "dev" / name).touch()
        self.link(f"sys/class/tty/{name}", f"{device}/tty/{name}")
        return str(self.root / "dev" / name)

    def add_usb_device(self, socket, **files):
        self.write(f"sys/devices/usb1/{socket}", **files)
        self.link(f"sys/bus/usb/devices/{socket}", f"sys/devices/usb1/{socket}")

    def plug(self, name, socket, node=None, product="FT232R USB UART", **files):
        self.add_usb_device(socket, idVendor="0403", idProduct="6001", manufacturer="FTDI",
                            product=product, **files)
        interface = f"sys/devices/usb1/{socket}/{socket}:1.0"
        self.write(interface, bInterfaceNumber="00")
        self.link(f"dev/serial/by-id/usb-FTDI_{files.get('serial', '')}", f"dev/{name}")
        self.link(f"dev/serial/by-path/usb-{socket}", f"dev/{name}")
        return self.add_tty(name, f"{interface}/{name}", "ftdi_sio", node)

    def unplug(self, name, socket):
        (self.root / "sys/class/tty" / name).unlink()
        (self.root / "dev" / name).unlink()
        shutil.rmtree(self.root / "sys/devices/usb1" / socket)
