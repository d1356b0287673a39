"""How closely busdeck-sim keeps the times of the line on which the masters are compared."""
import os
import statistics
import time

from figures import row
from harness import Simulator

READ_30_REGISTERS = bytes.fromhex("01 03 0000 001e c5c2")
REPLY_LENGTH = 65
DELAY = 0.005
TOLERANCE = 0.0003  # seconds


def exchange_time(port):
    start = time.perf_counter()
    os.write(port, READ_30_REGISTERS)
    received = 0
    while received < REPLY_LENGTH:
        received += len(os.read(port, REPLY_LENGTH))
    return time.perf_counter() - start


for baud, exchanges in ((9600, 30), (115200, 200)):
    ideal = (len(READ_30_REGISTERS) + REPLY_LENGTH) * 10 / baud + DELAY
    with Simulator("modbus", "1=registers:delay=5", "--baud", baud) as simulator:
        port = os.open(simulator.port, os.O_RDWR | os.O_NOCTTY)
        errors = [exchange_time(port) - ideal for _ in range(exchanges)]
        os.close(port)
    late = statistics.median(errors)
    row(f"Simulated line on a pty, {baud} baud: error of an exchange",
        f"median {late * 1e6:+.0f} us, least {min(errors) * 1e6:+.0f} us",
        f"0 to {TOLERANCE * 1e6:.0f} us", min(errors) >= 0 and late <= TOLERANCE)
