/* Turns the rows of a register list into the text of a profile. */
#include "record/import.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "model/decoding.h"
#include "model/files.h"
#include "model/names.h"
#include "record/import_map.h"

enum { LONGEST_LABEL = 40, LONGEST_NAME = PROFILE_MAX_NAME - 8, LONGEST_WORDING = 1000 };

static const char family[] = "modbus";

const struct import_question import_questions[IMPORT_CHOICES] = {
    [IMPORT_NUMBERING] = { "numbering", IMPORT_NUMBERING_WORDS },
    [IMPORT_TABLE] = { "table", IMPORT_TABLE_WORDS },
    [IMPORT_ORDER] = { "order", IMPORT_ORDER_WORDS },
    [IMPORT_ADDRESSES] = { "addresses", IMPORT_ADDRESSES_WORDS },
    [IMPORT_SCALES] = { "scales", IMPORT_SCALES_WORDS },
};

struct conversion {
    struct map map;
    const struct catalog *catalog;
    struct point_spec *specs;      /* one for each row; one that is left out has no name */
    struct names names, addresses; /* to their specs */
    unsigned renamed;
    bool descriptions_are_labels;
};

bool map_ask(struct map *map, enum import_choice choice, struct error *error, const char *format,
             ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_intov(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    map->import->question = &import_questions[choice];
    return false;
}

/* Roughly: the alphabets, kana, Chinese characters and Hangul, but no symbols. */
static bool is_foreign_letter(uint32_t code)
{
    return (code >= 0xC0 && code < 0x2000) || (code >= 0x3040 && code < 0x3100) ||
           (code >= 0x3400 && code < 0xD800);
}

/* A name that is already fit to type stays; "Battery voltage" becomes battery_voltage. */
static void make_name(const char *wording, char name[LONGEST_NAME])
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";
    const bool is_plain = !wording[strspn(wording, plain)] && *wording != '-';
    struct text made = { 0 };
    bool parted = false;
    for (const char *c = wording; *c && !is_plain;) {
        uint32_t code;
        const size_t length = utf8_decode(c, &code);
        const bool is_letter = code < 0x80 ? strchr(plain, *c) && !strchr("_.-", *c)
                                           : length > 0 && is_foreign_letter(code);
        if (is_letter && parted)
            text_separate(&made, "_");
        if (is_letter)
            text_add_code_point(&made, code >= 'A' && code <= 'Z' ? code | 0x20 : code);
        parted = !is_letter;
        c += MAX(length, 1);
    }
    format_into(name, LONGEST_NAME, "%s", is_plain ? wording : text_str(&made));
    text_free(&made);
}

static const char *first_of(const char *a, const char *b)
{
    return *a ? a : b;
}

static const char *wording_of(const struct map_row *row)
{
    return first_of(row->cells[COLUMN_NAME],
                    first_of(row->cells[COLUMN_LABEL], row->cells[COLUMN_DESCRIPTION]));
}

static void name_point(struct conversion *conversion, const struct map_row *row,
                       struct point_spec *spec)
{
    struct map *map = &conversion->map;
    char name[LONGEST_NAME];
    make_name(wording_of(row), name);
    if (!*name)
        make_name(spec->at, name);
    const char *plain = spec->name = arena_format(&map->sheet.arena, "%s", name);
    const bool taken = names_find(&conversion->names, name);
    /* Numbers only rise, so that a thousand rows called "Reserved" need no search each. */
    while (names_find(&conversion->names, spec->name))
        spec->name = arena_format(&map->sheet.arena, "%s_%u", plain, 2 + conversion->renamed++);
    if (taken)
        problem_add(&map->remarks, row->line, "the name %s is taken, so this one is %s", name,
                    spec->name);
}

static void label_point(struct conversion *conversion, const struct map_row *row,
                        struct point_spec *spec)
{
    struct arena *arena = &conversion->map.sheet.arena;
    const char *description = row->cells[COLUMN_DESCRIPTION];
    const char *note = row->cells[COLUMN_NOTE];
    const char *label = row->cells[COLUMN_LABEL];
    char wording[LONGEST_WORDING];
    if (conversion->descriptions_are_labels && !strchr(row->cells[COLUMN_NAME], ' '))
        label = first_of(label, description);
    label = first_of(label, first_of(wording_of(row), spec->name));
    description = same_word(label, description) ? "" : description;
    format_into(wording, sizeof wording, "%s", label);
    spec->label = arena_format(arena, "%s", wording);
    format_into(wording, sizeof wording, "%s%s%s", description, *description && *note ? "; " : "",
                note);
    spec->note = *wording ? arena_format(arena, "%s", wording) : NULL;
}

/* The profile reader has the last word on each point, so that one bad row spoils no other. */
static bool loads(const struct conversion *conversion, struct point_spec spec, struct error *error)
{
    struct text text = { 0 };
    struct text problems = { 0 };
    spec.exponent_from = NULL;
    text_add_profile_head(&text, NULL, family, NUMBERING_UNSTATED);
    text_add_profile_point(&text, &spec);
    struct profile *profile = profile_parse(conversion->catalog, "", "", text.chars, &problems);
    const char *cause = strchr(text_str(&problems), ' ');
    const bool sound = !cause || fail(error, "%.*s", (int)strcspn(cause + 1, "\n"), cause + 1);
    profile_free(profile);
    text_free(&text);
    text_free(&problems);
    return sound;
}

static bool convert_row(struct conversion *conversion, const struct map_row *row,
                        struct point_spec *spec, struct error *error)
{
    static const char *const prefixes[] = { "hr", "ir", "coil", "di" };
    struct map *map = &conversion->map;
    struct map_place place;
    *spec = spec_default(NULL);
    if (!map_read_place(map, row, &place, error) || !map_read_type(map, row, &place, spec, error) ||
        !map_read_access(map, row, &place, spec, error) || !map_read_numbers(map, row, spec, error))
        return false;
    const bool hex = map->hex || strpbrk(row->cells[COLUMN_ADDRESS], "xX");
    spec->at = arena_format(&map->sheet.arena, hex ? "%s:0x%04X" : "%s:%u", prefixes[place.table],
                            (unsigned)place.address);
    spec->role = usual_role(spec);
    spec->page = spec->role == ROLE_SETTING ? "settings" : "live";
    name_point(conversion, row, spec);
    label_point(conversion, row, spec);
    return loads(conversion, *spec, error);
}

static bool link_exponent(const struct conversion *conversion, struct point_spec *spec,
                          struct error *error)
{
    char name[LONGEST_NAME];
    make_name(spec->exponent_from, name);
    const struct point_spec *source = names_find(&conversion->names, name);
    source = source ? source : names_find(&conversion->addresses, spec->exponent_from);
    if (!source || !gives_exponent(source))
        return fail(error,
                    "its scale, '%.60s', is neither a number nor the name of a row that "
                    "holds a power of ten",
                    spec->exponent_from);
    spec->exponent_from = source->name;
    return true;
}

static void leave_out(struct conversion *conversion, size_t index, const struct error *error)
{
    const struct map_row *row = &conversion->map.rows[index];
    const char *wording = wording_of(row);
    problem_add(&conversion->map.left_out, row->line, "left out%s%.60s: %s", *wording ? " " : "",
                wording, error->text);
    conversion->specs[index].name = NULL;
}

static void convert_rows(struct conversion *conversion)
{
    struct map *map = &conversion->map;
    struct error error;
    conversion->specs = allocate(map->row_count * sizeof *conversion->specs);
    conversion->descriptions_are_labels = true;
    for (size_t i = 0; i < map->row_count; i++)
        if (strlen(map->rows[i].cells[COLUMN_DESCRIPTION]) > LONGEST_LABEL)
            conversion->descriptions_are_labels = false;
    for (size_t i = 0; i < map->row_count; i++) {
        struct point_spec *spec = &conversion->specs[i];
        if (convert_row(conversion, &map->rows[i], spec, &error)) {
            names_add(&conversion->names, spec->name, spec);
            names_add(&conversion->addresses, map->rows[i].cells[COLUMN_ADDRESS], spec);
        } else {
            leave_out(conversion, i, &error);
        }
    }
    for (size_t i = 0; i < map->row_count; i++) {
        struct point_spec *spec = &conversion->specs[i];
        if (spec->name && spec->exponent_from && !link_exponent(conversion, spec, &error))
            leave_out(conversion, i, &error);
    }
}

static void add_assumptions(struct map *map)
{
    static const char *const reasons[] = {
        [NUMBERING_FROM_0] = "are wire addresses, counted from 0",
        [NUMBERING_FROM_1] = "count from 1",
        [NUMBERING_40001] = "count from 40001 and its kin",
    };
    static const char *const tables[] = { "holding registers", "input registers", "coils",
                                          "discrete inputs" };
    if (map->answers[IMPORT_NUMBERING] < 0)
        problem_add(&map->remarks, 0, "by the form of the map, its addresses %s",
                    reasons[map->numbering]);
    if (map->assumed_table)
        problem_add(&map->remarks, 0,
                    "no column names the table, so these are %s; --table gives another",
                    tables[map->usual_table]);
    if (map->assumed_order)
        problem_add(&map->remarks, 0,
                    "no word order is named, so the high word is first; else give --order cdab");
    if (map->scaled_limits)
        problem_add(&map->remarks, 0,
                    "limits are taken to be in engineering units, after the scale; check them");
}

static void write_profile(struct conversion *conversion)
{
    const struct map *map = &conversion->map;
    struct import *import = map->import;
    const char *slash = strrchr(import->map, '/');
    char stem[128];
    format_into(stem, sizeof stem, "%s", slash ? slash + 1 : import->map);
    if (strrchr(stem, '.'))
        *strrchr(stem, '.') = '\0';
    const char *name = first_of(map->device_name ? map->device_name : "", stem);
    text_add_profile_head(&import->profile, import->name ? import->name : name, family,
                          map->numbering);
    for (size_t i = 0; i < map->row_count; i++) {
        if (conversion->specs[i].name)
            text_add_profile_point(&import->profile, &conversion->specs[i]);
        import->point_count += conversion->specs[i].name != NULL;
    }
}

static bool read_answers(struct map *map, struct error *error)
{
    for (size_t i = 0; i < IMPORT_CHOICES; i++) {
        const struct import_question *question = &import_questions[i];
        const char *answer = map->import->answers[i];
        map->answers[i] = answer ? word_index(question->words, answer) : -1;
        if (answer && map->answers[i] < 0)
            return map_ask(map, (enum import_choice)i, error, "--%s cannot be '%s': give one of %s",
                           question->option, answer, question->words);
    }
    return true;
}

static struct profile *parse_result(const struct import *import, const struct catalog *catalog,
                                    const char *id, struct error *error)
{
    struct text problems = { 0 };
    struct profile *profile = NULL;
    if (import->profile.length > TEXT_FILE_LIMIT)
        fail(error, "the profile would be over the limit of %d MiB; split the map",
             TEXT_FILE_LIMIT >> 20);
    else if (!(profile = profile_parse(catalog, id, id, text_str(&import->profile), &problems)))
        fail_with_first(error, &problems);
    text_free(&problems);
    return profile;
}

static bool convert(struct conversion *conversion, const char *content, struct error *error)
{
    struct map *map = &conversion->map;
    struct import *import = map->import;
    if (!map_read_rows(map, content, error) || !map_settle_addresses(map, error) ||
        !map_settle_numbers(map, error))
        return false;
    convert_rows(conversion);
    write_profile(conversion);
    import->left_out = map->left_out.count;
    if (import->point_count > 0)
        add_assumptions(map);
    text_add_problems(&import->remarks, import->map, &map->remarks);
    text_add_problems(&import->remarks, import->map, &map->left_out);
    if (import->point_count == 0)
        return fail(error, "no row of %s gives a point", import->map);
    struct profile *profile = parse_result(import, conversion->catalog, "the profile", error);
    const bool sound = profile;
    profile_free(profile);
    return sound;
}

bool import_run(struct import *import, const struct catalog *catalog, struct error *error)
{
    struct conversion conversion = { .map.import = import, .catalog = catalog };
    import_free(import);
    char *content = read_answers(&conversion.map, error)
                        ? decode_file(import->map, TEXT_FILE_LIMIT, error)
                        : NULL;
    const bool done = content && convert(&conversion, content, error);
    free(content);
    free(conversion.specs);
    free(conversion.map.rows);
    names_free(&conversion.names);
    names_free(&conversion.addresses);
    arena_free(&conversion.map.sheet.arena);
    problems_free(&conversion.map.left_out);
    problems_free(&conversion.map.remarks);
    return done;
}

static bool same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

const struct profile *import_save(const struct import *import, struct catalog *catalog,
                                  const char *name_or_path, struct error *error)
{
    const bool is_path = is_profile_path(name_or_path);
    char *path = profile_path(name_or_path);
    struct profile *profile = NULL;
    if (same_file(import->map, path) || same_file(import->map, name_or_path))
        fail(error, "%s is the map itself; give the profile another name", name_or_path);
    else if (is_path ||
             (profile_name_allowed(name_or_path, error) && file_make_parents(path, error)))
        profile = parse_result(import, catalog, name_or_path, error);
    if (profile && !file_replace(path, import->profile.chars, import->profile.length, error)) {
        profile_free(profile);
        profile = NULL;
    }
    free(path);
    return profile ? catalog_adopt(catalog, profile) : NULL;
}

void import_free(struct import *import)
{
    text_free(&import->profile);
    text_free(&import->remarks);
    import->point_count = import->left_out = 0;
    import->question = NULL;
}
