/* Appends a point to one of the user's own profiles. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/decoding.h"
#include "model/files.h"
#include "model/profile_file.h"

static bool start_text(const char *id, const char *path, const char *family, struct text *text,
                       struct error *error)
{
    const char *shipped = shipped_profile(id);
    if (access(path, F_OK) == 0) {
        char *content = decode_file(path, TEXT_FILE_LIMIT, error);
        if (!content)
            return false;
        text_add(text, content);
        free(content);
    } else if (shipped) {
        text_add(text, shipped);
    } else {
        const char *slash = strrchr(id, '/');
        text_add_profile_head(text, slash ? slash + 1 : id, family, NUMBERING_UNSTATED);
    }
    if (text->length > 0 && text->chars[text->length - 1] != '\n')
        text_add(text, "\n");
    return true;
}

static struct profile *parse_for(const struct catalog *catalog, const char *id, const char *path,
                                 const struct text *text, const char *family, struct error *error)
{
    struct text problems = { 0 };
    struct profile *profile = profile_parse(catalog, id, path, text_str(text), &problems);
    if (!profile) {
        fail(error, "%.*s", (int)strcspn(text_str(&problems), "\n"), text_str(&problems));
    } else if (strcmp(profile->family, family) != 0) {
        fail(error, "the profile '%s' is for %s; choose another name", id, profile->family);
        profile_free(profile);
        profile = NULL;
    }
    text_free(&problems);
    return profile;
}

const struct profile *profile_append_point(struct catalog *catalog, const char *name_or_path,
                                           const char *family, const struct point_spec *spec,
                                           struct error *error)
{
    const char *const id = name_or_path;
    if (!profile_name_allowed(spec->name, error) ||
        (!is_profile_path(id) && !profile_name_allowed(id, error)))
        return NULL;
    char *path = profile_path(id);
    struct text text = { 0 };
    struct profile *profile = NULL;
    if (start_text(id, path, family, &text, error)) {
        text_add_profile_point(&text, spec);
        profile = parse_for(catalog, id, path, &text, family, error);
    }
    if (profile && !(file_make_parents(path, error) &&
                     file_replace(path, text_str(&text), text.length, error))) {
        profile_free(profile);
        profile = NULL;
    }
    text_free(&text);
    free(path);
    return profile ? catalog_adopt(catalog, profile) : NULL;
}
