/* The main screen: its three panels, and its keys. */
#include <stdlib.h>

#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"
#include "ui/panels/events.h"
#include "ui/screens/screens.h"

enum { PANELS_LEAST = 17, EVENTS_LEAST = 3, EVENTS_USUAL = 5, EVENTS_MOST = 10, TREE_USUAL = 30 };

void overview_update(struct ui *ui)
{
    watching_follow(ui);
    tree_update(ui);
    sheet_update(ui);
}

static void set_focus(struct ui *ui, int focus)
{
    ui->focus = (enum focus)focus;
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    (void)view;
    const int usual_rows = MIN(MAX(area.height / 5, EVENTS_USUAL), EVENTS_MOST);
    int rows = MAX(MIN(area.height - PANELS_LEAST, usual_rows), EVENTS_LEAST);
    if (ui->focus == FOCUS_EVENTS)
        rows = area.height / 2;
    const struct area events = area_take_bottom(&area, rows);
    const int usual = MIN(area.width * 3 / 10, TREE_USUAL);
    const int needed = tree_width(ui);
    const struct area tree = area_take_left(&area, MIN(MAX(usual, needed), area.width / 3 + 1));
    view_add_hotspot(ui, (struct hotspot){ tree, set_focus, FOCUS_TREE, .on_wheel = true });
    view_add_hotspot(ui, (struct hotspot){ area, set_focus, FOCUS_SHEET, .on_wheel = true });
    view_add_hotspot(ui, (struct hotspot){ events, set_focus, FOCUS_EVENTS, .on_wheel = true });
    tree_draw(ui, tree);
    sheet_draw(ui, area);
    events_draw(ui, events);
}

static void move_cursor(struct ui *ui, int key)
{
    if (ui->focus == FOCUS_TREE)
        tree_move(ui, key);
    else if (ui->focus == FOCUS_SHEET)
        sheet_move(ui, key);
    else
        events_move(ui, key);
}

static void next_panel(struct ui *ui, int key)
{
    set_focus(ui, ((int)ui->focus + (key == K_TAB ? 1 : FOCUS_COUNT - 1)) % FOCUS_COUNT);
}

static void turn_page(struct ui *ui, int key)
{
    const size_t count = ui->sheet.page_count;
    if (count == 0)
        ui_tell(ui, "Only a device has pages");
    else if (key == '[' || key == ']')
        sheet_open_page(ui, (int)((ui->sheet.page + (key == ']' ? 1 : count - 1)) % count));
    else
        sheet_open_page(ui, key - '1');
}

static void enter(struct ui *ui, int key)
{
    if (key == K_ENTER && ui->focus != FOCUS_SHEET)
        ui->focus = FOCUS_SHEET;
    else
        edit_write(ui, key);
}

static void begin_filter(struct ui *ui, int key)
{
    (void)key;
    if (!sheet_is_watch(&ui->sheet) && !need_device(ui))
        return;
    ui->focus = FOCUS_SHEET;
    ui->sheet.typing_filter = true;
    field_set(&ui->sheet.filter, "");
    sheet_refill(ui);
}

static void end_filter(struct ui *ui, int key)
{
    ui->sheet.typing_filter = false;
    ui->focus = FOCUS_SHEET;
    if (key == K_ESCAPE ? ui->sheet.filter.text[0] != '\0' : !ui_point(ui))
        sheet_select(ui, ui_point(ui));
    else if (!ui->sheet.filter.text[0])
        sheet_refill(ui);
}

static bool type(struct view *view, struct ui *ui, int key)
{
    (void)view;
    if (!ui->sheet.typing_filter || !field_edit(&ui->sheet.filter, key))
        return false;
    sheet_refill(ui);
    sheet_set_cursor(ui, 0);
    return true;
}

static void next_radix(struct ui *ui, int key)
{
    (void)key;
    ui->radix = ui->radix == RADIX_BINARY ? RADIX_ENGINEERING : (enum radix)(ui->radix + 1);
}

static void go_to_watch(struct ui *ui, int key)
{
    (void)key;
    if (ui->pinned.count == 0) {
        ui_tell(ui, "The Watch page is empty; p pins the selected point to it");
        return;
    }
    tree_select(ui, (struct node){ 0 });
    ui->focus = FOCUS_SHEET;
}

static void go_to_link(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    (void)key;
    if (link)
        tree_select(ui, (struct node){ link });
}

static void quit_now(struct ui *ui, int key)
{
    (void)key;
    ui->quitting = true;
}

void overview_quit(struct ui *ui, int key)
{
    const struct job *job;
    for (size_t i = 0; (job = bus_long_job(ui->bus, i)); i++) {
        if (job->change && job->device && guard_is_busy(ui->bus->guard, job->device)) {
            document_add(question_open(ui, "Quit", quit_now), NULL, STYLE_WARNING,
                         "Quitting cancels this: %s\nQuit all the same? y/n", job->progress.label);
            return;
        }
    }
    quit_now(ui, key);
}

static bool can_write(const struct ui *ui)
{
    const struct point *point = ui_point(ui);
    return point && point->spec->writable && ui->focus == FOCUS_SHEET && ui_may_change(ui, NULL);
}

static bool can_step(const struct ui *ui)
{
    const struct point *point = ui_point(ui);
    return point && ui_may_change(ui, NULL) && !point_is_relay(point) &&
           (point->spec->steps_natively ||
            (point->spec->writable && point->spec->kind <= KIND_CHOICE));
}

static bool on_relay(const struct ui *ui)
{
    return ui_point(ui) && point_is_relay(ui_point(ui)) && ui_may_change(ui, NULL);
}

static bool on_table(const struct ui *ui)
{
    return ui_point(ui) && ui_point(ui)->spec->kind == KIND_TABLE;
}

static bool on_number(const struct ui *ui)
{
    return ui_point(ui) && ui_point(ui)->spec->kind == KIND_NUMBER;
}

static bool on_device(const struct ui *ui)
{
    return ui_device(ui) != NULL;
}

static bool on_link(const struct ui *ui)
{
    return !ui_device(ui);
}

static bool has_beacon(const struct ui *ui)
{
    return ui_device(ui) && device_beacon(ui_device(ui)) && ui_may_change(ui, NULL);
}

static bool has_actions(const struct ui *ui)
{
    const struct device *device =
        on_link(ui) && ui_link(ui) ? link_group(ui_link(ui)) : ui_device(ui);
    return device && !device->link->passive && device_action_at(device, 0);
}

static bool is_filtered(const struct ui *ui)
{
    return sheet_is_filtered(&ui->sheet);
}

static bool is_locked(const struct ui *ui)
{
    return ui->bus->guard->locked;
}

static bool has_pages(const struct ui *ui)
{
    return ui->sheet.page_count > 1;
}

static bool has_written(const struct ui *ui)
{
    return ui->has_written;
}

static const struct binding keys[] = {
    { { K_ENTER, 'w' }, "Enter w", NULL, "write the point", enter, .topic = "Change" },
    { { 'c' }, "c", "Cancel", NULL, jobs_cancel, jobs_are_running },
    { { K_ENTER }, "Enter", "Write", NULL, enter, can_write },
    { { K_ENTER }, "Enter", "Open", NULL, enter, on_table },
    { { '+', '=', '-' },
      "+/-",
      "Step",
      "increment, decrement",
      edit_step,
      can_step,
      .writes = true },
    { { 'r', ' ' }, "r", "Relay", "switch it (also Space)", edit_relay, on_relay, .writes = true },
    { { 'b' }, "b", "Beacon", "toggle this beacon", edit_beacon, has_beacon, .writes = true },
    { { 'B' }, "B", NULL, "all beacons off", edit_beacons_off, .writes = true },
    { { 'u' }, "u", "Undo", "undo the last write", undo_last, has_written, .writes = true },
    { { 'a' }, "a", "Actions", "the device's actions", actions_open, has_actions },
    { { 'c' }, "c", NULL, "cancel a scan or long job", jobs_cancel },
    { { 'L' }, "L", "Unlock", "lock against writes", edit_lock, is_locked },

    { { MOVING_KEYS, K_LEFT, K_RIGHT },
      "Arrows",
      NULL,
      "move (also j k PgUp PgDn)",
      move_cursor,
      .topic = "Get around" },
    { { K_ESCAPE }, "Esc", "Unfilter", NULL, end_filter, is_filtered },
    { { '/' }, "/", "Filter", "filter all the pages", begin_filter, on_device },
    { { '[', ']' }, "[/]", "Page", "previous, next page", turn_page, has_pages },
    { { '1', '2', '3', '4', '5', '6', '7', '8', '9' }, "1-9", NULL, "that page", turn_page },
    { { K_TAB, K_BACK_TAB }, "Tab", "Panel", "next panel", next_panel },
    { { 'g' }, "g", NULL, "go to a point or register", go_to_register },
    { { 'G' }, "G", NULL, "go to a device", go_to_device },
    { { '?', K_F1 }, "?", "Help", NULL, help_open, .stays = true },
    { { 'q', K_F10 }, "q", "Quit", "quit (also F10)", overview_quit, .stays = true },

    { { 't' }, "t", "Trend", "trend chart", trend_open, on_number, .topic = "Watch and record" },
    { { 'v' }, "v", "Visit", "snapshot, diff, apply, report", visit_open },
    { { 'p' }, "p", "Pin", "pin to the Watch page", watching_pin, on_device },
    { { 'W' }, "W", NULL, "go to the Watch page", go_to_watch },
    { { 'm' }, "m", NULL, "limits that mark and ring", limits_edit },
    { { 'l' }, "l", "Log", "log this page's values", watching_log, on_device },
    { { 'x' }, "x", NULL, "units, decimal, hex, binary", next_radix },
    { { 'J' }, "J", NULL, "journal of changes", journal_open },

    { { 's' }, "s", "Scan", "scan the link", links_scan, on_link, .topic = "Find and diagnose" },
    { { 'S' }, "S", NULL, "scan slowly", links_scan_slowly },
    { { 'd' }, "d", NULL, "diagnose the link", go_to_link },
    { { 'T' }, "T", "Traffic", "traffic, frame by frame", traffic_open },
    { { 'f' }, "f", NULL, "find registers", finder_open },
    { { 'P' }, "P", NULL, "pick the device's profile", pick_profile },
    { { 'o' }, "o", "Open", "open a link", start_open },
    { { 'C' }, "C", NULL, "close or reopen the link", links_close },
    { { 0 } },
};

static const struct binding filter_keys[] = {
    { { K_ENTER }, "Enter", "Select", .run = end_filter },
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Move", .run = sheet_move },
    { { K_ESCAPE }, "Esc", "Cancel", .run = end_filter },
    { { 0 } },
};

static const struct binding *keys_now(const struct ui *ui)
{
    return ui->sheet.typing_filter ? filter_keys : keys;
}

static void release(struct view *view, struct ui *ui)
{
    (void)view;
    sheet_free(&ui->sheet);
    free(ui->tree.nodes);
}

void overview_open(struct ui *ui)
{
    static const struct view_class class = {
        .draw = draw, .type = type, .keys_now = keys_now, .release = release
    };
    view_open(ui, &class, sizeof(struct view));
}
