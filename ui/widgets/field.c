/* Line editing, with the keys of a shell. */
#include "ui/widgets/field.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "model/words.h"
#include "ui/terminal.h"

void field_set(struct field *field, const char *text)
{
    format_into(field->text, sizeof field->text, "%s", text);
    field->cursor = strlen(field->text);
    field->offered = false;
}

void field_offer(struct field *field, const char *text)
{
    field_set(field, text);
    field->offered = *text != '\0';
}

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static size_t before(const struct field *field, size_t at)
{
    while (at > 0 && continues_character(field->text[--at]))
        continue;
    return at;
}

static size_t after(const struct field *field, size_t at)
{
    while (field->text[at] && continues_character(field->text[++at]))
        continue;
    return at;
}

static size_t word_start(const struct field *field)
{
    size_t at = field->cursor;
    while (at > 0 && strchr(" /,", field->text[at - 1]))
        at--;
    while (at > 0 && !strchr(" /,", field->text[at - 1]))
        at--;
    return at;
}

static void cut(struct field *field, size_t from, size_t to)
{
    memmove(field->text + from, field->text + to, strlen(field->text + to) + 1);
    field->cursor = from;
}

static void insert(struct field *field, int key)
{
    char bytes[MB_LEN_MAX];
    const int length = wctomb(bytes, (wchar_t)key);
    if (field->offered)
        field_set(field, "");
    if (length <= 0 || strlen(field->text) + (size_t)length >= sizeof field->text)
        return;
    char *at = field->text + field->cursor;
    memmove(at + length, at, strlen(at) + 1);
    memcpy(at, bytes, (size_t)length);
    field->cursor += (size_t)length;
}

bool field_edit(struct field *field, int key)
{
    const size_t at = field->cursor;
    if (key_is_text(key))
        insert(field, key);
    else if (key == K_LEFT || key == CONTROL('b'))
        field->cursor = before(field, at);
    else if (key == K_RIGHT || key == CONTROL('f'))
        field->cursor = after(field, at);
    else if (key == K_HOME || key == CONTROL('a'))
        field->cursor = 0;
    else if (key == K_END || key == CONTROL('e'))
        field->cursor = strlen(field->text);
    else if (key == K_BACKSPACE)
        cut(field, before(field, at), at);
    else if (key == K_DELETE || key == CONTROL('d'))
        cut(field, at, after(field, at));
    else if (key == CONTROL('u'))
        cut(field, 0, at);
    else if (key == CONTROL('k'))
        cut(field, at, strlen(field->text));
    else if (key == CONTROL('w'))
        cut(field, word_start(field), at);
    else
        return false;
    field->offered = false;
    return true;
}

void field_complete_path(struct field *field)
{
    char pattern[sizeof field->text + 1];
    format_into(pattern, sizeof pattern, "%s*", field->text);
    glob_t found = { 0 };
    if (glob(pattern, GLOB_MARK | GLOB_TILDE, NULL, &found) == 0) {
        char *first = found.gl_pathv[0];
        for (size_t i = 1; i < found.gl_pathc; i++) {
            size_t common = 0;
            while (first[common] && first[common] == found.gl_pathv[i][common])
                common++;
            while (common > 0 && continues_character(first[common]))
                common--;
            first[common] = '\0';
        }
        if (strlen(first) >= strlen(field->text))
            field_set(field, first);
    }
    globfree(&found);
}

void field_draw(const struct field *field, struct pen *pen, bool focused)
{
    char part[sizeof field->text];
    format_into(part, sizeof part, "%.*s", (int)field->cursor, field->text);
    const char *head = part;
    for (int width = glyphs_width(head); *head && width >= pen_room(pen) - 1;)
        width -= glyph_next(&head).width;
    pen_put(pen, focused && field->offered ? STYLE_SELECTED : STYLE_FIELD, head);

    const size_t next = after(field, field->cursor);
    format_into(part, sizeof part, "%.*s", (int)(next - field->cursor),
                field->text + field->cursor);
    pen_put(pen, focused ? STYLE_CURSOR : STYLE_FIELD, *part ? part : " ");
    pen_put(pen, STYLE_FIELD, field->text + next);
    pen_repeat(pen, STYLE_FIELD, " ", pen_room(pen));
}

static bool contains(const char *string, const char *word, size_t length)
{
    for (; *string; string++)
        if ((*string | ' ') == (*word | ' ') && strncasecmp(string, word, length) == 0)
            return true;
    return false;
}

enum match field_match(const struct field *field, const char *string)
{
    for (const char *word = field->text; *word;) {
        const size_t length = strcspn(word, " ");
        if (length > 0 && !contains(string, word, length))
            return MATCH_NONE;
        word += MAX(length, 1);
    }
    return same_word(string, field->text) ? MATCH_WHOLE : MATCH_PART;
}
