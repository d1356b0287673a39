/* The sim: port, which joins a link to a simulated line inside the program. */
#include <stdlib.h>

#include "link/scheme.h"
#include "sim/host.h"

struct inner_line {
    struct inner_line *next;
    struct port *port;
    const struct link *link;
    struct sim_host *host;
    bool unplugged;
};

static const char unplugged[] = "the simulated adapter is unplugged";

static struct inner_line *lines;

static void deliver(void *context, unsigned client, const uint8_t *bytes, size_t count)
{
    (void)client;
    const struct inner_line *line = context;
    port_deliver(line->port, bytes, count);
}

static struct line settings(void *context)
{
    const struct inner_line *line = context;
    return *port_line(line->port);
}

static void *create(struct port *port, struct loop *loop, const struct port_request *request,
                    const char *description, struct error *error)
{
    if (!request->link) {
        fail(error, "a sim: port needs a protocol, as in modbus:sim:");
        return NULL;
    }
    struct inner_line *line = allocate(sizeof *line);
    const struct sim_outlet outlet = { .context = line, .deliver = deliver, .line = settings };
    *line = (struct inner_line){ .next = lines, .port = port, .link = request->link };
    line->host = sim_host_new(loop, request->link, description, &outlet, error);
    if (!line->host) {
        free(line);
        return NULL;
    }
    lines = line;
    return line;
}

static void destroy(void *self)
{
    struct inner_line *line = self;
    struct inner_line **slot = &lines;
    while (*slot != line)
        slot = &(*slot)->next;
    *slot = line->next;
    sim_host_free(line->host);
    free(line);
}

static bool open_line(void *self, struct error *error)
{
    const struct inner_line *line = self;
    return !line->unplugged || fail(error, "%s", unplugged);
}

static void write_line(void *self, const struct line *sent_with, const uint8_t *bytes, size_t count)
{
    (void)sent_with;
    const struct inner_line *line = self;
    sim_host_send(line->host, 0, bytes, count);
}

void sim_register_port(void)
{
    static const struct port_scheme scheme = {
        .prefix = "sim:",
        .create = create,
        .destroy = destroy,
        .open = open_line,
        .write = write_line,
    };
    port_register(&scheme);
}

struct sim_host *sim_host_of(const struct link *link)
{
    for (const struct inner_line *line = lines; line; line = line->next)
        if (line->link == link)
            return line->host;
    return NULL;
}

void sim_host_plug(struct sim_host *host, bool plugged)
{
    for (struct inner_line *line = lines; line; line = line->next) {
        if (line->host != host)
            continue;
        line->unplugged = !plugged;
        if (!plugged)
            port_lose(line->port, unplugged);
    }
}
