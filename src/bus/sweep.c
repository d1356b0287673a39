/* Which registers the finder tries next. */
#include "bus/sweep.h"

#include <stdlib.h>
#include <string.h>

enum mark { UNTRIED, WANTED, ALONE, ABSENT, FOUND };

/* Maps have holes, so the search goes this far beyond each find. */
enum { REACH = 8, RUN_BEFORE_BLOCKS = 4 };

/* Vendors begin their maps at round numbers, decimal or hex, counted from 0 or from 1. */
static bool is_seed(uint32_t address)
{
    if (address < 300)
        return address < 4 || address % 10 == 0 || address % 0x10 == 0;
    if (address < 5000)
        return address % 100 == 0 || address % 0x100 == 0 || (address + 1) % 1000 <= 2;
    return address % 1000 == 0 || address % 0x1000 == 0 || (address + 1) % 10000 <= 2;
}

static bool choose_tables(struct sweep *sweep, const struct register_table *tables,
                          const char *prefix, struct error *error)
{
    struct text known = { 0 };
    bool any = false;
    for (; sweep->table_count < SWEEP_TABLES && tables->prefix; tables++) {
        any |= sweep->chosen[sweep->table_count++] = !*prefix || same_word(prefix, tables->prefix);
        text_separate(&known, ", ");
        text_add(&known, tables->prefix);
    }
    if (!any)
        fail(error, "there is no table '%s'; the tables are %s", prefix, text_str(&known));
    text_free(&known);
    return any;
}

static bool want_range(struct sweep *sweep, char *numbers, struct error *error)
{
    char *dash = strchr(numbers, '-');
    if (dash)
        *dash = '\0';
    uint64_t first;
    uint64_t last;
    if (!parse_unsigned(trim(numbers), &first) ||
        !parse_unsigned(trim(dash ? dash + 1 : numbers), &last) || first > last ||
        last >= SWEEP_ADDRESSES)
        return fail(error, "a range is FIRST-LAST, rising, from 0 to %d, as in 0-999",
                    SWEEP_ADDRESSES - 1);
    for (size_t table = 0; table < sweep->table_count; table++) {
        if (sweep->chosen[table]) {
            memset(sweep->marks[table] + first, WANTED, (size_t)(last - first + 1));
            sweep->total += (size_t)(last - first + 1);
        }
    }
    return true;
}

struct sweep *sweep_new(const struct register_table *tables, const char *range, struct error *error)
{
    char *copy = duplicate(range ? range : "");
    char *typed = trim(copy);
    char *colon = strchr(typed, ':');
    const bool only_numbers = !colon && *typed >= '0' && *typed <= '9';
    if (colon)
        *colon = '\0';
    struct sweep *sweep = allocate(sizeof *sweep);
    sweep->follows = !colon && !only_numbers;
    const bool sound = choose_tables(sweep, tables, only_numbers ? "" : trim(typed), error) &&
                       (sweep->follows || want_range(sweep, colon ? colon + 1 : typed, error));
    for (uint32_t address = 0; sweep->follows && address < SWEEP_ADDRESSES; address++)
        sweep->total += is_seed(address);
    free(copy);
    if (sound)
        return sweep;
    free(sweep);
    return NULL;
}

static uint32_t block_at(const struct sweep *sweep, size_t table, uint32_t first)
{
    const uint8_t *marks = sweep->marks[table];
    for (uint32_t back = 1; back <= RUN_BEFORE_BLOCKS; back++)
        if (first < back || marks[first - back] != FOUND)
            return 1;
    const size_t most = MIN(SWEEP_BLOCK, SWEEP_MOST_FOUND - sweep->found[table]);
    uint32_t count = 1;
    while (count < most && first + count < SWEEP_ADDRESSES &&
           (marks[first + count] == WANTED || (sweep->follows && marks[first + count] == UNTRIED)))
        count++;
    return count;
}

static bool next_wanted(const struct sweep *sweep, struct stretch *stretch)
{
    for (size_t table = 0; table < sweep->table_count; table++) {
        const uint8_t *marks = sweep->marks[table];
        const uint8_t *alone = memchr(marks, ALONE, SWEEP_ADDRESSES);
        const uint8_t *mark = alone ? alone : memchr(marks, WANTED, SWEEP_ADDRESSES);
        if (!mark || sweep->found[table] >= SWEEP_MOST_FOUND)
            continue;
        const uint32_t first = (uint32_t)(mark - marks);
        *stretch = (struct stretch){ table, first, alone ? 1 : block_at(sweep, table, first) };
        return true;
    }
    return false;
}

static void want(struct sweep *sweep, size_t table, int64_t address)
{
    if (sweep->chosen[table] && address >= 0 && address < SWEEP_ADDRESSES &&
        sweep->marks[table][address] == UNTRIED)
        sweep->marks[table][address] = WANTED;
}

bool sweep_next(struct sweep *sweep, struct stretch *stretch)
{
    while (!next_wanted(sweep, stretch)) {
        while (sweep->seed < SWEEP_ADDRESSES && !is_seed(sweep->seed))
            sweep->seed++;
        if (!sweep->follows || sweep->seed == SWEEP_ADDRESSES)
            return false;
        for (size_t table = 0; table < sweep->table_count; table++)
            want(sweep, table, sweep->seed);
        sweep->seed++;
        sweep->done++;
    }
    return true;
}

void sweep_note(struct sweep *sweep, size_t table, uint32_t address, bool answers)
{
    sweep->marks[table][address] = answers ? FOUND : ABSENT;
    sweep->found[table] += answers;
    sweep->done += !sweep->follows;
    for (int offset = -REACH; answers && sweep->follows && offset <= REACH; offset++)
        want(sweep, table, (int64_t)address + offset);
}

void sweep_try_alone(struct sweep *sweep, size_t table, uint32_t address)
{
    sweep->marks[table][address] = ALONE;
}
