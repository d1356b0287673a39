/* The backend of rfc2217://: a serial server that takes its line settings from us. */
#include <stdlib.h>
#include <string.h>

#include "link/connection.h"
#include "link/telnet.h"
#include "model/bytes.h"

#define GREETING_PATIENCE (5 * SECOND)

enum option { OPTION_BINARY = 0, OPTION_NO_GO_AHEAD = 3, OPTION_COM_PORT = 44 };

/* RFC 2217, section 3. The server answers each with its number plus 100, and the value in force. */
enum command { SET_SPEED = 1, SET_DATA_BITS, SET_PARITY, SET_STOP_BITS, SET_CONTROL, PURGE = 12 };
enum { ANSWER_OFFSET = 100, PURGE_BOTH = 3 };
enum control { NO_FLOW_CONTROL = 1, DTR_ON = 8, DTR_OFF, RTS_ON = 11, RTS_OFF };

static const uint8_t parity_codes[] = {
    [PARITY_NONE] = 1, [PARITY_ODD] = 2, [PARITY_EVEN] = 3, [PARITY_MARK] = 4, [PARITY_SPACE] = 5,
};

static const char *const setting_names[] = {
    [SET_SPEED] = "speed",
    [SET_DATA_BITS] = "data bits",
    [SET_PARITY] = "parity",
    [SET_STOP_BITS] = "stop bits",
};

/* What lasts for one connection. */
struct session {
    struct telnet_reader reader;
    bool agreed;           /* the server speaks RFC 2217 */
    bool answered[2][256]; /* its WILL and its DO of each option: answering twice would loop */
    uint32_t wanted[SET_STOP_BITS + 1];
    unsigned unconfirmed[SET_STOP_BITS + 1];
};

struct remote {
    struct connection connection;
    struct session session;
    struct text output;
    struct timer deadline;
};

/* A socket that cannot take a few hundred bytes has nobody reading at its far end. */
static bool flush(struct port *port, struct error *error)
{
    struct remote *remote = port->self;
    const size_t count = remote->output.length;
    const ssize_t taken =
        count == 0 ? 0
                   : connection_write(&remote->connection, (const uint8_t *)remote->output.chars,
                                      count, error);
    text_clear(&remote->output);
    if (taken >= 0 && (size_t)taken < count)
        return fail(error, "%s takes no more output; check the serial server", port->name);
    return taken >= 0;
}

static void flush_or_lose(struct port *port)
{
    struct error error;
    if (!flush(port, &error))
        port_lose(port, error.text);
}

static void add_command(struct remote *remote, enum command command, uint32_t value)
{
    const size_t size = command == SET_SPEED ? 4 : 1;
    uint8_t block[6] = { OPTION_COM_PORT, command };
    put_big_endian(block + 2, size, value);
    telnet_add_block(&remote->output, block, 2 + size);
}

static void add_line(struct remote *remote, const struct line *line)
{
    const uint32_t values[] = { [SET_SPEED] = (uint32_t)line->baud,
                                [SET_DATA_BITS] = (uint32_t)line->data_bits,
                                [SET_PARITY] = parity_codes[line->parity],
                                [SET_STOP_BITS] = (uint32_t)line->stop_bits };
    for (enum command command = SET_SPEED; command <= SET_STOP_BITS; command++) {
        if (remote->session.wanted[command] == values[command])
            continue;
        remote->session.wanted[command] = values[command];
        remote->session.unconfirmed[command]++;
        add_command(remote, command, values[command]);
    }
}

static void add_first_settings(struct port *port)
{
    struct remote *remote = port->self;
    const enum level dtr = port_dtr_level(port);
    const enum level rts = port_rts_level(port);
    add_line(remote, &port->applied);
    add_command(remote, SET_CONTROL, NO_FLOW_CONTROL);
    if (dtr != LEVEL_UNTOUCHED)
        add_command(remote, SET_CONTROL, dtr == LEVEL_HIGH ? DTR_ON : DTR_OFF);
    if (rts != LEVEL_UNTOUCHED)
        add_command(remote, SET_CONTROL, rts == LEVEL_HIGH ? RTS_ON : RTS_OFF);
    add_command(remote, PURGE, PURGE_BOTH);
}

static void lose_as_plain(struct port *port)
{
    struct error error;
    fail(&error, "%s does not speak RFC 2217; turn that on in the serial server, or use tcp://",
         port->name);
    port_lose(port, error.text);
}

static void negotiate(struct port *port, enum telnet_verb verb, uint8_t option)
{
    struct remote *remote = port->self;
    struct session *session = &remote->session;
    if (verb == TELNET_WONT || verb == TELNET_DONT) {
        if (option == OPTION_BINARY || (option == OPTION_COM_PORT && verb == TELNET_DONT))
            lose_as_plain(port);
        return;
    }
    if (option == OPTION_COM_PORT && verb == TELNET_DO && !session->agreed) {
        session->agreed = true;
        add_first_settings(port);
    }
    bool *answered = &session->answered[verb == TELNET_DO][option];
    const enum telnet_verb refusal = verb == TELNET_DO ? TELNET_WONT : TELNET_DONT;
    if (!*answered)
        telnet_add_negotiation(&remote->output, option == OPTION_COM_PORT ? TELNET_DO : refusal,
                               option);
    *answered = true;
}

static void become_ready(struct port *port)
{
    struct remote *remote = port->self;
    timer_stop(port->loop, &remote->deadline);
    add_line(remote, &port->applied); /* it may have changed during the greeting */
    port_ready(port);
}

static void take_answer(struct port *port, const uint8_t *block, size_t length)
{
    struct session *session = &((struct remote *)port->self)->session;
    const int command = length > 2 && block[0] == OPTION_COM_PORT ? block[1] - ANSWER_OFFSET : 0;
    if (command < SET_SPEED || command > SET_STOP_BITS || session->unconfirmed[command] == 0)
        return;
    if (--session->unconfirmed[command] == 0 &&
        get_big_endian(block + 2, length - 2) != session->wanted[command])
        port_note(port,
                  "%s did not take our %s; if nothing answers, set the line in the serial server",
                  port->name, setting_names[command]);
    unsigned awaited = 0;
    for (size_t i = 0; i < COUNT_OF(session->unconfirmed); i++)
        awaited += session->unconfirmed[i];
    if (awaited == 0 && port->state == PORT_OPENING)
        become_ready(port);
}

static void on_received(struct port *port, const uint8_t *bytes, size_t count)
{
    struct telnet_reader *reader = &((struct remote *)port->self)->session.reader;
    uint8_t data[CONNECTION_READ_SIZE];
    size_t length = 0;
    for (size_t i = 0; i < count && port->state != PORT_CLOSED; i++) {
        const enum telnet_found found = telnet_read(reader, bytes[i]);
        if (found == TELNET_DATA && port->state == PORT_OPEN)
            data[length++] = bytes[i];
        else if (found == TELNET_NEGOTIATION)
            negotiate(port, reader->verb, bytes[i]);
        else if (found == TELNET_BLOCK)
            take_answer(port, reader->block, reader->block_length);
    }
    flush_or_lose(port);
    port_deliver(port, data, length);
}

static void on_deadline(void *context)
{
    struct port *port = context;
    const struct remote *remote = port->self;
    if (!remote->session.agreed) {
        lose_as_plain(port);
        return;
    }
    port_note(port,
              "%s does not confirm the line settings; if nothing answers, set them in the "
              "serial server",
              port->name);
    become_ready(port);
}

static void offer(struct remote *remote, enum telnet_verb verb, enum option option)
{
    telnet_add_negotiation(&remote->output, verb, option);
    remote->session.answered[verb == TELNET_WILL][option] = true;
}

static void on_connected(struct port *port)
{
    struct remote *remote = port->self;
    memset(&remote->session, 0, sizeof remote->session);
    offer(remote, TELNET_WILL, OPTION_BINARY);
    offer(remote, TELNET_DO, OPTION_BINARY);
    offer(remote, TELNET_WILL, OPTION_NO_GO_AHEAD);
    offer(remote, TELNET_DO, OPTION_NO_GO_AHEAD);
    offer(remote, TELNET_WILL, OPTION_COM_PORT);
    timer_start(port->loop, &remote->deadline, loop_now(port->loop) + GREETING_PATIENCE);
    flush_or_lose(port);
}

static bool create(struct port *port, const char *endpoint, struct error *error)
{
    struct remote *remote = port->self = allocate(sizeof *remote);
    remote->connection = (struct connection){
        .port = port, .type = SOCK_STREAM, .connected = on_connected, .received = on_received
    };
    remote->deadline = (struct timer){ .fire = on_deadline, .context = port };
    /* The protocol's usual port is not the serial server's. */
    port->request.tcp_port = 0;
    if (connection_init(&remote->connection, endpoint, error))
        return true;
    free(remote);
    return false;
}

static void destroy(struct port *port)
{
    struct remote *remote = port->self;
    text_free(&remote->output);
    free(remote);
}

static bool open_remote(struct port *port, struct error *error)
{
    struct remote *remote = port->self;
    return connection_open(&remote->connection, error);
}

static void close_remote(struct port *port)
{
    struct remote *remote = port->self;
    timer_stop(port->loop, &remote->deadline);
    text_clear(&remote->output);
    connection_close(&remote->connection);
}

static ssize_t write_remote(struct port *port, const uint8_t *bytes, size_t count,
                            struct error *error)
{
    struct remote *remote = port->self;
    telnet_add_data(&remote->output, bytes, count);
    return flush(port, error) ? (ssize_t)count : -1;
}

static bool set_line(struct port *port, const struct line *line, struct error *error)
{
    add_line(port->self, line);
    return flush(port, error);
}

const struct port_backend rfc2217_backend = {
    .networked = true,
    .create = create,
    .destroy = destroy,
    .open = open_remote,
    .close = close_remote,
    .write = write_remote,
    .set_line = set_line,
};
