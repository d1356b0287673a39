/* Which registers the finder tries next. It sends nothing itself. */
#ifndef BUS_SWEEP_H
#define BUS_SWEEP_H

#include "model/driver.h"

enum { SWEEP_ADDRESSES = 65536, SWEEP_TABLES = 8, SWEEP_BLOCK = 32, SWEEP_MOST_FOUND = 2000 };

struct stretch {
    size_t table;
    uint32_t first, count;
};

struct sweep {
    size_t done, total;
    size_t table_count;
    bool follows; /* no range was given: it leaps from seed to seed, and spreads from each find */
    bool chosen[SWEEP_TABLES];
    size_t found[SWEEP_TABLES];
    uint32_t seed;
    uint8_t marks[SWEEP_TABLES][SWEEP_ADDRESSES];
};

/* See finder_start for the range. The caller frees the sweep. */
struct sweep *sweep_new(const struct register_table *tables, const char *range,
                        struct error *error);

/* One register, or a block in the middle of a run. False when nothing is left. */
bool sweep_next(struct sweep *sweep, struct stretch *stretch);
void sweep_note(struct sweep *sweep, size_t table, uint32_t address, bool answers);

/* For a register whose block went unanswered as a whole. */
void sweep_try_alone(struct sweep *sweep, size_t table, uint32_t address);

#endif
