/* A set of bus addresses, as typed. */
#include "model/addresses.h"

#include <string.h>

#include "model/words.h"

static bool parse_range(char *item, int64_t *first, int64_t *last)
{
    char *dash = strchr(item, '-');
    if (dash)
        *dash = '\0';
    return parse_integer(trim(item), first) && parse_integer(trim(dash ? dash + 1 : item), last) &&
           *first <= *last;
}

bool addresses_parse(const char *string, int lowest, int highest, struct addresses *set,
                     struct error *error)
{
    *set = (struct addresses){ 0 };
    char item[64];
    bool sound = false;
    for (const char *cursor = string; next_item(&cursor, ",+", item, sizeof item);) {
        int64_t first;
        int64_t last;
        sound = parse_range(item, &first, &last);
        if (!sound)
            break;
        if (first < lowest || last > highest)
            return fail(error, "address '%s' is out of range: this protocol has %d to %d", string,
                        lowest, highest);
        for (int64_t address = first; address <= last; address++)
            set->has[address] = true;
    }
    return sound || fail(error, "'%s' is not an address: write 1, 0xE2, 1-8 or 1,4,9", string);
}

int addresses_next(const struct addresses *set, int from)
{
    const bool *member = memchr(set->has + from, 1, (size_t)(ADDRESS_COUNT - from));
    return member ? (int)(member - set->has) : -1;
}

int addresses_count(const struct addresses *set)
{
    int count = 0;
    for (int address = 0; address < ADDRESS_COUNT; address++)
        count += set->has[address];
    return count;
}
