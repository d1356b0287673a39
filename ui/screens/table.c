/* The screen that shows one table value in full. */
#include "ui/commands/commands.h"
#include "ui/screens/screens.h"

struct table_screen {
    struct view view;
    struct point *point;
    struct table_scroll scroll;
};

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct table_screen *screen = (struct table_screen *)view;
    const struct point *point = screen->point;
    struct text text = { 0 };
    text_add_title(&text, point->device);
    text_addf(&text, " · %s", point->spec->label);
    const struct area inside = draw_frame(area, STYLE_ACCENT, text_str(&text));
    text_clear(&text);
    text_add_reading(&text, point);
    if (point->value.table)
        draw_table(inside, point->value.table, &screen->scroll,
                   point_quality(point) == QUALITY_GOOD ? STYLE_PLAIN : STYLE_DIM);
    else
        draw_wrapped(area_inset(inside, 2, 1), 0, STYLE_DIM,
                     point_quality(point) == QUALITY_UNKNOWN ? "Reading…" : text_str(&text));
    text_free(&text);
    ui_show(ui, screen->point);
}

static void scroll_table(struct ui *ui, int key)
{
    struct table_screen *screen = view_top(ui);
    table_scroll(&screen->scroll, key);
}

static const struct binding keys[] = {
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Rows", "scroll through the rows", scroll_table },
    { { K_RIGHT, K_LEFT }, "←→", "Columns", "scroll through the columns", scroll_table },
    { { 'c' }, "c", "Cancel", "stop loading", jobs_cancel, jobs_are_running },
    SCREEN_KEYS,
};

void table_open(struct ui *ui, struct point *point)
{
    static const struct view_class class = { keys, draw };
    struct table_screen *screen = view_open(ui, &class, sizeof *screen);
    screen->point = point;
}
