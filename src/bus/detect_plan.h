/* What a detection tries, likeliest first. */
#ifndef BUS_DETECT_PLAN_H
#define BUS_DETECT_PLAN_H

#include "model/site.h"

/* One scan, on one link at one setting. */
struct attempt {
    struct link *link;
    struct line line;
    struct addresses addresses;
    bool afresh;  /* on a connection of its own */
    bool patient; /* each address gets the time-out that the user gave */
    usec effort;  /* about how long it takes */
};

struct detect_plan {
    struct attempt *attempts;
    size_t count;
    usec effort;
};

/* The site has one link for each protocol that may be tried, the commonest first. has_line is false
 * for a plain socket. */
struct detect_plan detect_plan(const struct site *site, bool has_line, bool slow);

#endif
