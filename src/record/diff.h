/* What differs between two snapshots: devices, identities and settings, but no measurement. */
#ifndef RECORD_DIFF_H
#define RECORD_DIFF_H

#include "record/snapshot.h"

enum difference_kind {
    DIFFERENCE_MISSING,  /* the device is only in the first, or no longer answers */
    DIFFERENCE_ADDED,    /* the device is only in the second */
    DIFFERENCE_IDENTITY, /* model, firmware, serial number */
    DIFFERENCE_SETTING,  /* also of the line */
    DIFFERENCE_UNREAD,   /* one side has no sound value, so nothing can be said */
};

struct difference {
    enum difference_kind kind;
    const struct saved_device *device; /* of the second snapshot, where that has it */
    const char *name, *label;          /* NULL when it is about the whole device */
    const char *before, *after;        /* with units, or why there is no value */
    const char *problem;               /* why the saved value cannot be understood, or NULL */
};

/* It points into both snapshots, which must outlive it. */
struct diff {
    struct difference *items;
    size_t count;
    size_t compared; /* settings that both sides have */
    struct arena arena;
};

struct diff *diff_new(const struct snapshot *before, const struct snapshot *after);
void diff_free(struct diff *diff);

/* "Closing delay (closing_delay)", or the name alone where the label is the same. */
void text_add_label_and_name(struct text *text, const char *label, const char *name);

/* "board/1  Closing delay (closing_delay): 25 ms → 30 ms". Not yet escaped for any output. */
void text_add_difference(struct text *text, const struct difference *difference);

/* "2 differences", "No differences in 14 settings" */
void text_add_diff_summary(struct text *text, const struct diff *diff);

#endif
