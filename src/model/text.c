/* A growing string, and its escapes. */
#include "model/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *text_str(const struct text *text)
{
    return text->chars ? text->chars : "";
}

void text_clear(struct text *text)
{
    text->length = 0;
    if (text->chars)
        text->chars[0] = '\0';
}

void text_free(struct text *text)
{
    free(text->chars);
    *text = (struct text){ 0 };
}

static char *reserve(struct text *text, size_t more)
{
    if (!text->chars || text->length + more >= text->capacity) {
        text->capacity = MAX((text->length + more + 1) * 2, 64);
        text->chars = reallocate(text->chars, text->capacity);
    }
    return text->chars + text->length;
}

void text_add_chars(struct text *text, const char *chars, size_t count)
{
    char *end = reserve(text, count);
    if (count > 0)
        memcpy(end, chars, count);
    end[count] = '\0';
    text->length += count;
}

void text_add(struct text *text, const char *string)
{
    text_add_chars(text, string, strlen(string));
}

void text_addv(struct text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, format, arguments);
    if (length >= 0) {
        vsnprintf(reserve(text, (size_t)length), (size_t)length + 1, format, again);
        text->length += (size_t)length;
    }
    va_end(again);
}

void text_addf(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_addv(text, format, arguments);
    va_end(arguments);
}

void text_separate(struct text *text, const char *separator)
{
    if (text->length > 0)
        text_add(text, separator);
}

void text_add_hex(struct text *text, const uint8_t *bytes, size_t count)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < count; i++) {
        const char pair[] = { digits[bytes[i] >> 4], digits[bytes[i] & 15], ' ' };
        text_add_chars(text, pair, i + 1 < count ? 3 : 2);
    }
}

size_t utf8_decode(const char *string, uint32_t *code_point)
{
    static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
    const unsigned char *bytes = (const unsigned char *)string;
    *code_point = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4)
        return 0;
    const size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (code < smallest[length] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return 0;
    *code_point = code;
    return length;
}

/* Includes the marks that reorder a line, which could make one value read as another. */
bool utf8_is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

void text_add_plain(struct text *text, const char *string)
{
    while (*string) {
        uint32_t code;
        const size_t length = utf8_decode(string, &code);
        if (length == 0 || utf8_is_control(code)) {
            text_addf(text, "\\x%02X", (unsigned char)*string++);
        } else {
            text_add_chars(text, string, length);
            string += length;
        }
    }
}

void text_add_json(struct text *text, const char *string)
{
    if (!string) {
        text_add(text, "null");
        return;
    }
    text_add(text, "\"");
    while (*string) {
        uint32_t code;
        const size_t length = utf8_decode(string, &code);
        if (length == 0 || utf8_is_control(code))
            text_addf(text, "\\u%04x", (unsigned)code); /* a stray byte is read as Latin-1 */
        else if (code == '"' || code == '\\')
            text_addf(text, "\\%c", (char)code);
        else
            text_add_chars(text, string, length);
        string += MAX(length, 1);
    }
    text_add(text, "\"");
}

/* Not strtod(), which follows the locale. */
static bool is_plain_number(const char *string)
{
    static const char digits[] = "0123456789";
    const char *c = string + (*string == '-' || *string == '+');
    const size_t whole = strspn(c, digits);
    c += whole + (c[whole] == '.');
    const size_t fraction = strspn(c, digits);
    c += fraction;
    if (*c == 'e' || *c == 'E') {
        c += 1 + (c[1] == '-' || c[1] == '+');
        if (!*c)
            return false;
        c += strspn(c, digits);
    }
    return whole + fraction > 0 && !*c;
}

void text_add_csv(struct text *text, const char *string)
{
    const size_t harmless = strspn(string, "0123456789.");
    if (string[harmless] == '\0') { /* most cells of a log */
        text_add_chars(text, string, harmless);
        return;
    }
    struct text cell = { 0 };
    const char first = string[strspn(string, " ")];
    if (first && strchr("=+-@", first) && !is_plain_number(string))
        text_add(&cell, "'");
    text_add_plain(&cell, string);

    const char *quote = strpbrk(text_str(&cell), ",;\"") ? "\"" : "";
    text_add(text, quote);
    for (const char *c = text_str(&cell); *c; c++)
        text_add_chars(text, *c == '"' ? "\"\"" : c, *c == '"' ? 2 : 1);
    text_add(text, quote);
    text_free(&cell);
}

void text_add_html(struct text *text, const char *string)
{
    struct text plain = { 0 };
    text_add_plain(&plain, string);
    for (const char *c = text_str(&plain); *c; c++) {
        if (strchr("<>&\"'", *c))
            text_addf(text, "&#%d;", *c);
        else
            text_add_chars(text, c, 1);
    }
    text_free(&plain);
}

void format_intov(char *buffer, size_t size, const char *format, va_list arguments)
{
    struct text whole = { 0 };
    text_addv(&whole, format, arguments);
    const char *chars = text_str(&whole);
    size_t length = MIN(whole.length, size - 1);
    while (length > 0 && ((unsigned char)chars[length] & 0xC0) == 0x80)
        length--;
    memcpy(buffer, chars, length);
    buffer[length] = '\0';
    text_free(&whole);
}

void format_into(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_intov(buffer, size, format, arguments);
    va_end(arguments);
}
