/* Which registers to read together: the least wire time among the requests a device accepts. */
#ifndef PROTOCOLS_MODBUS_PLAN_H
#define PROTOCOLS_MODBUS_PLAN_H

#include "protocols/modbus/codec.h"

struct span {
    int table;
    uint32_t start, end;
};

/* A read that the device turned down. Any read that contains it will fare no better. */
struct rejection {
    struct span span;
    int code; /* its exception, or 0 for silence */
    usec at;
};

enum { REMEMBERED_READS = 16 };

/* What a device's answers have shown. A zeroed one knows nothing. */
struct lessons {
    struct rejection *rejections;
    size_t rejection_count;
    uint32_t longest_taken[2], shortest_too_long[2]; /* of registers, and of bits */
    struct span taken[REMEMBERED_READS];
    size_t taken_count;
    struct span last_value; /* one that was read, to ask whether the device is there */
    bool ignores_bad_reads; /* instead of sending an exception */
};

bool span_contains(const struct span *outer, const struct span *inner);
struct span span_join(const struct span *items, size_t count);

void lessons_note_taken(struct lessons *lessons, const struct span *span);
void lessons_note_rejected(struct lessons *lessons, const struct rejection *rejection);
void lessons_note_too_long(struct lessons *lessons, const struct span *span);
bool lessons_was_taken(const struct lessons *lessons, const struct span *span);

/* The rejection of exactly this span, or NULL. */
const struct rejection *lessons_rejection(const struct lessons *lessons, const struct span *span);
void lessons_free(struct lessons *lessons);

/* The end of the longest read from `first` that is worth trying. */
uint32_t plan_reach(const struct device *device, const struct lessons *lessons,
                    const struct span *first);

/* The items are sorted. Where a read starts with item i, next[i] becomes the item after it. */
void plan_reads(const struct device *device, const struct lessons *lessons,
                const struct span *items, size_t count, size_t *next);

#endif
