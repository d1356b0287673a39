/* A port's socket: from HOST:PORT to a connection, without ever waiting. */
#ifndef LINK_CONNECTION_H
#define LINK_CONNECTION_H

#include "link/backend.h"
#include "link/endpoint.h"
#include "link/resolver.h"

enum { CONNECTION_READ_SIZE = 4096 };

/* Its user sets the first four members. Failures after connection_open go to port_lose. */
struct connection {
    struct port *port;
    int type; /* SOCK_STREAM or SOCK_DGRAM */
    void (*connected)(struct port *port);
    void (*received)(struct port *port, const uint8_t *bytes, size_t count);

    struct endpoint endpoint;
    struct resolver resolver;
    size_t next_address;
    struct watch watch;
    struct timer deadline;
};

bool connection_init(struct connection *connection, const char *endpoint, struct error *error);

bool connection_open(struct connection *connection, struct error *error);
void connection_close(struct connection *connection);
ssize_t connection_write(struct connection *connection, const uint8_t *bytes, size_t count,
                         struct error *error);

#endif
