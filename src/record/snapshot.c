/* A snapshot in memory: taking a device's values down as words, and finding them again. */
#include "record/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

static const char *keep(struct snapshot *snapshot, const char *string)
{
    return string ? arena_format(&snapshot->arena, "%s", string) : NULL;
}

static const char *keep_text(struct snapshot *snapshot, struct text *text)
{
    const char *kept = keep(snapshot, text_str(text));
    text_free(text);
    return kept;
}

struct snapshot *snapshot_new(const struct site *site)
{
    struct snapshot *snapshot = allocate(sizeof *snapshot);
    struct text time = { 0 };
    text_add_iso_time(&time, site->clock->wall);
    snapshot->source = "the bus";
    snapshot->site = keep(snapshot, site->name);
    snapshot->time = keep_text(snapshot, &time);
    return snapshot;
}

void snapshot_free(struct snapshot *snapshot)
{
    if (!snapshot)
        return;
    for (size_t i = 0; i < snapshot->device_count; i++)
        free(snapshot->devices[i].points);
    free(snapshot->devices);
    free(snapshot->links);
    arena_free(&snapshot->arena);
    free(snapshot);
}

struct saved_device *snapshot_grow(struct snapshot *snapshot)
{
    snapshot->devices =
        array_grow(snapshot->devices, snapshot->device_count, sizeof *snapshot->devices);
    return &snapshot->devices[snapshot->device_count++];
}

struct saved_point *saved_device_grow(struct saved_device *device)
{
    device->points = array_grow(device->points, device->point_count, sizeof *device->points);
    return &device->points[device->point_count++];
}

bool role_is_restorable(enum point_role role)
{
    return role == ROLE_SETTING || role == ROLE_LINE;
}

/* Nobody has said what a raw register means, so it is never taken for a setting. */
static enum point_role role_of(const struct point_spec *spec)
{
    if (spec->raw)
        return ROLE_MEASUREMENT;
    return spec->follow != FOLLOW_NONE ? ROLE_LINE : spec->role;
}

bool words_mean(const struct point *point, const char *typed, const struct value *value)
{
    struct value parsed;
    const bool same = value_parse(point, typed, &parsed, NULL) && value_equal(&parsed, value);
    value_free(&parsed);
    return same;
}

/* Two codes may share one label; a setting then needs its code to come back the same. */
static void add_exact_value(struct text *text, const struct point *point)
{
    const struct value *value = &point->value;
    struct decimal number;
    text_add_quantity(text, point, value);
    if (!role_is_restorable(point->spec->role) || words_mean(point, text_str(text), value) ||
        !value_number(point, value, &number))
        return;
    text_clear(text);
    text_add(text, "code ");
    text_add_decimal(text, number);
}

static void add_reason(struct text *text, const struct point *point)
{
    const enum quality quality = point->quality;
    if (!point->spec->readable)
        text_add(text, "it can only be written");
    else if (quality == QUALITY_STALE || quality == QUALITY_NO_ANSWER)
        text_add(text, "no answer");
    else if (quality == QUALITY_UNSUPPORTED || quality == QUALITY_NOT_APPLICABLE)
        text_add_reading(text, point);
    else if (point->remark)
        text_add(text, point->remark);
    else
        text_add(text, quality == QUALITY_REFUSED ? "refused" : "not heard");
}

static void add_point(struct snapshot *snapshot, struct saved_device *device, struct point *point)
{
    struct saved_point *saved = saved_device_grow(device);
    struct text text = { 0 };
    struct decimal scale;
    saved->name = keep(snapshot, point->spec->name);
    saved->label = keep(snapshot, point->spec->label);
    saved->role = role_of(point->spec);
    saved->is_text = point->spec->kind == KIND_TEXT;
    saved->live = point;
    if (point->quality == QUALITY_GOOD && point->value.present && point_scale(point, &scale)) {
        add_exact_value(&text, point);
        saved->value = keep_text(snapshot, &text);
        saved->alarm = point->alarm;
        saved->beyond_range =
            role_is_restorable(saved->role) && !value_check(point, &point->value, NULL);
    } else {
        add_reason(&text, point);
        saved->inapplicable = point->quality == QUALITY_NOT_APPLICABLE;
        saved->unread = keep_text(snapshot, &text);
    }
}

/* The snapshot may be opened from another folder than it was taken in. */
static const char *keep_profile(struct snapshot *snapshot, const struct profile *profile)
{
    if (!profile)
        return NULL;
    char *path = is_profile_path(profile->id) ? realpath(profile->id, NULL) : NULL;
    const char *kept = keep(snapshot, path ? path : profile->id);
    free(path);
    return kept;
}

struct saved_device *snapshot_add(struct snapshot *snapshot, struct device *device,
                                  const struct point_list *points, const char *unread)
{
    struct saved_device *saved = snapshot_grow(snapshot);
    struct text title = { 0 };
    text_add_device(&title, device);
    *saved = (struct saved_device){
        .title = keep_text(snapshot, &title),
        .link = keep(snapshot, device->link->name),
        .protocol = device->link->driver->name,
        .address = device->address,
        .name = keep(snapshot, device->name),
        .model = keep(snapshot, device_model(device)),
        .firmware = keep(snapshot, device->firmware),
        .profile = keep_profile(snapshot, device->profile),
        .unread = keep(snapshot, unread),
        .live = device,
    };
    for (size_t i = 0; !unread && i < points->count; i++)
        if (!points->items[i]->retired && !points->items[i]->hidden)
            add_point(snapshot, saved, points->items[i]);
    return saved;
}

const struct saved_point *saved_point(const struct saved_device *device, const char *name)
{
    for (size_t i = 0; i < device->point_count; i++)
        if (strcmp(device->points[i].name, name) == 0)
            return &device->points[i];
    for (size_t i = 0; i < device->point_count; i++)
        if (same_word(device->points[i].name, name))
            return &device->points[i];
    return NULL;
}

/* Letter case matters in a unit, and only there: mW is not MW. */
static bool same_spelling(const char *a, const char *b)
{
    struct decimal numbers[2];
    const char *units[2];
    if (!decimal_parse(a, &numbers[0], &units[0], NULL) ||
        !decimal_parse(b, &numbers[1], &units[1], NULL))
        return same_word(a, b);
    units[0] += strspn(units[0], " ");
    units[1] += strspn(units[1], " ");
    return decimal_compare(numbers[0], numbers[1]) == 0 &&
           (!*units[0] || !*units[1] || strcmp(units[0], units[1]) == 0);
}

bool saved_values_agree(const struct saved_point *a, const struct saved_point *b)
{
    if (!a->value || !b->value)
        return false;
    if (strcmp(a->value, b->value) == 0)
        return true;
    const struct point *point = b->live ? b->live : a->live;
    if (!point && (a->is_text || b->is_text))
        return false;
    if (!point)
        return same_spelling(a->value, b->value);
    struct value value;
    const bool same =
        value_parse(point, a->value, &value, NULL) && words_mean(point, b->value, &value);
    value_free(&value);
    return same;
}

void text_add_count(struct text *text, size_t count, const char *noun)
{
    text_addf(text, "%zu %s%s", count, noun, count == 1 ? "" : "s");
}

void text_add_snapshot_summary(struct text *text, const struct snapshot *snapshot)
{
    size_t silent = 0;
    size_t settings = 0;
    size_t others = 0;
    size_t unread = 0;
    for (size_t i = 0; i < snapshot->device_count; i++) {
        const struct saved_device *device = &snapshot->devices[i];
        silent += device->unread != NULL;
        for (size_t j = 0; j < device->point_count; j++) {
            const struct saved_point *point = &device->points[j];
            unread += !point->value && !point->inapplicable;
            settings += point->value && role_is_restorable(point->role);
            others += point->value && !role_is_restorable(point->role);
        }
    }
    text_add_count(text, snapshot->device_count - silent, "device");
    text_add(text, ", ");
    text_add_count(text, settings, "setting");
    text_add(text, ", ");
    text_add_count(text, others, "other value");
    if (silent + unread == 0)
        return;
    text_add(text, "; ");
    if (silent > 0)
        text_add_count(text, silent, "device");
    text_add(text, silent > 0 && unread > 0 ? " and " : "");
    if (unread > 0)
        text_add_count(text, unread, "value");
    text_add(text, " could not be read");
}
