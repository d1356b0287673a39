/* The help screen: the keys of the screen beneath it, and what the marks mean. */
#include "ui/screens/screens.h"

enum { COLUMN_WIDTH = 38, NAME_WIDTH = 8 };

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

/* Where the next entry goes. Topics run down one column after the other. */
struct flow {
    struct area area;
    int top, column, row, rows;
};

static struct pen next_row(struct flow *flow)
{
    struct pen pen = pen_at(flow->area, flow->row++ - flow->top);
    flow->rows = MAX(flow->rows, flow->row);
    pen_skip(&pen, flow->column * COLUMN_WIDTH);
    return pen_take(&pen, COLUMN_WIDTH);
}

static void draw_entry(struct flow *flow, struct mark name, const char *meaning)
{
    struct pen pen = next_row(flow);
    pen_cell(&pen, name.style, name.glyph, NAME_WIDTH);
    pen_put(&pen, STYLE_PLAIN, meaning);
}

static void draw_topic(struct flow *flow, const char *topic)
{
    flow->row += flow->row > 0;
    struct pen pen = next_row(flow);
    pen_put(&pen, STYLE_STRONG, topic);
}

static void draw_keys(struct flow *flow, const struct binding *table, int columns)
{
    int topics = 0;
    for (const struct binding *binding = table; binding->run; binding++)
        topics += binding->topic != NULL;
    const int in_a_column = (topics + columns - 1) / columns;
    int topic = 0;
    for (const struct binding *binding = table; binding->run; binding++) {
        if (binding->topic && topic > 0 && topic % in_a_column == 0) {
            flow->column++;
            flow->row = 0;
        }
        if (binding->topic) {
            draw_topic(flow, binding->topic);
            topic++;
        }
        if (binding->help)
            draw_entry(flow, (struct mark){ binding->name, STYLE_HEADING }, binding->help);
    }
}

static void draw_legend(struct flow *flow, int columns)
{
    const size_t in_a_column = (COUNT_OF(legend) + (size_t)columns - 1) / (size_t)columns;
    flow->column = 0;
    flow->row = flow->rows;
    draw_topic(flow, "Marks");
    const int first = flow->row;
    for (size_t i = 0; i < COUNT_OF(legend); i++) {
        flow->column = (int)(i / in_a_column);
        flow->row = first + (int)(i % in_a_column);
        draw_entry(flow, legend[i].mark, legend[i].meaning);
    }
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct help *help = (struct help *)view;
    const struct area inside = draw_frame(
        area, STYLE_ACCENT, "Help · busdeck " BUSDECK_VERSION " · more in man busdeck-console");
    const struct area text = area_inset(inside, 1, inside.height > 24);
    const int columns = MAX(text.width / COLUMN_WIDTH, 1);
    list_fit_scroll(&help->scroll, help->scroll.count, text.height);
    struct flow flow = { text, help->scroll.top };
    draw_keys(&flow, view_keys(ui, view->below), columns);
    if (!view->below->below)
        draw_legend(&flow, columns);
    help->scroll.count = flow.rows;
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
