"""A Modbus server made of pymodbus alone: unit 1, with every cell of each table.

    pymodbus_server.py rtu|ascii PATH
    pymodbus_server.py tcp|rtu-tcp|udp PORT

Input register n holds 1000 + n, and every third discrete input is on. Each line on standard input
is a command, answered by one line: "set hr 8 1 2 3", "get hr 8 3", "mute" and "speak".
"""
import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.device import ModbusDeviceIdentification
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer, ModbusUdpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

CELLS = 0x10000
FUNCTIONS = {"coil": 1, "di": 2, "hr": 3, "ir": 4}
FRAMERS = {"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer, "tcp": ModbusSocketFramer,
           "rtu-tcp": ModbusRtuFramer, "udp": ModbusSocketFramer}

unit = ModbusSlaveContext(
    co=ModbusSequentialDataBlock(0, [False] * CELLS),
    di=ModbusSequentialDataBlock(0, [n % 3 == 0 for n in range(CELLS)]),
    hr=ModbusSequentialDataBlock(0, [0] * CELLS),
    ir=ModbusSequentialDataBlock(0, [(1000 + n) % CELLS for n in range(CELLS)]),
    zero_mode=True)
context = ModbusServerContext(slaves={1: unit}, single=False)


def obey(verb, table=None, *numbers):
    numbers = [int(number, 0) for number in numbers]
    if verb == "get":
        return " ".join(str(int(value)) for value in unit.getValues(FUNCTIONS[table], *numbers))
    if verb == "set":
        unit.setValues(FUNCTIONS[table], numbers[0], numbers[1:])
    elif verb == "mute":
        del context[1]
    else:
        context[1] = unit
    return "ok"


async def start(kind, place):
    identity = ModbusDeviceIdentification(info_name={
        "VendorName": "pymodbus", "ProductCode": "PM", "MajorMinorRevision": "3.0"})
    common = {"framer": FRAMERS[kind], "identity": identity, "ignore_missing_slaves": True}
    if kind in ("rtu", "ascii"):
        server = ModbusSerialServer(context, port=place, baudrate=9600, **common)
        await server.start()
        return server
    make = ModbusUdpServer if kind == "udp" else ModbusTcpServer
    server = make(context, address=("127.0.0.1", int(place)), allow_reuse_address=True, **common)
    server.task = asyncio.create_task(server.serve_forever())
    await server.serving
    return server


async def main(kind, place):
    server = await start(kind, place)
    print("ready", flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        print(obey(*line.split()), flush=True)
    return server


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
