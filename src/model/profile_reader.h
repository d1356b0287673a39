/* What the parts of the profile reader share. */
#ifndef MODEL_PROFILE_READER_H
#define MODEL_PROFILE_READER_H

#include "model/driver.h"
#include "model/names.h"
#include "model/profile_file.h"

struct choice_list {
    struct choice *choices;
    size_t count;
};

struct profile_reader {
    struct ini *ini;
    struct problems *problems;
    struct profile *profile;
    const struct driver *driver;  /* NULL when the protocol is missing or unknown */
    struct ini_section *sections; /* with the repeated points spelt out */
    size_t section_count;
    size_t choice_total;
    struct arena scratch;
    struct names points; /* to their specs */
    struct names lists;  /* to their choice lists */
    struct names pages;  /* those declared or used */
};

/* "out.{0-15}" stands for sixteen texts, and a text with no such range for itself. */
struct repeat {
    const char *pattern, *open, *rest;
    uint64_t first;
    size_t count;
};

struct repeat repeat_in(const char *pattern);
const char *repeat_text(const struct repeat *repeat, size_t index, struct arena *arena);

/* Fills reader->sections. False when the profile is over a limit. */
bool unfold_sections(struct profile_reader *reader);

/* A copy that lives as long as the profile. */
const char *reader_keep(struct profile_reader *reader, const char *string);

/* Sorts a section's entries by their key's place in `keys`, and reports unknown and empty ones. */
void reader_sort_keys(struct profile_reader *reader, const struct ini_section *section,
                      const char *const *keys, const struct ini_entry **given);

bool reader_use_page(struct profile_reader *reader, const char *name, unsigned line);
bool reader_locate(struct profile_reader *reader, const struct ini_entry *at,
                   struct point_spec *spec);

/* The point of that name. Else NULL, and a problem that names the nearest. */
const struct point_spec *reader_point(struct profile_reader *reader, const char *name,
                                      unsigned line);

void read_value_list(struct profile_reader *reader, const struct ini_section *section);
void read_choices(struct profile_reader *reader, const struct ini_entry *entry,
                  struct point_spec *spec);
void read_alarms(struct profile_reader *reader, const struct ini_entry *entry,
                 struct point_spec *spec);
void read_missing(struct profile_reader *reader, const struct ini_entry *entry,
                  struct point_spec *spec);

void read_point(struct profile_reader *reader, const struct ini_section *section,
                struct point_spec *spec);

/* Once all points are known. */
void link_exponent(struct profile_reader *reader, const struct ini_section *section,
                   struct point_spec *spec);
void read_action(struct profile_reader *reader, const struct ini_section *section);

#endif
