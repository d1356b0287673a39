/* The backend of the ports that live inside the program. */
#include <stdlib.h>

#include "link/backend.h"
#include "model/words.h"

enum { MAX_SCHEMES = 8 };

static const struct port_scheme *schemes[MAX_SCHEMES];

void port_register(const struct port_scheme *scheme)
{
    size_t i = 0;
    while (i < MAX_SCHEMES && schemes[i] && schemes[i] != scheme)
        i++;
    if (i == MAX_SCHEMES)
        abort();
    schemes[i] = scheme;
}

const struct port_scheme *scheme_find(const char *name)
{
    for (size_t i = 0; i < MAX_SCHEMES && schemes[i]; i++)
        if (after_prefix(name, schemes[i]->prefix))
            return schemes[i];
    return NULL;
}

struct inner_port {
    const struct port_scheme *scheme;
    void *self;
    bool open;
};

static bool create(struct port *port, const char *name, struct error *error)
{
    const struct port_scheme *scheme = scheme_find(name);
    void *self =
        scheme->create(port, port->loop, &port->request, after_prefix(name, scheme->prefix), error);
    if (!self)
        return false;
    struct inner_port *inner = port->self = allocate(sizeof *inner);
    *inner = (struct inner_port){ .scheme = scheme, .self = self };
    return true;
}

static void destroy(struct port *port)
{
    struct inner_port *inner = port->self;
    if (inner->scheme->destroy)
        inner->scheme->destroy(inner->self);
    free(inner);
}

static bool open_inner(struct port *port, struct error *error)
{
    struct inner_port *inner = port->self;
    if (inner->scheme->open && !inner->scheme->open(inner->self, error))
        return false;
    inner->open = true;
    port_ready(port);
    return true;
}

static void close_inner(struct port *port)
{
    struct inner_port *inner = port->self;
    if (inner->open && inner->scheme->close)
        inner->scheme->close(inner->self);
    inner->open = false;
}

static ssize_t write_inner(struct port *port, const uint8_t *bytes, size_t count,
                           struct error *error)
{
    (void)error;
    const struct inner_port *inner = port->self;
    inner->scheme->write(inner->self, &port->applied, bytes, count);
    return (ssize_t)count;
}

static bool set_line(struct port *port, const struct line *line, struct error *error)
{
    const struct inner_port *inner = port->self;
    if (!inner->scheme->accepts || inner->scheme->accepts(inner->self, line))
        return true;
    return fail(error, "%s cannot be set to that speed and format", port->name);
}

const struct port_backend scheme_backend = {
    .create = create,
    .destroy = destroy,
    .open = open_inner,
    .close = close_inner,
    .write = write_inner,
    .set_line = set_line,
};
