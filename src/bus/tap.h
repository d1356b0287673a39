/* The listening side of a passive link: a port that is never written to, or a trace played at its
 * own pace. It sets the link's status and counts, and feeds the driver and the site's listeners. */
#ifndef BUS_TAP_H
#define BUS_TAP_H

#include "loop/loop.h"
#include "model/site.h"

/* Checks the port's name, or reads the trace of a replay: port. NULL with the cause. */
struct tap *tap_new(struct loop *loop, struct link *link, struct error *error);

/* A lost port is reopened for ever. A trace plays from its start, and leaves the link
 * LINK_CLOSED at its end. Opening an open tap does nothing. */
void tap_open(struct tap *tap);
void tap_close(struct tap *tap);

/* Called for each frame, after the points that it carries were set. */
typedef void tap_observer(void *context, const struct frame *frame, const char *meaning);
void tap_observe(struct tap *tap, tap_observer *observer, void *context);

/* Takes NULL. */
void tap_free(struct tap *tap);

#endif
