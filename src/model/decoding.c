/* Text files as people save them, turned into clean UTF-8. */
#include "model/decoding.h"

#include <stdlib.h>
#include <string.h>

#include "model/bytes.h"
#include "model/files.h"

enum { END_OF_FILE_MARK = 0x1A, REPLACEMENT = 0xFFFD };

struct source {
    const uint8_t *bytes;
    size_t size;
    size_t unit; /* bytes a code unit: 1, 2 or 4 */
    bool big_endian;
};

static bool starts_with(const struct source *source, const char *magic, size_t length)
{
    return source->size >= length && memcmp(source->bytes, magic, length) == 0;
}

static const char *foreign_format(const struct source *source)
{
    if (starts_with(source, "PK\3\4", 4))
        return "is an .xlsx or .ods spreadsheet, or another zip archive; open it and save it as "
               "CSV";
    if (starts_with(source, "\xD0\xCF\x11\xE0", 4))
        return "is an .xls spreadsheet or another Office file; open it and save it as CSV";
    if (starts_with(source, "%PDF-", 5))
        return "is a PDF; copy the table into a spreadsheet and save it as CSV";
    if (starts_with(source, "{\\rtf", 5))
        return "is rich text; save it as plain text";
    if (starts_with(source, "\x1F\x8B", 2))
        return "is compressed; unpack it with gunzip";
    return NULL;
}

/* Without a mark, wide text shows by the zero bytes in its ASCII characters. */
static void guess_width(struct source *source)
{
    const size_t sample = MIN(source->size, 4096) / 4;
    size_t zeros[4] = { 0 };
    bool most[4];
    for (size_t i = 0; i < sample * 4; i++)
        zeros[i % 4] += source->bytes[i] == 0;
    for (size_t i = 0; i < 4; i++)
        most[i] = zeros[i] * 2 > sample;
    if (most[0] == most[3])
        return;
    source->big_endian = most[0];
    source->unit = most[1] && most[2] ? 4 : most[1] != most[2] ? 2 : 1;
}

static void find_encoding(struct source *source)
{
    if (starts_with(source, "\xFF\xFE\0\0", 4) || starts_with(source, "\0\0\xFE\xFF", 4))
        source->unit = 4;
    else if (starts_with(source, "\xFF\xFE", 2) || starts_with(source, "\xFE\xFF", 2))
        source->unit = 2;
    if (source->unit > 1)
        source->big_endian = source->bytes[0] != 0xFF;
    else
        guess_width(source);
}

static uint32_t take_unit(struct source *source)
{
    const uint64_t unit = source->big_endian ? get_big_endian(source->bytes, source->unit)
                                             : get_little_endian(source->bytes, source->unit);
    source->bytes += source->unit;
    source->size -= source->unit;
    return (uint32_t)unit;
}

static uint32_t take_wide(struct source *source)
{
    uint32_t code = take_unit(source);
    if (code >> 10 == 0xD800 >> 10 && source->size >= source->unit) {
        struct source ahead = *source;
        const uint32_t low = take_unit(&ahead);
        if (low >> 10 == 0xDC00 >> 10) {
            *source = ahead;
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
    }
    return code > 0x10FFFF || code >> 11 == 0xD800 >> 11 ? REPLACEMENT : code;
}

static uint32_t from_windows_1252(uint8_t byte)
{
    static const uint16_t above_7f[] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178,
    };
    return byte < 0xA0 ? above_7f[byte - 0x80] : byte;
}

/* Read as Windows-1252, a Cyrillic or East Asian word is four marks and accented letters in a
 * row. Japanese kana may instead repeat one of two bytes that are no letters. */
static bool is_other_code_page(const struct source *source)
{
    const uint8_t *bytes = source->bytes;
    char window[5] = { 0 };
    uint32_t code;
    if (source->unit > 1 || source->size < 4 || bytes[0] < 0x80 ||
        utf8_decode(memcpy(window, bytes, 4), &code) > 0)
        return false;
    if ((bytes[0] == 0x82 || bytes[0] == 0x83) && bytes[2] == bytes[0] && bytes[1] >= 0x40)
        return true;
    for (size_t i = 0; i < 4; i++)
        if (bytes[i] < 0x80 || bytes[i] == 0xA0 || (i > 0 && bytes[i] == bytes[i - 1]))
            return false;
    return true;
}

/* Character by character, since a file edited on two systems holds both encodings. */
static uint32_t take_narrow(struct source *source)
{
    uint32_t code = source->bytes[0];
    size_t length = 1;
    if (code >= 0x80) {
        char window[5] = { 0 };
        memcpy(window, source->bytes, MIN(source->size, 4));
        length = utf8_decode(window, &code);
        if (length == 0) {
            code = from_windows_1252(source->bytes[0]);
            length = 1;
        }
    }
    source->bytes += length;
    source->size -= length;
    return code;
}

static bool is_invisible(uint32_t code)
{
    return code == 0xFEFF || code == 0x200B || code == 0x200E || code == 0x200F || code == 0x2060 ||
           code == 0xAD;
}

static bool is_odd_space(uint32_t code)
{
    return code == 0xA0 || (code >= 0x2000 && code <= 0x200A) || code == 0x202F || code == 0x3000;
}

static bool is_line_end(uint32_t code)
{
    return code == '\n' || code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029;
}

bool decoding_alters(uint32_t code_point)
{
    return is_invisible(code_point) || is_odd_space(code_point) || is_line_end(code_point) ||
           code_point == END_OF_FILE_MARK;
}

void text_add_code_point(struct text *text, uint32_t code_point)
{
    static const uint8_t leads[] = { 0, 0, 0xC0, 0xE0, 0xF0 };
    const size_t length = code_point < 0x80      ? 1
                          : code_point < 0x800   ? 2
                          : code_point < 0x10000 ? 3
                                                 : 4;
    char bytes[4];
    for (size_t i = length - 1; i > 0; i--, code_point >>= 6)
        bytes[i] = (char)(0x80 | (code_point & 0x3F));
    bytes[0] = (char)(leads[length] | code_point);
    text_add_chars(text, bytes, length);
}

static size_t plain_run(const struct source *source)
{
    size_t count = 0;
    while (source->unit == 1 && count < source->size && source->bytes[count] >= ' ' &&
           source->bytes[count] < 0x7F)
        count++;
    return count;
}

static bool convert(const char *name, struct source *source, struct text *text, struct error *error)
{
    unsigned line = 1;
    size_t line_start = 0;
    bool after_return = false;
    while (source->size >= source->unit) {
        if (is_other_code_page(source))
            return fail(error,
                        "%s:%u: the text is neither UTF-8 nor Windows-1252; save the file as UTF-8",
                        name, line);
        const size_t run = plain_run(source);
        const uint32_t code = run > 0             ? ' '
                              : source->unit == 1 ? take_narrow(source)
                                                  : take_wide(source);
        if (run > 0) {
            text_add_chars(text, (const char *)source->bytes, run);
            source->bytes += run;
            source->size -= run;
        } else if (code == 0) {
            return fail(error, "%s:%u: this is binary data, not text; save the file as plain text",
                        name, line);
        } else if (is_line_end(code) && !(after_return && code == '\n')) {
            text_add(text, "\n");
            line_start = text->length;
            line++;
        } else if (is_odd_space(code) || !decoding_alters(code)) {
            text_add_code_point(text, is_odd_space(code) ? ' ' : code);
        }
        after_return = code == '\r';
        if (text->length - line_start > TEXT_LINE_LIMIT)
            return fail(error, "%s:%u: the line is too long: the limit is %d KiB", name, line,
                        TEXT_LINE_LIMIT >> 10);
    }
    return source->size == 0 ||
           fail(error, "%s:%u: the file ends in the middle of a character; copy it again", name,
                line);
}

char *decode_text(const char *name, const uint8_t *bytes, size_t size, struct error *error)
{
    struct source source = { .bytes = bytes, .size = size, .unit = 1 };
    const char *format = foreign_format(&source);
    if (format) {
        fail(error, "%s %s", name, format);
        return NULL;
    }
    find_encoding(&source);
    struct text text = { 0 };
    text_add(&text, "");
    if (!convert(name, &source, &text, error))
        text_free(&text);
    return text.chars;
}

char *decode_file(const char *path, size_t limit, struct error *error)
{
    size_t size;
    uint8_t *bytes = file_read(path, limit, &size, error);
    char *text = bytes ? decode_text(path, bytes, size, error) : NULL;
    free(bytes);
    return text;
}

char *next_line(char **cursor)
{
    char *line = *cursor;
    if (!*line)
        return NULL;
    const size_t length = strcspn(line, "\n");
    *cursor = line + length + (line[length] != '\0');
    line[length] = '\0';
    return line;
}
