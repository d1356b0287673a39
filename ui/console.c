/* The console's life: its loop, its signals, and when a frame is due. */
#include "ui/console.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "record/history.h"
#include "record/traffic.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/confirm.h"
#include "ui/frame.h"
#include "ui/recent.h"
#include "ui/screens/screens.h"

/* From one frame to the next that the bus causes. A key is answered at once. */
#define LAMP_PACE (50 * MILLISECOND)
#define VALUE_PACE (200 * MILLISECOND)

#define WIND_DOWN_LIMIT MINUTE

enum { KEYS_AT_ONCE = 256 };

struct console {
    struct ui ui;
    struct watch keyboard;
    struct listener listener;
    uint64_t layout;
    bool keys_left; /* ncurses may hold more, which select cannot see */
    bool blind;     /* the terminal is gone */
    bool leaving;
};

static void on_value(void *context, struct point *point)
{
    struct ui *ui = context;
    limits_check(ui, point);
    const bool lamp = point->spec->kind == KIND_SWITCH && point->changed_at == ui_now(ui);
    if (point->shown)
        ui_redraw_at(ui, ui->drawn_at + (lamp ? LAMP_PACE : VALUE_PACE));
}

static void on_event(void *context, const struct event *event)
{
    struct ui *ui = context;
    (void)event;
    if (ui->focus == FOCUS_EVENTS && ui->events.top > 0)
        ui->events.top++; /* what is being read stays in place */
    ui_redraw_at(ui, ui->drawn_at + LAMP_PACE);
}

static void on_quit(void *context)
{
    struct console *console = context;
    console->ui.quitting = true;
}

static void on_hang_up(void *context)
{
    struct console *console = context;
    watch_stop(console->ui.bus->loop, &console->keyboard);
    console->blind = true;
    console->keys_left = false;
    console->ui.quitting |= !console->leaving;
}

static void on_resize(void *context)
{
    struct console *console = context;
    terminal_fit();
    ui_redraw_at(&console->ui, 0);
}

static void on_suspend(void *context)
{
    struct ui *ui = &((struct console *)context)->ui;
    if (guard_is_busy(ui->bus->guard, NULL))
        ui_warn(ui, "A change is under way, so busdeck cannot be suspended now");
    else
        terminal_suspend();
    ui_redraw_at(ui, 0);
}

static void take_key(struct console *console, const struct keystroke *stroke)
{
    struct ui *ui = &console->ui;
    if (stroke->key == CONTROL('l')) {
        terminal_repaint();
    } else if (console->leaving || frame_is_too_small()) {
        ui->quitting |= stroke->key == 'q' || stroke->key == K_F10;
    } else {
        ui->notice_until = 0;
        ui->tree.settled |= ui->tree.selected.device != NULL;
        overview_update(ui);
        view_dispatch(ui, stroke);
        if (ui->stepping.point != ui_point(ui))
            confirm_forget_steps(ui);
    }
    ui_redraw_at(ui, 0);
}

static void on_keyboard(void *context)
{
    struct console *console = context;
    if (terminal_is_gone()) {
        on_hang_up(console);
        return;
    }
    struct keystroke stroke;
    int taken = 0;
    while (taken < KEYS_AT_ONCE && !console->ui.quitting && terminal_read(&stroke)) {
        take_key(console, &stroke);
        taken++;
    }
    console->keys_left = taken == KEYS_AT_ONCE;
}

static void listen_to_signals(struct console *console, bool listening)
{
    static const struct {
        int number;
        loop_callback *callback;
    } signals[] = {
        { SIGINT, on_quit },     { SIGTERM, on_quit },    { SIGHUP, on_hang_up },
        { SIGWINCH, on_resize }, { SIGTSTP, on_suspend },
    };
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        loop_on_signal(console->ui.bus->loop, signals[i].number,
                       listening ? signals[i].callback : NULL, console);
}

static void draw(struct console *console)
{
    struct ui *ui = &console->ui;
    const struct clock *clock = ui->site->clock;
    if (!console->leaving)
        links_scan_empty(ui);
    overview_update(ui);
    ui->drawn_at = clock->now;
    ui->redraw_at = clock->now + SECOND - clock->wall % SECOND;
    if (console->blind)
        return;
    if (terminal_takes_output())
        frame_draw(ui);
    else
        ui_redraw_at(ui, clock->now + VALUE_PACE);
}

static void turn(struct console *console)
{
    struct ui *ui = &console->ui;
    if (console->layout != ui->site->layout)
        ui_redraw_at(ui, ui->drawn_at + VALUE_PACE);
    console->layout = ui->site->layout;
    if (ui_now(ui) >= ui->redraw_at)
        draw(console);
    loop_turn(ui->bus->loop, console->keys_left ? 0 : ui->redraw_at);
    if (console->keys_left)
        on_keyboard(console);
}

static void wind_down(struct console *console)
{
    struct ui *ui = &console->ui;
    while (ui->top->below)
        view_close(ui, ui->top);
    confirm_abandon(ui);
    console->leaving = true;
    ui->quitting = false;
    ui_warn(ui, "Finishing changes and putting out beacons; q leaves at once");
    const usec deadline = ui_now(ui) + WIND_DOWN_LIMIT;

    /* Twice, for a beacon that was only just being lit. */
    for (int pass = 0; pass < 2 && !ui->quitting; pass++) {
        guard_wind_down(ui->bus->guard);
        while (guard_is_busy(ui->bus->guard, NULL) && !ui->quitting && ui_now(ui) < deadline)
            turn(console);
    }
}

static void begin(struct console *console, struct bus *bus)
{
    struct ui *ui = &console->ui;
    ui->bus = bus;
    ui->site = bus->site;
    ui->history = history_new(ui->site);
    ui->traffic = traffic_new(ui->site);
    ui->began_at = ui->site->clock->wall;
    ui->undo_below = SIZE_MAX;
    console->listener = (struct listener){ ui, on_value, on_event };
    site_listen(ui->site, &console->listener);
    console->keyboard = (struct watch){ STDIN_FILENO, on_keyboard, .context = console };
    watch_start(bus->loop, &console->keyboard);
    bus->guard->remembers = true;
    bus_set_polling(bus, POLLING_ALL);
    overview_open(ui);
    if (ui->site->link_count == 0)
        start_open(ui, 0);
}

static void end(struct console *console)
{
    struct ui *ui = &console->ui;
    view_close(ui, ui->top);
    watch_stop(ui->bus->loop, &console->keyboard);
    site_unlisten(ui->site, &console->listener);
    bus_show(ui->bus, NULL);
    watching_end(ui);
    traffic_free(ui->traffic);
    history_free(ui->history);
    free(ui->hotspots);
    char *path = recent_path();
    recent_remember(ui->site, path, NULL); /* a convenience, not worth a complaint at the door */
    free(path);
}

bool console_run(struct bus *bus, struct error *error)
{
    struct console *console = allocate(sizeof *console);
    console->ui.bus = bus;

    /* First, because ncurses takes whichever signals it finds unclaimed. */
    listen_to_signals(console, true);
    const bool opened = terminal_open(error);
    if (opened) {
        begin(console, bus);
        while (!console->ui.quitting)
            turn(console);
        wind_down(console);
        end(console);
        terminal_close();
    }
    listen_to_signals(console, false);
    free(console);
    return opened;
}
