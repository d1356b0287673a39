/* What a serial server sends to an rfc2217:// port. The socket is left out. */
#include <string.h>

#include "link/connection.h"
#include "link/telnet.h"
#include "tests/fuzz/target.h"

static struct connection *server; /* NULL while the port is closed */

/* The linker puts these in the place of the connection's own. */
bool __wrap_connection_open(struct connection *connection, struct error *error);
void __wrap_connection_close(struct connection *connection);
ssize_t __wrap_connection_write(struct connection *connection, const uint8_t *bytes, size_t count,
                                struct error *error);

bool __wrap_connection_open(struct connection *connection, struct error *error)
{
    (void)error;
    server = connection;
    return true;
}

void __wrap_connection_close(struct connection *connection)
{
    (void)connection;
    server = NULL;
}

ssize_t __wrap_connection_write(struct connection *connection, const uint8_t *bytes, size_t count,
                                struct error *error)
{
    (void)connection, (void)error;
    struct telnet_reader reader = { 0 };
    for (size_t i = 0; i < count; i++)
        telnet_read(&reader, bytes[i]);
    require(reader.state == IN_DATA, "our output ends inside a command");
    return (ssize_t)count;
}

static void on_opened(void *context)
{
    *(bool *)context = true;
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    (void)context, (void)bytes, (void)count;
}

static void on_sent(void *context, usec ends_at)
{
    (void)context, (void)ends_at;
}

static void on_failed(void *context, const char *cause)
{
    (void)context;
    require(*cause, "lost without a cause");
}

/* The first byte of a piece says what the port's user does before the rest arrives. */
static void take_turn(struct loop *loop, struct port *port, bool open, struct piece piece)
{
    const uint8_t wish = piece.bytes[0];
    const struct line line = { 9600 << (wish >> 6), 8, wish & 4 ? PARITY_EVEN : PARITY_NONE, 1 };
    if (wish & 1)
        port_set_line(port, &line, NULL);
    if ((wish & 2) && open)
        port_send(port, piece.bytes, MIN(piece.size, 8));
    run_for(loop, wish & 8 ? 6 * SECOND : SECOND / 10);
    if (server)
        server->received(port, piece.bytes + 1, MIN(piece.size - 1, CONNECTION_READ_SIZE));
    run_for(loop, MILLISECOND);
}

static void run(const uint8_t *bytes, size_t size)
{
    static const struct options options;
    const struct port_request request = { .name = "rfc2217://127.0.0.1:1",
                                          .line = { 9600, 8, PARITY_NONE, 1 },
                                          .options = &options };
    bool open = false;
    const struct port_events events = { &open, on_opened, on_received, on_sent, on_failed };
    struct loop *loop = loop_new_simulated();
    struct port *port = port_new(loop, &request, &events, NULL);
    port_open(port);
    run_for(loop, MILLISECOND);
    server->connected(port);
    for (struct piece rest = { bytes, size }; rest.size > 0 && server;) {
        const struct piece piece = take_piece(&rest);
        if (piece.size > 0)
            take_turn(loop, port, open, piece);
    }
    port_free(port);
    loop_free(loop);
}

static void sow_greeting(void)
{
    static const uint8_t answers[][6] = {
        { 44, 101, 0, 0, 0x25, 0x80 }, { 44, 102, 8 }, { 44, 103, 1 }, { 44, 104, 1 }
    };
    struct text seed = { 0 };
    text_add(&seed, " ");
    telnet_add_negotiation(&seed, TELNET_WILL, 1);
    telnet_add_negotiation(&seed, TELNET_DO, 44);
    text_add(&seed, PIECE_MARK " ");
    for (size_t i = 0; i < COUNT_OF(answers); i++)
        telnet_add_block(&seed, answers[i], i == 0 ? 6 : 3);
    text_add(&seed, PIECE_MARK "G");
    telnet_add_data(&seed, (const uint8_t *)"\1\3\2\xFF\xFF", 5);
    sow(seed.chars, seed.length);
    text_free(&seed);
}

const struct target fuzz_telnet = { "telnet", sow_greeting, run };
