/* The life of a port: its kind, opening, closing, and the events that it owes its user. */
#include <stdlib.h>
#include <string.h>

#include "link/backend.h"
#include "model/words.h"

static const struct {
    const char *prefix;
    const struct port_backend *backend;
} network_kinds[] = {
    { "tcp://", &tcp_backend },
    { "udp://", &udp_backend },
    { "rfc2217://", &rfc2217_backend },
};

static const struct options no_options;

static void tell_remarks(struct port *port)
{
    while (port->remarks_told < port->remarks.length) {
        const char *next = port->remarks.chars + port->remarks_told;
        const size_t length = strcspn(next, "\n");
        struct error remark;
        fail(&remark, "%.*s", (int)length, next);
        port->remarks_told += length + 1;
        if (port->events.noted)
            port->events.noted(port->events.context, remark.text);
    }
}

static void tell_progress(struct port *port)
{
    if (port->owes_opened) {
        port->owes_opened = false;
        port->events.opened(port->events.context);
    }
    if (port->owes_sent) {
        port->owes_sent = false;
        port->events.sent(port->events.context, port->sender.ends_at);
    }
}

static void tell_news(void *context)
{
    struct port *port = context;
    tell_remarks(port);
    if (!port->owes_failed) {
        tell_progress(port);
        return;
    }
    const struct error cause = port->cause;
    port->owes_failed = false;
    port->events.failed(port->events.context, cause.text);
}

static void call_herald(struct port *port)
{
    timer_start(port->loop, &port->herald, 0);
}

static bool choose_backend(struct port *port, const char **rest, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(network_kinds); i++) {
        port->backend = network_kinds[i].backend;
        if ((*rest = after_prefix(port->name, network_kinds[i].prefix)))
            return true;
    }
    *rest = port->name;
    port->backend = scheme_find(port->name) ? &scheme_backend : &tty_backend;
    if (port->backend == &scheme_backend || strchr("/.", *port->name) || !strchr(port->name, ':'))
        return *port->name || fail(error, "the port has no name; give one such as /dev/ttyUSB0");
    return fail(error,
                "'%s' is not a port: give a path such as /dev/ttyUSB0, or tcp://HOST:PORT, "
                "udp://HOST:PORT or rfc2217://HOST:PORT",
                port->name);
}

static bool check_options(const struct port *port, struct error *error)
{
    const struct options *options = port->request.options;
    if (port->rs485 >= RS485_RTS && options_find(options, "rts"))
        return fail(error, "rs485=%s needs RTS for itself; leave out 'rts'",
                    options_text(options, "rs485", ""));
    if (port->rs485 != RS485_ADAPTER && port->backend->networked)
        return fail(error, "the direction of an RS-485 line cannot be switched over a network; "
                           "set it in the serial server, and leave out 'rs485'");
    if (!port->backend->set_line && (options_find(options, "dtr") || options_find(options, "rts")))
        return fail(error, "%s has no DTR or RTS; leave them out, or use rfc2217://", port->name);
    return true;
}

struct port *port_new(struct loop *loop, const struct port_request *request,
                      const struct port_events *events, struct error *error)
{
    struct port *port = allocate(sizeof *port);
    port->loop = loop;
    port->request = *request;
    port->request.name = port->name = duplicate(request->name);
    if (!request->options)
        port->request.options = &no_options;
    port->events = *events;
    port->applied = request->line;
    port->rs485 = (enum rs485)options_number(port->request.options, "rs485", RS485_ADAPTER);
    port->herald = (struct timer){ .fire = tell_news, .context = port };
    sender_init(port);
    const char *rest = NULL;
    if (choose_backend(port, &rest, error) && check_options(port, error) &&
        port->backend->create(port, rest, error))
        return port;
    free(port->name);
    free(port);
    return NULL;
}

void port_free(struct port *port)
{
    if (!port)
        return;
    port_close(port);
    timer_stop(port->loop, &port->herald);
    port->backend->destroy(port);
    text_free(&port->sender.frame);
    text_free(&port->remarks);
    free(port->name);
    free(port);
}

static void fail_later(struct port *port, const char *cause)
{
    fail(&port->cause, "%s", cause);
    port_close(port);
    port->owes_failed = true;
    call_herald(port);
}

void port_open(struct port *port)
{
    port_close(port);
    port->state = PORT_OPENING;
    port->applied = port->request.line;
    struct error error;
    if (!port->backend->open(port, &error))
        fail_later(port, error.text);
}

void port_ready(struct port *port)
{
    struct error error;
    if (!sender_prepare(port, &error)) {
        fail_later(port, error.text);
        return;
    }
    port->state = PORT_OPEN;
    port->owes_opened = true;
    call_herald(port);
}

void port_close(struct port *port)
{
    port->owes_opened = port->owes_sent = port->owes_failed = false;
    if (port->state == PORT_CLOSED)
        return;
    port->state = PORT_CLOSED;
    sender_stop(port);
    port->backend->close(port);
}

void port_lose(struct port *port, const char *cause)
{
    if (port->state != PORT_CLOSED)
        fail_later(port, cause);
}

void port_send(struct port *port, const uint8_t *bytes, size_t count)
{
    if (port->owes_failed)
        return;
    if (port->request.listen_only)
        fail_later(port, "the port was opened only to listen");
    else if (port->state != PORT_OPEN)
        fail_later(port, "the port is not open");
    else
        sender_start(port, bytes, count);
}

void port_has_sent(struct port *port)
{
    port->owes_sent = true;
    call_herald(port);
}

void port_deliver(struct port *port, const uint8_t *bytes, size_t count)
{
    /* A quick reply must not overtake the news of its request. */
    tell_progress(port);
    if (port->state != PORT_OPEN || count == 0)
        return;
    port->sender.answered = true;
    port->events.received(port->events.context, bytes, count);
}

void port_note(struct port *port, const char *format, ...)
{
    struct error remark;
    va_list arguments;
    va_start(arguments, format);
    format_intov(remark.text, sizeof remark.text, format, arguments);
    va_end(arguments);
    if (strstr(text_str(&port->remarks), remark.text))
        return;
    text_addf(&port->remarks, "%s\n", remark.text);
    call_herald(port);
}

bool port_set_line(struct port *port, const struct line *line, struct error *error)
{
    if (line_equal(line, &port->request.line))
        return true;
    if (!port_has_line(port))
        return fail(error,
                    "the speed and format behind %s are set in the serial server; change them "
                    "there, or use rfc2217://",
                    port->name);
    /* A nine-bit line's parity is the sender's: this port may lack the one that it rests at. */
    struct line wanted = *line;
    if (port->request.nine_bit)
        wanted.parity = port->applied.parity;
    if (port->state == PORT_OPEN && !port->backend->set_line(port, &wanted, error)) {
        port->backend->set_line(port, &port->applied, NULL);
        return false;
    }
    port->request.line = *line;
    port->applied = wanted;
    return true;
}

const struct line *port_line(const struct port *port)
{
    return &port->applied;
}

enum level port_dtr_level(const struct port *port)
{
    const enum level usual = port->request.needs_dtr ? LEVEL_HIGH : LEVEL_UNTOUCHED;
    return (enum level)options_number(port->request.options, "dtr",
                                      port->request.listen_only ? LEVEL_UNTOUCHED : usual);
}

enum level port_rts_level(const struct port *port)
{
    if (port->rs485 >= RS485_RTS)
        return port->rs485 == RS485_RTS ? LEVEL_LOW : LEVEL_HIGH;
    return (enum level)options_number(port->request.options, "rts", LEVEL_UNTOUCHED);
}

bool port_is_networked(const struct port *port)
{
    return port->backend->networked;
}

bool port_has_line(const struct port *port)
{
    return port->backend->set_line != NULL;
}
