/* The drivers, and the profiles that were loaded when first asked for. */
#include "model/catalog.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/driver.h"
#include "model/files.h"
#include "model/profile_file.h"

struct catalog_entry {
    struct profile *profile;
    bool superseded;
};

/* The names of all profiles: the user's own, then the shipped. */
struct name_list {
    char **names;
    size_t count;
};

const char *builtin_file(const char *name)
{
    for (const struct builtin_file *file = builtin_files; file->name; file++)
        if (same_word(file->name, name))
            return file->content;
    return NULL;
}

const char *shipped_profile(const char *name)
{
    char file[128];
    format_into(file, sizeof file, "profiles/%s.ini", name);
    return builtin_file(file);
}

struct catalog *catalog_new(const struct driver *const *drivers)
{
    struct catalog *catalog = allocate(sizeof *catalog);
    catalog->drivers = drivers;
    return catalog;
}

void catalog_free(struct catalog *catalog)
{
    if (!catalog)
        return;
    for (size_t i = 0; i < catalog->entry_count; i++)
        profile_free(catalog->entries[i].profile);
    free(catalog->entries);
    free(catalog);
}

const struct driver *catalog_driver(const struct catalog *catalog, const char *name,
                                    struct error *error)
{
    struct nearest nearest = { .typed = name };
    for (size_t i = 0; catalog->drivers[i]; i++)
        if (same_word(catalog->drivers[i]->name, name))
            return catalog->drivers[i];
    struct text known = { 0 };
    for (size_t i = 0; catalog->drivers[i]; i++) {
        nearest_offer(&nearest, catalog->drivers[i]->name);
        text_separate(&known, ", ");
        text_add(&known, catalog->drivers[i]->name);
    }
    fail(error, "unknown protocol '%.80s'; did you mean '%s'? There are %s", name,
         nearest.best ? nearest.best : "", text_str(&known));
    text_free(&known);
    return NULL;
}

/* Without .ini; 0 when the name does not end so. */
static size_t stem_length(const char *file)
{
    const size_t length = strlen(file);
    return length > 4 && same_word(file + length - 4, ".ini") ? length - 4 : 0;
}

bool is_profile_path(const char *name_or_path)
{
    return strchr(name_or_path, '/') || stem_length(name_or_path) > 0;
}

static void add_name(struct name_list *list, const char *file)
{
    const size_t length = stem_length(file);
    if (length == 0 || *file == '.')
        return;
    list->names = array_grow(list->names, list->count, sizeof *list->names);
    list->names[list->count] = duplicate(file);
    list->names[list->count++][length] = '\0';
}

static struct name_list list_names(void)
{
    struct name_list list = { 0 };
    char *path = config_path("profiles");
    DIR *folder = opendir(path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        add_name(&list, entry->d_name);
    if (folder)
        closedir(folder);
    free(path);
    for (const struct builtin_file *file = builtin_files; file->name; file++)
        if (after_prefix(file->name, "profiles/"))
            add_name(&list, after_prefix(file->name, "profiles/"));
    return list;
}

static void free_names(struct name_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->names[i]);
    free(list->names);
}

static const char *spelling_of(const struct name_list *list, const char *name)
{
    const char *other_case = NULL;
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->names[i], name) == 0 && !other_case)
            return name;
        if (!other_case && same_word(list->names[i], name))
            other_case = list->names[i];
    }
    return other_case;
}

char *profile_path(const char *name_or_path)
{
    if (is_profile_path(name_or_path))
        return duplicate(name_or_path);
    struct name_list list = list_names();
    const char *spelling = spelling_of(&list, name_or_path);
    struct text name = { 0 };
    text_addf(&name, "profiles/%s.ini", spelling ? spelling : name_or_path);
    char *path = config_path(name.chars);
    text_free(&name);
    free_names(&list);
    return path;
}

static bool same_id(const char *a, const char *b)
{
    return is_profile_path(a) ? strcmp(a, b) == 0 : same_word(a, b);
}

static const struct profile *loaded(const struct catalog *catalog, const char *id)
{
    for (size_t i = catalog->entry_count; i-- > 0;)
        if (same_id(catalog->entries[i].profile->id, id))
            return catalog->entries[i].profile;
    return NULL;
}

const struct profile *catalog_adopt(struct catalog *catalog, struct profile *profile)
{
    for (size_t i = 0; i < catalog->entry_count; i++)
        if (same_id(catalog->entries[i].profile->id, profile->id))
            catalog->entries[i].superseded = true;
    catalog->entries = array_grow(catalog->entries, catalog->entry_count, sizeof *catalog->entries);
    catalog->entries[catalog->entry_count++] = (struct catalog_entry){ profile };
    return profile;
}

static const struct profile *load(struct catalog *catalog, const char *id, struct error *error)
{
    struct ini ini = { 0 };
    struct text problems = { 0 };
    char *path = profile_path(id);
    const char *shipped = access(path, F_OK) == 0 ? NULL : shipped_profile(id);
    const bool split = shipped ? ini_parse(&ini, id, shipped) : ini_load(&ini, path);
    struct profile *profile = split ? profile_from_ini(catalog, id, &ini) : NULL;
    if (!ini_finish(&ini, &problems))
        fail_with_first(error, &problems);
    text_free(&problems);
    free(path);
    return profile ? catalog_adopt(catalog, profile) : NULL;
}

static void unknown_profile(const struct name_list *list, const char *name, struct error *error)
{
    struct nearest nearest = { .typed = name };
    for (size_t i = 0; i < list->count; i++)
        nearest_offer(&nearest, list->names[i]);
    if (access(name, F_OK) == 0)
        fail(error, "unknown profile '%s'; for the file of that name, write ./%s", name, name);
    else
        fail(error, "unknown profile '%.80s'; did you mean '%s'? A file is given by its path", name,
             nearest.best ? nearest.best : "");
}

const struct profile *catalog_profile(struct catalog *catalog, const char *name_or_path,
                                      struct error *error)
{
    const struct profile *profile = loaded(catalog, name_or_path);
    if (profile)
        return profile;
    if (is_profile_path(name_or_path))
        return load(catalog, name_or_path, error);
    struct name_list list = list_names();
    const char *id = spelling_of(&list, name_or_path);
    if (id)
        profile = load(catalog, id, error);
    else
        unknown_profile(&list, name_or_path, error);
    free_names(&list);
    return profile;
}

/* Spares the memory of the shipped profiles of other protocols. */
static bool may_suit(const char *name, const char *family)
{
    char line[96];
    char *path = profile_path(name);
    const char *shipped = access(path, F_OK) == 0 ? NULL : shipped_profile(name);
    free(path);
    format_into(line, sizeof line, "protocol = %s", family);
    return !shipped || strstr(shipped, line);
}

static int compare_ids(const void *a, const void *b)
{
    return strcmp((*(const struct profile *const *)a)->id, (*(const struct profile *const *)b)->id);
}

const struct profile **catalog_list(struct catalog *catalog, const char *family, size_t *count)
{
    struct name_list list = list_names();
    for (size_t i = 0; i < list.count; i++)
        if (may_suit(list.names[i], family))
            catalog_profile(catalog, list.names[i], NULL);
    free_names(&list);

    const struct profile **profiles = allocate(catalog->entry_count * sizeof(struct profile *));
    *count = 0;
    for (size_t i = 0; i < catalog->entry_count; i++) {
        const struct catalog_entry *entry = &catalog->entries[i];
        if (!entry->superseded && strcmp(entry->profile->family, family) == 0)
            profiles[(*count)++] = entry->profile;
    }
    qsort(profiles, *count, sizeof(struct profile *), compare_ids);
    return profiles;
}
