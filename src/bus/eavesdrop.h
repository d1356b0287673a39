/* The part of a detection that never sends: is anybody talking, and if so in which protocol? */
#ifndef BUS_EAVESDROP_H
#define BUS_EAVESDROP_H

#include "bus/detect_plan.h"
#include "link/port.h"

enum hearing { HEARING_QUIET, HEARING_TALK, HEARING_NO_PORT };

struct eavesdropper {
    /* The result. */
    enum hearing hearing;
    const struct attempt *understood; /* whose protocol and setting fit the talk, or NULL */
    bool heard_requests;
    struct error trouble;

    struct loop *loop;
    struct port *port;
    struct timer timer;
    loop_callback *done;
    void *context;
    const struct detect_plan *plan;
    const struct attempt *tuned; /* the first of the plan with the port's present setting */
    usec duration, give_up_at;
    struct text heard;
};

/* Checks the link's port, and opens nothing. */
struct eavesdropper *eavesdropper_new(struct loop *loop, const struct link *link,
                                      loop_callback *done, void *context, struct error *error);
void eavesdropper_free(struct eavesdropper *ear);

/* Listens for so long at the plan's first setting; after any talk, at its others too. The port is
 * closed again when `done` is called. */
void eavesdrop(struct eavesdropper *ear, const struct detect_plan *plan, usec duration);

#endif
