/* Speed and character format of a serial line. */
#ifndef MODEL_LINE_H
#define MODEL_LINE_H

#include <stdbool.h>
#include <stdint.h>

#include "model/clock.h"
#include "model/error.h"

enum parity { PARITY_NONE, PARITY_EVEN, PARITY_ODD, PARITY_MARK, PARITY_SPACE };

/* A nine-bit line rests at 8 data bits with space parity. A baud of 0 has no byte time. */
struct line {
    int32_t baud;
    int data_bits;
    enum parity parity;
    int stop_bits;
};

/* "8N1"; leaves the baud rate alone. */
bool line_parse_format(const char *format, struct line *line, struct error *error);
void text_add_line_format(struct text *text, const struct line *line);

/* "9600 8N1" */
void text_add_line(struct text *text, const struct line *line);

bool line_equal(const struct line *a, const struct line *b);
usec line_time(const struct line *line, size_t bytes);

#endif
