/* The frames that are on a simulated line, or soon will be, and when each of their bytes ends. */
#ifndef SIM_WIRE_H
#define SIM_WIRE_H

#include "model/simulator.h"

struct transmission {
    struct transmission *next;
    const struct sim_unit *unit; /* NULL for the master and for an adapter */
    bool from_master;
    bool lost; /* a request that reaches no unit */
    bool collided;
    bool finished;
    unsigned client;
    struct line line;
    usec start, duration;
    size_t split_at; /* the bytes from here on come later, by `pause` */
    usec pause;
    usec due;      /* when more of it is passed on */
    size_t passed; /* bytes */
    size_t count;
    uint8_t *bytes;
};

/* By rising start. Adding is safe during a walk through it. */
struct wire {
    struct transmission *first;
};

/* A copy of the pattern and of its bytes. */
struct transmission *wire_add(struct wire *wire, const struct transmission *pattern);

/* Frees the finished frames that no unfinished one overlaps. */
void wire_sweep(struct wire *wire);
void wire_free(struct wire *wire);

usec transmission_end(const struct transmission *frame);
usec transmission_byte_end(const struct transmission *frame, size_t index);

/* How many of its bytes have ended by then. */
size_t transmission_progress(const struct transmission *frame, usec moment);

enum overlap { OVERLAP_NONE, OVERLAP_LATER_REPLY, OVERLAP_MASTER, OVERLAP_EARLIER_REPLY };

/* What else is on the line during that byte; of several, the last in this list. */
enum overlap wire_overlap(const struct wire *wire, const struct transmission *frame, size_t index);

/* The first moment from `start` on that is after that unit's frames. */
usec wire_after_unit(const struct wire *wire, const struct sim_unit *unit, usec start);

/* The first moment from `start` on when a reply of that length meets no other. */
usec wire_free_slot(const struct wire *wire, usec start, usec length);

#endif
