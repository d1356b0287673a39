/* The one place that waits: descriptors, monotonic timers and signals in a single select. */
#ifndef LOOP_LOOP_H
#define LOOP_LOOP_H

#include <stdbool.h>

#include "model/clock.h"

typedef void loop_callback(void *context);

/* Timers and watches belong to their user, who stops them before freeing them. */
struct timer {
    loop_callback *fire;
    void *context;
    usec due;
    bool running;
    bool at_once; /* it was due when it was started */
    uint64_t round;
    struct timer *next;
};

struct watch {
    int fd;
    loop_callback *readable; /* a NULL hook is not waited for, and may be set at any time */
    loop_callback *writable;
    void *context;
    uint64_t round;
    struct watch *next;
};

struct loop *loop_new(void);

/* Time moves only when nothing is ready, and then jumps to the next timer. */
struct loop *loop_new_simulated(void);
void loop_free(struct loop *loop);

/* Fresh at the start of each callback. */
const struct clock *loop_clock(const struct loop *loop);

/* Reads the clock again, for timing that must count the work done since. */
usec loop_now(struct loop *loop);

/* Simulated loops only: a suspend moves both times, a step of the wall clock only that one. */
void loop_jump(struct loop *loop, usec monotonic, usec wall);

/* Fires once; starting it again moves it. What input starts for now fires before the next input. */
void timer_start(struct loop *loop, struct timer *timer, usec due);
void timer_stop(struct loop *loop, struct timer *timer);

void watch_start(struct loop *loop, struct watch *watch);
void watch_stop(struct loop *loop, struct watch *watch);

/* The callback runs in the loop, not in the handler. It replaces an earlier one; NULL restores
 * the default action. */
void loop_on_signal(struct loop *loop, int signal_number, loop_callback *callback, void *context);

/* Waits once, at most until `limit`, and runs what is due. Only the top of a program turns it. */
void loop_turn(struct loop *loop, usec limit);

#endif
