/* The bytes of a frame as text, and back. */
#include "record/frame_text.h"

#include <ctype.h>
#include <string.h>

#include "model/driver.h"

static const char hex_separators[] = " \t,;:-[]<>\"'";

const char *frame_direction(const struct frame *frame)
{
    return frame->kind == FRAME_SENT ? "TX" : frame->kind == FRAME_ECHO ? "EC" : "RX";
}

/* A text frame opens with a mark of its own, which tells it from hex and from prose. */
static bool opens_text_frame(int character)
{
    return character > ' ' && character < 0x7F && !isalnum(character) &&
           !strchr(",;-[<\"'#\\", character);
}

static bool is_text_frame(const struct frame *frame)
{
    for (size_t i = 0; i < frame->count; i++) {
        const uint8_t byte = frame->bytes[i];
        if ((byte < ' ' || byte >= 0x7F) && byte != '\r' && byte != '\n')
            return false;
    }
    return frame->count > 0 && opens_text_frame(frame->bytes[0]);
}

void text_add_frame(struct text *text, const struct link *link, const struct frame *frame)
{
    if (!link->driver->text_frames || !is_text_frame(frame)) {
        text_add_hex(text, frame->bytes, frame->count);
        return;
    }
    for (size_t i = 0; i < frame->count; i++) {
        const char character = (char)frame->bytes[i];
        const bool padding = i + 1 == frame->count && strchr(",;", character);
        if (character == '\r' || character == '\n')
            text_add(text, character == '\r' ? "\\r" : "\\n");
        else if (padding || strchr(" #\\\"", character))
            text_addf(text, "\\x%02x", frame->bytes[i]);
        else
            text_add_chars(text, &character, 1);
    }
}

static void add_byte(struct text *bytes, int value)
{
    const uint8_t byte = (uint8_t)value;
    text_add_chars(bytes, (const char *)&byte, 1);
}

static bool parse_characters(const char *typed, struct text *bytes, struct error *error)
{
    size_t length = strlen(typed);
    while (length > 0 && strchr(" \t,;\"", typed[length - 1])) /* a spreadsheet's empty cells */
        length--;
    for (const char *c = typed; c < typed + length; c++) {
        if (*c != '\\') {
            add_byte(bytes, *c);
        } else if (c[1] == 'r' || c[1] == 'n') {
            add_byte(bytes, *++c == 'r' ? '\r' : '\n');
        } else if (c[1] == 'x' && hex_digit(c[2]) >= 0 && hex_digit(c[3]) >= 0) {
            add_byte(bytes, hex_digit(c[2]) * 16 + hex_digit(c[3]));
            c += 3;
        } else {
            return fail(error, "a backslash in a frame must begin \\r, \\n or \\xNN");
        }
    }
    return true;
}

/* One digit is a byte too, since a spreadsheet drops the zero of 03. */
static bool parse_hex_group(const char *group, size_t length, struct text *bytes)
{
    if (length > 2 && after_prefix(group, "0x")) {
        group += 2;
        length -= 2;
    }
    for (size_t i = 0; i < length; i++)
        if (hex_digit(group[i]) < 0)
            return false;
    if (length == 1)
        add_byte(bytes, hex_digit(*group));
    for (size_t i = 0; i + 1 < length; i += 2)
        add_byte(bytes, hex_digit(group[i]) * 16 + hex_digit(group[i + 1]));
    return length == 1 || length % 2 == 0;
}

bool frame_parse(const char *typed, bool text_frames, struct text *bytes, struct error *error)
{
    if (text_frames && opens_text_frame(*typed))
        return parse_characters(typed, bytes, error);
    const size_t before = bytes->length;
    while (*(typed += strspn(typed, hex_separators))) {
        const size_t length = strcspn(typed, hex_separators);
        if (!parse_hex_group(typed, length, bytes))
            return fail(error, "'%.*s' is not hex bytes: write them as in 01 03 0a%s",
                        (int)MIN(length, 40), typed,
                        *typed == '{' ? ", or name the protocol that this trace is of" : "");
        typed += length;
    }
    return bytes->length > before || fail(error, "the frame has no bytes");
}
