/* The Events panel. The newest is at the bottom, and its list counts upward from there. */
#include "ui/panels/events.h"

enum { TIME_WIDTH = 9 };

static void add_source(struct text *text, const struct event *event)
{
    if (event->device)
        text_add_device(text, event->device);
    else if (event->link)
        text_add(text, event->link->name);
}

static int source_width(const struct ui *ui, int rows)
{
    int width = 0;
    for (int i = ui->events.top; i < MIN(ui->events.top + rows, ui->events.count); i++) {
        struct text source = { 0 };
        add_source(&source, site_event_at(ui->site, (size_t)i));
        width = MAX(width, glyphs_width(text_str(&source)));
        text_free(&source);
    }
    return MIN(width, 20) + 1;
}

static void draw_event(struct area heads, struct area texts, int row, const struct event *event)
{
    static const struct mark marks[] = {
        [EVENT_NOTE] = { " ", STYLE_PLAIN },
        [EVENT_CHANGE] = { "›", STYLE_ACCENT },
        [EVENT_WARNING] = { "!", STYLE_WARNING },
    };
    struct pen pen = pen_at(heads, row);
    struct text text = { 0 };
    text_add_time_of_day(&text, event->wall);
    pen_cell(&pen, STYLE_DIM, text_str(&text), TIME_WIDTH);
    text_clear(&text);
    add_source(&text, event);
    pen.end--;
    pen_tail(&pen, marks[event->level].style, marks[event->level].glyph);
    pen_put(&pen, STYLE_PLAIN, text_str(&text));
    text_free(&text);
    draw_wrapped(texts, row, marks[event->level].style, event->text);
}

void events_draw(struct ui *ui, struct area area)
{
    const bool focused = ui->focus == FOCUS_EVENTS;
    const struct area inside = draw_frame(area, focused ? STYLE_ACCENT : STYLE_DIM, "Events");
    const int count = (int)MIN(ui->site->event_total, SITE_EVENTS);
    ui->events.count = count;
    ui->events.height = inside.height;
    ui->events.top = focused ? MAX(MIN(ui->events.top, count - 1), 0) : 0;

    struct area texts = area_inset(inside, 1, 0);
    if (count == 0)
        draw_wrapped(texts, 0, STYLE_DIM, "Alarms, silences and changes appear here.");
    const struct area heads =
        area_take_left(&texts, TIME_WIDTH + source_width(ui, inside.height) + 2);
    int end = ui->events.top;
    int rows = 0;
    for (; end < count; end++) {
        const int height = wrapped_height(site_event_at(ui->site, (size_t)end)->text, texts.width);
        if (rows > 0 && rows + height > inside.height)
            break;
        rows += height;
    }
    for (int row = 0; end-- > ui->events.top;) {
        const struct event *event = site_event_at(ui->site, (size_t)end);
        draw_event(heads, texts, row, event);
        row += wrapped_height(event->text, texts.width);
    }
    if (focused)
        draw_scrollbar(inside, MAX(count - inside.height - ui->events.top, 0), count);
}

void events_move(struct ui *ui, int key)
{
    struct list *events = &ui->events;
    struct list upright = { events->count, events->height, events->count - 1 - events->top };
    list_move(&upright, key);
    events->top = MAX(events->count - 1 - upright.cursor, 0);
}
