/* A hash table of names, with open addressing. */
#include "model/names.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "model/memory.h"
#include "model/words.h"

struct name_slot {
    const char *name;
    const void *thing;
};

/* FNV-1a, blind to the bit that tells the cases of a letter apart. */
static size_t hash(const char *name)
{
    uint32_t sum = 2166136261U;
    for (; *name; name++)
        sum = (sum ^ ((unsigned char)*name | 0x20U)) * 16777619U;
    return sum ^ sum >> 15;
}

static struct name_slot *slot_of(const struct names *names, const char *name)
{
    for (size_t i = hash(name);; i++) {
        struct name_slot *slot = &names->slots[i & (names->capacity - 1)];
        if (!slot->name ||
            (names->exact_case ? strcmp(slot->name, name) == 0 : same_word(slot->name, name)))
            return slot;
    }
}

static void grow(struct names *names)
{
    const struct names old = *names;
    names->capacity = MAX(old.capacity * 4, 32);
    names->slots = allocate(names->capacity * sizeof *names->slots);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].name)
            *slot_of(names, old.slots[i].name) = old.slots[i];
    free(old.slots);
}

const void *names_find(const struct names *names, const char *name)
{
    return names->count > 0 ? slot_of(names, name)->thing : NULL;
}

const void *names_add(struct names *names, const char *name, const void *thing)
{
    if (names->count * 2 >= names->capacity)
        grow(names);
    struct name_slot *slot = slot_of(names, name);
    if (slot->name)
        return slot->thing;
    *slot = (struct name_slot){ name, thing };
    names->count++;
    return NULL;
}

void names_free(struct names *names)
{
    free(names->slots);
    *names = (struct names){ .exact_case = names->exact_case };
}
