/* The backends of tcp:// and udp://, which pass bytes as they are. */
#include <stdlib.h>

#include "link/connection.h"

static bool create(struct port *port, const char *endpoint, struct error *error)
{
    struct connection *connection = port->self = allocate(sizeof *connection);
    connection->port = port;
    connection->type = port->backend == &udp_backend ? SOCK_DGRAM : SOCK_STREAM;
    connection->connected = port_ready;
    connection->received = port_deliver;
    if (connection_init(connection, endpoint, error))
        return true;
    free(connection);
    return false;
}

static void destroy(struct port *port)
{
    free(port->self);
}

static bool open_socket(struct port *port, struct error *error)
{
    return connection_open(port->self, error);
}

static void close_socket(struct port *port)
{
    connection_close(port->self);
}

static ssize_t write_socket(struct port *port, const uint8_t *bytes, size_t count,
                            struct error *error)
{
    return connection_write(port->self, bytes, count, error);
}

const struct port_backend tcp_backend = {
    .networked = true,
    .create = create,
    .destroy = destroy,
    .open = open_socket,
    .close = close_socket,
    .write = write_socket,
};

const struct port_backend udp_backend = {
    .networked = true,
    .create = create,
    .destroy = destroy,
    .open = open_socket,
    .close = close_socket,
    .write = write_socket,
};
