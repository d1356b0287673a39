/* Reads a site file. */
#include "model/site_file.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"
#include "model/ini_options.h"
#include "model/names.h"

enum { SITE_VERSION = 1 };
enum section_kind { SECTION_SITE, SECTION_LINK, SECTION_DEVICE };
static const char *const section_kinds[] = { "site", "link", "device", NULL };

struct site_reader {
    struct site *site;
    struct ini *ini;
    struct problems *problems;
    struct arena arena;
    struct names links, devices, places; /* each to its section */
    const char *last_link;
    size_t points;
};

/* A relative path starts from the site file's folder. */
static const char *profile_named(struct site_reader *reader, const char *value)
{
    const char *file = reader->ini->file;
    const char *slash = strrchr(file, '/');
    const char *home = getenv("HOME");
    if (home && after_prefix(value, "~/"))
        return arena_format(&reader->arena, "%s%s", home, value + 1);
    if (!slash || *value == '/' || !is_profile_path(value))
        return value;
    return arena_format(&reader->arena, "%.*s%s", (int)(slash + 1 - file), file,
                        after_prefix(value, "./") ? value + 2 : value);
}

/* Checked before the points are made, since they take the memory. */
static bool has_room(struct site_reader *reader, unsigned line, const struct profile *profile,
                     size_t devices)
{
    if (reader->points > SITE_MAX_POINTS)
        return false;
    reader->points += profile ? profile->point_count * devices : 0;
    return reader->points <= SITE_MAX_POINTS ||
           problem_add(reader->problems, line,
                       "the site has too many points: the limit is %d; split it", SITE_MAX_POINTS);
}

static bool set_link_option(struct site_reader *reader, struct link *link,
                            const struct ini_entry *entry)
{
    struct error error;
    struct addresses set;
    const bool is_profile = same_word(entry->key, "profile");
    const char *value = is_profile ? profile_named(reader, entry->value) : entry->value;
    if (same_word(entry->key, "devices") &&
        addresses_parse(value, 0, ADDRESS_COUNT - 1, &set, NULL) &&
        !has_room(reader, entry->line, link->profile, (size_t)addresses_count(&set)))
        return false;
    return link_set_option(link, entry->key, value, &error) ||
           problem_add(reader->problems, entry->line, "%s", error.text);
}

static bool admit(struct site_reader *reader, const struct ini_section *section, struct names *seen)
{
    if (!*section->name)
        return problem_add(reader->problems, section->line,
                           "the section has no name; write [%s NAME]", section->kind);
    const struct ini_section *earlier = names_add(seen, section->name, section);
    return !earlier || problem_add(reader->problems, section->line,
                                   "[%s %s] is given twice, first on line %u; rename or remove one",
                                   section->kind, section->name, earlier->line);
}

static bool read_link(struct site_reader *reader, const struct ini_section *section)
{
    static const char *const keys[] = { "protocol", "port", NULL };
    struct error error;
    if (!admit(reader, section, &reader->links))
        return false;
    reader->last_link = section->name;
    const struct ini_entry *protocol = ini_require(reader->ini, section, "protocol");
    const struct ini_entry *port = ini_require(reader->ini, section, "port");
    if (!protocol)
        return false;
    const struct driver *driver = catalog_driver(reader->site->catalog, protocol->value, &error);
    if (!driver)
        return problem_add(reader->problems, protocol->line, "%s", error.text);
    struct link *link =
        site_add_link(reader->site, section->name, driver, port ? port->value : "", &error);
    if (!link)
        return problem_add(reader->problems, section->line, "%s", error.text);

    const struct ini_entry *profile = ini_entry(section, "profile");
    if (profile)
        set_link_option(reader, link, profile);
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        if (entry != profile && ini_option(reader->ini, entry, driver, false, keys))
            set_link_option(reader, link, entry);
    }
    return true;
}

/* NULL, with no further problem, when the link's own section was bad. */
static struct link *link_of(struct site_reader *reader, const struct ini_section *section)
{
    if (!ini_entry(section, "link") && reader->links.count == 1)
        return site_link(reader->site, reader->last_link);
    const struct ini_entry *entry = ini_require(reader->ini, section, "link");
    if (!entry || names_find(&reader->links, entry->value))
        return entry ? site_link(reader->site, entry->value) : NULL;
    struct nearest nearest = { .typed = entry->value };
    for (size_t i = 0; i < reader->site->link_count; i++)
        nearest_offer(&nearest, reader->site->links[i]->name);
    if (nearest.best)
        problem_add(reader->problems, entry->line, "there is no [link %.80s]; did you mean '%s'?",
                    entry->value, nearest.best);
    else
        problem_add(reader->problems, entry->line, "there is no [link %.80s]; add that section",
                    entry->value);
    return NULL;
}

/* -1 when it is bad or taken. */
static int address_of(struct site_reader *reader, const struct ini_section *section,
                      const struct ini_entry *entry, const struct link *link)
{
    int64_t address;
    if (!ini_integer(reader->ini, entry, link->driver->lowest_address,
                     link->driver->highest_address, &address))
        return -1;
    const char *place = arena_format(&reader->arena, "%s/%d", link->name, (int)address);
    const struct ini_section *earlier = names_add(&reader->places, place, section);
    if (earlier)
        problem_add(reader->problems, entry->line,
                    "%s is already [device %s] on line %u; each device needs its own address",
                    place, earlier->name, earlier->line);
    return earlier ? -1 : (int)address;
}

static const struct profile *profile_of(struct site_reader *reader, const struct ini_entry *entry,
                                        const struct link *link)
{
    struct error error;
    const struct profile *profile =
        catalog_profile(reader->site->catalog, profile_named(reader, entry->value), &error);
    if (profile && strcmp(profile->family, link->driver->family) == 0)
        return profile;
    if (profile)
        fail(&error, "the profile '%s' is for %s, not for %s", entry->value, profile->family,
             link->driver->name);
    problem_add(reader->problems, entry->line, "%s", error.text);
    return NULL;
}

static void place_device(struct site_reader *reader, const struct ini_section *section,
                         struct device *device, const struct profile *profile)
{
    /* A saved site calls a device that has no name by its place. */
    const char *place = arena_format(&reader->arena, "%s/%d", device->link->name, device->address);
    if (strcmp(section->name, place) != 0)
        replace_string(&device->name, section->name);
    if (profile) {
        device->profile_chosen = true;
        device_use_profile(device, profile);
    }
}

static void read_device(struct site_reader *reader, const struct ini_section *section)
{
    static const char *const keys[] = { "link", "address", "profile", NULL };
    if (!admit(reader, section, &reader->devices))
        return;
    struct link *link = link_of(reader, section);
    const struct ini_entry *entry = ini_require(reader->ini, section, "address");
    if (!link)
        return;
    const int address = entry ? address_of(reader, section, entry, link) : -1;
    entry = ini_entry(section, "profile");
    const struct profile *profile = entry ? profile_of(reader, entry, link) : NULL;
    struct options options = { 0 };
    ini_device_options(reader->ini, section, link->driver, keys, &options);
    if (address >= 0 && has_room(reader, section->line, link->profile, 1) &&
        has_room(reader, section->line, profile, 1)) {
        struct device *device = link_add_device(link, address);
        options_free(&device->options);
        device->options = options;
        place_device(reader, section, device, profile);
    } else {
        options_free(&options);
    }
}

static void read_head(struct site_reader *reader, const struct ini_section *section)
{
    static const char *const keys[] = { "version", "name", NULL };
    if (*section->name)
        problem_add(reader->problems, section->line,
                    "[site] takes no name; write 'name = %s' below it", section->name);
    for (size_t i = 0; i < section->entry_count; i++)
        ini_word(reader->ini, section->entries[i].line, "key", section->entries[i].key, keys);
}

static void read_sections(struct site_reader *reader)
{
    struct ini *ini = reader->ini;
    for (size_t i = 0; i < ini->section_count && reader->links.count <= SITE_MAX_LINKS; i++) {
        const struct ini_section *section = &ini->sections[i];
        const int kind = ini_word(ini, section->line, "section", section->kind, section_kinds);
        if (kind == SECTION_SITE)
            read_head(reader, section);
        if (kind == SECTION_LINK)
            read_link(reader, section);
    }
    for (size_t i = 0; i < ini->section_count && reader->links.count <= SITE_MAX_LINKS; i++)
        if (same_word(ini->sections[i].kind, "device") && ini->problems.count < PROBLEMS_LISTED)
            read_device(reader, &ini->sections[i]);
}

void site_from_ini(struct site *site, struct ini *ini)
{
    struct site_reader reader = { .site = site, .ini = ini, .problems = &ini->problems };
    const struct ini_section *head = ini_section(ini, "site");
    const struct ini_section *point = ini_section(ini, "point");
    const size_t earlier_links = site->link_count;
    if (!ini_version(ini, head, SITE_VERSION))
        return;
    if (point && !head && !ini_section(ini, "link"))
        problem_add(&ini->problems, point->line,
                    "this is a profile, not a site; a profile is given with --profile");
    else
        read_sections(&reader);
    if (!head && reader.links.count == 0 && ini->problems.count == 0)
        problem_add(&ini->problems, 0, "the site is empty; it needs a [link NAME] section");
    const struct ini_entry *name = ini_entry(head, "name");
    if (ini->problems.count == 0 && name && *name->value)
        replace_string(&site->name, name->value);
    while (ini->problems.count > 0 && site->link_count > earlier_links)
        link_free(site->links[--site->link_count]);
    names_free(&reader.links);
    names_free(&reader.devices);
    names_free(&reader.places);
    arena_free(&reader.arena);
}

bool site_load(struct site *site, const char *path, struct text *problems)
{
    struct ini ini = { 0 };
    if (ini_load(&ini, path))
        site_from_ini(site, &ini);
    return ini_finish(&ini, problems);
}

bool site_parse(struct site *site, const char *name, const char *content, struct text *problems)
{
    struct ini ini = { 0 };
    if (ini_parse(&ini, name, content))
        site_from_ini(site, &ini);
    return ini_finish(&ini, problems);
}
