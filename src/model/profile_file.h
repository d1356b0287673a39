/* Reading and writing profile files. */
#ifndef MODEL_PROFILE_FILE_H
#define MODEL_PROFILE_FILE_H

#include "model/catalog.h"
#include "model/ini.h"

enum {
    PROFILE_MAX_POINTS = 20000,
    PROFILE_MAX_ACTIONS = 1000,
    PROFILE_MAX_PAGES = 60,
    PROFILE_MAX_CHOICES = 1000,  /* in one list */
    PROFILE_MAX_LABELS = 200000, /* in all of them */
    PROFILE_MAX_NAME = 80,       /* bytes */
};

/* The caller frees the profile. It is NULL when there are problems, and all of them are then added
 * to `problems`, one "FILE:LINE: cause" a line. `file` stands for the text in those. */
struct profile *profile_parse(const struct catalog *catalog, const char *id, const char *file,
                              const char *content, struct text *problems);

/* The same for a file that is already split. The problems go to the ini. */
struct profile *profile_from_ini(const struct catalog *catalog, const char *id, struct ini *ini);

/* The [device] section of a new profile. */
void text_add_profile_head(struct text *text, const char *name, const char *family,
                           enum numbering numbering);

/* A [point] section with whatever differs from the defaults. */
void text_add_profile_point(struct text *text, const struct point_spec *spec);

/* Appends a point to the user's own profile of that name, or to the file at that path. Without
 * such a file it starts from the shipped profile of that name, or else from an empty one of this
 * family. spec->at is as a profile has it ("hr:8"); type and order come from the spec's fields.
 * Nothing is written unless the whole result loads, and the file is replaced atomically.
 *
 * Gives the new version, for device_use_profile(), which the catalog serves from now on. The old
 * version stays valid for the devices that still have it. */
const struct profile *profile_append_point(struct catalog *catalog, const char *name_or_path,
                                           const char *family, const struct point_spec *spec,
                                           struct error *error);

/* What a point is when its section does not say. */
enum point_kind inferred_kind(const struct point_spec *spec, bool has_values, bool has_bits);
enum point_role usual_role(const struct point_spec *spec);

/* "3" or "4-7", from either end. */
bool field_parse(const char *typed, unsigned type_bits, uint8_t *low, uint8_t *bits,
                 struct error *error);

/* A raw value that fits the point. A float is given by its bits in hex, or else by its value. */
bool missing_parse(const struct point_spec *spec, const char *item, uint64_t *raw);

/* Whether another point's exponent_from may name this one. */
bool gives_exponent(const struct point_spec *spec);

/* Whether a point may be called this; the error says what is allowed. */
bool profile_name_allowed(const char *name, struct error *error);

#endif
