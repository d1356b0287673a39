/* The traffic screen: each frame with its time, direction, bytes and meaning. */
#include "record/traffic.h"
#include "ui/screens/screens.h"

enum { TIME_WIDTH = 13, DETAIL_ROWS = 4 };

struct monitor {
    struct view view;
    const struct link *selected_link; /* or NULL */
    bool all_links, errors_only, paused;
    uint64_t numbers[TRAFFIC_FRAMES]; /* of the frames that are listed */
    struct list list;
};

static void list_frames(struct monitor *monitor, struct traffic *traffic)
{
    int count = 0;
    for (uint64_t number = traffic_first(traffic);
         number < traffic_end(traffic) && count < TRAFFIC_FRAMES; number++) {
        const struct traffic_entry *entry = traffic_at(traffic, number);
        if ((monitor->all_links || entry->link == monitor->selected_link) &&
            (entry->error || !monitor->errors_only))
            monitor->numbers[count++] = number;
    }
    monitor->list.count = count;
    monitor->list.cursor = count - 1;
}

static void set_paused(struct ui *ui, struct monitor *monitor, bool paused)
{
    if (!monitor->paused)
        list_frames(monitor, ui->traffic);
    monitor->paused = paused;
    traffic_pause(ui->traffic, paused);
}

static void click_frame(struct ui *ui, int index)
{
    struct monitor *monitor = view_top(ui);
    set_paused(ui, monitor, true);
    monitor->list.cursor = index;
}

static void draw_entry(struct pen pen, const struct traffic_entry *entry, int link_width)
{
    const bool sent = entry->frame.kind == FRAME_SENT;
    struct text text = { 0 };
    text_add_time_of_day(&text, entry->wall);
    text_addf(&text, ".%03d", (int)(entry->wall % SECOND / MILLISECOND));
    pen_cell(&pen, STYLE_DIM, text_str(&text), TIME_WIDTH);
    pen_cell(&pen, STYLE_PLAIN, entry->link->name, link_width);
    pen_put(&pen, sent ? STYLE_ACCENT : STYLE_GOOD, frame_direction(&entry->frame));
    pen_put(&pen, STYLE_ALARM, entry->error ? "!" : " ");
    text_clear(&text);
    text_add_frame(&text, entry->link, &entry->frame);
    pen_cell(&pen, STYLE_DIM, text_str(&text), MAX(pen_room(&pen) * 2 / 5 / 3 * 3, 24));
    pen_skip(&pen, 1);
    pen_put(&pen, entry->error ? STYLE_WARNING : STYLE_PLAIN, entry->meaning);
    text_free(&text);
}

static void draw_detail(struct area area, const struct traffic_entry *entry)
{
    struct text bytes = { 0 };
    text_add_frame(&bytes, entry->link, &entry->frame);
    const int rows = MIN(wrapped_height(entry->meaning, area.width), area.height / 2);
    draw_wrapped(area_take_top(&area, rows), 0, STYLE_PLAIN, entry->meaning);
    draw_wrapped(area, 0, STYLE_DIM, text_str(&bytes));
    text_free(&bytes);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct monitor *monitor = (struct monitor *)view;
    struct list *list = &monitor->list;
    char title[160];
    format_into(title, sizeof title, "Traffic · %s%s%s",
                monitor->all_links ? "all links" : monitor->selected_link->name,
                monitor->errors_only ? " · errors only" : "", monitor->paused ? " · PAUSED" : "");
    struct area inside = draw_frame(area, STYLE_ACCENT, title);
    if (!monitor->paused) {
        list_frames(monitor, ui->traffic);
        ui_redraw_at(ui, ui_now(ui) + 2 * PROGRESS_PACE);
    }
    if (list->count == 0) {
        draw_wrapped(area_inset(inside, 2, 1), 0, STYLE_DIM,
                     monitor->errors_only ? "No damaged frames or stray bytes." : "No frames yet.");
        return;
    }
    const struct area detail =
        area_take_bottom(&inside, monitor->paused ? MAX(DETAIL_ROWS, inside.height / 5) : 0);
    if (monitor->paused)
        draw_rule(area_take_bottom(&inside, 1), 0, STYLE_ACCENT);
    list_fit(list, list->count, inside.height);
    draw_detail(area_inset(detail, 1, 0), traffic_at(ui->traffic, monitor->numbers[list->cursor]));
    int link_width = 0;
    for (size_t i = 0; monitor->all_links && i < ui->site->link_count; i++)
        link_width = MAX(link_width, MIN(glyphs_width(ui->site->links[i]->name), 12) + 1);
    for (int i = list->top; i < MIN(list->count, list->top + inside.height); i++) {
        struct pen pen = pen_at(inside, i - list->top);
        view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click_frame, i });
        if (monitor->paused && i == list->cursor)
            pen_select(&pen);
        pen_put(&pen, STYLE_PLAIN, pen.selected ? ">" : " ");
        draw_entry(pen, traffic_at(ui->traffic, monitor->numbers[i]), link_width);
    }
    draw_scrollbar(inside, list->top, list->count);
}

static void move_cursor(struct ui *ui, int key)
{
    struct monitor *monitor = view_top(ui);
    set_paused(ui, monitor, true);
    list_move(&monitor->list, key);
}

static void toggle_pause(struct ui *ui, int key)
{
    struct monitor *monitor = view_top(ui);
    (void)key;
    set_paused(ui, monitor, !monitor->paused);
}

static void toggle_filter(struct ui *ui, int key)
{
    struct monitor *monitor = view_top(ui);
    if (key == 'e')
        monitor->errors_only = !monitor->errors_only;
    else
        monitor->all_links = !monitor->all_links || !monitor->selected_link;
    list_frames(monitor, ui->traffic);
}

static void release(struct view *view, struct ui *ui)
{
    (void)view;
    traffic_pause(ui->traffic, false);
}

static bool is_paused(const struct ui *ui)
{
    const struct monitor *monitor = view_top(ui);
    return monitor->paused;
}

static bool is_running(const struct ui *ui)
{
    return !is_paused(ui);
}

static const struct binding keys[] = {
    { { ' ', 'p' }, "Space", "Pause", "pause, go on (also p)", toggle_pause, is_running },
    { { ' ' }, "Space", "Go on", NULL, toggle_pause, is_paused },
    { { K_UP, MOVING_KEYS }, "↑↓", "Scroll", "pause, and select a frame", move_cursor },
    { { 'e' }, "e", "Errors only", "errors only, or all frames", toggle_filter },
    { { 'a' }, "a", "All links", "all links, or this one", toggle_filter },
    { { 'T' }, .run = view_close_top },
    SCREEN_KEYS,
};

void traffic_open(struct ui *ui, int key)
{
    static const struct view_class class = { keys, draw, .release = release };
    struct monitor *monitor = view_open(ui, &class, sizeof *monitor);
    (void)key;
    monitor->selected_link = ui_link(ui);
    monitor->all_links = !monitor->selected_link;
}
