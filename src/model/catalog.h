/* What busdeck knows before it meets a site: the drivers, and the profiles it can load. */
#ifndef MODEL_CATALOG_H
#define MODEL_CATALOG_H

#include "model/profile.h"
#include "model/text.h"

struct driver;

struct catalog {
    const struct driver *const *drivers; /* ends with NULL */
    struct profile **profiles;
    size_t profile_count;
};

/* The files of conf/, compiled in: "profiles/mt53rs.ini", "demo.ini". Ends with an empty row. */
struct builtin_file {
    const char *name;
    const char *content;
};
extern const struct builtin_file builtin_files[];

/* NULL when there is none. */
const char *builtin_file(const char *name);

/* Loads the user's own profiles now, so that no driver's request for one reads a file later. */
struct catalog *catalog_new(const struct driver *const *drivers);
void catalog_free(struct catalog *catalog);

const struct driver *catalog_driver(const struct catalog *catalog, const char *name,
                                    struct error *error);

/* By name, the user's file before the shipped one, or by path. Loaded once. A broken file gives
 * its first problem, with the line. error may be NULL. */
const struct profile *catalog_profile(struct catalog *catalog, const char *name_or_path,
                                      struct error *error);

/* Takes over a profile that was built in code; catalog_loaded() then finds it by its id. */
const struct profile *catalog_adopt(struct catalog *catalog, struct profile *profile);
const struct profile *catalog_loaded(const struct catalog *catalog, const char *id);

/* The profiles that suit a family, sorted by id. The caller frees the array. */
const struct profile **catalog_list(struct catalog *catalog, const char *family, size_t *count);

#endif
