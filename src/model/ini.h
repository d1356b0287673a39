/* INI files: the front layer over iniparser, which adds encodings, line numbers, duplicates, long
 * lines and values that hold any character. */
#ifndef MODEL_INI_H
#define MODEL_INI_H

#include "model/problems.h"
#include "model/words.h"

struct ini_entry {
    const char *key;   /* as typed */
    const char *value; /* without quotes and comment; may be empty */
    unsigned line;
    const char *comment; /* on the same line, without its mark; or NULL */
};

/* [KIND NAME] */
struct ini_section {
    const char *kind; /* as typed; compare it with same_word() */
    const char *name; /* "" when there is none */
    unsigned line;
    const char *comment;
    struct ini_entry *entries;
    size_t entry_count;
};

/* Start from a zeroed one. A reader adds what it finds wrong to `problems`. */
struct ini {
    bool exact_keys; /* set beforehand: keys that differ in letter case are not duplicates */
    const char *file;
    struct ini_section *sections;
    size_t section_count;
    struct problems problems;

    struct ini_entry *entries;
    size_t entry_count;
    char *content;
    struct error unreadable;
};

/* False only when there is nothing to read. Bad lines, a key given twice and a section given twice
 * under exactly the same name are noted and left out. A title above the first section is skipped.
 * The path or name must outlive the ini. Either way, end with ini_finish(). */
bool ini_load(struct ini *ini, const char *path);
bool ini_parse(struct ini *ini, const char *name, const char *content);
bool ini_decode(struct ini *ini, const char *name, const uint8_t *bytes, size_t size);

/* Adds every problem to `problems` (may be NULL), frees all, and is true if there was none. */
bool ini_finish(struct ini *ini, struct text *problems);

/* The first of that kind or key, in any letter case, or NULL. section may be NULL. */
const struct ini_section *ini_section(const struct ini *ini, const char *kind);
const struct ini_entry *ini_entry(const struct ini_section *section, const char *key);

/* The same, and a problem is noted when it is absent or empty. */
const struct ini_entry *ini_require(struct ini *ini, const struct ini_section *section,
                                    const char *key);

/* Checks the `version` of a section, which may be NULL. When it is newer, that becomes the only
 * problem, and the reader should stop. */
bool ini_version(struct ini *ini, const struct ini_section *section, int newest);

/* The position of word in a list that ends with NULL. Else -1, and a problem that calls it an
 * unknown `what` ("key", "section", "type") and names the nearest. */
int ini_word(struct ini *ini, unsigned line, const char *what, const char *word,
             const char *const *words);

/* Each of these notes the problem itself. */
bool ini_flag(struct ini *ini, const struct ini_entry *entry, bool *value);
bool ini_integer(struct ini *ini, const struct ini_entry *entry, int64_t min, int64_t max,
                 int64_t *value);

/* Writing. Any name or value reads back whole; it is quoted where it has to be. A section is set
 * off by an empty line, and its name may be NULL. A NULL value writes nothing. A key must hold no
 * = or line end, and must not start with [, # or ;. */
void text_add_ini_section(struct text *text, const char *kind, const char *name);
void text_add_ini_entry(struct text *text, const char *key, const char *value);
void text_add_ini_value(struct text *text, const char *value);

/* Puts the comments of the file at `path`, which the text is about to replace, at the same
 * sections and keys of the text. Those of a lost key open its section; those of a lost section come
 * last. */
void ini_keep_comments(struct text *text, const char *path);

#endif
