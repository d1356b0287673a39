/* Splits text into rows and cells, by the rules of CSV. */
#include "record/import_sheet.h"

#include <string.h>

#include "model/text.h"

enum { LONGEST_QUOTE = 16384 };

static bool is_separator(const struct sheet *sheet, const char *c)
{
    if (sheet->separator != ' ')
        return *c == sheet->separator;
    return *c == '\t' || (*c == ' ' && (c[1] == ' ' || c[1] == '\t'));
}

static const char *skip_blanks(const struct sheet *sheet, const char *c)
{
    while (*c == ' ' || (*c == '\t' && sheet->separator != '\t'))
        c++;
    return c;
}

static const char *closing_quote(const char *opening)
{
    for (const char *c = opening + 1; *c && c - opening < LONGEST_QUOTE; c++)
        if (*c == '"' && *++c != '"')
            return c - 1;
    return NULL;
}

/* Manuals from East Asia are full of the wide forms of ASCII. Advances past the character. */
static char take_narrowed(const char **c)
{
    enum { FIRST_WIDE = 0xFF01, LAST_WIDE = 0xFF5E };
    uint32_t code;
    const size_t length = utf8_decode(*c, &code);
    if (length == 0 || code < FIRST_WIDE || code > LAST_WIDE)
        return *(*c)++;
    *c += length;
    return (char)(code - FIRST_WIDE + '!');
}

static const char *keep_cell(struct sheet *sheet, const char *start, const char *end, bool quoted)
{
    if (start == end)
        return "";
    char *cell = arena_allocate(&sheet->arena, (size_t)(end - start) + 1);
    size_t length = 0;
    for (const char *c = start; c < end;) {
        sheet->lines_read += *c == '\n';
        c += quoted && *c == '"';
        const char taken = take_narrowed(&c);
        const bool blank = taken == ' ' || taken == '\t' || taken == '\n';
        if (!blank || (length > 0 && cell[length - 1] != ' '))
            cell[length++] = blank ? ' ' : taken;
    }
    if (length > 0 && cell[length - 1] == ' ')
        cell[length - 1] = '\0';
    return cell;
}

/* Leaves the cursor on the separator or the line end that follows. */
static const char *take_cell(struct sheet *sheet, struct sheet_row *row)
{
    const char *start = skip_blanks(sheet, sheet->cursor);
    const char *closing = *start == '"' ? closing_quote(start) : NULL;
    const char *end = closing ? closing + 1 : start;
    while (closing && *end == ' ' && !is_separator(sheet, end))
        end++;
    if (closing && (!*end || *end == '\n' || is_separator(sheet, end))) {
        sheet->cursor = end;
        return keep_cell(sheet, start + 1, closing, true);
    }
    if (*start == '"' && (!closing || memchr(start, '\n', (size_t)(closing - start))))
        row->unclosed = true;
    for (end = start; *end && *end != '\n' && !is_separator(sheet, end);)
        end++;
    sheet->cursor = end;
    return keep_cell(sheet, start, end, false);
}

static void take_row(struct sheet *sheet, struct sheet_row *row)
{
    row->line = ++sheet->lines_read;
    row->count = row->filled = 0;
    row->unclosed = false;
    do {
        const char *cell = take_cell(sheet, row);
        if (row->count < SHEET_COLUMNS) {
            row->cells[row->count++] = cell;
            row->filled = *cell ? row->count : row->filled;
        }
    } while (*sheet->cursor && *sheet->cursor++ != '\n');
}

bool sheet_next(struct sheet *sheet, struct sheet_row *row)
{
    while (*sheet->cursor) {
        const char *after_rule = sheet->cursor + strspn(sheet->cursor, " \t,;|:+=-");
        take_row(sheet, row);
        if (row->filled > 0 && *after_rule && *after_rule != '\n')
            return true;
    }
    return false;
}

const char *sheet_cell(const struct sheet_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}

void squeeze(const char *string, char *word, size_t size)
{
    size_t length = 0;
    for (; *string && length + 1 < size; string++) {
        const unsigned char c = (unsigned char)*string;
        if (c >= 'A' && c <= 'Z')
            word[length++] = (char)(c | 0x20);
        else if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c >= 0x80)
            word[length++] = (char)c;
    }
    word[length] = '\0';
}
