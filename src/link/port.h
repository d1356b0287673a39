/* A byte stream to a bus, whatever carries it. Nothing here blocks. */
#ifndef LINK_PORT_H
#define LINK_PORT_H

#include "loop/loop.h"
#include "model/line.h"
#include "model/options.h"

/* Called from the loop, never from inside a port_ function. They may call any of those but
 * port_free. */
struct port_events {
    void *context;
    void (*opened)(void *context);
    void (*received)(void *context, const uint8_t *bytes, size_t count);

    /* The frame is with the system, and its last byte will have left at `ends_at`. */
    void (*sent)(void *context, usec ends_at);

    /* It could not be opened, or was lost. It is closed now, and may be opened again. */
    void (*failed)(void *context, const char *cause);

    /* Worth telling the user once; may be NULL. */
    void (*noted)(void *context, const char *remark);
};

struct port_request {
    const char *name; /* a path, tcp://, udp://, rfc2217:// or a registered scheme */
    struct line line;
    int tcp_port;  /* when the name gives none; 0 makes that an error */
    bool nine_bit; /* the first byte of each frame carries the ninth bit */
    bool needs_dtr;
    bool listen_only;              /* port_send fails, and no line is raised by us */
    const struct options *options; /* the link's: rs485, dtr, rts, ninth, ninth_pause */
    const struct link *link;       /* for a registered scheme; may be NULL */
};

/* Checks the name and opens nothing. The options and the link must outlive the port. */
struct port *port_new(struct loop *loop, const struct port_request *request,
                      const struct port_events *events, struct error *error);
void port_free(struct port *port);

/* Leads to `opened` or `failed`. */
void port_open(struct port *port);

/* Leads to no event. */
void port_close(struct port *port);

/* One frame at a time; leads to `sent` or `failed`. */
void port_send(struct port *port, const uint8_t *bytes, size_t count);

/* Applies at once, and at each later opening. False where the port cannot do it. */
bool port_set_line(struct port *port, const struct line *line, struct error *error);

bool port_is_networked(const struct port *port);

/* False for a plain socket, whose far end has settings of its own. */
bool port_has_line(const struct port *port);

#endif
