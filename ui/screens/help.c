/* The help screen: the keys of the screen beneath it, and what the marks mean. */
#include "ui/screens/screens.h"

enum { COLUMN_WIDTH = 38, NAME_WIDTH = 9 };

struct help {
    struct view view;
    struct list scroll;
};

static const struct {
    struct mark mark;
    const char *meaning;
} legend[] = {
    { { "●", STYLE_GOOD }, "answers; a lamp is lit" },
    { { "○", STYLE_WARNING }, "silent; a lamp is out" },
    { { "!", STYLE_ALARM }, "alarm, or dangerous" },
    { { "◉", STYLE_HEADING }, "its beacon is lit" },
    { { "◎", STYLE_WARNING }, "was lit a moment ago" },
    { { "◆", STYLE_ACCENT }, "on the Watch page" },
    { { "-", STYLE_DIM }, "never heard" },
    { { "was 25", STYLE_WARNING }, "its first value this visit" },
};

/* Entries run down one column after the other. */
static void draw_entry(struct area area, int first_row, int rows, int index, struct mark name,
                       const char *meaning)
{
    struct pen pen = pen_at(area, first_row + index % rows);
    pen_skip(&pen, index / rows * COLUMN_WIDTH);
    pen_cell(&pen, name.style, name.glyph, NAME_WIDTH);
    pen_cell(&pen, STYLE_PLAIN, meaning, COLUMN_WIDTH - NAME_WIDTH);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct help *help = (struct help *)view;
    const struct binding *table = view_keys(ui, view->below);
    const struct area inside = draw_frame(
        area, STYLE_ACCENT, "Help · busdeck " BUSDECK_VERSION " · more in man busdeck-console");
    const struct area text = area_inset(inside, 1, inside.height > 24);
    const int columns = MAX(MIN(text.width / COLUMN_WIDTH, 3), 1);
    int count = 0;
    for (const struct binding *binding = table; binding->run; binding++)
        count += binding->help != NULL;
    const int rows = MAX((count + columns - 1) / columns, MIN(count, 12));
    const int legend_rows =
        view->below->below ? 0 : ((int)COUNT_OF(legend) + columns - 1) / columns;
    list_fit_scroll(&help->scroll, rows + 1 + legend_rows, text.height);

    int index = 0;
    for (const struct binding *binding = table; binding->run; binding++)
        if (binding->help)
            draw_entry(text, -help->scroll.top, rows, index++,
                       (struct mark){ binding->name, STYLE_HEADING }, binding->help);
    for (size_t i = 0; legend_rows > 0 && i < COUNT_OF(legend); i++)
        draw_entry(text, rows + 1 - help->scroll.top, legend_rows, (int)i, legend[i].mark,
                   legend[i].meaning);
    draw_scrollbar(area_inset(text, -1, 0), help->scroll.top, help->scroll.count);
}

static void scroll_text(struct ui *ui, int key)
{
    struct help *help = view_top(ui);
    list_scroll(&help->scroll, key);
}

static const struct binding keys[] = {
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Scroll", .run = scroll_text },
    { { K_ESCAPE, 'q', '?', K_F1, K_ENTER }, "Esc", "Back", .run = view_close_top },
    { { K_F10 }, .run = overview_quit },
    { { 0 } },
};

void help_open(struct ui *ui, int key)
{
    static const struct view_class class = { keys, draw };
    (void)key;
    view_open(ui, &class, sizeof(struct help));
}
