/* Finds and checks the entries of a split INI file, for its readers. */
#include <inttypes.h>

#include "model/ini.h"
#include "model/spec.h"

const struct ini_section *ini_section(const struct ini *ini, const char *kind)
{
    for (size_t i = 0; i < ini->section_count; i++)
        if (same_word(ini->sections[i].kind, kind))
            return &ini->sections[i];
    return NULL;
}

const struct ini_entry *ini_entry(const struct ini_section *section, const char *key)
{
    for (size_t i = 0; section && i < section->entry_count; i++)
        if (same_word(section->entries[i].key, key))
            return &section->entries[i];
    return NULL;
}

const struct ini_entry *ini_require(struct ini *ini, const struct ini_section *section,
                                    const char *key)
{
    const struct ini_entry *entry = ini_entry(section, key);
    if (entry && *entry->value)
        return entry;
    problem_add(&ini->problems, entry ? entry->line : section->line, "[%s%s%s] needs '%s = ...'",
                section->kind, *section->name ? " " : "", section->name, key);
    return NULL;
}

bool ini_version(struct ini *ini, const struct ini_section *section, int newest)
{
    const struct ini_entry *entry = ini_entry(section, "version");
    int64_t version;
    if (!entry)
        return true;
    if (!parse_integer(entry->value, &version) || version < 1) {
        problem_add(&ini->problems, entry->line,
                    "version cannot be '%s': it is that of the file's format, so write %d",
                    entry->value, newest);
    } else if (version > newest) {
        problems_free(&ini->problems);
        return problem_add(&ini->problems, entry->line,
                           "the file has format version %" PRId64
                           ", and this busdeck reads up to %d; use a newer busdeck",
                           version, newest);
    }
    return true;
}

int ini_word(struct ini *ini, unsigned line, const char *what, const char *word,
             const char *const *words)
{
    const int index = name_index(words, word);
    if (index >= 0)
        return index;
    struct nearest nearest = { .typed = word, .best = NULL };
    for (size_t i = 0; words[i] && (i == 0 || ini->problems.count < PROBLEMS_LISTED); i++)
        nearest_offer(&nearest, words[i]);
    problem_add(&ini->problems, line, "unknown %s '%.80s'; did you mean '%s'?", what, word,
                nearest.best);
    return -1;
}

bool ini_flag(struct ini *ini, const struct ini_entry *entry, bool *value)
{
    return parse_flag(entry->value, value) ||
           problem_add(&ini->problems, entry->line, "%s cannot be '%.80s': give yes or no",
                       entry->key, entry->value);
}

bool ini_integer(struct ini *ini, const struct ini_entry *entry, int64_t min, int64_t max,
                 int64_t *value)
{
    return (parse_integer(entry->value, value) && *value >= min && *value <= max) ||
           problem_add(&ini->problems, entry->line,
                       "%s cannot be '%.80s': give a whole number from %" PRId64 " to %" PRId64,
                       entry->key, entry->value, min, max);
}
