/* A set of bus addresses, as typed: 1, 0xE2, 1-8, 1,4,9 or 1-4+9. */
#ifndef MODEL_ADDRESSES_H
#define MODEL_ADDRESSES_H

#include <stdbool.h>

#include "model/error.h"

enum { ADDRESS_COUNT = 256 };

struct addresses {
    bool has[ADDRESS_COUNT];
};

bool addresses_parse(const char *string, int lowest, int highest, struct addresses *set,
                     struct error *error);

/* The first member from `from` upward, or -1. */
int addresses_next(const struct addresses *set, int from);
int addresses_count(const struct addresses *set);

#endif
