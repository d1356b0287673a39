/* Hands key lines to iniparser in small batches, because its time grows with the square of their
 * number, and hides from it the characters that it would misread. */
#include "model/ini_lines.h"

#include <errno.h>
#include <iniparser/iniparser.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "model/bytes.h"
#include "model/files.h"

enum {
    BATCH_LINES = 48,
    BATCH_BYTES = 3000, /* with one more line, still less than the smallest pipe holds */
    END_BYTES = 400,    /* of a value too long for iniparser, it sees this much of each end */
    FIRST_MASK = 0xF8,  /* no byte of UTF-8 is this high */
    MIDDLE_MASK = 0xFF,
};

static const char misread[] = "#;\\\"'";

char *ini_closing_quote(char *value)
{
    if (*value != '"' && *value != '\'')
        return NULL;
    for (char *c = value + 1; *c; c++) {
        if (*c == *value)
            return c;
        if (*c == '\\' && c[1] && *value == '"')
            c++;
    }
    return NULL;
}

void ini_unescape(char *value)
{
    static const char letters[] = "\"\\nrt";
    static const char meanings[] = "\"\\\n\r\t";
    char *out = value;
    for (const char *c = value; *c; c++) {
        const char *letter = *c == '\\' && c[1] ? strchr(letters, c[1]) : NULL;
        const bool hex = *c == '\\' && c[1] == 'x' && hex_digit(c[2]) >= 0 && hex_digit(c[3]) >= 0;
        const int byte = hex ? hex_digit(c[2]) << 4 | hex_digit(c[3]) : 0;
        *out++ = letter ? meanings[letter - letters] : byte ? (char)byte : *c;
        c += letter ? 1 : byte ? 3 : 0;
    }
    *out = '\0';
}

static char *value_of(struct ini *ini, size_t index)
{
    return ini->content + (ini->entries[index].value - ini->content);
}

static bool is_quoted(char *value)
{
    const char *closing = ini_closing_quote(value);
    return closing && !closing[1];
}

static void add_line(struct text *batch, size_t place, char *value)
{
    const size_t length = strlen(value);
    const bool quoted = is_quoted(value);
    char line[2 * END_BYTES + 16] = { (char)('0' + place / 10), (char)('0' + place % 10), '=' };
    size_t count = 3;
    for (size_t i = 0; i < length; i++) {
        const bool inside = !quoted || (i > 0 && i + 1 < length);
        const char *special = inside ? strchr(misread, value[i]) : NULL;
        if (i == END_BYTES && length > 2 * END_BYTES) {
            line[count++] = (char)MIDDLE_MASK;
            i = length - END_BYTES - 1;
        } else {
            line[count++] = special ? (char)(FIRST_MASK + (special - misread)) : value[i];
        }
    }
    line[count++] = '\n';
    text_add_chars(batch, line, count);
}

/* What iniparser gives is never longer than what it got, so it fits in the same place. */
static void take_value(char *value, const char *parsed)
{
    const size_t length = strlen(value);
    const bool escaped = *value == '"' && is_quoted(value);
    char *out = value;
    for (const unsigned char *c = (const unsigned char *)parsed; *c; c++) {
        if (*c == MIDDLE_MASK) {
            memmove(out, value + END_BYTES, length - 2 * END_BYTES);
            out += length - 2 * END_BYTES;
        } else {
            *out++ = *c >= FIRST_MASK ? misread[*c - FIRST_MASK] : (char)*c;
        }
    }
    *out = '\0';
    if (escaped)
        ini_unescape(value);
}

static int stay_quiet(const char *format, ...)
{
    (void)format;
    return 0;
}

/* iniparser loads only from a path. A pipe has one, and needs no room on any disk. */
static dictionary *load(const struct text *batch)
{
    static const char *const folders[] = { "/proc/self/fd", "/dev/fd" };
    int ends[2];
    if (pipe(ends) != 0)
        return NULL;
    const bool written = file_write_all(ends[1], text_str(batch), batch->length);
    close(ends[1]);
    dictionary *parsed = NULL;
    for (size_t i = 0; written && !parsed && i < COUNT_OF(folders); i++) {
        char path[32];
        snprintf(path, sizeof path, "%s/%d", folders[i], ends[0]);
        parsed = iniparser_load(path);
    }
    const int cause = errno;
    close(ends[0]);
    errno = cause;
    return parsed;
}

bool ini_read_values(struct ini *ini)
{
    struct text batch = { 0 };
    bool sound = true;
    iniparser_set_error_callback(stay_quiet);
    for (size_t first = 0, count; sound && first < ini->entry_count; first += count) {
        text_clear(&batch);
        for (count = 0;
             first + count < ini->entry_count && count < BATCH_LINES && batch.length < BATCH_BYTES;
             count++)
            add_line(&batch, count, value_of(ini, first + count));
        dictionary *parsed = load(&batch);
        sound = parsed || fail(&ini->unreadable, "cannot parse %s: %s; is /proc mounted?",
                               ini->file, strerror(errno));
        for (size_t i = 0; sound && i < count; i++) {
            const char key[] = { ':', (char)('0' + i / 10), (char)('0' + i % 10), '\0' };
            take_value(value_of(ini, first + i), iniparser_getstring(parsed, key, ""));
        }
        iniparser_freedict(parsed);
    }
    text_free(&batch);
    return sound;
}
