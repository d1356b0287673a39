/* What every subcommand prints: messages, lines and values. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "record/value_json.h"

enum { NAME_WIDTH = 26 };

__attribute__((format(printf, 1, 0))) static void say(const char *format, va_list arguments)
{
    struct text message = { 0 };
    struct text plain = { 0 };
    text_addv(&message, format, arguments);
    text_add_plain(&plain, text_str(&message));
    cli_clear_progress();
    fprintf(stderr, "busdeck: %s\n", text_str(&plain));
    text_free(&message);
    text_free(&plain);
}

enum status cli_fail(enum status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    return status;
}

void cli_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

void cli_print(struct cli *cli, const struct text *line)
{
    const bool ended = line->length > 0 && line->chars[line->length - 1] == '\n';
    cli_clear_progress();
    if (fputs(text_str(line), stdout) < 0 || (!ended && putchar('\n') < 0) || fflush(stdout) != 0) {
        cli->output_error = errno;
        cli->interrupted = true;
    }
}

static size_t width_of(const char *string)
{
    size_t width = 0;
    for (; *string; string++)
        width += (*string & 0xC0) != 0x80;
    return width;
}

static void add_padded(struct text *text, const char *string, size_t width, bool right)
{
    const int padding = (int)(width - MIN(width, width_of(string)));
    text_addf(text, "%*s", right ? padding : 0, "");
    text_add_plain(text, string);
    text_addf(text, "%*s", right ? 0 : padding, "");
}

static void format_heading(const struct column *column, char *heading, size_t size)
{
    format_into(heading, size, column->unit ? "%s (%s)" : "%s", column->label, column->unit);
}

/* Row 0 is the heading, and column 0 the row's key. */
static const char *cell_at(const struct table *table, size_t row, size_t column, char heading[80])
{
    if (column == 0)
        return !table->key_label ? "" : row == 0 ? table->key_label : table->rows[row - 1].key;
    if (row == 0) {
        format_heading(&table->columns[column - 1], heading, 80);
        return heading;
    }
    const char *text = table->rows[row - 1].cells[column - 1].text;
    return text ? text : "-";
}

static void add_table(struct text *text, const struct table *table)
{
    size_t *widths = allocate((table->column_count + 1) * sizeof *widths);
    char heading[80];
    for (size_t row = 0; row <= table->row_count; row++)
        for (size_t column = 0; column <= table->column_count; column++)
            widths[column] = MAX(widths[column], width_of(cell_at(table, row, column, heading)));
    for (size_t row = 0; row <= table->row_count; row++) {
        text_add(text, "\n");
        for (size_t column = 0; column <= table->column_count; column++) {
            const bool right = column > 0 && table->rows[0].cells[column - 1].numeric;
            text_add(text, "  ");
            add_padded(text, cell_at(table, row, column, heading),
                       right || column < table->column_count ? widths[column] : 0, right);
        }
    }
    free(widths);
}

static void add_reading(struct text *line, const struct point *point)
{
    const struct table *table = point->value.table;
    struct text reading = { 0 };
    text_add_reading(&reading, point);
    if (point_quality(point) == QUALITY_STALE)
        text_add(&reading, " (stale)");
    if (!value_check(point, &point->value, NULL)) {
        text_add(&reading, " (out of range: ");
        text_add_range(&reading, point);
        text_add(&reading, ")");
    }
    if (point->remark && !strstr(text_str(&reading), point->remark) &&
        point->quality != QUALITY_NO_ANSWER)
        text_addf(&reading, " (%s)", point->remark);
    add_padded(line, point->spec->name, NAME_WIDTH, false);
    text_add(line, " ");
    text_add_plain(line, text_str(&reading));
    if (table && table->row_count > 0 && table->rows[0].key[0])
        add_table(line, table);
    text_free(&reading);
}

void cli_print_point(struct cli *cli, const struct point *point, const char *extra)
{
    struct text line = { 0 };
    if (cli->json)
        text_add_point_json(&line, point, extra);
    else
        add_reading(&line, point);
    cli_print(cli, &line);
    text_free(&line);
}

enum status status_of(enum outcome outcome)
{
    if (outcome_is_success(outcome))
        return STATUS_DONE;
    if (outcome == OUTCOME_DIFFERS || outcome == OUTCOME_REFUSED)
        return STATUS_REFUSED;
    return outcome == OUTCOME_INVALID ? STATUS_BAD_USE : STATUS_NO_ANSWER;
}
