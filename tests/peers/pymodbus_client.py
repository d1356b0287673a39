"""A Modbus master made of pymodbus alone. It reads 30 holding registers of each unit in turn.

    pymodbus_client.py rtu PATH BAUD UNITS      for ever, with a time-out of one second
    pymodbus_client.py tcp PORT COUNT           unit 1, so many times
"""
import itertools
import sys

from pymodbus.client import ModbusSerialClient, ModbusTcpClient

REGISTERS = 30


def poll_line(path, baud, units):
    client = ModbusSerialClient(path, baudrate=int(baud), timeout=1)
    for unit in itertools.cycle(range(1, int(units) + 1)):
        client.read_holding_registers(0, REGISTERS, slave=unit)


def poll_socket(port, count):
    client = ModbusTcpClient("127.0.0.1", port=int(port))
    for _ in range(int(count)):
        assert len(client.read_holding_registers(0, REGISTERS, slave=1).registers) == REGISTERS


if __name__ == "__main__":
    {"rtu": poll_line, "tcp": poll_socket}[sys.argv[1]](*sys.argv[2:])
