/* Ranges such as {1-16} in a profile, which repeat a point or a named value. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"
#include "model/profile_reader.h"

struct repeat repeat_in(const char *pattern)
{
    struct repeat repeat = { .pattern = pattern, .count = 1 };
    const char *open = strchr(pattern, '{');
    const char *close = open ? strchr(open, '}') : NULL;
    char inside[24];
    uint64_t last;
    if (!close || close - open >= (ptrdiff_t)sizeof inside)
        return repeat;
    format_into(inside, sizeof inside, "%.*s", (int)(close - open - 1), open + 1);
    char *dash = strchr(inside, '-');
    if (!dash)
        return repeat;
    *dash = '\0';
    if (parse_unsigned(trim(inside), &repeat.first) && parse_unsigned(trim(dash + 1), &last) &&
        repeat.first <= last) {
        repeat.count = (size_t)MIN(last - repeat.first, PROFILE_MAX_POINTS) + 1;
        repeat.open = open;
        repeat.rest = close + 1;
    }
    return repeat;
}

const char *repeat_text(const struct repeat *repeat, size_t index, struct arena *arena)
{
    if (!repeat->open)
        return arena_format(arena, "%s", repeat->pattern);
    return arena_format(arena, "%.*s%" PRIu64 "%s", (int)(repeat->open - repeat->pattern),
                        repeat->pattern, repeat->first + index, repeat->rest);
}

static const char *fill_in(const char *value, uint64_t number, struct arena *arena)
{
    struct text filled = { 0 };
    for (const char *mark; (mark = strstr(value, "{}")); value = mark + 2)
        text_addf(&filled, "%.*s%" PRIu64, (int)(mark - value), value, number);
    if (filled.chars)
        value = arena_format(arena, "%s%s", filled.chars, value);
    text_free(&filled);
    return value;
}

static struct ini_section copy_of(const struct ini_section *section, const struct repeat *repeat,
                                  size_t index, struct arena *arena)
{
    struct ini_section copy = *section;
    copy.name = repeat_text(repeat, index, arena);
    copy.entries = arena_allocate(arena, copy.entry_count * sizeof *copy.entries);
    for (size_t i = 0; i < copy.entry_count; i++) {
        copy.entries[i] = section->entries[i];
        copy.entries[i].value = fill_in(copy.entries[i].value, repeat->first + index, arena);
    }
    return copy;
}

static uint64_t size_of(const struct ini_section *section)
{
    uint64_t size = strlen(section->name);
    for (size_t i = 0; i < section->entry_count; i++)
        size += strlen(section->entries[i].key) + strlen(section->entries[i].value) + 4;
    return size;
}

bool unfold_sections(struct profile_reader *reader)
{
    size_t points = 0;
    size_t actions = 0;
    uint64_t size = 0;
    for (size_t i = 0; i < reader->ini->section_count; i++) {
        const struct ini_section *section = &reader->ini->sections[i];
        const bool is_point = same_word(section->kind, "point");
        const struct repeat repeat = repeat_in(is_point ? section->name : "");
        if (is_point && (points += repeat.count) > PROFILE_MAX_POINTS)
            return problem_add(reader->problems, section->line,
                               "too many points: the limit is %d; split the profile",
                               PROFILE_MAX_POINTS);
        if ((actions += same_word(section->kind, "action")) > PROFILE_MAX_ACTIONS)
            return problem_add(reader->problems, section->line,
                               "too many actions: the limit is %d; split the profile",
                               PROFILE_MAX_ACTIONS);
        if (repeat.open && (size += repeat.count * size_of(section)) > TEXT_FILE_LIMIT)
            return problem_add(reader->problems, section->line,
                               "the repeated points are too large: the limit is %d MiB",
                               TEXT_FILE_LIMIT >> 20);
        for (size_t index = 0; index < repeat.count; index++) {
            reader->sections =
                array_grow(reader->sections, reader->section_count, sizeof *reader->sections);
            reader->sections[reader->section_count++] =
                repeat.open ? copy_of(section, &repeat, index, &reader->scratch) : *section;
        }
    }
    return true;
}
