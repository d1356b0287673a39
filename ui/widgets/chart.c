/* Bars, sparklines and trend charts. */
#include "ui/widgets/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

enum { SPARK_MOST = 40, SCALE_WIDTH = 9, DOTS_ACROSS = 2, DOTS_DOWN = 4, LEAST_COUNTS = 6 };

/* Not full blocks, which would melt the rows of a table into one shape. */
void draw_bar(struct pen pen, enum style style, double share)
{
    const int halves = (int)lround(fmin(fmax(share, 0), 1) * pen_room(&pen) * 2);
    pen_repeat(&pen, style, "■", halves / 2);
    pen_put(&pen, style, halves % 2 ? "▪" : "");
}

void draw_progress(struct pen pen, double share)
{
    pen_repeat(&pen, STYLE_ACCENT, "━", (int)(fmin(share, 1) * pen_room(&pen)));
    pen_repeat(&pen, STYLE_DIM, "─", pen_room(&pen));
}

/* A flicker of the last digit must not look like a swing from end to end. */
static struct extent plotted_range(const struct point *point, struct extent whole)
{
    struct decimal scale;
    if (!whole.known || type_is_real(point->spec->type) || !point_scale(point, &scale))
        return whole;
    const double count = fabs(decimal_to_double(scale));
    const double lacking = round(LEAST_COUNTS - (whole.high - whole.low) / count);
    if (lacking <= 0)
        return whole;
    const double below = fmin(floor(lacking / 2) * count, whole.low >= 0 ? whole.low : INFINITY);
    return (struct extent){ true, whole.low - below, whole.high + lacking * count - below };
}

void draw_sparkline(struct pen pen, const struct history *history, const struct point *point)
{
    static const char *const levels[] = { "▁", "▂", "▃", "▄", "▅", "▆", "▇" };
    struct extent cells[SPARK_MOST];
    const int count = MIN(pen_room(&pen), SPARK_MOST);
    if (count < 4)
        return;

    /* A longer line moves less often, which keeps the terminal's traffic the same. */
    const usec each = (1 + count / 14) * SECOND;
    const struct extent seen = history_read(history, point, each, cells, (size_t)count);
    if (!seen.known || seen.high <= seen.low)
        return;
    const struct extent whole = plotted_range(point, seen);
    char line[SPARK_MOST * 3 + 1] = "";
    char *end = line;
    int first = 0;
    while (!cells[first].known)
        first++;
    for (int i = first; i < count; i++) {
        const double share =
            ((cells[i].low + cells[i].high) / 2 - whole.low) / (whole.high - whole.low);
        end = stpcpy(end, cells[i].known ? levels[lround(share * 6)] : " ");
    }
    pen_put(&pen, STYLE_ACCENT, line);
}

/* Those that the point is shown with, but no more than the range makes meaningful. */
static int decimals_of(const struct point *point, struct extent whole)
{
    struct decimal scale = { 0 };
    point_scale(point, &scale);
    const double range = whole.high - whole.low;
    const int meaningful = range > 0 ? 3 - (int)floor(log10(range)) : 3;
    const int decimals =
        type_is_real(point->spec->type) ? meaningful - 1 : MIN(-scale.exponent, meaningful);
    return MAX(MIN(decimals, 5), 0);
}

static void format_level(char *buffer, size_t size, double level, int decimals)
{
    if (fabs(level) < 1e12)
        format_into(buffer, size, "%.*f", decimals, level);
    else
        format_into(buffer, size, "%.1e", level);
}

static void draw_heading(struct pen pen, const struct point *point, struct extent whole)
{
    struct text text = { 0 };
    if (whole.known) {
        char low[32];
        char high[32];
        format_level(low, sizeof low, whole.low, decimals_of(point, whole));
        format_level(high, sizeof high, whole.high, decimals_of(point, whole));
        text_addf(&text, " min %s  max %s", low, high);
        pen_tail(&pen, STYLE_DIM, text_str(&text));
        text_clear(&text);
    }
    text_add_device(&text, point->device);
    pen_putf(&pen, STYLE_DIM, "%s ", text_str(&text));
    pen_putf(&pen, STYLE_PLAIN, "%s  ", point->spec->label);
    text_clear(&text);
    text_add_reading(&text, point);
    pen_put(&pen, point_quality(point) == QUALITY_GOOD ? STYLE_STRONG : STYLE_DIM, text_str(&text));
    text_free(&text);
}

static int dot_row(double level, struct extent whole, int dots)
{
    if (whole.high <= whole.low)
        return dots / 2;
    const long row = lround((whole.high - level) / (whole.high - whole.low) * (dots - 1));
    return (int)MAX(MIN(row, dots - 1), 0);
}

/* The smallest of 1, 2 or 5 times a power of ten that is at least `least`. */
static double round_step(double least)
{
    const double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void draw_tick(struct area area, struct extent whole, double level, int decimals)
{
    char label[32];
    format_level(label, sizeof label, level + 0.0, decimals);
    struct pen pen = pen_at(area, dot_row(level, whole, area.height * DOTS_DOWN) / DOTS_DOWN);
    pen_tail(&pen, STYLE_DIM, "┤");
    pen_cell_right(&pen, STYLE_DIM, label, pen_room(&pen));
}

static void draw_scale(struct area area, const struct point *point, struct extent whole)
{
    for (int row = 0; row < area.height; row++) {
        struct pen pen = pen_at(area, row);
        pen_tail(&pen, STYLE_DIM, "│");
    }
    if (!whole.known)
        return;
    const int decimals = decimals_of(point, whole);
    const double step =
        round_step(fmax((whole.high - whole.low) * 2 / area.height, pow(10, -decimals)));
    const double first = ceil(whole.low / step - 1e-4);
    const int ticks = (int)fmin(floor(whole.high / step + 1e-4) - first + 1, area.height);
    for (int i = 0; ticks > 1 && i < ticks; i++)
        draw_tick(area, whole, (first + i) * step, decimals);
    if (ticks <= 1) {
        draw_tick(area, whole, whole.low, decimals);
        draw_tick(area, whole, whole.high, decimals);
    }
}

/* Spreads fewer periods over more columns, on straight lines from one to the next. */
static void stretch(struct extent *columns, size_t periods, size_t count)
{
    if (periods == count)
        return;
    struct extent *read = memcpy(allocate(periods * sizeof *read), columns, periods * sizeof *read);
    for (size_t x = 0; x < count; x++) {
        const double place = (double)x * (double)(periods - 1) / (double)(count - 1);
        const struct extent left = read[(size_t)place];
        const struct extent right = read[MIN((size_t)place + 1, periods - 1)];
        const double share = place - floor(place);
        const double level =
            ((left.low + left.high) * (1 - share) + (right.low + right.high) * share) / 2;
        if (share * (double)(count - 1) < (double)(periods - 1))
            columns[x] = left; /* the period's own column, which keeps its peaks */
        else
            columns[x] = (struct extent){ left.known && right.known, level, level };
    }
    free(read);
}

/* Sets the dots of braille cells. Neighbours are joined; a gap stays one. */
static void plot(uint8_t *cells, struct area area, const struct extent *columns,
                 struct extent whole)
{
    static const uint8_t dot[DOTS_DOWN][DOTS_ACROSS] = {
        { 1, 8 }, { 2, 16 }, { 4, 32 }, { 64, 128 }
    };
    const int dots = area.height * DOTS_DOWN;
    for (int x = 0; x < area.width * DOTS_ACROSS; x++) {
        struct extent column = columns[x];
        if (!column.known)
            continue;
        if (x > 0 && columns[x - 1].known) {
            column.low = fmin(column.low, columns[x - 1].high);
            column.high = fmax(column.high, columns[x - 1].low);
        }
        for (int y = dot_row(column.high, whole, dots); y <= dot_row(column.low, whole, dots); y++)
            cells[y / DOTS_DOWN * area.width + x / DOTS_ACROSS] |=
                dot[y % DOTS_DOWN][x % DOTS_ACROSS];
    }
}

static void draw_curve(struct area area, const struct extent *columns, struct extent whole)
{
    uint8_t *cells = allocate((size_t)area.width * (size_t)area.height);
    plot(cells, area, columns, whole);
    for (int row = 0; row < area.height; row++) {
        struct pen pen = pen_at(area, row);
        for (int x = 0; x < area.width; x++) {
            const uint8_t dots = cells[row * area.width + x];
            const char braille[] = { (char)0xE2, (char)(0xA0 | dots >> 6),
                                     (char)(0x80 | (dots & 63)), 0 };
            if (dots)
                pen_put(&pen, STYLE_ACCENT, glyphs_are_unicode() ? braille : "*");
            else
                pen_skip(&pen, 1);
        }
    }
    free(cells);
}

void draw_chart(struct area area, const struct history *history, const struct point *point,
                usec span)
{
    const struct pen heading = pen_at(area_take_top(&area, 1), 0);
    const struct area scale = area_take_left(&area, SCALE_WIDTH);
    if (area.width == 0 || area.height == 0)
        return;
    const size_t count = (size_t)area.width * DOTS_ACROSS;
    struct extent *columns = allocate(count * sizeof *columns);
    const size_t periods = MIN(count, (size_t)(span / SECOND));
    const struct extent whole =
        history_read(history, point, span / (usec)periods, columns, periods);
    stretch(columns, periods, count);
    draw_heading(heading, point, whole);
    draw_scale(scale, point, plotted_range(point, whole));
    draw_curve(area, columns, plotted_range(point, whole));
    free(columns);
}

void draw_time_axis(struct area area, usec span)
{
    area_take_left(&area, SCALE_WIDTH - 1);
    struct pen line = pen_at(area, 0);
    pen_put(&line, STYLE_DIM, "└");
    pen_repeat(&line, STYLE_DIM, "─", pen_room(&line));
    for (int quarter = 0; quarter < 4; quarter++) {
        const long seconds = (long)(span / SECOND) * (4 - quarter) / 4;
        struct pen label = pen_at(area, 1);
        pen_skip(&label, area.width * quarter / 4);
        if (seconds % 3600 == 0)
            pen_putf(&label, STYLE_DIM, "-%ld h", seconds / 3600);
        else if (seconds % 60 == 0)
            pen_putf(&label, STYLE_DIM, "-%ld min", seconds / 60);
        else
            pen_putf(&label, STYLE_DIM, "-%ld s", seconds);
    }
    struct pen now = pen_at(area, 1);
    pen_tail(&now, STYLE_DIM, "now");
}
