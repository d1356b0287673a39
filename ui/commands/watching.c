/* Keeping an eye on points: the Watch page, limits, and the log. */
#include <stdlib.h>
#include <string.h>

#include "record/value_log.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"

static void unpin(struct point_list *pinned, const struct point *point)
{
    size_t kept = 0;
    for (size_t i = 0; i < pinned->count; i++)
        if (pinned->items[i] != point)
            pinned->items[kept++] = pinned->items[i];
    pinned->count = kept;
}

void watching_pin(struct ui *ui, int key)
{
    struct point *point = need_point(ui);
    (void)key;
    if (!point)
        return;
    const bool pins = !ui_is_pinned(ui, point);
    if (pins)
        point_list_add(&ui->pinned, point);
    else
        unpin(&ui->pinned, point);
    bus_watch(point, pins);
    ui_tell(ui, pins ? "%s is on the Watch page; W goes there" : "%s has left the Watch page",
            point->spec->label);
    sheet_refill(ui);
}

void text_add_limit(struct text *text, const struct limit *limit)
{
    const char *unit = limit->point->spec->unit;
    text_add(text, "rings");
    if (limit->has_low) {
        text_add(text, " below ");
        text_add_decimal(text, limit->low);
    }
    if (limit->has_high) {
        text_add(text, limit->has_low ? " or above " : " above ");
        text_add_decimal(text, limit->high);
    }
    if (unit)
        text_addf(text, " %s", unit);
}

void limits_check(struct ui *ui, const struct point *point)
{
    struct limit *limit = ui_limit(ui, point);
    struct decimal number;
    if (!limit || point->quality != QUALITY_GOOD || !value_number(point, &point->value, &number))
        return;
    const int breach = (limit->has_high && decimal_compare(number, limit->high) > 0) -
                       (limit->has_low && decimal_compare(number, limit->low) < 0);
    if (breach == limit->breach)
        return;
    limit->breach = breach;
    ui->ringing |= breach != 0;
    struct text text = { 0 };
    text_add_quantity(&text, point, &point->value);
    text_add(&text, breach > 0   ? " is above "
                    : breach < 0 ? " is below "
                                 : " is within its limits again");
    if (breach)
        text_add_decimal(&text, breach > 0 ? limit->high : limit->low);
    if (breach && point->spec->unit)
        text_addf(&text, " %s", point->spec->unit);
    link_event(point->device->link, point->device, breach ? EVENT_WARNING : EVENT_NOTE, "%s: %s",
               point->spec->label, text_str(&text));
    text_free(&text);
}

static bool parse_limit(const struct point *point, const char *typed, struct decimal *number,
                        struct error *error)
{
    const char *unit = point->spec->unit;
    const char *rest;
    if (!decimal_parse(typed, number, &rest, error))
        return false;
    rest += strspn(rest, " ");
    return !*rest || (unit && strcmp(rest, unit) == 0) ||
           fail(error, "'%s' is no limit for %s: type a number%s%s", typed, point->spec->label,
                unit ? " of " : "", unit ? unit : "");
}

static bool accept_limits(struct ui *ui, void *subject, const char *const *answers,
                          struct error *error)
{
    struct limit wanted = { subject, .has_low = *answers[0], .has_high = *answers[1] };
    if ((wanted.has_low && !parse_limit(subject, answers[0], &wanted.low, error)) ||
        (wanted.has_high && !parse_limit(subject, answers[1], &wanted.high, error)))
        return false;
    if (wanted.has_low && wanted.has_high && decimal_compare(wanted.low, wanted.high) > 0)
        return fail(error, "the lowest value is above the highest; swap them");
    struct limit *earlier = ui_limit(ui, wanted.point);
    if (earlier) {
        *earlier = ui->limits[--ui->limit_count];
        bus_watch(wanted.point, false);
    }
    if (wanted.has_low || wanted.has_high) {
        ui->limits = array_grow(ui->limits, ui->limit_count, sizeof wanted);
        ui->limits[ui->limit_count++] = wanted;
        bus_watch(wanted.point, true);
        limits_check(ui, wanted.point);
    }
    return true;
}

void limits_edit(struct ui *ui, int key)
{
    struct point *point = need_point(ui);
    (void)key;
    if (!point)
        return;
    if (point->spec->kind != KIND_NUMBER) {
        ui_tell(ui, "%s is not a number, so it takes no limits", point->spec->label);
        return;
    }
    const struct limit *limit = ui_limit(ui, point);
    struct text text = { 0 };
    struct text low = { 0 };
    struct text high = { 0 };
    text_addf(&text, "%s: ", point->spec->label);
    text_add_reading(&text, point);
    text_add(&text,
             "\nA value beyond a limit is marked, and rings the bell. An empty limit is none.");
    if (limit && limit->has_low)
        text_add_decimal(&low, limit->low);
    if (limit && limit->has_high)
        text_add_decimal(&high, limit->high);
    prompt_open(ui,
                &(struct prompt){ "Limits",
                                  text_str(&text),
                                  { { "Lowest", text_str(&low) }, { "Highest", text_str(&high) } },
                                  accept_limits,
                                  point });
    text_free(&text);
    text_free(&low);
    text_free(&high);
}

static bool accept_log(struct ui *ui, void *subject, const char *const *answers,
                       struct error *error)
{
    ui->log = value_log_start(ui->bus->loop, subject, answers[0], error);
    if (ui->log)
        ui_note(ui, "Logging to %s; l stops", answers[0]);
    return ui->log != NULL;
}

static void stop_log(struct ui *ui)
{
    const unsigned long long rounds = value_log_rounds(ui->log);
    struct error error;
    if (value_log_finish(ui->log, &error))
        ui_note(ui, "Logging stopped after %llu round%s", rounds, rounds == 1 ? "" : "s");
    else
        ui_warn(ui, "%s", error.text);
    ui->log = NULL;
}

void watching_log(struct ui *ui, int key)
{
    (void)key;
    if (ui->log) {
        stop_log(ui);
        return;
    }
    if (!need_point(ui))
        return;
    char text[256];
    format_into(text, sizeof text,
                "The %zu points of this page; to mix devices, log the Watch page. A name that ends "
                "in .json gives JSON Lines.",
                ui->sheet.points.count);
    struct text name = { 0 };
    text_add_file_name(&name, ui, "log", "csv");
    prompt_open(ui, &(struct prompt){ "Log values",
                                      text,
                                      { { "File", text_str(&name), .path = true } },
                                      accept_log,
                                      &ui->sheet.points });
    text_free(&name);
}

/* NULL when the new profile has no such point. */
static struct point *successor(struct point *point)
{
    if (!point->retired)
        return point;
    struct point *next = device_point(point->device, point->spec->name);
    bus_watch(point, false);
    if (next)
        bus_watch(next, true);
    return next;
}

void watching_follow(struct ui *ui)
{
    for (size_t i = 0; i < ui->pinned.count; i++)
        ui->pinned.items[i] = successor(ui->pinned.items[i]);
    unpin(&ui->pinned, NULL);
    for (size_t i = ui->limit_count; i-- > 0;)
        if (!(ui->limits[i].point = successor(ui->limits[i].point)))
            ui->limits[i] = ui->limits[--ui->limit_count];
}

void watching_end(struct ui *ui)
{
    value_log_finish(ui->log, NULL);
    for (size_t i = 0; i < ui->pinned.count; i++)
        bus_watch(ui->pinned.items[i], false);
    for (size_t i = 0; i < ui->limit_count; i++)
        bus_watch(ui->limits[i].point, false);
    point_list_free(&ui->pinned);
    free(ui->limits);
}
