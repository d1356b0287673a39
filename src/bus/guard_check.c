/* The rules on a value that is to be written, and what a raw address inherits from the profile. */
#include <string.h>

#include "bus/passage.h"

bool check_writable(const struct point *point, bool by_steps, struct error *error)
{
    const struct point_spec *spec = point->spec;
    const struct point_spec *refused = profile_refusal(point->device->profile, &spec->location);
    if (refused)
        return fail(error, "busdeck neither reads nor writes %s: %s", spec->name, refused->refusal);
    if (spec->writable || (by_steps && spec->steps_natively))
        return true;
    if (spec->steps_natively)
        return fail(error, "%s cannot be written, only stepped: use inc and dec (+ and -)",
                    spec->name);
    return fail(error, "%s is read-only", spec->name);
}

/* Whether the bits written through one are, in the same order, the bits of the other. */
static bool same_bits(const struct point_spec *a, const struct point_spec *b)
{
    return locations_overlap(&a->location, &b->location) &&
           a->location.address == b->location.address && a->location.count == b->location.count &&
           a->order == b->order && a->type != TYPE_TEXT && b->type != TYPE_TEXT &&
           a->field_bits == 0;
}

struct point *named_twin(const struct point *point)
{
    const struct point_list *points = &point->device->points;
    struct point *twin = NULL;
    for (size_t i = 0; point->spec->raw && i < points->count; i++) {
        const struct point_spec *spec = points->items[i]->spec;
        const bool better = !twin || (!twin->spec->writable && spec->writable);
        if (!spec->raw && spec->field_bits == 0 && same_bits(point->spec, spec) && better)
            twin = points->items[i];
    }
    return twin;
}

static uint64_t wire_of(const struct write *write)
{
    return spec_pack(write->point->spec, write->wanted.raw, 0);
}

static bool seen_through(const struct write *write, const struct point_spec *spec,
                         struct value *value, struct error *error)
{
    const uint64_t wire = wire_of(write);
    *value = (struct value){ .present = true };
    if (spec_unpack(spec, wire, &value->raw) && spec_pack(spec, value->raw, wire) == wire)
        return true;
    return fail(error, "%s is %s, which cannot hold that value", write->point->spec->name,
                spec->name);
}

static bool is_restricted(const struct point_spec *spec)
{
    return !spec->writable || spec->danger || spec->has_min || spec->has_max ||
           spec->kind == KIND_CHOICE || spec->kind == KIND_SWITCH || spec->follow != FOLLOW_NONE;
}

/* A value outside the range may go back where it was read. */
static bool check_range(struct change *change, const struct point *point, const struct value *value,
                        struct error *error)
{
    struct error problem;
    if (value_check(point, value, &problem))
        return true;
    if (!change->restores && !value_equal(value, &point->first))
        return fail(error, "%s", problem.text);
    change_warn(change, "%s. It goes back because it was read from the device", problem.text);
    return true;
}

static bool inherit_from(struct change *change, const struct write *write,
                         const struct point *other, struct error *error)
{
    const struct point_spec *spec = other->spec;
    const char *name = write->point->spec->name;
    struct value value;
    if (!same_bits(write->point->spec, spec) || spec->follow != FOLLOW_NONE) {
        if (is_restricted(spec))
            return fail(error, "%s overlaps %s, whose rules cannot be checked that way; %s", name,
                        spec->name, spec->writable ? "write it by its name" : "it is read-only");
        return true;
    }
    if (!seen_through(write, spec, &value, error) || !check_range(change, other, &value, error))
        return false;
    if (spec->danger)
        change_endanger(change, "%s", spec->danger);
    return true;
}

static bool inherit_from_points(struct change *change, const struct write *write,
                                const struct point_spec *raw, struct error *error)
{
    const struct point_list *points = &change->device->points;
    const struct point *read_only = NULL;
    bool writable = false;
    for (size_t i = 0; i < points->count; i++) {
        const struct point *other = points->items[i];
        if (other->spec->raw || !locations_overlap(&raw->location, &other->spec->location))
            continue;
        writable |= other->spec->writable;
        read_only = other;
        if (other != write->point && !inherit_from(change, write, other, error))
            return false;
    }
    if (read_only && !writable && !change_uses_steps(change))
        return fail(error, "%s holds %s, which is read-only", raw->name, read_only->spec->name);
    return true;
}

static bool is_action_value(const struct write *write, const struct action *action)
{
    const struct point_spec *target = action->recipe.target;
    return same_bits(write->point->spec, target) &&
           wire_of(write) == spec_pack(target, action->recipe.value, 0);
}

/* A raw write of an action's value is that action. Any other value there is a guess. */
static bool inherit_from_actions(struct change *change, const struct write *write,
                                 struct error *error)
{
    const struct profile *profile = change->device->profile;
    const struct point_spec *spec = write->point->spec;
    struct text names = { 0 };
    for (size_t i = 0; profile && i < profile->action_count; i++) {
        const struct action *action = profile->actions[i];
        if (!locations_overlap(&spec->location, &action->recipe.target->location))
            continue;
        const bool matches = is_action_value(write, action);
        if (action->danger && (matches || !same_bits(spec, action->recipe.target)))
            change_endanger(change, "%s", action->danger);
        if (matches && spec->raw && change->kind == CHANGE_WRITE && change->write_count == 1) {
            change->kind = CHANGE_ACTION;
            change->action = action;
            text_free(&names);
            return true;
        }
        text_separate(&names, ", ");
        text_addf(&names, "%s (%llu)", action->name, (unsigned long long)action->recipe.value);
    }
    const bool allowed = !spec->raw || names.length == 0;
    if (!allowed)
        fail(error, "%s takes only these commands, each given alone: %s", spec->name,
             text_str(&names));
    text_free(&names);
    return allowed;
}

static bool become_twin(struct write *write, struct point *twin, bool by_steps, struct error *error)
{
    struct value value;
    struct error cause;
    if (!check_writable(twin, by_steps, &cause))
        return fail(error, "%s is %s, and %s", write->point->spec->name, twin->spec->name,
                    cause.text);
    if (!seen_through(write, twin->spec, &value, error))
        return false;
    write->typed_as = write->point;
    write->point = twin;
    write->wanted = value;
    return true;
}

bool check_write(struct change *change, struct write *write, struct error *error)
{
    struct point *twin = named_twin(write->point);
    if (twin && !twin->spec->writable && inherit_from_actions(change, write, NULL) &&
        change->kind == CHANGE_ACTION)
        return true;
    if ((twin && !become_twin(write, twin, change->restores, error)) ||
        !inherit_from_actions(change, write, error))
        return false;
    if (change->kind == CHANGE_ACTION)
        return true;
    const struct point *raw = write->typed_as ? write->typed_as : write->point;
    if (!check_range(change, write->point, &write->wanted, error) ||
        (raw->spec->raw && !inherit_from_points(change, write, raw->spec, error)))
        return false;
    if (write->point->spec->danger)
        change_endanger(change, "%s", write->point->spec->danger);
    return true;
}

static bool switch_value(const struct point *point, bool on, struct value *value,
                         struct error *error)
{
    const struct point_spec *spec = point->spec;
    const struct choice *choice = spec_choice_named(spec, on ? "on" : "off");
    if (!choice)
        choice = spec_choice_named(spec, on ? "enabled" : "disabled");
    if (!choice)
        return fail(error, "%s has no on and off, so it cannot be enabled or disabled", spec->name);
    *value = (struct value){ .present = true, .raw = (uint64_t)choice->value };
    return true;
}

/* The device chooses the size of its own step, so only the direction can be checked. */
static bool has_room(const struct write *write, bool up, struct error *error)
{
    const struct point_spec *spec = write->point->spec;
    struct decimal number;
    if (spec->kind != KIND_NUMBER || !value_number(write->point, &write->old, &number))
        return true;
    struct decimal step = spec->step;
    if (decimal_is_zero(step))
        step = spec->scale;
    step.negative = !up;
    number = decimal_add(number, step);
    if (up ? !spec->has_max || decimal_compare(number, spec->max) <= 0
           : !spec->has_min || decimal_compare(number, spec->min) >= 0)
        return true;
    struct text range = { 0 };
    text_add_range(&range, write->point);
    fail(error, "a step %s would take %s out of its range, %s", up ? "up" : "down", spec->name,
         text_str(&range));
    text_free(&range);
    return false;
}

bool check_step(struct change *change, struct error *error)
{
    struct write *write = &change->writes[0];
    const bool up = change->step == STEP_UP || change->step == STEP_ENABLE;
    const bool switches = change->step == STEP_ENABLE || change->step == STEP_DISABLE;
    if (change_uses_steps(change))
        return switches || has_room(write, up, error);
    value_free(&write->wanted);
    return (switches ? switch_value(write->point, up, &write->wanted, error)
                     : value_step(write->point, &write->old, up ? 1 : -1, &write->wanted, error)) &&
           check_write(change, write, error);
}
