/* The barest Modbus TCP master that libmodbus allows: reads 30 holding registers, again and again.
 *     libmodbus_client PORT COUNT */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { REGISTERS = 30 };

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    modbus_t *client = modbus_new_tcp("127.0.0.1", (int)strtol(argv[1], NULL, 10));
    uint16_t registers[REGISTERS];
    modbus_set_slave(client, 1);
    bool works = modbus_connect(client) == 0;
    for (long left = strtol(argv[2], NULL, 10); works && left > 0; left--)
        works = modbus_read_registers(client, 0, REGISTERS, registers) == REGISTERS;
    if (!works)
        fprintf(stderr, "%s\n", modbus_strerror(errno));
    modbus_close(client);
    modbus_free(client);
    return works ? 0 : 1;
}
