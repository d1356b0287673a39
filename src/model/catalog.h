/* What busdeck knows before it meets a site: the drivers, and the profiles it can load. */
#ifndef MODEL_CATALOG_H
#define MODEL_CATALOG_H

#include "model/profile.h"
#include "model/text.h"

struct driver;

struct catalog {
    const struct driver *const *drivers; /* ends with NULL */
    struct catalog_entry *entries;       /* the profiles loaded so far */
    size_t entry_count;
};

/* The files of conf/, compiled in: "profiles/mt53rs.ini", "demo.ini". Ends with an empty row. */
struct builtin_file {
    const char *name;
    const char *content;
};
extern const struct builtin_file builtin_files[];

/* NULL when there is none. */
const char *builtin_file(const char *name);

/* Reads no file: a profile is loaded when it is first asked for. */
struct catalog *catalog_new(const struct driver *const *drivers);
void catalog_free(struct catalog *catalog);

const struct driver *catalog_driver(const struct catalog *catalog, const char *name,
                                    struct error *error);

/* By name, the user's file before the shipped one, or by path. Loaded once. A broken file gives
 * its first problem, with the line. error may be NULL. */
const struct profile *catalog_profile(struct catalog *catalog, const char *name_or_path,
                                      struct error *error);

/* Takes over a new version of a profile's file. Older ones stay valid, but are no longer given. */
const struct profile *catalog_adopt(struct catalog *catalog, struct profile *profile);

/* A path has a slash or ends in .ini; anything else is a name. */
bool is_profile_path(const char *name_or_path);

/* The path itself, or where the user's own profile of that name would be. The caller frees it. */
char *profile_path(const char *name_or_path);

/* The text of the shipped profile of that name in any letter case, or NULL. */
const char *shipped_profile(const char *name);

/* The profiles that suit a family, sorted by id. The caller frees the array. */
const struct profile **catalog_list(struct catalog *catalog, const char *family, size_t *count);

#endif
