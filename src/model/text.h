/* A growing string, and the escapes that keep foreign text harmless in each kind of output. */
#ifndef MODEL_TEXT_H
#define MODEL_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#include "model/memory.h"

/* A zeroed text is empty. */
struct text {
    char *chars;
    size_t length;
    size_t capacity;
};

/* Never NULL. */
const char *text_str(const struct text *text);
void text_clear(struct text *text);
void text_free(struct text *text);

void text_add(struct text *text, const char *string);
void text_add_chars(struct text *text, const char *chars, size_t count);
void text_addf(struct text *text, const char *format, ...) PRINTF_LIKE(2);
void text_addv(struct text *text, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Adds the separator unless the text is still empty. */
void text_separate(struct text *text, const char *separator);

/* "01 03 0a" */
void text_add_hex(struct text *text, const uint8_t *bytes, size_t count);

/* For a terminal: control characters and broken UTF-8 become \xNN. */
void text_add_plain(struct text *text, const char *string);

/* A JSON string with its quotes; NULL gives null. */
void text_add_json(struct text *text, const char *string);

/* One CSV cell that no spreadsheet takes for a formula. Plain numbers pass unchanged. */
void text_add_csv(struct text *text, const char *string);

void text_add_html(struct text *text, const char *string);

/* The length of the well-formed UTF-8 character at string, or 0. */
size_t utf8_decode(const char *string, uint32_t *code_point);
bool utf8_is_control(uint32_t code);

/* snprintf for messages that may be cut. It never leaves half a character, and the arguments may
 * include the buffer. */
void format_into(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);
void format_intov(char *buffer, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

#endif
