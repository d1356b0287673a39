/* Writes and reads the snapshot file. */
#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"
#include "model/files.h"
#include "model/ini.h"
#include "model/names.h"
#include "record/snapshot.h"

/* The sections that hold values come first, in the order of enum point_role. */
enum { SECTION_UNREAD = ROLE_IDENTITY + 1, SECTION_DEVICE, SECTION_SNAPSHOT };
static const char *const section_names[] = {
    "measurements", "settings", "controls", "counters", "clocks", "line",
    "identity",     "unread",   "device",   "snapshot", NULL,
};

enum { LABEL_COLUMN = 40 };

static void add_entry(struct text *text, const struct saved_point *point)
{
    const size_t start = text->length;
    text_addf(text, "%s = ", point->name);
    text_add_ini_value(text, point->value ? point->value : point->unread);
    if (!same_word(point->label, point->name)) {
        int width = 0;
        for (size_t i = start; i < text->length; i++)
            width += (text->chars[i] & 0xC0) != 0x80;
        text_addf(text, "%*s; ", MAX(LABEL_COLUMN - width, 2), "");
        text_add_plain(text, point->label);
    }
    text_add(text, "\n");
}

static void add_section(struct text *text, const struct saved_device *device, int section)
{
    bool begun = false;
    for (size_t i = 0; i < device->point_count; i++) {
        const struct saved_point *point = &device->points[i];
        if (section != (point->value ? (int)point->role : SECTION_UNREAD))
            continue;
        if (!begun)
            text_add_ini_section(text, section_names[section], device->title);
        begun = true;
        add_entry(text, point);
    }
}

static void add_device(struct text *text, const struct saved_device *device)
{
    static const int order[] = { ROLE_IDENTITY,    ROLE_SETTING, ROLE_LINE,  ROLE_CONTROL,
                                 ROLE_MEASUREMENT, ROLE_COUNTER, ROLE_CLOCK, SECTION_UNREAD };
    struct text texts = { 0 };
    struct text beyond_range = { 0 };
    for (size_t i = 0; i < device->point_count; i++) {
        if (device->points[i].beyond_range) {
            text_separate(&beyond_range, ", ");
            text_add(&beyond_range, device->points[i].name);
        }
        if (device->points[i].is_text && device->points[i].value) {
            text_separate(&texts, ", ");
            text_add(&texts, device->points[i].name);
        }
    }
    text_add_ini_section(text, "device", device->title);
    text_add_ini_entry(text, "name", device->name);
    text_add_ini_entry(text, "protocol", device->protocol);
    text_add_ini_entry(text, "model", device->model);
    text_add_ini_entry(text, "firmware", device->firmware);
    text_add_ini_entry(text, "profile", device->profile);
    text_add_ini_entry(text, "texts", texts.chars);
    text_add_ini_entry(text, "beyond_range", beyond_range.chars);
    text_add_ini_entry(text, "unread", device->unread);
    for (size_t i = 0; i < COUNT_OF(order); i++)
        add_section(text, device, order[i]);
    text_free(&texts);
    text_free(&beyond_range);
}

bool snapshot_save(const struct snapshot *snapshot, const char *path, struct error *error)
{
    struct text text = { 0 };
    text_add(&text, "; Taken by busdeck; see busdeck-snapshot(5).\n");
    text_add_ini_section(&text, "snapshot", NULL);
    text_addf(&text, "version = %d\n", SNAPSHOT_VERSION);
    text_add_ini_entry(&text, "site", snapshot->site);
    text_add_ini_entry(&text, "time", snapshot->time);
    for (size_t i = 0; i < snapshot->device_count; i++)
        add_device(&text, &snapshot->devices[i]);
    const bool saved = file_replace(path, text.chars, text.length, error);
    text_free(&text);
    return saved;
}

struct reader {
    struct ini ini;
    struct snapshot *snapshot;
};

static const char *keep(struct reader *reader, const char *string)
{
    return arena_format(&reader->snapshot->arena, "%s", string);
}

/* Fills each slot from the key at the same place in the list. */
static void read_keys(struct reader *reader, const struct ini_section *section,
                      const char *const *keys, const char **const *slots)
{
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        const int key = ini_word(&reader->ini, entry->line, "key", entry->key, keys);
        if (key >= 0 && ini_entry(section, entry->key) != entry)
            problem_add(&reader->ini.problems, entry->line, "'%s' is given twice; remove one",
                        entry->key);
        if (key >= 0 && slots[key] && *entry->value)
            *slots[key] = keep(reader, entry->value);
    }
}

static bool read_title(struct reader *reader, const struct ini_section *section,
                       struct saved_device *device)
{
    char *link = arena_format(&reader->snapshot->arena, "%s", section->name);
    char *slash = strrchr(link, '/');
    int64_t address;
    if (!slash || !parse_integer(trim(slash + 1), &address) || address < 0 ||
        address >= ADDRESS_COUNT)
        return problem_add(&reader->ini.problems, section->line,
                           "this section must name its device as LINK/ADDRESS, as in [%s board/1]",
                           section->kind);
    *slash = '\0';
    device->title = keep(reader, section->name);
    device->link = trim(link);
    device->address = (int)address;
    return true;
}

static struct saved_device *find_device(const struct snapshot *snapshot,
                                        const struct saved_device *like)
{
    for (size_t i = snapshot->device_count; i-- > 0;)
        if (snapshot->devices[i].address == like->address &&
            same_word(snapshot->devices[i].link, like->link))
            return &snapshot->devices[i];
    return NULL;
}

/* Of the device whose sections are being read. */
struct device_names {
    struct names texts, beyond_range, points;
};

static void forget(struct device_names *names)
{
    names_free(&names->texts);
    names_free(&names->beyond_range);
    names_free(&names->points);
}

static void read_list(struct reader *reader, const char *list, struct names *names)
{
    char name[256];
    while (list && next_item(&list, ",", name, sizeof name))
        names_add(names, keep(reader, name), reader);
}

static void read_device(struct reader *reader, const struct ini_section *section,
                        struct device_names *names)
{
    static const char *const keys[] = { "name",  "protocol",     "model",  "firmware", "profile",
                                        "texts", "beyond_range", "unread", NULL };
    struct saved_device device = { 0 };
    const char *texts = NULL;
    const char *beyond_range = NULL;
    const char **const slots[] = { &device.name,     &device.protocol, &device.model,
                                   &device.firmware, &device.profile,  &texts,
                                   &beyond_range,    &device.unread };
    forget(names);
    if (!read_title(reader, section, &device))
        return;
    if (find_device(reader->snapshot, &device))
        problem_add(&reader->ini.problems, section->line, "%s is given twice; remove one",
                    device.title);
    read_keys(reader, section, keys, slots);
    ini_require(&reader->ini, section, "protocol");
    ini_require(&reader->ini, section, "model");
    read_list(reader, texts, &names->texts);
    read_list(reader, beyond_range, &names->beyond_range);
    *snapshot_grow(reader->snapshot) = device;
}

static void read_values(struct reader *reader, const struct ini_section *section, int kind,
                        struct device_names *names)
{
    struct snapshot *snapshot = reader->snapshot;
    struct problems *problems = &reader->ini.problems;
    struct saved_device titled = { 0 };
    if (!read_title(reader, section, &titled))
        return;
    struct saved_device *device = find_device(snapshot, &titled);
    if (!device || device != &snapshot->devices[snapshot->device_count - 1]) {
        problem_add(problems, section->line, "this section must follow [device %s]", titled.title);
        return;
    }
    if (device->point_count + section->entry_count > SNAPSHOT_MAX_POINTS) {
        problem_add(problems, section->line, "too many values: at most %d for one device",
                    SNAPSHOT_MAX_POINTS);
        return;
    }
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        struct saved_point *point = saved_device_grow(device);
        point->name = point->label = keep(reader, entry->key);
        point->line = (int)entry->line;
        point->is_text = names_find(&names->texts, entry->key) != NULL;
        point->beyond_range = names_find(&names->beyond_range, entry->key) != NULL;
        if (kind == SECTION_UNREAD) {
            point->unread = keep(reader, entry->value);
        } else {
            point->role = (enum point_role)kind;
            point->value = keep(reader, entry->value);
        }
        const struct ini_entry *earlier = names_add(&names->points, entry->key, entry);
        if (earlier)
            problem_add(problems, entry->line, "'%s' is given twice, first on line %u; remove one",
                        entry->key, earlier->line);
    }
}

static void read_sections(struct reader *reader)
{
    static const char *const keys[] = { "version", "site", "time", NULL };
    struct snapshot *snapshot = reader->snapshot;
    const char **const slots[] = { NULL, &snapshot->site, &snapshot->time };
    struct device_names names = { .points.exact_case = true };
    for (size_t i = 0; i < reader->ini.section_count; i++) {
        const struct ini_section *section = &reader->ini.sections[i];
        const int kind =
            ini_word(&reader->ini, section->line, "section", section->kind, section_names);
        if (kind == SECTION_DEVICE && snapshot->device_count == SNAPSHOT_MAX_DEVICES) {
            problem_add(&reader->ini.problems, section->line, "too many devices: at most %d",
                        SNAPSHOT_MAX_DEVICES);
            break;
        }
        if (kind == SECTION_SNAPSHOT)
            read_keys(reader, section, keys, slots);
        else if (kind == SECTION_DEVICE)
            read_device(reader, section, &names);
        else if (kind >= 0)
            read_values(reader, section, kind, &names);
    }
    if (snapshot->device_count == 0 && reader->ini.problems.count == 0)
        problem_add(&reader->ini.problems, 0, "the snapshot has no [device]; take it again");
    forget(&names);
}

struct snapshot *snapshot_parse(const char *path, const uint8_t *bytes, size_t size,
                                struct text *problems)
{
    struct reader reader = { .ini.exact_keys = true,
                             .snapshot = allocate(sizeof *reader.snapshot) };
    reader.snapshot->source = keep(&reader, path);
    if (ini_decode(&reader.ini, path, bytes, size)) {
        const struct ini_section *head = ini_section(&reader.ini, "snapshot");
        if (!head) {
            problems_free(&reader.ini.problems);
            problem_add(&reader.ini.problems, 0,
                        "this is no snapshot: it has no [snapshot] section. 'busdeck snapshot' "
                        "makes one");
        } else if (ini_version(&reader.ini, head, SNAPSHOT_VERSION)) {
            read_sections(&reader);
        }
    }
    if (ini_finish(&reader.ini, problems))
        return reader.snapshot;
    snapshot_free(reader.snapshot);
    return NULL;
}

struct snapshot *snapshot_load(const char *path, struct error *error)
{
    struct text problems = { 0 };
    size_t size;
    uint8_t *bytes = file_read(path, TEXT_FILE_LIMIT, &size, error);
    struct snapshot *snapshot = bytes ? snapshot_parse(path, bytes, size, &problems) : NULL;
    if (bytes && !snapshot)
        fail_with_first(error, &problems);
    free(bytes);
    text_free(&problems);
    return snapshot;
}
