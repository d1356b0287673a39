/* The things that a user does on a link, picked by numbers, so that replies meet real requests. */
#ifndef TESTS_FUZZ_ERRAND_H
#define TESTS_FUZZ_ERRAND_H

#include "bus/guard.h"

/* The smallest firmware that a module takes. */
#define TOY_FIRMWARE ":040000000C94460016\n:020000021000EC\n:03DF0000014EE1EE\n:00000001FF\n"

enum errand_kind {
    ERRAND_SCAN,
    ERRAND_POLL,
    ERRAND_READ_PAGE,
    ERRAND_READ_RAW,
    ERRAND_WRITE,
    ERRAND_STEP,
    ERRAND_ACTION,
    ERRAND_KINDS
};

struct errand {
    enum errand_kind kind;
    size_t which; /* of the pages, raw forms, writable points or actions */
    uint8_t value;
    const char *scanned;
};

/* Runs it to its end. False when the device has no such page, point or action. */
bool errand_run(struct bus *bus, struct device *device, const struct errand *errand);

#endif
