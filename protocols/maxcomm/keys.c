/* Where MaxComm points live: under one key, or spread over several. */
#include <stdlib.h>
#include <string.h>

#include "protocols/maxcomm/internal.h"

/* Where a point has several sources, the first that a unit has is the best. */
const struct maxcomm_keys maxcomm_sources[SOURCE_COUNT] = {
    [SOURCE_SDAT] = { PLACE_CLOCK, "SDAT", "" },
    [SOURCE_DATE_TIME] = { PLACE_CLOCK, "DATE", "TIME" },
    [SOURCE_FIVE_KEYS] = { PLACE_CLOCK, "THR", "TMI, DDY, DMT, DYR" },
    [SOURCE_TNF] = { PLACE_FREQUENCY, "TNF", "" },
    [SOURCE_TNP] = { PLACE_FREQUENCY, "TNP", "" },
    [SOURCE_DD] = { PLACE_DAYS, "DD00", .slots = 31 },
    [SOURCE_DM] = { PLACE_MONTHS, "DM00", .slots = 12 },
    [SOURCE_DY] = { PLACE_YEARS, "DY00", .slots = 10 },
    [SOURCE_EC] = { PLACE_EVENTS, "EC00", .slots = 20 },
    [SOURCE_EL] = { PLACE_EVENTS, "EL00", .slots = 100 },
    [SOURCE_ERROR_MEMORY] = { PLACE_EVENTS, "E11",
                              "E1D, E1M, E1h, E1m, E21, E2D, E2M, E2h, E2m, "
                              "E31, E3D, E3M, E3h, E3m" },
};

/* A profile's `at` for each place after PLACE_KEY. */
static const char made_places[] = "clock, clock-offset, frequency, days, months, years, events";

bool maxcomm_source_key(enum maxcomm_source source, size_t index, char key[MAXCOMM_KEY_SIZE])
{
    const struct maxcomm_keys *keys = &maxcomm_sources[source];
    if (!keys->others) {
        format_into(key, MAXCOMM_KEY_SIZE, "%.2s%02zu", keys->lead, index);
        return index < keys->slots;
    }
    const char *cursor = keys->others;
    format_into(key, MAXCOMM_KEY_SIZE, "%s", keys->lead);
    while (index-- > 0)
        if (!next_item(&cursor, ",", key, MAXCOMM_KEY_SIZE))
            return false;
    return true;
}

bool maxcomm_source_feeds(enum maxcomm_source source, const struct point *point)
{
    const int place = point->spec->location.space;
    return (int)maxcomm_sources[source].place ==
           (place == PLACE_CLOCK_OFFSET ? PLACE_CLOCK : place);
}

static bool has_key(const struct maxcomm_keys *keys, const char *key)
{
    if (!keys->others)
        return strlen(key) == 4 && strncmp(key, keys->lead, 2) == 0 &&
               strspn(key + 2, "0123456789") == 2;
    char other[MAXCOMM_KEY_SIZE];
    for (const char *cursor = keys->others; next_item(&cursor, ",", other, sizeof other);)
        if (strcmp(other, key) == 0)
            return true;
    return strcmp(keys->lead, key) == 0;
}

enum maxcomm_source maxcomm_source_of(const char *key)
{
    enum maxcomm_source source = 0;
    while (source < SOURCE_COUNT && !has_key(&maxcomm_sources[source], key))
        source++;
    return source;
}

/* A typed key looks as its point in the profile does, whatever that is called. */
static void furnish_raw(const struct profile *profile, struct point_spec *spec)
{
    const char *key = spec->location.key;
    for (size_t i = 0; profile && i < profile->point_count; i++) {
        if (locations_overlap(&profile->points[i]->location, &spec->location)) {
            const struct point_spec typed = *spec;
            *spec = *profile->points[i];
            spec->name = typed.name;
            spec->page = typed.page;
            spec->raw = true;
            return;
        }
    }
    const enum maxcomm_source source = maxcomm_source_of(key);
    spec->type = TYPE_U32;
    if (source < SOURCE_COUNT && !maxcomm_sources[source].others) {
        spec->kind = KIND_TABLE;
        return;
    }
    spec->writable = true;
    spec->role = ROLE_CONTROL;
    spec->danger = "The vendor lists no such setting for this unit, so nobody knows what it does.";
}

bool maxcomm_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                    struct error *error)
{
    if (!maxcomm_is_key(text)) {
        const int made = spec->raw ? -1 : word_index(made_places, text);
        spec->location = (struct location){ .space = PLACE_KEY + 1 + made };
        return made >= 0 ||
               fail(error, "'%s' is not a key: write it as in PAC, DD00 or E1m%s%s", text,
                    spec->raw ? "" : ", or one of ", spec->raw ? "" : made_places);
    }
    spec->location = (struct location){ .space = PLACE_KEY };
    format_into(spec->location.key, sizeof spec->location.key, "%s", text);
    if (spec->raw)
        furnish_raw(profile, spec);
    if (strcmp(text, "CLR") == 0)
        spec->refusal = "it erases the energy counters; that is the action clear-energy";
    return true;
}

void maxcomm_describe(const struct point *point, struct text *place)
{
    const struct maxcomm_unit *unit = point->device->state;
    const char *separator = "from ";
    if (point->spec->location.space == PLACE_KEY)
        text_addf(place, "key %s", point->spec->location.key);
    for (enum maxcomm_source source = 0; source < SOURCE_COUNT; source++) {
        const struct maxcomm_keys *keys = &maxcomm_sources[source];
        if (maxcomm_source_feeds(source, point) && !unit->lacks[source]) {
            text_addf(place, "%s%s%s", separator, keys->lead,
                      !keys->others || *keys->others ? " etc." : "");
            separator = ", ";
        }
    }
}

struct point *maxcomm_key_point(const struct device *device, const char *key)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (strcmp(device->points.items[i]->spec->location.key, key) == 0)
            return device->points.items[i];
    return NULL;
}

struct point *maxcomm_made_point(const struct device *device, enum maxcomm_place place)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->location.space == (int)place)
            return device->points.items[i];
    return NULL;
}

const struct maxcomm_field *maxcomm_answer(const struct maxcomm_answers *answers, const char *key)
{
    for (size_t i = 0; i < answers->count; i++)
        if (strcmp(answers->fields[i].key, key) == 0)
            return &answers->fields[i];
    return NULL;
}

void maxcomm_add_answer(struct maxcomm_answers *answers, const struct maxcomm_field *field)
{
    answers->fields = array_grow(answers->fields, answers->count, sizeof *answers->fields);
    answers->fields[answers->count++] = *field;
}

void maxcomm_free_answers(struct maxcomm_answers *answers)
{
    free(answers->fields);
    *answers = (struct maxcomm_answers){ 0 };
}

size_t maxcomm_answer_numbers(const struct maxcomm_answers *answers, const char *key,
                              uint32_t numbers[MAXCOMM_MAX_NUMBERS])
{
    const struct maxcomm_field *field = maxcomm_answer(answers, key);
    return field ? maxcomm_numbers(field, numbers) : 0;
}
