/* The recent past of numbers, for sparklines and trends, in a fixed amount of memory.
 *
 * Each point keeps its lowest and highest value for every second of the last 4 minutes, every
 * 15 s of the last hour and every 6 minutes of the last day. When HISTORY_POINTS are kept, a point
 * that is shown or watched takes the place of the one that has gone longest without that. */
#ifndef RECORD_HISTORY_H
#define RECORD_HISTORY_H

#include "model/site.h"

enum { HISTORY_POINTS = 256 }; /* of 6 kB each */

struct extent {
    bool known; /* false in a gap */
    double low, high;
};

/* Listens to the site until it is freed. */
struct history *history_new(struct site *site);
void history_free(struct history *history);

/* Numbers and switches. */
bool history_suits(const struct point *point);

/* Fills `count` periods of length `each`, the last of which holds the present; gives their sum. */
struct extent history_read(const struct history *history, const struct point *point, usec each,
                           struct extent *periods, size_t count);

#endif
