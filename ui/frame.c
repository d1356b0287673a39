/* Composing the screen. */
#include "ui/frame.h"

#include <panel.h>
#include <string.h>

#include "record/value_log.h"
#include "ui/widgets/chart.h"

enum { LEAST_WIDTH = 60, LEAST_HEIGHT = 16, JOB_ROWS = 2, NOTICE_ROWS = 4 };

bool frame_is_too_small(void)
{
    return COLS < LEAST_WIDTH || LINES < LEAST_HEIGHT;
}

static void put_flag(struct pen *pen, enum style style, const char *flag)
{
    pen_tail(pen, STYLE_PLAIN, "  ");
    pen_tail(pen, style, flag);
}

static void draw_header(const struct ui *ui, struct pen pen)
{
    const struct guard *guard = ui->bus->guard;
    struct text time = { 0 };
    text_add_time_of_day(&time, ui->site->clock->wall);
    text_add(&time, " ");
    pen_tail(&pen, STYLE_DIM, text_str(&time));
    text_free(&time);
    if (ui->site->simulated)
        put_flag(&pen, STYLE_BANNER, " simulated ");
    if (guard->read_only || guard->locked)
        put_flag(&pen, STYLE_SELECTED, guard->read_only ? " read-only " : " locked ");
    if (ui_link(ui) && ui_link(ui)->passive)
        put_flag(&pen, STYLE_SELECTED,
                 after_prefix(ui_link(ui)->port, "replay:") ? " replay " : " only listening ");
    if (guard->dry_run)
        put_flag(&pen, STYLE_BANNER, " dry run ");
    if (ui->log && value_log_trouble(ui->log))
        put_flag(&pen, STYLE_ALARM, "! log failing");
    else if (ui->log)
        put_flag(&pen, STYLE_GOOD, "● logging");
    pen.end--;
    pen_put(&pen, STYLE_HEADING, " busdeck");
    if (ui->site->name) {
        pen_put(&pen, STYLE_DIM, " · ");
        pen_put(&pen, STYLE_PLAIN, ui->site->name);
    }
}

static int key_width(const struct binding *binding)
{
    return glyphs_width(binding->name) + glyphs_width(binding->label) + 3;
}

static bool is_in_bar(const struct ui *ui, const struct binding *binding)
{
    return binding->label && (!binding->suits || binding->suits(ui)) &&
           !(binding->writes && (ui->bus->guard->locked || ui->bus->guard->read_only));
}

static void draw_key(struct ui *ui, struct pen *pen, const struct binding *binding)
{
    struct pen cell = pen_take(pen, key_width(binding));
    const struct area area = pen_area(&cell);
    view_add_hotspot(ui, (struct hotspot){ area, view_press, binding->keys[0] });

    /* In a name such as +/-, each key can be clicked. */
    if (strlen(binding->name) == 3 && binding->name[1] == '/')
        view_add_hotspot(
            ui, (struct hotspot){ { area.x + 3, area.y, 1, 1 }, view_press, binding->name[2] });
    pen_putf(&cell, STYLE_HEADING, " %s ", binding->name);
    pen_put(&cell, STYLE_PLAIN, binding->label);
}

static void draw_bar_of_keys(struct ui *ui, struct pen pen)
{
    const struct binding *table = view_keys(ui, ui->top);
    int spare = pen_room(&pen) + 1;
    for (const struct binding *binding = table; binding->run; binding++)
        if (binding->stays && is_in_bar(ui, binding))
            spare -= key_width(binding);
    for (const struct binding *binding = table; binding->run; binding++) {
        if (binding->stays || !is_in_bar(ui, binding) || key_width(binding) > spare)
            continue;
        spare -= key_width(binding);
        draw_key(ui, &pen, binding);
    }
    for (const struct binding *binding = table; binding->run; binding++)
        if (binding->stays && is_in_bar(ui, binding))
            draw_key(ui, &pen, binding);
}

static void draw_job(struct pen pen, const struct job *job)
{
    struct text text = { 0 };
    if (job->device)
        text_add_device(&text, job->device);
    else
        text_add(&text, job->link->name);
    if (job->progress.total > 0) {
        const double share = (double)job->progress.done / (double)job->progress.total;
        char percent[16];
        format_into(percent, sizeof percent, " %3d %% ", (int)(share * 100));
        pen_tail(&pen, STYLE_PLAIN, percent);
        struct pen bar = pen;
        pen.end -= pen_room(&pen) / 3;
        bar.x = pen.end + 1;
        draw_progress(bar, share);
    }
    pen_putf(&pen, STYLE_DIM, " %s  ", text_str(&text));
    pen_put(&pen, STYLE_PLAIN, job->cancelled ? "Cancelling" : job->progress.label);
    text_free(&text);
}

static void draw_jobs(struct ui *ui, struct area *body)
{
    const struct job *job;
    for (size_t i = 0; i < JOB_ROWS && (job = bus_long_job(ui->bus, i)); i++) {
        draw_job(pen_at(area_take_bottom(body, 1), 0), job);
        ui_redraw_at(ui, ui_now(ui) + PROGRESS_PACE);
    }
}

static void draw_notice(struct ui *ui, struct area *body)
{
    if (ui_now(ui) >= ui->notice_until)
        return;
    const int rows = MIN(wrapped_height(ui->notice.text, body->width - 4), NOTICE_ROWS);
    struct area area = area_inset(area_take_bottom(body, rows), 1, 0);
    struct pen mark = pen_at(area_take_left(&area, 2), 0);
    pen_put(&mark, ui->notice_warns ? STYLE_ALARM : STYLE_HEADING, ui->notice_warns ? "!" : "›");
    draw_wrapped(area, 0, ui->notice_warns ? STYLE_WARNING : STYLE_STRONG, ui->notice.text);
}

static void draw_too_small(struct ui *ui, struct area screen)
{
    char message[128];
    format_into(message, sizeof message,
                "The terminal is too small: %dx%d. busdeck needs %dx%d. q quits.", COLS, LINES,
                LEAST_WIDTH, LEAST_HEIGHT);
    draw_wrapped(screen, 0, STYLE_STRONG, message);
    view_draw_all(ui, (struct area){ 0 });
}

static void poll_what_is_in_sight(struct ui *ui)
{
    const struct point_list *shown = &ui->bus->shown;
    if (shown->count != ui->in_sight.count ||
        (shown->count > 0 &&
         memcmp(shown->items, ui->in_sight.items, shown->count * sizeof *shown->items) != 0))
        bus_show(ui->bus, &ui->in_sight);
    point_list_free(&ui->in_sight);
}

void frame_draw(struct ui *ui)
{
    struct area body = { 0, 0, COLS, LINES };
    erase();
    leaveok(stdscr, true);
    pen_use_window(stdscr, false);
    if (frame_is_too_small()) {
        draw_too_small(ui, body);
    } else {
        draw_header(ui, pen_at(area_take_top(&body, 1), 0));
        const struct area bar = area_take_bottom(&body, 1);
        draw_notice(ui, &body);
        draw_jobs(ui, &body);
        view_draw_all(ui, body);
        pen_use_window(stdscr, false);
        draw_bar_of_keys(ui, pen_at(bar, 0));
    }
    update_panels();
    doupdate();
    if (ui->ringing)
        terminal_ring();
    ui->ringing = false;
    poll_what_is_in_sight(ui);
}
