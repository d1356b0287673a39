/* The start screen: serial ports, recent links, the network and the demo. */
#include <stdlib.h>
#include <string.h>

#include "link/listing.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/connect.h"
#include "ui/dialogs/dialogs.h"
#include "ui/recent.h"
#include "ui/screens/screens.h"

enum { NAME_WIDTH = 18, PORT_ROWS = 2, MOST_WIDTH = 120 };

enum way { WAY_PORT, WAY_RECENT, WAY_NETWORK, WAY_DEMO };

struct start {
    struct view view;
    struct field typed;
    struct port_listing listing;
    usec listed_at;
    struct recent recent;
    struct list list; /* of the choices */
    int top;          /* in rows */
};

/* What the choice is, with its index among its kind. */
static enum way way_at(const struct start *start, size_t *index)
{
    if (*index < start->listing.count)
        return WAY_PORT;
    *index -= start->listing.count;
    if (*index < start->recent.count)
        return WAY_RECENT;
    return *index == start->recent.count ? WAY_NETWORK : WAY_DEMO;
}

static const char *port_name(const struct listed_port *port)
{
    return port->stable_path[0] ? port->stable_path : port->path;
}

/* The cursor stays on its choice, or goes to an adapter that has just been plugged in. */
static void list_ports(struct start *start, const struct ui *ui)
{
    struct port_listing earlier = start->listing;
    const int cursor = start->list.cursor;
    start->listing = listing_read(true);
    if (start->listed_at > 0 && (size_t)cursor >= earlier.count)
        start->list.cursor += (int)start->listing.count - (int)earlier.count;
    for (size_t i = 0; start->listed_at > 0 && i < start->listing.count; i++) {
        size_t known = 0;
        while (known < earlier.count &&
               strcmp(earlier.ports[known].path, start->listing.ports[i].path) != 0)
            known++;
        if (known == earlier.count || known == (size_t)cursor)
            start->list.cursor = (int)i;
        if (known == earlier.count)
            break;
    }
    listing_free(&earlier);
    start->listed_at = ui_now(ui);

    /* The demo keeps no journal, so it is never mixed with real links. */
    start->list.count =
        (int)(start->listing.count + start->recent.count) + 1 + (ui->site->link_count == 0);
    start->list.cursor = MIN(start->list.cursor, start->list.count - 1);
}

static void click_choice(struct ui *ui, int index)
{
    struct start *start = view_top(ui);
    field_set(&start->typed, "");
    start->list.cursor = index;
    view_press(ui, K_ENTER);
}

static void draw_port(struct pen pen, struct pen below, const struct listed_port *port)
{
    char state[128] = "";
    if (port->holder_pid)
        format_into(state, sizeof state, " held by %s (%ld) ", port->holder, port->holder_pid);
    else if (!port->permitted)
        format_into(state, sizeof state, " no permission ");
    pen_tail(&pen, STYLE_WARNING, state);
    pen_cell(&pen, STYLE_STRONG, port->path, MAX(glyphs_width(port->path) + 2, NAME_WIDTH));
    pen_put(&pen, STYLE_PLAIN, port->adapter);
    pen_skip(&below, 4);
    pen_put(&below, STYLE_DIM, port->stable_path);
}

/* Returns the rows that it takes. */
static int draw_choice(struct start *start, struct ui *ui, struct area area, int row, int choice)
{
    size_t index = (size_t)choice;
    const enum way way = way_at(start, &index);
    struct pen pen = pen_at(area, row);
    view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click_choice, choice });
    if (choice == start->list.cursor && !start->typed.text[0])
        pen_select(&pen);
    pen_cell(&pen, STYLE_PLAIN, pen.selected ? ">" : "", 2);
    if (way == WAY_PORT) {
        draw_port(pen, pen_at(area, row + 1), &start->listing.ports[index]);
        return start->listing.ports[index].stable_path[0] ? PORT_ROWS : 1;
    }
    if (way == WAY_RECENT) {
        pen_put(&pen, STYLE_PLAIN, start->recent.links[index]);
    } else {
        pen_cell(&pen, STYLE_STRONG, way == WAY_DEMO ? "Demo" : "Network", NAME_WIDTH);
        pen_put(&pen, STYLE_PLAIN,
                way == WAY_DEMO ? "A simulated site with all five protocols"
                                : "A gateway, an inverter or a serial server");
    }
    return 1;
}

static int draw_heading(struct area area, int row, const char *heading)
{
    struct pen pen = pen_at(area, row + 1);
    pen_put(&pen, STYLE_HEADING, heading);
    return 2;
}

/* Returns the row of the cursor, counted from `first`. */
static int draw_choices(struct start *start, struct ui *ui, struct area area, int first)
{
    int row = first + draw_heading(area, first, "Serial ports");
    int cursor_row = 0;
    if (start->listing.count == 0)
        row += draw_wrapped(area_inset(area, 2, 0), row, STYLE_DIM,
                            "None yet. Plug in an adapter, and it appears here.");
    for (int choice = 0; choice < start->list.count; choice++) {
        size_t index = (size_t)choice;
        const enum way way = way_at(start, &index);
        if (way == WAY_NETWORK || (way == WAY_RECENT && index == 0))
            row += draw_heading(area, row, way == WAY_RECENT ? "Recent links" : "Other");
        if (choice == start->list.cursor)
            cursor_row = row - first;
        row += draw_choice(start, ui, area, row, choice);
    }
    return cursor_row;
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct start *start = (struct start *)view;
    if (view == ui->top && ui_now(ui) - start->listed_at >= SECOND * 9 / 10)
        list_ports(start, ui);
    struct area inside = draw_frame(area, STYLE_ACCENT, "Open a link");
    inside = area_inset(inside, MAX((inside.width - MOST_WIDTH) / 2, 2), 1);
    draw_wrapped(area_take_top(&inside, 1), 0, STYLE_PLAIN,
                 "Choose below, or type a port, a host or a whole link.");
    struct pen pen = pen_at(area_take_top(&inside, 1), 0);
    field_draw(&start->typed, &pen, true);
    const int cursor_row = draw_choices(start, ui, (struct area){ .width = inside.width }, 0);
    start->list.height = inside.height;
    start->top =
        MAX(MIN(start->top, cursor_row - 2), MAX(cursor_row + PORT_ROWS - inside.height, 0));
    draw_choices(start, ui, inside, -start->top);
}

/* What was typed, or else the port or link under the cursor; NULL for the other choices. */
static const char *chosen(struct start *start)
{
    size_t index = (size_t)start->list.cursor;
    const enum way way = way_at(start, &index);
    if (start->typed.text[0])
        return trim(start->typed.text);
    if (way == WAY_PORT)
        return port_name(&start->listing.ports[index]);
    return way == WAY_RECENT ? start->recent.links[index] : NULL;
}

static bool accept_host(struct ui *ui, void *subject, const char *const *answers,
                        struct error *error)
{
    return *answers[0] ? connect_to(ui, subject, answers[0], error)
                       : fail(error, "type a host's name or address");
}

static void open_choice(struct ui *ui, int key)
{
    struct start *start = view_top(ui);
    size_t index = (size_t)start->list.cursor;
    const enum way way = way_at(start, &index);
    struct error error;
    bool sound = true;
    if (key == K_TAB && (start->typed.text[0] || way != WAY_RECENT))
        connect_by_hand(ui, &start->view, chosen(start) ? chosen(start) : "");
    else if (key == K_TAB)
        field_set(&start->typed, chosen(start));
    else if (chosen(start))
        sound = connect_to(ui, &start->view, chosen(start), &error);
    else if (way == WAY_NETWORK)
        prompt_open(ui, &(struct prompt){ "Network",
                                          "HOST:PORT for TCP, or udp://HOST:PORT, or "
                                          "rfc2217://HOST:PORT for a serial server.",
                                          { { "Address" } },
                                          accept_host,
                                          start });
    else if ((sound = links_open_demo(ui, &error)))
        view_close_top(ui, key);
    if (!sound)
        ui_warn(ui, "%s", error.text);
}

static bool type(struct view *view, struct ui *ui, int key)
{
    struct start *start = (struct start *)view;
    const bool is_command =
        !start->typed.text[0] && (key == 'q' || key == '?' || key == K_HOME || key == K_END);
    (void)ui;
    return !is_command && field_edit(&start->typed, key);
}

static void move_cursor(struct ui *ui, int key)
{
    struct start *start = view_top(ui);
    field_set(&start->typed, "");
    list_move(&start->list, key);
}

static bool has_site(const struct ui *ui)
{
    return ui->site->link_count > 0;
}

static bool has_no_site(const struct ui *ui)
{
    return !has_site(ui);
}

static void leave(struct ui *ui, int key)
{
    struct start *start = view_top(ui);
    if (start->typed.text[0])
        field_set(&start->typed, "");
    else if (has_site(ui))
        view_close_top(ui, key);
    else if (key == 'q')
        overview_quit(ui, key);
}

static void release(struct view *view, struct ui *ui)
{
    struct start *start = (struct start *)view;
    (void)ui;
    listing_free(&start->listing);
    recent_free(&start->recent);
}

static const struct binding keys[] = {
    { { K_ENTER }, "Enter", "Open", "detect the port, and open it", open_choice },
    { { K_TAB }, "Tab", "Set up by hand", "set protocol and speed by hand", open_choice },
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Move", "move", move_cursor },
    { { '?', K_F1 }, "?", "Help", "this help (also F1)", help_open, .stays = true },
    { { K_ESCAPE }, "Esc", "Back", "clear the text, or go back", leave, has_site, .stays = true },
    { { 'q' }, "q", "Quit", NULL, leave, has_no_site, .stays = true },
    { { K_F10 }, "F10", NULL, "quit", overview_quit },
    { { 0 } },
};

void start_open(struct ui *ui, int key)
{
    static const struct view_class class = { keys, draw, .type = type, .release = release };
    (void)key;
    if (ui->site->simulated) {
        ui_tell(
            ui,
            "The demo keeps no journal, so it opens no real link; quit, and start busdeck again");
        return;
    }
    struct start *start = view_open(ui, &class, sizeof *start);
    char *path = recent_path();
    struct error error;
    if (!recent_load(&start->recent, path, &error))
        ui_warn(ui, "%s", error.text);
    free(path);
    list_ports(start, ui);
    if (start->listing.count + start->recent.count == 0)
        start->list.cursor = start->list.count - 1;
}
