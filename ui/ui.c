/* Notices, and the user's selection. */
#include "ui/ui.h"

usec ui_now(const struct ui *ui)
{
    return ui->site->clock->now;
}

void ui_redraw_at(struct ui *ui, usec moment)
{
    ui->redraw_at = MIN(ui->redraw_at, moment);
}

void capitalise(char *text)
{
    /* A first word such as hr:8 or reclose_time is a name, and keeps its letters. */
    const char *end = text;
    while (*end >= 'a' && *end <= 'z')
        end++;
    if (end > text && *end == ' ' && !after_prefix(text, "busdeck"))
        *text = (char)(*text - 'a' + 'A');
}

__attribute__((format(printf, 3, 0))) static void notify(struct ui *ui, bool warns,
                                                         const char *format, va_list arguments)
{
    format_intov(ui->notice.text, sizeof ui->notice.text, format, arguments);
    capitalise(ui->notice.text);
    ui->notice_warns = warns;
    ui->notice_until = ui_now(ui) + (warns ? 30 : 8) * SECOND;
    ui_redraw_at(ui, 0);
}

void ui_tell(struct ui *ui, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    notify(ui, false, format, arguments);
    va_end(arguments);
}

void ui_warn(struct ui *ui, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    notify(ui, true, format, arguments);
    va_end(arguments);
}

void ui_note(struct ui *ui, const char *format, ...)
{
    struct text text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    text_addv(&text, format, arguments);
    va_end(arguments);
    site_event(ui->site, NULL, NULL, EVENT_NOTE, text_str(&text));
    text_free(&text);
}

void ui_show(struct ui *ui, struct point *point)
{
    if (!point->retired)
        point_list_add(&ui->in_sight, point);
}

struct point *ui_point(const struct ui *ui)
{
    const struct sheet *sheet = &ui->sheet;
    return sheet->cursor < sheet->points.count ? sheet->points.items[sheet->cursor] : NULL;
}

struct device *ui_device(const struct ui *ui)
{
    const struct point *point = ui_point(ui);
    return point ? point->device : ui->tree.selected.device;
}

struct link *ui_link(const struct ui *ui)
{
    const struct device *device = ui_device(ui);
    return device ? device->link : ui->tree.selected.link;
}

bool ui_may_change(const struct ui *ui, struct error *error)
{
    const struct link *link = ui_link(ui);
    if (link && link->passive)
        return fail(error, "this link only listens, so nothing can be changed on it");
    return guard_is_open(ui->bus->guard, error);
}

bool ui_is_pinned(const struct ui *ui, const struct point *point)
{
    for (size_t i = 0; i < ui->pinned.count; i++)
        if (ui->pinned.items[i] == point)
            return true;
    return false;
}

struct limit *ui_limit(const struct ui *ui, const struct point *point)
{
    for (size_t i = 0; i < ui->limit_count; i++)
        if (ui->limits[i].point == point)
            return &ui->limits[i];
    return NULL;
}

size_t link_index(const struct link *link)
{
    size_t i = 0;
    while (link->site->links[i] != link)
        i++;
    return i;
}

const char *device_kind(const struct device *device)
{
    const bool pending = device->link->driver->needs_identity && !device->identified &&
                         !device->model && !device->profile && device->presence != PRESENCE_SILENT;
    return pending && device->link->status == LINK_UP && !device->link->passive
               ? "identifying…"
               : device_model(device);
}

void text_add_title(struct text *text, const struct device *device)
{
    text_add_device(text, device);
    if (device->name && !same_word(device->name, device_model(device)))
        text_addf(text, " · %s", device->name);
    text_addf(text, " · %s", device_kind(device));
}
