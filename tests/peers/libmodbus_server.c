/* A Modbus server made of libmodbus alone: unit 1, with 1000 cells in each table.
 *     libmodbus_server rtu PATH | tcp PORT
 * Input register n holds 1000 + n, and every third discrete input is on. */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CELLS = 1000 };

static void serve(modbus_t *server, modbus_mapping_t *cells, bool until_error)
{
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    for (;;) {
        const int length = modbus_receive(server, request);
        if (length > 0)
            modbus_reply(server, request, length, cells);
        else if (length < 0 && (until_error || errno == EIO || errno == ECONNRESET))
            return;
    }
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    const bool tcp = strcmp(argv[1], "tcp") == 0;
    modbus_t *server = tcp ? modbus_new_tcp("127.0.0.1", (int)strtol(argv[2], NULL, 10))
                           : modbus_new_rtu(argv[2], 9600, 'N', 8, 1);
    modbus_mapping_t *cells = modbus_mapping_new(CELLS, CELLS, CELLS, CELLS);
    for (int i = 0; i < CELLS; i++) {
        cells->tab_input_registers[i] = (uint16_t)(1000 + i);
        cells->tab_input_bits[i] = i % 3 == 0;
    }
    modbus_set_slave(server, 1);
    int listener = tcp ? modbus_tcp_listen(server, 4) : modbus_connect(server);
    if (listener >= 0) {
        puts("ready");
        fflush(stdout);
        if (!tcp)
            serve(server, cells, false);
    }
    while (tcp && listener >= 0 && modbus_tcp_accept(server, &listener) >= 0) {
        serve(server, cells, true);
        modbus_close(server);
    }
    fprintf(stderr, "%s\n", modbus_strerror(errno));
    modbus_mapping_free(cells);
    modbus_free(server);
    return 1;
}
