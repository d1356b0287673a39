/* A device's life: its profile and points, and whether it answers. */
#include "model/device.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

static struct point *attach_point(struct device *device, const struct point_spec *spec)
{
    struct point *point = allocate(sizeof *point);
    point->spec = spec;
    point->device = device;
    point->hidden = spec->refusal != NULL || spec->hidden;
    point_list_add(&device->points, point);
    device->poll_due = 0;
    device->link->site->layout++;
    return point;
}

static const char *keep(struct device *device, const char *string)
{
    return string ? arena_format(&device->arena, "%s", string) : NULL;
}

struct point *device_add_point(struct device *device, const struct point_spec *spec)
{
    struct point *point = attach_point(device, spec);
    struct point_spec *copy = point_own_spec(point);
    copy->name = keep(device, spec->name);
    copy->label = keep(device, spec->label);
    copy->at = keep(device, spec->at);
    return point;
}

static void furnish(struct device *device)
{
    const struct driver *driver = device->link->driver;
    for (size_t i = 0; device->profile && i < device->profile->point_count; i++)
        attach_point(device, device->profile->points[i]);
    if (!device->profile && driver->raw_page && !device->link->passive) {
        struct point_list points = { 0 };
        device_resolve(device, driver->raw_page, &points, NULL);
        for (size_t i = 0; i < points.count; i++)
            point_own_spec(points.items[i])->poll = POLL_ALWAYS;
        point_list_free(&points);
    }
    if (driver->adopt)
        driver->adopt(device);
    device->link->site->layout++;
}

void device_use_profile(struct device *device, const struct profile *profile)
{
    if (profile == device->profile)
        return;
    for (size_t i = 0; i < device->points.count; i++) {
        device->points.items[i]->retired = true;
        point_list_add(&device->retired, device->points.items[i]);
    }
    point_list_free(&device->points);
    device->profile = profile;
    furnish(device);
}

bool device_identified_as(struct device *device, const char *profile_id, const char *model,
                          struct error *error)
{
    if (profile_id && !device->profile_chosen) {
        const struct profile *profile =
            catalog_profile(device->link->site->catalog, profile_id, error);
        if (!profile)
            return false;
        device_use_profile(device, profile);
    }
    replace_string(&device->model, model);
    device->identified = true;
    device->link->site->layout++;
    return true;
}

struct device *device_new(struct link *link, int address)
{
    struct device *device = allocate(sizeof *device);
    device->link = link;
    device->address = address;
    device->state = allocate(link->driver->device_state_size);
    device->profile = link->profile;
    device->profile_chosen = link->profile != NULL;
    furnish(device);
    return device;
}

static void free_points(struct point_list *points)
{
    for (size_t i = 0; i < points->count; i++)
        point_free(points->items[i]);
    point_list_free(points);
}

void device_free(struct device *device)
{
    if (device->link->driver->release_device)
        device->link->driver->release_device(device);
    free_points(&device->points);
    free_points(&device->retired);
    options_free(&device->options);
    arena_free(&device->arena);
    free(device->name);
    free(device->model);
    free(device->firmware);
    free(device->advice);
    free(device->last_state);
    free(device->state);
    free(device);
}

const struct action *device_action_at(const struct device *device, size_t index)
{
    const size_t from_profile = device->profile ? device->profile->action_count : 0;
    if (index < from_profile)
        return device->profile->actions[index];
    index -= from_profile;
    for (const struct action *action = device->link->driver->actions; action && action->name;
         action++)
        if ((!action->offered || action->offered(device)) && index-- == 0)
            return action;
    return NULL;
}

const struct action *device_action(const struct device *device, const char *name)
{
    const struct action *action;
    for (size_t i = 0; (action = device_action_at(device, i)); i++)
        if (same_word(action->name, name))
            break;
    return action;
}

int64_t device_option(const struct device *device, const char *name, int64_t fallback)
{
    if (device->profile)
        fallback = options_number(&device->profile->options, name, fallback);
    fallback = options_number(&device->link->options, name, fallback);
    return options_number(&device->options, name, fallback);
}

usec device_interval(const struct device *device)
{
    const usec usual = device->link->driver->interval;
    return device_option(device, "interval", (usual ? usual : SECOND) / MILLISECOND) * MILLISECOND;
}

const char *device_model(const struct device *device)
{
    if (device->model)
        return device->model;
    return device->profile ? device->profile->name : "unknown device";
}

void text_add_address(struct text *text, const struct device *device)
{
    text_addf(text, device->link->driver->hex_addresses ? "0x%02X" : "%u",
              (unsigned)device->address);
}

void text_add_device(struct text *text, const struct device *device)
{
    text_addf(text, "%s/", device->link->name);
    text_add_address(text, device);
}

const struct line *device_line(const struct device *device)
{
    return device->has_own_line ? &device->own_line : &device->link->line;
}

struct point *device_beacon(const struct device *device)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->beacon)
            return device->points.items[i];
    return NULL;
}

bool device_has_alarm(const struct device *device)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->alarm)
            return true;
    return device->warning;
}

void device_refresh(struct device *device)
{
    device->poll_due = 0;
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->kind != KIND_TABLE)
            device->points.items[i]->due_at = 0;
}

void device_outdate(struct device *device)
{
    device->poll_due = 0;
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        point->due_at = 0;
        if (point->quality == QUALITY_GOOD) {
            point->quality = QUALITY_STALE;
        } else if (point->quality == QUALITY_WRITTEN && !point->spec->beacon) {
            point->quality = QUALITY_UNKNOWN;
            value_free(&point->value);
        }
    }
}

void device_heard(struct device *device)
{
    const enum presence before = device->presence;
    device->presence = PRESENCE_ONLINE;
    device->heard_at = link_now(device->link);
    device->failed_rounds = 0;
    if (before == PRESENCE_ONLINE && !device->gone)
        return;
    device->gone = false;
    device->poll_due = 0;
    device->link->site->layout++;
    if (before == PRESENCE_SILENT)
        link_event(device->link, device, EVENT_NOTE, "Answering again");
}

void device_went_silent(struct device *device)
{
    if (device->presence == PRESENCE_SILENT || device->group || device->busy)
        return;
    struct link *link = device->link;
    device->presence = PRESENCE_SILENT;
    device->silent_since = device->heard_at > 0 ? device->heard_at : link_now(link);
    device->identified = false; /* what comes back may be another unit */
    device_outdate(device);
    link->site->layout++;

    struct text text = { 0 };
    text_add_silence(&text, device);
    link_event(link, device, EVENT_WARNING, "%s", text_str(&text));
    text_free(&text);
}

void text_add_silence(struct text *text, const struct device *device)
{
    text_add(text, "No answer since ");
    text_add_time_of_day(text, clock_wall_at(device->link->site->clock, device->silent_since));
    if (device->last_state)
        text_addf(text, "; last state: %s", device->last_state);
}

void device_restarted(struct device *device)
{
    device->identified = false;
    device_outdate(device);
    struct point *beacon = device_beacon(device);
    if (beacon && beacon->value.present)
        point_set_missing(beacon, QUALITY_UNKNOWN, NULL);
}
