/* Finds a thing by its name in constant time, which keeps the loading of large files linear. */
#ifndef MODEL_NAMES_H
#define MODEL_NAMES_H

#include <stdbool.h>
#include <stddef.h>

/* A zeroed set is empty, and ignores letter case. It copies neither names nor things. */
struct names {
    bool exact_case;
    struct name_slot *slots;
    size_t count, capacity;
};

/* NULL when there is none. */
const void *names_find(const struct names *names, const char *name);

/* Gives NULL, or the thing that already has this name and keeps it. */
const void *names_add(struct names *names, const char *name, const void *thing);

/* Leaves it empty. */
void names_free(struct names *names);

#endif
