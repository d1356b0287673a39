/* Text files as people save them, turned into clean UTF-8. Every reader of users' files starts
 * here. */
#ifndef MODEL_DECODING_H
#define MODEL_DECODING_H

#include <stdint.h>

#include "model/error.h"
#include "model/text.h"

enum {
    TEXT_FILE_LIMIT = 16 << 20, /* bytes: of a profile, a site, a snapshot or a register map */
    TEXT_LINE_LIMIT = 64 << 10, /* bytes */
};

/* Takes UTF-8, UTF-16 or UTF-32 with or without a byte-order mark, and Windows-1252. In the result
 * every line end is \n, no-break spaces are spaces, and invisible marks are gone. It is NULL for a
 * spreadsheet or other binary data, for what looks like another code page, and for a line over the
 * limit; the error then starts with `name`. The caller frees it. */
char *decode_text(const char *name, const uint8_t *bytes, size_t size, struct error *error);

/* The same for a file of at most `limit` bytes. "-" is standard input. */
char *decode_file(const char *path, size_t limit, struct error *error);

/* Cuts the next line out of decoded text, in place, and advances *cursor. NULL at the end. */
char *next_line(char **cursor);

/* Whether decoding would change or drop this character. */
bool decoding_alters(uint32_t code_point);

void text_add_code_point(struct text *text, uint32_t code_point);

#endif
