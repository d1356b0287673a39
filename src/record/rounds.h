/* Keeps some points polled, and says each time that all of them have had their turn. A silent
 * device or a lost port holds no round up. */
#ifndef RECORD_ROUNDS_H
#define RECORD_ROUNDS_H

#include "loop/loop.h"
#include "model/site.h"

struct rounds {
    struct point_list points; /* one that is retired gives way to its namesake */
    uint64_t count;

    struct loop *loop;
    struct site *site;
    loop_callback *on_round;
    void *context;
    struct listener listener;
    struct timer timer;
    uint64_t began; /* the site's sequence at the end of the last round */
    usec interval, ended_at, due, give_up_at;
    size_t awaited;
};

/* The list is copied, and has at least one point. Rounds follow the shortest interval in it. The
 * callback may not free the rounds. */
struct rounds *rounds_new(struct loop *loop, const struct point_list *points,
                          loop_callback *on_round, void *context);
void rounds_free(struct rounds *rounds);

/* In the callback: false for a value that was missed in this round. */
bool rounds_has_value(const struct rounds *rounds, const struct point *point);

/* Each ends its line. */
void text_add_csv_header(struct text *text, const struct point_list *points);
void text_add_csv_round(struct text *text, const struct rounds *rounds);

#endif
