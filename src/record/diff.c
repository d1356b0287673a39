/* Compares two snapshots, and says what differs. */
#include "record/diff.h"

#include <stdlib.h>
#include <string.h>

#include "model/convert.h"
#include "model/words.h"

static void add(struct diff *diff, struct difference difference)
{
    diff->items = array_grow(diff->items, diff->count, sizeof difference);
    diff->items[diff->count++] = difference;
}

static bool is_compared(const struct saved_point *point)
{
    return point && (role_is_restorable(point->role) || point->role == ROLE_IDENTITY);
}

static const char *shown(const struct saved_point *point)
{
    return !point ? "not listed" : point->value ? point->value : point->unread;
}

/* Only a device can tell that an edited value is none of its own. */
static const char *problem_of(struct diff *diff, const struct saved_point *saved,
                              const struct point *live)
{
    struct value value = { 0 };
    struct error error;
    const bool sound = !live || value_parse(live, saved->value, &value, &error);
    value_free(&value);
    return sound ? NULL : arena_format(&diff->arena, "line %d: %s", saved->line, error.text);
}

/* Either point may be NULL. */
static void compare_points(struct diff *diff, const struct saved_device *device,
                           const struct saved_point *before, const struct saved_point *after)
{
    const struct saved_point *point = after ? after : before;
    const int values = (before && before->value) + (after && after->value);
    if (values == 0 || !is_compared(point->value ? point : before))
        return;
    struct difference difference = { DIFFERENCE_UNREAD, device,        point->name,
                                     point->label,      shown(before), shown(after) };
    if (before && after && values == 2) {
        diff->compared += point->role != ROLE_IDENTITY;
        if (saved_values_agree(before, after))
            return;
        difference.problem = problem_of(diff, before, after->live);
        if (!difference.problem)
            difference.kind =
                point->role == ROLE_IDENTITY ? DIFFERENCE_IDENTITY : DIFFERENCE_SETTING;
    }
    add(diff, difference);
}

/* A device's firmware is often one of its points too, and is then told once. */
static void compare_firmware(struct diff *diff, size_t first, const struct saved_device *before,
                             const struct saved_device *after)
{
    if (!before->firmware || !after->firmware || same_word(before->firmware, after->firmware))
        return;
    for (size_t i = first; i < diff->count; i++)
        if (same_word(diff->items[i].name, "firmware"))
            return;
    add(diff, (struct difference){ DIFFERENCE_IDENTITY, after, "firmware", "Firmware",
                                   before->firmware, after->firmware });
}

static void compare_devices(struct diff *diff, const struct saved_device *before,
                            const struct saved_device *after)
{
    const bool was_there = before && !before->unread;
    const bool is_there = after && !after->unread;
    if (was_there && !is_there)
        add(diff, (struct difference){ DIFFERENCE_MISSING, after ? after : before,
                                       .before = before->model,
                                       .after = after ? after->unread : "not listed" });
    if (is_there && !was_there)
        add(diff, (struct difference){ DIFFERENCE_ADDED, after,
                                       .before = before ? before->unread : "not listed",
                                       .after = after->model });
    if (!was_there || !is_there)
        return;
    if (!same_word(before->model, after->model)) {
        add(diff, (struct difference){ DIFFERENCE_IDENTITY, after, "model", "Model", before->model,
                                       after->model });
        return;
    }
    const size_t first = diff->count;
    for (size_t i = 0; i < before->point_count; i++)
        if (is_compared(&before->points[i]) || !before->points[i].value)
            compare_points(diff, after, &before->points[i],
                           saved_point(after, before->points[i].name));
    for (size_t i = 0; i < after->point_count; i++)
        if (is_compared(&after->points[i]) && !saved_point(before, after->points[i].name))
            compare_points(diff, after, NULL, &after->points[i]);
    compare_firmware(diff, first, before, after);
}

static bool has_one_link(const struct snapshot *snapshot)
{
    for (size_t i = 1; i < snapshot->device_count; i++)
        if (!same_word(snapshot->devices[i].link, snapshot->devices[0].link))
            return false;
    return true;
}

/* Two files of one device each are compared whatever the addresses, and two of one link each
 * whatever that was called. */
static const struct saved_device *counterpart(const struct saved_device *device,
                                              const struct snapshot *own,
                                              const struct snapshot *other)
{
    if (own->device_count == 1 && other->device_count == 1)
        return &other->devices[0];
    const bool any_link = has_one_link(own) && has_one_link(other);
    for (size_t i = 0; i < other->device_count; i++)
        if (other->devices[i].address == device->address &&
            (any_link || same_word(other->devices[i].link, device->link)))
            return &other->devices[i];
    return NULL;
}

struct diff *diff_new(const struct snapshot *before, const struct snapshot *after)
{
    struct diff *diff = allocate(sizeof *diff);
    const bool paired = after->device_count > 0 && after->devices[0].original;
    for (size_t i = 0; !paired && i < before->device_count; i++)
        compare_devices(diff, &before->devices[i], counterpart(&before->devices[i], before, after));
    for (size_t i = 0; i < after->device_count; i++) {
        const struct saved_device *device = &after->devices[i];
        if (paired || !counterpart(device, after, before))
            compare_devices(diff, device->original, device);
    }
    return diff;
}

void diff_free(struct diff *diff)
{
    if (!diff)
        return;
    free(diff->items);
    arena_free(&diff->arena);
    free(diff);
}

void text_add_label_and_name(struct text *text, const char *label, const char *name)
{
    text_add(text, label);
    if (!same_word(label, name))
        text_addf(text, " (%s)", name);
}

void text_add_difference(struct text *text, const struct difference *difference)
{
    text_addf(text, "%s  ", difference->device->title);
    if (difference->kind == DIFFERENCE_MISSING) {
        text_addf(text, "%s is missing: %s", difference->before, difference->after);
    } else if (difference->kind == DIFFERENCE_ADDED) {
        text_addf(text, "%s is new", difference->after);
    } else {
        text_add_label_and_name(text, difference->label, difference->name);
        text_addf(text, ": %s \u2192 %s%s", difference->before, difference->after,
                  difference->kind == DIFFERENCE_UNREAD ? " (cannot be compared)" : "");
        if (difference->problem)
            text_addf(text, "; %s", difference->problem);
    }
}

void text_add_diff_summary(struct text *text, const struct diff *diff)
{
    size_t unread = 0;
    for (size_t i = 0; i < diff->count; i++)
        unread += diff->items[i].kind == DIFFERENCE_UNREAD;
    if (diff->count > unread) {
        text_add_count(text, diff->count - unread, "difference");
    } else {
        text_add(text, "No differences in ");
        text_add_count(text, diff->compared, "setting");
    }
    if (unread > 0)
        text_addf(text, "; %zu could not be compared", unread);
}
