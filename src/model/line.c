/* Speed and character format of a serial line. */
#include "model/line.h"

#include <string.h>

static const char parity_letters[] = "NEOMS";

bool line_parse_format(const char *format, struct line *line, struct error *error)
{
    const char *letter = strlen(format) == 3 ? strchr(parity_letters, format[1] & ~0x20) : NULL;
    if (!letter || !*letter || !strchr("78", format[0]) || !strchr("12", format[2]))
        return fail(error,
                    "'%s' is not a character format: give data bits (7, 8), parity (N, E, O) and "
                    "stop bits (1, 2), as in 8N1",
                    format);
    line->data_bits = format[0] - '0';
    line->parity = (enum parity)(letter - parity_letters);
    line->stop_bits = format[2] - '0';
    return true;
}

void text_add_line_format(struct text *text, const struct line *line)
{
    text_addf(text, "%d%c%d", line->data_bits, parity_letters[line->parity], line->stop_bits);
}

void text_add_line(struct text *text, const struct line *line)
{
    text_addf(text, "%ld ", (long)line->baud);
    text_add_line_format(text, line);
}

bool line_equal(const struct line *a, const struct line *b)
{
    return a->baud == b->baud && a->data_bits == b->data_bits && a->parity == b->parity &&
           a->stop_bits == b->stop_bits;
}

usec line_time(const struct line *line, size_t bytes)
{
    if (line->baud <= 0)
        return 0;
    const int64_t bits = 1 + line->data_bits + (line->parity != PARITY_NONE) + line->stop_bits;
    return ((int64_t)bytes * bits * SECOND + line->baud - 1) / line->baud;
}
