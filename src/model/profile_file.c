/* Reads a profile: its [device] and [page] sections here, the others through their own readers. */
#include <stdlib.h>
#include <string.h>

#include "model/ini_options.h"
#include "model/profile_reader.h"

enum { PROFILE_VERSION = 1 };
enum section_kind { SECTION_DEVICE, SECTION_PAGE, SECTION_VALUES, SECTION_POINT, SECTION_ACTION };
static const char *const section_kinds[] = { "device", "page", "values", "point", "action", NULL };

const char *reader_keep(struct profile_reader *reader, const char *string)
{
    const size_t size = strlen(string) + 1;
    return memcpy(arena_allocate(&reader->profile->arena, size), string, size);
}

void reader_sort_keys(struct profile_reader *reader, const struct ini_section *section,
                      const char *const *keys, const struct ini_entry **given)
{
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        const int key = ini_word(reader->ini, entry->line, "key", entry->key, keys);
        /* A template may leave words blank; a blank limit or danger is more likely a slip. */
        if (key >= 0 && *entry->value)
            given[key] = entry;
        else if (key >= 0 && word_index("unit, label, note, at, value", entry->key) < 0)
            problem_add(reader->problems, entry->line,
                        "%s has no value; give one or remove the line", entry->key);
    }
}

bool profile_name_allowed(const char *name, struct error *error)
{
    if (!*name)
        return fail(error, "a name is needed, such as battery_voltage");
    if (strlen(name) > PROFILE_MAX_NAME)
        return fail(error, "the name '%.40s...' is too long: the limit is %d bytes", name,
                    PROFILE_MAX_NAME);
    for (const char *c = name; *c;) {
        uint32_t code;
        const size_t length = utf8_decode(c, &code);
        if (length == 0 || utf8_is_control(code) || strchr(" =,:;#\"[]{}", *c) || *name == '-')
            return fail(error,
                        "'%s' cannot be a name, since names are typed in commands; use letters, "
                        "digits and _ . -, and give the wording as the label",
                        name);
        c += length;
    }
    return true;
}

bool reader_use_page(struct profile_reader *reader, const char *name, unsigned line)
{
    if (names_add(&reader->pages, name, name) || reader->pages.count != PROFILE_MAX_PAGES + 1)
        return true;
    return problem_add(reader->problems, line, "too many pages: the limit is %d",
                       PROFILE_MAX_PAGES);
}

bool reader_locate(struct profile_reader *reader, const struct ini_entry *at,
                   struct point_spec *spec)
{
    struct error error;
    spec->at = reader_keep(reader, at->value);
    if (!reader->driver)
        return false;
    return reader->driver->locate(reader->profile, spec->at, spec, &error) ||
           problem_add(reader->problems, at->line, "%s", error.text);
}

const struct point_spec *reader_point(struct profile_reader *reader, const char *name,
                                      unsigned line)
{
    enum { MOST_COMPARISONS = 200000 };
    const struct profile *profile = reader->profile;
    const struct point_spec *spec = names_find(&reader->points, name);
    for (size_t i = 0; spec && spec->location.key[0] && i < profile->point_count; i++)
        if (strcmp(profile->points[i]->name, name) == 0)
            return profile->points[i];
    if (spec)
        return spec;
    struct nearest nearest = { .typed = name };
    if (reader->problems->count < MOST_COMPARISONS / (profile->point_count + 1))
        for (size_t i = 0; i < profile->point_count; i++)
            nearest_offer(&nearest, profile->points[i]->name);
    if (nearest.best)
        problem_add(reader->problems, line, "there is no point '%.80s'; did you mean '%s'?", name,
                    nearest.best);
    else
        problem_add(reader->problems, line, "there is no point '%.80s'", name);
    return NULL;
}

static const struct driver *find_driver(const struct catalog *catalog, const char *protocol,
                                        struct error *error)
{
    for (size_t i = 0; catalog->drivers[i]; i++)
        if (same_word(catalog->drivers[i]->family, protocol))
            return catalog->drivers[i];
    return catalog_driver(catalog, protocol, error);
}

static bool numbering_parse(const char *typed, enum numbering *numbering, struct error *error)
{
    const int index = word_index("0, 1, 40001", typed);
    *numbering = (enum numbering)(index + 1);
    return index >= 0 || fail(error,
                              "numbering cannot be '%.80s': give 0, 1 or 40001, whichever the "
                              "device's manual calls its first register",
                              typed);
}

static void read_device(struct profile_reader *reader, const struct catalog *catalog,
                        const struct ini_section *section)
{
    static const char *const keys[] = { "version",   "name",         "protocol",
                                        "numbering", "refusal_hint", NULL };
    struct profile *profile = reader->profile;
    struct error error;
    const struct ini_entry *entry = ini_require(reader->ini, section, "protocol");
    if (entry && !(reader->driver = find_driver(catalog, entry->value, &error)))
        problem_add(reader->problems, entry->line, "%s", error.text);
    if (reader->driver) {
        profile->family = reader->driver->family;
        ini_device_options(reader->ini, section, reader->driver, keys, &profile->options);
    }
    if ((entry = ini_entry(section, "name")) && *entry->value)
        profile->name = reader_keep(reader, entry->value);
    if ((entry = ini_entry(section, "refusal_hint")) && *entry->value)
        profile->refusal_hint = reader_keep(reader, entry->value);
    if ((entry = ini_entry(section, "numbering")) &&
        !numbering_parse(entry->value, &profile->numbering, &error))
        problem_add(reader->problems, entry->line, "%s", error.text);
}

static void read_page(struct profile_reader *reader, const struct ini_section *section)
{
    static const char *const keys[] = { "label", "grid", NULL };
    const struct ini_entry *given[2] = { NULL };
    bool grid = false;
    reader_sort_keys(reader, section, keys, given);
    if (given[1])
        ini_flag(reader->ini, given[1], &grid);
    reader_use_page(reader, section->name, section->line);
    profile_add_page(reader->profile, section->name, given[0] ? given[0]->value : section->name,
                     grid);
}

/* Where a protocol's keys differ in letter case alone, so may the points that are called by them.
 */
static bool is_named_by_key(const struct ini_section *section)
{
    const struct ini_entry *at = ini_entry(section, "at");
    return at && strcmp(at->value, section->name) == 0;
}

/* False for a section that is to be left out. `seen` holds the earlier ones of its kind. */
static bool admit(struct profile_reader *reader, const struct ini_section *section, int kind,
                  struct names *seen)
{
    struct error error;
    const struct ini_section *earlier =
        names_add(seen, kind == SECTION_DEVICE ? "" : section->name, section);
    if (earlier && !(is_named_by_key(section) && is_named_by_key(earlier)))
        return problem_add(reader->problems, section->line,
                           "[%s %s] is given twice, first on line %u; rename or remove one",
                           section->kind, section->name, earlier->line);
    if (kind == SECTION_DEVICE && *section->name)
        problem_add(reader->problems, section->line,
                    "a profile's [device] takes no name; write 'name = %s' below it",
                    section->name);
    else if (kind != SECTION_DEVICE && !*section->name)
        problem_add(reader->problems, section->line, "the section has no name; write [%s NAME]",
                    section->kind);
    else if (kind >= SECTION_POINT && !profile_name_allowed(section->name, &error))
        problem_add(reader->problems, section->line, "%s", error.text);
    return true;
}

/* Kind by kind, so that a section may name one that stands below it. */
static void read_sections(struct profile_reader *reader)
{
    const struct ini_section *sections = reader->sections;
    const size_t count = reader->section_count;
    struct profile *profile = reader->profile;
    struct names seen[COUNT_OF(section_kinds)] = { { 0 } };
    int *kinds = allocate(count * sizeof *kinds);
    for (size_t i = 0; i < count; i++) {
        kinds[i] =
            ini_word(reader->ini, sections[i].line, "section", sections[i].kind, section_kinds);
        if (kinds[i] >= 0 && !admit(reader, &sections[i], kinds[i], &seen[kinds[i]]))
            kinds[i] = -1;
        if (kinds[i] == SECTION_PAGE)
            read_page(reader, &sections[i]);
        if (kinds[i] == SECTION_VALUES)
            read_value_list(reader, &sections[i]);
    }
    for (size_t i = 0; i < count; i++) {
        if (kinds[i] != SECTION_POINT)
            continue;
        struct point_spec *spec = profile_add_point(profile, sections[i].name);
        names_add(&reader->points, spec->name, spec);
        read_point(reader, &sections[i], spec);
    }
    for (size_t i = 0, point = 0; i < count; i++) {
        if (kinds[i] == SECTION_POINT)
            link_exponent(reader, &sections[i], profile->points[point++]);
        if (kinds[i] == SECTION_ACTION)
            read_action(reader, &sections[i]);
    }
    for (size_t i = 0; i < COUNT_OF(seen); i++)
        names_free(&seen[i]);
    free(kinds);
}

struct profile *profile_from_ini(const struct catalog *catalog, const char *id, struct ini *ini)
{
    const struct ini_section *device = ini_section(ini, "device");
    struct profile_reader reader = { .ini = ini, .problems = &ini->problems };
    if (!ini_version(ini, device, PROFILE_VERSION))
        return NULL;
    if (ini_section(ini, "link")) {
        problem_add(&ini->problems, ini_section(ini, "link")->line,
                    "[link] belongs in a site, not in a profile; a site is given with -c");
        return NULL;
    }
    const char *slash = strrchr(id, '/');
    reader.profile = profile_new(id, slash ? slash + 1 : id, "");
    if (device)
        read_device(&reader, catalog, device);
    else
        problem_add(&ini->problems, 0,
                    "a profile needs a [device] section with 'protocol = ...'; a register list "
                    "becomes a profile with 'busdeck import'");
    if (unfold_sections(&reader))
        read_sections(&reader);
    free(reader.sections);
    arena_free(&reader.scratch);
    names_free(&reader.points);
    names_free(&reader.lists);
    names_free(&reader.pages);
    if (ini->problems.count == 0)
        return reader.profile;
    profile_free(reader.profile);
    return NULL;
}

struct profile *profile_parse(const struct catalog *catalog, const char *id, const char *file,
                              const char *content, struct text *problems)
{
    struct ini ini = { 0 };
    struct profile *profile =
        ini_parse(&ini, file, content) ? profile_from_ini(catalog, id, &ini) : NULL;
    ini_finish(&ini, problems);
    return profile;
}
