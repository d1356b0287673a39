/* Splits an INI file into sections and entries. */
#include "model/ini.h"

#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"
#include "model/files.h"
#include "model/ini_lines.h"
#include "model/names.h"

/* Far above any real file, so that a monstrous one is refused before it is parsed. */
enum { MOST_SECTIONS = 100000, MOST_KEYS = 100000 };

struct splitter {
    struct ini *ini;
    struct arena arena;
    struct names sections, keys; /* each to the line where it first stood */
    unsigned line;
    bool skipping; /* the section's heading was bad */
};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool only_comment(const char *rest)
{
    rest += strspn(rest, " \t");
    return !*rest || *rest == '#' || *rest == ';';
}

/* Of a rest for which only_comment() holds. */
static const char *comment_in(char *rest)
{
    rest += strspn(rest, " \t");
    return *rest ? trim(rest + 1) : NULL;
}

/* 0, or the line where the name already stood. */
static unsigned earlier_line(struct splitter *splitter, struct names *names, const char *name)
{
    unsigned *line = arena_allocate(&splitter->arena, sizeof *line);
    *line = splitter->line;
    const unsigned *earlier = names_add(names, name, line);
    return earlier ? *earlier : 0;
}

static char *heading_end(char *heading)
{
    char *quote = strpbrk(heading, "\"]");
    char *closing = quote ? ini_closing_quote(quote) : NULL;
    char *end = strchr(closing ? closing : heading, ']');
    while (end && !only_comment(end + 1))
        end = strchr(end + 1, ']');
    return end;
}

static bool split_heading(struct splitter *splitter, char *heading)
{
    struct ini *ini = splitter->ini;
    char *end = heading_end(heading);
    if (!end)
        return problem_add(&ini->problems, splitter->line,
                           "'%.80s' is not a section heading: write [KIND NAME] alone on its line",
                           heading);
    *end = '\0';
    char *kind = trim(heading + 1);
    char *name = kind + strcspn(kind, " \t");
    if (*name)
        *name++ = '\0';
    name = trim(name);
    char *closing = *name == '"' ? ini_closing_quote(name) : NULL;
    if (closing && !closing[1]) {
        *closing = '\0';
        ini_unescape(++name);
    }

    char *whole = arena_format(&splitter->arena, "%s%s%s", kind, *name ? " " : "", name);
    for (size_t i = 0; kind[i]; i++)
        whole[i] = (char)(kind[i] >= 'A' && kind[i] <= 'Z' ? kind[i] | 0x20 : kind[i]);
    const unsigned earlier = earlier_line(splitter, &splitter->sections, whole);
    if (earlier)
        return problem_add(&ini->problems, splitter->line,
                           "[%s] is given twice, first on line %u; rename or remove one", whole,
                           earlier);
    ini->sections = array_grow(ini->sections, ini->section_count, sizeof *ini->sections);
    ini->sections[ini->section_count++] =
        (struct ini_section){ kind, name, splitter->line, comment_in(end + 1) };
    names_free(&splitter->keys);
    return true;
}

static char *cut_comment(char *after_equals, const char **comment)
{
    char *value = after_equals + strspn(after_equals, " \t");
    char *closing = ini_closing_quote(value);
    if (closing && only_comment(closing + 1)) {
        *comment = comment_in(closing + 1);
        closing[1] = '\0';
        return value;
    }
    for (char *c = value; (c = strpbrk(c, "#;")); c++) {
        if (is_blank(c[-1]) && (!c[1] || is_blank(c[1]))) {
            *comment = comment_in(c);
            *c = '\0';
            break;
        }
    }
    return trim(value);
}

static bool split_entry(struct splitter *splitter, char *line)
{
    struct ini *ini = splitter->ini;
    char *equals = strchr(line, '=');
    if (!equals || equals == line)
        return ini->section_count == 0 ||
               problem_add(&ini->problems, splitter->line,
                           "'%.80s' is not KEY = VALUE; a comment starts with # or ;", line);
    const char *comment = NULL;
    char *value = cut_comment(equals + 1, &comment);
    *equals = '\0';
    const char *key = trim(line);
    if (ini->section_count == 0)
        return problem_add(&ini->problems, splitter->line,
                           "'%.80s' stands before any section; put a [heading] above it", key);
    if (*value == '"' && !ini_closing_quote(value))
        problem_add(&ini->problems, splitter->line, "the quote in '%.80s' is never closed", key);
    const unsigned earlier = earlier_line(splitter, &splitter->keys, key);
    if (earlier)
        return problem_add(&ini->problems, splitter->line,
                           "'%.80s' is given twice, first on line %u; remove one", key, earlier);
    ini->entries = array_grow(ini->entries, ini->entry_count, sizeof *ini->entries);
    ini->entries[ini->entry_count++] = (struct ini_entry){ key, value, splitter->line, comment };
    ini->sections[ini->section_count - 1].entry_count++;
    return true;
}

static bool split(struct ini *ini)
{
    struct splitter splitter = {
        .ini = ini,
        .sections.exact_case = true,
        .keys.exact_case = ini->exact_keys,
    };
    char *cursor = ini->content;
    bool within_limits = true;
    for (char *line; within_limits && (line = next_line(&cursor));) {
        splitter.line++;
        line = trim(line);
        if (*line == '[')
            splitter.skipping = !split_heading(&splitter, line);
        else if (!only_comment(line) && !splitter.skipping)
            split_entry(&splitter, line);
        within_limits = ini->section_count <= MOST_SECTIONS && splitter.keys.count <= MOST_KEYS;
    }
    for (size_t i = 0, first = 0; i < ini->section_count && ini->entries; i++) {
        ini->sections[i].entries = ini->entries + first;
        first += ini->sections[i].entry_count;
    }
    names_free(&splitter.sections);
    names_free(&splitter.keys);
    arena_free(&splitter.arena);
    if (within_limits)
        return ini_read_values(ini);
    return fail(
        &ini->unreadable,
        "%s:%u: too many entries: the limit is %d sections, and %d keys in one; split the file",
        ini->file, splitter.line, MOST_SECTIONS, MOST_KEYS);
}

bool ini_load(struct ini *ini, const char *path)
{
    ini->file = path;
    ini->content = decode_file(path, TEXT_FILE_LIMIT, &ini->unreadable);
    return ini->content && split(ini);
}

bool ini_decode(struct ini *ini, const char *name, const uint8_t *bytes, size_t size)
{
    ini->file = name;
    if (size > TEXT_FILE_LIMIT)
        return fail_too_large(&ini->unreadable, name, TEXT_FILE_LIMIT);
    ini->content = decode_text(name, bytes, size, &ini->unreadable);
    return ini->content && split(ini);
}

bool ini_parse(struct ini *ini, const char *name, const char *content)
{
    return ini_decode(ini, name, (const uint8_t *)content, strlen(content));
}

bool ini_finish(struct ini *ini, struct text *problems)
{
    const bool sound = !ini->unreadable.text[0] && ini->problems.count == 0;
    if (problems && ini->unreadable.text[0]) {
        text_add_plain(problems, ini->unreadable.text);
        text_add(problems, "\n");
    } else if (problems) {
        text_add_problems(problems, ini->file, &ini->problems);
    }
    problems_free(&ini->problems);
    free(ini->sections);
    free(ini->entries);
    free(ini->content);
    *ini = (struct ini){ 0 };
    return sound;
}
