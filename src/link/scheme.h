/* Ports that live inside the program, such as the simulator's. */
#ifndef LINK_SCHEME_H
#define LINK_SCHEME_H

#include "link/port.h"

/* None of these may call port_deliver or port_lose before returning. */
struct port_scheme {
    const char *prefix; /* "sim:" */

    /* Gives the `self` of the other hooks, or NULL. `rest` follows the prefix. */
    void *(*create)(struct port *port, struct loop *loop, const struct port_request *request,
                    const char *rest, struct error *error);
    void (*destroy)(void *self);
    bool (*open)(void *self, struct error *error);
    void (*close)(void *self);

    /* The bytes leave with these settings. A nine-bit frame comes in parts, as on a real port. */
    void (*write)(void *self, const struct line *line, const uint8_t *bytes, size_t count);

    /* Optional: false for settings that the port does not have. */
    bool (*accepts)(void *self, const struct line *line);
};

/* The scheme must outlive all ports. Registering it twice is harmless. */
void port_register(const struct port_scheme *scheme);

/* The settings that the port listens with now. */
const struct line *port_line(const struct port *port);

/* Both are ignored while the port is closed. */
void port_deliver(struct port *port, const uint8_t *bytes, size_t count);
void port_lose(struct port *port, const char *cause);

#endif
