/* What the kinds of port have in common, and what each must provide. Private to src/link/. */
#ifndef LINK_BACKEND_H
#define LINK_BACKEND_H

#include <sys/types.h>

#include "link/scheme.h"
#include "link/sender.h"

/* In the order of the choices of the option rs485. */
enum rs485 { RS485_ADAPTER, RS485_KERNEL, RS485_RTS, RS485_RTS_LOW };

enum level { LEVEL_UNTOUCHED = -1, LEVEL_LOW, LEVEL_HIGH };

struct port_backend {
    bool networked;

    /* Sets port->self. `rest` follows the prefix of the name. */
    bool (*create)(struct port *port, const char *rest, struct error *error);
    void (*destroy)(struct port *port);

    /* Calls port_ready, now or later. `close` follows whatever the result. */
    bool (*open)(struct port *port, struct error *error);
    void (*close)(struct port *port);

    /* How many bytes were taken, or -1 when the port is lost. */
    ssize_t (*write)(struct port *port, const uint8_t *bytes, size_t count, struct error *error);

    /* All optional. */
    bool (*set_line)(struct port *port, const struct line *line, struct error *error);
    void (*set_rts)(struct port *port, bool high);
    bool (*has_output)(struct port *port); /* the system knows of bytes that have not left */
};

extern const struct port_backend tty_backend, tcp_backend, udp_backend, rfc2217_backend,
    scheme_backend;

enum port_state { PORT_CLOSED, PORT_OPENING, PORT_OPEN };

struct port {
    struct loop *loop;
    struct port_request request;
    struct port_events events;
    const struct port_backend *backend;
    void *self;
    char *name;
    enum port_state state;
    struct line applied; /* differs from request.line only in a nine-bit line's parity */
    enum rs485 rs485;
    struct sender sender;

    /* Events wait here for the loop, so that none is raised inside a port_ function. */
    struct timer herald;
    bool owes_opened, owes_sent, owes_failed;
    struct error cause;
    struct text remarks; /* one a line; each is made once in the life of the port */
    size_t remarks_told;
};

void port_ready(struct port *port);
void port_has_sent(struct port *port);
void port_note(struct port *port, const char *format, ...) PRINTF_LIKE(2);

/* Where the line should rest, by the options and the protocol. */
enum level port_dtr_level(const struct port *port);
enum level port_rts_level(const struct port *port);

/* The registered scheme that the name belongs to, or NULL. */
const struct port_scheme *scheme_find(const char *name);

#endif
