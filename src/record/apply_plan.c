/* Finds what apply has to write: the settings that differ, in a safe order. */
#include "model/driver.h"
#include "record/apply_work.h"

PRINTF_LIKE(3)
static void remark(struct apply *apply, const struct saved_device *device, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_addf(&apply->remarks, "%s  ", device->title);
    text_addv(&apply->remarks, format, arguments);
    text_add(&apply->remarks, "\n");
    va_end(arguments);
}

static bool refuse_entry(struct apply *apply, const struct saved_point *saved, const char *cause)
{
    apply->outcome = OUTCOME_INVALID;
    return fail(&apply->message, "%s:%d: %s. Nothing was written", apply->work->saved->source,
                saved->line, cause);
}

static bool refuse_name(struct apply *apply, const struct saved_device *live,
                        const struct saved_point *saved)
{
    struct nearest nearest = { .typed = saved->name };
    struct error cause;
    for (size_t i = 0; i < live->point_count; i++)
        nearest_offer(&nearest, live->points[i].name);
    fail(&cause, "%s has no setting '%s'; remove the line", live->title, saved->name);
    if (nearest.best)
        fail(&cause, "%s, or correct it: the nearest is '%s'", cause.text, nearest.best);
    return refuse_entry(apply, saved, cause.text);
}

static enum apply_rank rank_of(const struct saved_point *now)
{
    const struct point_list *points = &now->live->device->points;
    if (now->role == ROLE_LINE)
        return now->live->spec->follow == FOLLOW_ADDRESS ? RANK_ADDRESS : RANK_LINE;
    for (size_t i = 0; i < points->count; i++)
        if (point_exponent_source(points->items[i]) == now->live)
            return RANK_SCALE;
    return RANK_SETTING;
}

/* Its number will move with the power of ten, whatever it is now. */
static bool is_rescaled(const struct saved_device *live, const struct point *point)
{
    const char *source = point->spec->exponent_from;
    const struct saved_point *saved = source ? saved_point(live->original, source) : NULL;
    const struct saved_point *now = source ? saved_point(live, source) : NULL;
    return saved && now && saved->value && now->role == ROLE_SETTING &&
           !saved_values_agree(saved, now);
}

static bool seems_the_same_unit(const struct saved_device *live)
{
    for (size_t i = 0; i < live->point_count; i++) {
        const struct saved_point *now = &live->points[i];
        const struct saved_point *saved =
            now->role == ROLE_IDENTITY ? saved_point(live->original, now->name) : NULL;
        if (saved && saved->value && !saved_values_agree(saved, now))
            return false;
    }
    return live->address == live->original->address;
}

bool apply_step_value(const struct apply_step *step, struct value *value, struct error *error)
{
    return value_parse(step->point, step->wanted, value, error) &&
           (step->beyond_range || value_check(step->point, value, error));
}

static bool add_step(struct apply *apply, const struct saved_device *live,
                     const struct saved_point *saved, const struct saved_point *now)
{
    const struct apply_step step = {
        .point = now->live,
        .old = arena_format(&apply->work->arena, "%s", now->value),
        .wanted = saved->value,
        .rank = (int)rank_of(now),
        .beyond_range = saved->beyond_range && seems_the_same_unit(live),
    };
    struct value value = { 0 };
    struct error cause;
    const bool sound = is_rescaled(live, now->live) || apply_step_value(&step, &value, &cause);
    value_free(&value);
    if (!sound)
        return refuse_entry(apply, saved, cause.text);
    apply->steps = array_grow(apply->steps, apply->step_count, sizeof step);
    apply->steps[apply->step_count++] = step;
    return true;
}

/* The device's profile says what a point is, never the file. */
static bool plan_point(struct apply *apply, const struct saved_device *live,
                       const struct saved_point *saved)
{
    const struct point *point = device_point(live->live, saved->name);
    const struct saved_point *now = saved_point(live, saved->name);
    if (!point)
        return refuse_name(apply, live, saved);
    if (saved_point(live->original, point->spec->name) != saved)
        return refuse_entry(apply, saved, "this setting is given twice; remove one");
    if (!role_is_restorable(now ? now->role : point->spec->role)) {
        remark(apply, live, "%s is left alone: it is no setting", saved->name);
    } else if (now && saved_values_agree(saved, now) && !is_rescaled(live, point)) {
        return true;
    } else if ((now ? now->role : point->spec->role) == ROLE_LINE && !apply->work->with_line) {
        if (now && now->value)
            remark(apply, live, "%s stays %s, not %s: line settings go only on request", now->label,
                   now->value, saved->value);
    } else if (!now || !now->value) {
        apply->work->stuck++;
        remark(apply, live, "%s is left alone: it cannot be read here (%s)", saved->name,
               now ? now->unread : "this unit lacks it");
    } else if (!point->spec->writable && !point->spec->steps_natively) {
        apply->work->stuck++;
        remark(apply, live, "%s stays %s, not %s: it cannot be changed over the bus", now->label,
               now->value, saved->value);
    } else {
        return add_step(apply, live, saved, now);
    }
    return true;
}

static bool has_settings(const struct saved_device *device)
{
    for (size_t i = 0; i < device->point_count; i++)
        if (role_is_restorable(device->points[i].role) && device->points[i].value)
            return true;
    return false;
}

static bool check_device(struct apply *apply, const struct saved_device *live)
{
    const struct saved_device *saved = live->original;
    if (live->unread) {
        apply->outcome = OUTCOME_NO_ANSWER;
        return fail(&apply->message,
                    "%s cannot be read: %s. Check its address and line settings; to restore "
                    "another device alone, give its address",
                    live->title, live->unread);
    }
    if (!same_word(saved->model, live->model)) {
        apply->outcome = OUTCOME_INVALID;
        return fail(&apply->message,
                    "%s is a different model: %s, where the snapshot has %s. Check the address "
                    "and the file%s",
                    live->title, live->model, saved->model,
                    live->profile ? "" : "; if it is that model after all, name its profile");
    }
    const struct point *sign = other_model_sign(live->live, saved);
    if (sign) {
        const struct saved_point *now = saved_point(live, sign->spec->name);
        apply->outcome = OUTCOME_INVALID;
        return fail(&apply->message,
                    "%s is a different model: its %s is %s, where the snapshot has %s. Check the "
                    "address and the file",
                    live->title, sign->spec->name, now && now->value ? now->value : "another",
                    saved_point(saved, sign->spec->name)->value);
    }
    if (saved->firmware && live->firmware && !same_word(saved->firmware, live->firmware))
        remark(apply, live, "has firmware %s; the snapshot was taken with %s", live->firmware,
               saved->firmware);
    return true;
}

static bool plan_device(struct apply *apply, const struct saved_device *live)
{
    const struct saved_device *saved = live->original;
    const size_t first = apply->step_count;
    if (!has_settings(saved)) {
        remark(apply, live, "the snapshot has no settings of this device");
        return true;
    }
    if (!check_device(apply, live))
        return false;
    size_t unsaved = 0;
    for (size_t i = 0; i < saved->point_count; i++) {
        const struct saved_point *point = &saved->points[i];
        const struct saved_point *now = point->value ? NULL : saved_point(live, point->name);
        unsaved += now && now->value && now->role == ROLE_SETTING;
        if (role_is_restorable(point->role) && point->value && !plan_point(apply, live, point))
            return false;
    }
    if (unsaved > 0)
        remark(apply, live, "the snapshot has no value for %zu of its settings", unsaved);
    const struct device *device = live->live;
    if (apply->step_count > first && !device->model && !device->profile_chosen &&
        !seems_the_same_unit(live))
        apply->steps[first].danger = arena_format(
            &apply->work->arena,
            "%s does not say what model it is, and is not the unit of the snapshot. If it is no "
            "%s, these writes may mean anything to it.",
            live->title, saved->model);
    return true;
}

void apply_sort_steps(struct apply *apply)
{
    for (size_t i = 1; i < apply->step_count; i++) {
        const struct apply_step step = apply->steps[i];
        size_t at = i;
        for (; at > 0 && apply->steps[at - 1].rank > step.rank; at--)
            apply->steps[at] = apply->steps[at - 1];
        apply->steps[at] = step;
    }
}

bool apply_find_steps(struct apply *apply)
{
    const struct snapshot *now = apply->work->survey->snapshot;
    for (size_t i = 0; i < now->device_count; i++) {
        if (!plan_device(apply, &now->devices[i])) {
            apply->step_count = 0;
            return false;
        }
    }
    apply_sort_steps(apply);
    return true;
}

void text_add_unrestored(struct text *text, const struct apply *apply)
{
    const struct snapshot *snapshot = apply->work->survey->snapshot;
    for (size_t i = 0; i < snapshot->device_count; i++) {
        const struct saved_device *live = &snapshot->devices[i];
        if (live->unread && has_settings(live->original)) {
            text_separate(text, ", ");
            text_addf(text, "%s (%s)", live->title, live->unread);
        }
        for (size_t j = 0; j < live->point_count; j++) {
            const struct saved_point *now = &live->points[j];
            const bool ours =
                now->role == ROLE_SETTING || (now->role == ROLE_LINE && apply->work->with_line);
            const struct saved_point *saved = ours ? saved_point(live->original, now->name) : NULL;
            if (!saved || !saved->value || !role_is_restorable(saved->role) ||
                saved_values_agree(saved, now))
                continue;
            text_separate(text, ", ");
            text_addf(text, "%s %s", live->title, now->name);
        }
    }
}
