/* Drawing a table value. */
#include "ui/widgets/table_view.h"

#include <math.h>
#include <stdlib.h>

#include "ui/terminal.h"
#include "ui/widgets/chart.h"

enum { GAP = 2, BAR_LEAST = 12, BAR_MOST = 40, MAX_COLUMNS = 64 };

struct layout {
    int key_width;
    int widths[MAX_COLUMNS];
    bool numeric[MAX_COLUMNS];
    size_t first, end; /* the columns that are drawn */
    int bar_width;     /* 0 when none is charted */
    size_t charted;
    double largest;
};

static int width_of(const char *string)
{
    return string ? glyphs_width(string) : 0;
}

static double magnitude(const struct cell *cell)
{
    return cell->numeric && cell->text ? fabs(strtod(cell->text, NULL)) : 0;
}

static void measure(const struct table *table, struct layout *layout)
{
    layout->key_width = width_of(table->key_label);
    for (size_t row = 0; table->key_label && row < table->row_count; row++)
        layout->key_width = MAX(layout->key_width, width_of(table->rows[row].key));
    for (size_t i = 0; i < MIN(table->column_count, MAX_COLUMNS); i++) {
        const struct column *column = &table->columns[i];
        const bool charted = column->charted && layout->bar_width == 0;
        layout->widths[i] = MAX(width_of(column->label), width_of(column->unit));
        if (charted) {
            layout->charted = i;
            layout->bar_width = BAR_LEAST;
        }
        for (size_t row = 0; row < table->row_count; row++) {
            const struct cell *cell = &table->rows[row].cells[i];
            const int width = width_of(cell->text);
            layout->widths[i] = MAX(layout->widths[i], width);
            layout->numeric[i] |= cell->numeric;
            if (charted)
                layout->largest = fmax(layout->largest, magnitude(cell));
        }
    }
}

/* The bar gets what the columns leave, but is never crowded out by them. */
static void fit(const struct table *table, struct layout *layout, int room)
{
    room -= layout->key_width + (layout->key_width ? GAP : 0) + layout->bar_width;
    for (layout->end = layout->first; layout->end < MIN(table->column_count, MAX_COLUMNS);) {
        int *width = &layout->widths[layout->end];
        if (*width > room && layout->end > layout->first &&
            (layout->numeric[layout->end] || room < BAR_LEAST))
            break;
        *width = MAX(MIN(*width, room), 1);
        room -= *width + GAP;
        layout->end++;
    }
    if (layout->bar_width)
        layout->bar_width = MIN(BAR_LEAST + MAX(room, -GAP), BAR_MOST);
}

static void put_cell(struct pen *pen, const struct layout *layout, size_t i, enum style style,
                     const char *text)
{
    (layout->numeric[i] ? pen_cell_right : pen_cell)(pen, style, text ? text : "",
                                                     layout->widths[i]);
    pen_skip(pen, GAP);
}

/* Beside its own column, or at the end while that is scrolled out of sight. */
static bool bar_follows(const struct layout *layout, size_t i)
{
    const bool in_sight = layout->charted >= layout->first && layout->charted < layout->end;
    return layout->bar_width > 0 && i == (in_sight ? layout->charted : layout->end - 1);
}

static void draw_headings(struct area *area, const struct table *table, const struct layout *layout)
{
    struct pen labels = pen_at(*area, 0);
    struct pen units = pen_at(*area, 1);
    bool has_units = false;
    if (table->key_label) {
        pen_cell(&labels, STYLE_HEADING, table->key_label, layout->key_width + GAP);
        pen_skip(&units, layout->key_width + GAP);
    }
    for (size_t i = layout->first; i < layout->end; i++) {
        put_cell(&labels, layout, i, STYLE_HEADING, table->columns[i].label);
        put_cell(&units, layout, i, STYLE_DIM, table->columns[i].unit);
        has_units |= table->columns[i].unit != NULL;
        if (bar_follows(layout, i)) {
            pen_cell(&labels, STYLE_DIM,
                     i == layout->charted ? "" : table->columns[layout->charted].label,
                     layout->bar_width);
            pen_skip(&units, layout->bar_width);
        }
    }
    struct pen edges = pen_at(area_inset(*area, -1, 0), 0);
    pen_put(&edges, STYLE_ACCENT, layout->first > 0 ? "‹" : "");
    pen_tail(&edges, STYLE_ACCENT, layout->end < table->column_count ? "›" : "");
    area_take_top(area, has_units ? 2 : 1);
}

static void draw_row(struct pen pen, const struct row *row, const struct layout *layout,
                     enum style style)
{
    if (layout->key_width)
        pen_cell(&pen, style, row->key, layout->key_width + GAP);
    for (size_t i = layout->first; i < layout->end; i++) {
        put_cell(&pen, layout, i, style, row->cells[i].text ? row->cells[i].text : "-");
        if (!bar_follows(layout, i))
            continue;
        struct pen bar = pen_take(&pen, layout->bar_width);
        bar.end--;
        if (layout->largest > 0)
            draw_bar(bar, STYLE_ACCENT, magnitude(&row->cells[layout->charted]) / layout->largest);
    }
}

static void draw_record(struct area area, const struct table *table, struct list *scroll,
                        enum style style)
{
    int label_width = 0;
    for (size_t i = 0; i < table->column_count; i++)
        label_width = MAX(label_width, width_of(table->columns[i].label));
    list_fit_scroll(scroll, (int)table->column_count, area.height);
    for (int i = scroll->top; i < scroll->count; i++) {
        const char *text = table->rows[0].cells[i].text;
        struct pen pen = pen_at(area, i - scroll->top);
        pen_cell(&pen, STYLE_DIM, table->columns[i].label, label_width + GAP);
        pen_put(&pen, style, text ? text : "-");
        if (text && table->columns[i].unit)
            pen_putf(&pen, STYLE_DIM, " %s", table->columns[i].unit);
    }
}

void draw_table(struct area inside, const struct table *table, struct table_scroll *scroll,
                enum style style)
{
    struct area area = area_inset(inside, 2, 0);
    if (table->row_count == 1 && !*table->rows[0].key) {
        draw_record(area, table, &scroll->rows, style);
    } else {
        scroll->first_column = MAX(MIN(scroll->first_column, (int)table->column_count - 1), 0);
        struct layout layout = { .first = (size_t)scroll->first_column };
        measure(table, &layout);
        fit(table, &layout, area.width);
        draw_headings(&area, table, &layout);
        list_fit_scroll(&scroll->rows, (int)table->row_count, area.height);
        for (int row = 0; row < MIN(area.height, scroll->rows.count); row++)
            draw_row(pen_at(area, row), &table->rows[scroll->rows.top + row], &layout, style);
    }
    draw_scrollbar(area_inset(area, -2, 0), scroll->rows.top, scroll->rows.count);
}

void table_scroll(struct table_scroll *scroll, int key)
{
    scroll->first_column += (key == K_RIGHT) - (key == K_LEFT);
    list_scroll(&scroll->rows, key);
}
