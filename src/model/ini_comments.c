/* Carries a user's comments from a file over to the text that replaces it. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "model/decoding.h"
#include "model/ini.h"
#include "model/names.h"

/* Lines count from 1, as in the ini. */
struct listing {
    struct ini ini;
    char *content;
    const char **lines;
    unsigned count;
};

struct carrier {
    struct listing old, fresh; /* an old line becomes NULL once it is carried */
    struct names sections;     /* of the old file */
    struct arena arena;
    struct text *text;
};

static bool list_lines(struct listing *listing, char *content)
{
    listing->content = content;
    if (!content || !ini_parse(&listing->ini, "", content))
        return false;
    for (const char *line = ""; line; line = next_line(&content)) {
        listing->lines = array_grow(listing->lines, listing->count, sizeof *listing->lines);
        listing->lines[listing->count++] = line;
    }
    return true;
}

static void forget(struct listing *listing)
{
    ini_finish(&listing->ini, NULL);
    free(listing->lines);
    free(listing->content);
}

static char first_mark(const char *line)
{
    return line[strspn(line, " \t")];
}

static bool is_comment(const char *line)
{
    return line && (first_mark(line) == '#' || first_mark(line) == ';');
}

static bool is_empty(const char *line)
{
    return line && !first_mark(line);
}

static void carry_lines(struct carrier *carrier, unsigned first, unsigned end)
{
    for (unsigned line = first; line < end; line++) {
        if (!is_empty(carrier->old.lines[line]))
            text_addf(carrier->text, "%s\n", carrier->old.lines[line]);
        carrier->old.lines[line] = NULL;
    }
}

static unsigned start_of_comments(const struct listing *old, unsigned line, bool across_gaps)
{
    while (line > 1 &&
           (is_comment(old->lines[line - 1]) || (across_gaps && is_empty(old->lines[line - 1]))))
        line--;
    return line;
}

/* The fresh line, with what stood above and beside the old one. Either may be 0. */
static void carry(struct carrier *carrier, unsigned fresh, unsigned old, const char *beside)
{
    if (old > 0) {
        carry_lines(carrier, start_of_comments(&carrier->old, old, true), old);
        carrier->old.lines[old] = NULL;
    }
    text_add(carrier->text, carrier->fresh.lines[fresh]);
    if (beside && *beside)
        text_addf(carrier->text, "%s; %s", fresh > 0 ? "  " : "", beside);
    if (fresh > 0 || (beside && *beside))
        text_add(carrier->text, "\n");
}

/* The comments of what the fresh section, which may be NULL, has no place for. */
static void carry_orphans(struct carrier *carrier, const struct ini_section *old,
                          const struct ini_section *fresh)
{
    if (carrier->old.lines[old->line])
        carry(carrier, 0, old->line, old->comment);
    for (size_t i = 0; i < old->entry_count; i++)
        if (carrier->old.lines[old->entries[i].line] && !ini_entry(fresh, old->entries[i].key))
            carry(carrier, 0, old->entries[i].line, old->entries[i].comment);
}

static const char *title_of(struct carrier *carrier, const struct ini_section *section)
{
    return arena_format(&carrier->arena, "%s %s", section->kind, section->name);
}

static void carry_section(struct carrier *carrier, const struct ini_section *fresh)
{
    const struct ini_section *old = names_find(&carrier->sections, title_of(carrier, fresh));
    if (old && !carrier->old.lines[old->line])
        old = NULL;
    text_separate(carrier->text, "\n");
    carry(carrier, fresh->line, old ? old->line : 0, old ? old->comment : NULL);
    if (old)
        carry_orphans(carrier, old, fresh);
    for (size_t i = 0; i < fresh->entry_count; i++) {
        const struct ini_entry *entry = ini_entry(old, fresh->entries[i].key);
        carry(carrier, fresh->entries[i].line, entry ? entry->line : 0,
              entry ? entry->comment : NULL);
    }
}

static void carry_all(struct carrier *carrier)
{
    struct listing *old = &carrier->old;
    const unsigned last_words = start_of_comments(old, old->count, true);
    for (size_t i = 0; i < old->ini.section_count; i++)
        names_add(&carrier->sections, title_of(carrier, &old->ini.sections[i]),
                  &old->ini.sections[i]);
    text_clear(carrier->text);
    carry_lines(carrier, 1, start_of_comments(old, old->ini.sections[0].line, false));
    for (size_t i = 0; i < carrier->fresh.ini.section_count; i++)
        carry_section(carrier, &carrier->fresh.ini.sections[i]);
    for (size_t i = 0; i < old->ini.section_count; i++)
        carry_orphans(carrier, &old->ini.sections[i], NULL);
    carry_lines(carrier, last_words, old->count);
}

void ini_keep_comments(struct text *text, const char *path)
{
    struct carrier carrier = { .text = text };
    struct stat status;
    const bool is_file =
        strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);

    /* What stands above the first section of a broken file may be no title. */
    if (is_file && list_lines(&carrier.old, decode_file(path, TEXT_FILE_LIMIT, NULL)) &&
        carrier.old.ini.section_count > 0 && carrier.old.ini.problems.count == 0 &&
        list_lines(&carrier.fresh, duplicate(text_str(text))))
        carry_all(&carrier);
    forget(&carrier.old);
    forget(&carrier.fresh);
    names_free(&carrier.sections);
    arena_free(&carrier.arena);
}
