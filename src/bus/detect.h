/* Finds the protocol, speed and character format on a port. It listens before it speaks, and sends
 * only reads. */
#ifndef BUS_DETECT_H
#define BUS_DETECT_H

#include "loop/loop.h"
#include "model/site.h"

enum detect_state {
    DETECT_RUNNING,
    DETECT_FOUND,
    DETECT_OTHER_MASTER, /* or anything else that talks unasked */
    DETECT_NOTHING,
    DETECT_NO_PORT,
};

struct detect_request {
    const char *port;            /* may end in link options: "/dev/ttyUSB0,rs485=rts" */
    const struct driver *driver; /* tries only this one; may be NULL */
    bool slow;                   /* every address at every setting */
    loop_callback *done;         /* from the loop, with the port closed; may free the detection */
    void *context;
};

struct detection {
    enum detect_state state;
    size_t done, total;
    char label[96]; /* "Modbus RTU at 19200 8E1" */

    /* What site_resolve_link takes: "modbus:/dev/ttyUSB0,baud=19200". Set when found, and for
     * another master whose frames were understood; else NULL. */
    char *link;
    const struct driver *driver; /* of that link */
    struct line line;            /* likewise; a baud of 0 where the port has no line */
    int address;                 /* of the device that answered; -1 when only an adapter did */
    struct error message;        /* the result in a sentence, with the next thing to try */

    struct site *site; /* its own, for whoever wants to hear the frames */
    struct search *search;
};

/* NULL, with the cause, for a port name or option that cannot be right. */
struct detection *detect_start(struct loop *loop, struct catalog *catalog,
                               const struct detect_request *request, struct error *error);

/* Also cancels: the port is closed at once, and `done` is not called. Takes NULL. */
void detect_free(struct detection *detection);

#endif
