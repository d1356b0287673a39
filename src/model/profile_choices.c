/* Reads the lists of a profile: named values and bits, alarms, and values that mean "missing". */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/profile_reader.h"

enum { ITEM_SIZE = 512 };

/* Manuals write -1 in a signed register as 0xFFFF. */
static bool is_bit_pattern(const struct point_spec *spec, int64_t value)
{
    return type_is_signed(spec->type) && value > 0 &&
           low_bits((uint64_t)value, spec_bits(spec)) == (uint64_t)value;
}

/* "3", or "3-5" */
static bool parse_span(const char *typed, int64_t *low, int64_t *high)
{
    char first[ITEM_SIZE];
    const char *dash = *typed ? strchr(typed + 1, '-') : NULL;
    format_into(first, sizeof first, "%.*s", dash ? (int)(dash - typed) : ITEM_SIZE, typed);
    return parse_integer(trim(first), low) &&
           parse_integer(dash ? dash + 1 + strspn(dash + 1, " ") : typed, high) && *low <= *high;
}

static bool count_labels(struct profile_reader *reader, unsigned line, size_t count)
{
    if (reader->choice_total > PROFILE_MAX_LABELS)
        return false;
    return (reader->choice_total += count) <= PROFILE_MAX_LABELS ||
           problem_add(reader->problems, line,
                       "too many named values: the limit is %d; share them in [values] sections",
                       PROFILE_MAX_LABELS);
}

/* The list is on the heap until keep_list(). */
static bool add_choice(struct profile_reader *reader, unsigned line, struct choice_list *list,
                       const char *number, const char *label)
{
    struct repeat repeat = repeat_in(label);
    int64_t first;
    int64_t last;
    const bool numeric = parse_span(number, &first, &last);
    if (numeric && last > first)
        repeat = (struct repeat){
            .pattern = label,
            .count = (size_t)MIN((uint64_t)last - (uint64_t)first, PROFILE_MAX_CHOICES) + 1,
        };
    if (!numeric || first > INT64_MAX - (int64_t)(repeat.count - 1))
        return problem_add(reader->problems, line,
                           "'%.80s' is not a whole number; write NUMBER = label", number);
    if (!*label || strlen(label) >= ITEM_SIZE)
        return problem_add(reader->problems, line,
                           "%s has no label of up to %d bytes; write NUMBER = label", number,
                           ITEM_SIZE - 1);
    if (list->count + repeat.count > PROFILE_MAX_CHOICES)
        return problem_add(reader->problems, line, "the list is too long: the limit is %d",
                           PROFILE_MAX_CHOICES);
    if (!count_labels(reader, line, repeat.count))
        return false;
    for (size_t i = 0; i < list->count; i++)
        if ((uint64_t)list->choices[i].value - (uint64_t)first < repeat.count)
            return problem_add(reader->problems, line,
                               "%" PRId64 " is given twice, as '%.80s' and '%.80s'; remove one",
                               list->choices[i].value, list->choices[i].label, label);
    for (size_t i = 0; i < repeat.count; i++) {
        list->choices = array_grow(list->choices, list->count, sizeof *list->choices);
        list->choices[list->count++] = (struct choice){
            .value = first + (int64_t)i,
            .label = repeat_text(&repeat, i, &reader->profile->arena),
        };
    }
    return true;
}

static struct choice_list copy_list(struct profile_reader *reader, const struct choice *choices,
                                    size_t count)
{
    struct choice_list copy = {
        .choices = arena_allocate(&reader->profile->arena, count * sizeof *choices),
        .count = count,
    };
    if (count > 0)
        memcpy(copy.choices, choices, count * sizeof *choices);
    return copy;
}

static void keep_list(struct profile_reader *reader, struct choice_list *list)
{
    struct choice *on_heap = list->choices;
    *list = copy_list(reader, on_heap, list->count);
    free(on_heap);
}

/* A label, a number, or a range of numbers. spec is NULL in a shared list. */
static bool mark_alarm(const struct point_spec *spec, const struct choice_list *list,
                       const char *item)
{
    int64_t low;
    int64_t high;
    bool found = false;
    const bool numeric = parse_span(item, &low, &high);
    if (numeric && low == high && spec && spec->kind != KIND_BITS && is_bit_pattern(spec, low))
        low = high = sign_extend((uint64_t)low, spec_bits(spec));
    for (size_t i = 0; i < list->count; i++) {
        struct choice *choice = &list->choices[i];
        if (numeric ? choice->value >= low && choice->value <= high
                    : same_word(choice->label, item))
            found = choice->alarm = true;
    }
    return found;
}

static void mark_alarms(struct profile_reader *reader, const struct ini_entry *entry,
                        const struct point_spec *spec, const struct choice_list *list)
{
    char item[ITEM_SIZE];
    for (const char *cursor = entry->value; next_item(&cursor, ",;", item, sizeof item);)
        if (!mark_alarm(spec, list, item))
            problem_add(reader->problems, entry->line,
                        "the alarm '%.80s' is none of the named values or bits; name it first",
                        item);
}

void read_value_list(struct profile_reader *reader, const struct ini_section *section)
{
    struct choice_list *list = arena_allocate(&reader->profile->arena, sizeof *list);
    const struct ini_entry *alarm = ini_entry(section, "alarm");
    names_add(&reader->lists, section->name, list);
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        if (entry != alarm)
            add_choice(reader, entry->line, list, entry->key, entry->value);
    }
    keep_list(reader, list);
    if (alarm)
        mark_alarms(reader, alarm, NULL, list);
}

static bool read_inline_list(struct profile_reader *reader, const struct ini_entry *entry,
                             struct choice_list *list)
{
    bool sound = true;
    char item[2 * ITEM_SIZE];
    for (const char *cursor = entry->value; sound && next_item(&cursor, ",;", item, sizeof item);) {
        char *equals = strchr(item, '=');
        if (!equals || strchr(equals + 1, '=')) {
            sound = problem_add(reader->problems, entry->line,
                                "'%.80s' is not NUMBER=label; a label that holds , ; or = needs a "
                                "[values] section",
                                item);
        } else {
            *equals = '\0';
            sound = add_choice(reader, entry->line, list, trim(item), trim(equals + 1));
        }
    }
    keep_list(reader, list);
    return sound;
}

static bool find_list(struct profile_reader *reader, const struct ini_entry *entry,
                      struct choice_list *list)
{
    const struct choice_list *shared = names_find(&reader->lists, entry->value);
    if (shared) {
        *list = *shared;
        return true;
    }
    if (strchr(entry->value, '='))
        return read_inline_list(reader, entry, list);
    struct nearest nearest = { .typed = entry->value };
    for (size_t i = 0; i < reader->ini->section_count && reader->problems->count < 100; i++)
        if (same_word(reader->ini->sections[i].kind, "values"))
            nearest_offer(&nearest, reader->ini->sections[i].name);
    if (nearest.best)
        return problem_add(reader->problems, entry->line,
                           "there is no [values %.80s]; did you mean '%s'?", entry->value,
                           nearest.best);
    return problem_add(reader->problems, entry->line,
                       "there is no [values %.80s]; add it, or write a list such as 0=off, 1=on",
                       entry->value);
}

static void fit_choices(struct profile_reader *reader, const struct ini_entry *entry,
                        const struct point_spec *spec, struct choice_list *list)
{
    const unsigned bits = spec_bits(spec);
    uint64_t lowest;
    uint64_t highest;
    bool copied = false;
    spec_raw_limits(spec, &lowest, &highest);
    for (size_t i = 0; i < list->count; i++) {
        const int64_t value = list->choices[i].value;
        const bool fits = value < 0 ? value >= (int64_t)lowest : (uint64_t)value <= highest;
        if (spec->kind == KIND_BITS && (value < 0 || value >= bits)) {
            problem_add(reader->problems, entry->line,
                        "%s has no bit %" PRId64 ": give bit numbers from 0 to %u, not masks",
                        spec->name, value, bits - 1);
        } else if (spec->kind == KIND_BITS || fits) {
            continue;
        } else if (is_bit_pattern(spec, value)) {
            if (!copied && !count_labels(reader, entry->line, list->count))
                return;
            if (!copied) /* other points may share the list */
                *list = copy_list(reader, list->choices, list->count);
            copied = true;
            list->choices[i].value = sign_extend((uint64_t)value, bits);
        } else {
            problem_add(reader->problems, entry->line,
                        "the value %" PRId64 " does not fit %s, which is %s of %u bits", value,
                        spec->name, point_type_names[spec->type], bits);
        }
    }
}

/* As 0=5 among numbers, or bit 2 called "bit 3": a value without a label is shown the same. */
static bool shadows_a_value(const struct point_spec *spec, size_t index)
{
    const char *label = spec->choices[index].label;
    struct point_spec bare = *spec;
    struct choice others[64];
    struct value value;
    struct text shown = { 0 };
    bare.exponent_from = NULL;
    bare.choices = others;
    bare.choice_count = 0;
    for (size_t i = 0; spec->kind == KIND_BITS && i < MIN(spec->choice_count, COUNT_OF(others));
         i++)
        if (i != index)
            others[bare.choice_count++] = spec->choices[i];
    const struct point point = { .spec = &bare };
    if (!value_parse(&point, label, &value, NULL))
        return false;
    const uint64_t own = (uint64_t)spec->choices[index].value;
    const bool is_own = spec->kind == KIND_BITS ? value.raw == UINT64_C(1) << own
                                                : spec_choice_of(spec, (int64_t)value.raw) != NULL;
    text_add_quantity(&shown, &point, &value);
    const bool shadows = !is_own && (spec->kind == KIND_NUMBER || same_word(label, shown.chars));
    text_free(&shown);
    return shadows;
}

static bool may_shadow(const struct point_spec *spec, const char *label)
{
    return spec->kind == KIND_BITS || after_prefix(label, "code ") ||
           (spec->kind == KIND_NUMBER && strchr("+-0123456789", *label));
}

/* A label is what gets typed, so where it is written it must name one value only. */
static void check_labels(struct profile_reader *reader, const struct ini_entry *entry,
                         const struct point_spec *spec)
{
    struct names labels = { 0 };
    const bool sound = reader->problems->count == 0;
    for (size_t i = 0; i < spec->choice_count; i++) {
        const char *label = spec->choices[i].label;
        if (names_add(&labels, label, spec) ||
            (sound && may_shadow(spec, label) && shadows_a_value(spec, i)))
            problem_add(reader->problems, entry->line,
                        "two values are called '%.80s', so a write could mean either; rename one",
                        label);
    }
    names_free(&labels);
}

void read_choices(struct profile_reader *reader, const struct ini_entry *entry,
                  struct point_spec *spec)
{
    struct choice_list list = { 0 };
    if (find_list(reader, entry, &list) && list.count == 0 && reader->problems->count == 0)
        problem_add(reader->problems, entry->line, "the list '%.80s' is empty", entry->value);
    fit_choices(reader, entry, spec, &list);
    spec->choices = list.choices;
    spec->choice_count = list.count;
    if (spec->writable || spec->steps_natively)
        check_labels(reader, entry, spec);
}

void read_alarms(struct profile_reader *reader, const struct ini_entry *entry,
                 struct point_spec *spec)
{
    size_t count;
    const struct choice *choices = spec_choices(spec, &count);
    if (!count_labels(reader, entry->line, count))
        return;
    const struct choice_list list = copy_list(reader, choices, count);
    mark_alarms(reader, entry, spec, &list);
    spec->choices = list.choices;
    spec->choice_count = list.count;
}

bool missing_parse(const struct point_spec *spec, const char *item, uint64_t *raw)
{
    struct decimal number;
    int64_t negative;
    if (type_is_real(spec->type) && !after_prefix(item, "0x")) {
        const bool is_nan = same_word(item, "nan");
        if (!is_nan && !decimal_parse(item, &number, NULL, NULL))
            return false;
        *raw = real_bits(spec, is_nan ? NAN : decimal_to_double(number));
        return true;
    }
    if (parse_unsigned(item, raw))
        return *raw == low_bits(*raw, spec_bits(spec));
    if (!parse_integer(item, &negative))
        return false;
    *raw = (uint64_t)negative;
    return sign_extend(*raw, spec_bits(spec)) == negative;
}

void read_missing(struct profile_reader *reader, const struct ini_entry *entry,
                  struct point_spec *spec)
{
    size_t room = 1;
    for (const char *c = entry->value; *c; c++)
        room += *c == ',' || *c == ';';
    uint64_t *values = arena_allocate(&reader->profile->arena, room * sizeof *values);
    char item[ITEM_SIZE];
    for (const char *cursor = entry->value; next_item(&cursor, ",;", item, sizeof item);)
        if (!missing_parse(spec, item, &values[spec->missing_count++]))
            problem_add(reader->problems, entry->line,
                        "missing cannot hold '%.80s': give raw values that fit in %u bits, before "
                        "any scale, as in 0xFFFF",
                        item, spec_bits(spec));
    spec->missing = values;
}
