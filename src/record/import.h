/* Turns a register list into a profile; see busdeck-profile(5). */
#ifndef RECORD_IMPORT_H
#define RECORD_IMPORT_H

#include "model/catalog.h"

/* What a map may leave open. The user answers with one of the words. */
enum import_choice {
    IMPORT_NUMBERING,
    IMPORT_TABLE,
    IMPORT_ORDER,
    IMPORT_ADDRESSES,
    IMPORT_SCALES,
    IMPORT_CHOICES
};

#define IMPORT_NUMBERING_WORDS "0, 1, 40001"
#define IMPORT_TABLE_WORDS "holding, input, coil, discrete"
#define IMPORT_ORDER_WORDS "abcd, cdab, badc, dcba"
#define IMPORT_ADDRESSES_WORDS "decimal, hex"
#define IMPORT_SCALES_WORDS "multiply, divide"

struct import_question {
    const char *option; /* "numbering" */
    const char *words;
};

extern const struct import_question import_questions[IMPORT_CHOICES];

/* Start from a zeroed one, and fill in the first group. */
struct import {
    const char *map;                     /* the file's path */
    const char *name;                    /* of the device; NULL takes it from the map */
    const char *answers[IMPORT_CHOICES]; /* each may be NULL */

    struct text profile;
    struct text remarks; /* rows left out and things assumed: "FILE:LINE: ...\n", terminal-safe */
    size_t point_count, left_out;
    const struct import_question *question; /* after a failure: answer this and run again */
};

/* Makes the profile's text, which is known to load. It writes nothing. */
bool import_run(struct import *import, const struct catalog *catalog, struct error *error);

/* Saves it atomically, under a profile's name or at a path, and gives the catalog's new profile. */
const struct profile *import_save(const struct import *import, struct catalog *catalog,
                                  const char *name_or_path, struct error *error);

void import_free(struct import *import);

#endif
