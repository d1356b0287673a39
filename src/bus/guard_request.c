/* Makes a change out of what the user typed, refusing what is wrong before a byte is sent. */
#include <stdlib.h>
#include <string.h>

#include "bus/passage.h"
#include "model/files.h"

enum { LARGEST_FILE = 4 << 20 };

static struct change *change_new(enum change_kind kind, struct device *device)
{
    struct change *change = allocate(sizeof *change);
    change->kind = kind;
    change->device = device;
    change->passage = allocate(sizeof *change->passage);
    change->passage->change = change;
    return change;
}

static void write_free(struct write *write)
{
    value_free(&write->old);
    value_free(&write->wanted);
    value_free(&write->now);
    free(write->message);
    free(write->typed);
}

void change_destroy(struct change *change)
{
    for (size_t i = 0; i < change->write_count; i++)
        write_free(&change->writes[i]);
    for (size_t i = 0; i < ACTION_ARGUMENTS; i++)
        free(change->arguments[i].text);
    text_free(&change->warnings);
    text_free(&change->danger);
    text_free(&change->frames);
    free(change->writes);
    free(change->file);
    free(change->passage);
    free(change);
}

static struct change *kept_if(bool valid, struct change *change)
{
    if (valid)
        return change;
    change_destroy(change);
    return NULL;
}

static struct write *add_write(struct change *change, struct point *point)
{
    change->writes = array_grow(change->writes, change->write_count, sizeof *change->writes);
    struct write *write = &change->writes[change->write_count++];
    *write = (struct write){ .point = point };
    return write;
}

bool change_uses_steps(const struct change *change)
{
    const struct point_spec *spec = change->writes[0].point->spec;
    return spec->steps_natively && (change->kind == CHANGE_STEP || !spec->writable);
}

static bool is_named_once(const struct change *change, const struct write *write,
                          struct error *error)
{
    for (const struct write *other = change->writes; other != write; other++)
        if (other->point == write->point)
            return fail(error, "%s is given twice", write->point->spec->name);
    return true;
}

bool change_add_write(struct change *change, struct point *point, const char *typed,
                      struct error *error)
{
    if (change->kind != CHANGE_WRITE)
        return fail(error, "%s is the action '%s', which must be given alone",
                    change->writes[0].point->spec->name, change->action->name);
    if (!check_writable(point, false, error))
        return false;
    struct write *write = add_write(change, point);
    if (point->spec->exponent_from)
        write->typed = duplicate(typed);
    const struct point *source = point_exponent_source(point);
    const bool must_wait = source && !source->value.present;
    if ((must_wait ||
         (value_parse(point, typed, &write->wanted, error) && check_write(change, write, error))) &&
        is_named_once(change, write, error))
        return true;
    write_free(write);
    change->write_count--;
    return false;
}

struct change *change_write(struct point *point, const char *typed, struct error *error)
{
    struct change *change = change_new(CHANGE_WRITE, point->device);
    return kept_if(change_add_write(change, point, typed, error), change);
}

struct change *change_restore(struct point *point, const struct value *value, const char *origin,
                              struct error *error)
{
    struct change *change = change_new(CHANGE_WRITE, point->device);
    struct write *write = add_write(change, point);
    change->restores = true;
    change->origin = origin;
    write->wanted = value_copy(value);
    return kept_if(check_writable(point, true, error) && check_write(change, write, error), change);
}

struct change *change_step(struct point *point, enum step_kind step, struct error *error)
{
    struct change *change = change_new(CHANGE_STEP, point->device);
    struct point *twin = named_twin(point);
    struct write *write = add_write(change, twin ? twin : point);
    write->typed_as = twin ? point : NULL;
    change->step = step;
    if (write->point->spec->danger)
        change_endanger(change, "%s", write->point->spec->danger);
    return kept_if(check_writable(write->point, true, error), change);
}

struct change *change_duty(struct device *device, const struct action *action)
{
    struct change *change = change_new(CHANGE_ACTION, device);
    change->action = action;
    change->origin = "duty";
    if (action->danger)
        change_endanger(change, "%s", action->danger);
    return change;
}

static bool parse_argument(struct change *change, size_t index, struct error *error)
{
    const struct argument_spec *spec = &change->action->arguments[index];
    struct argument *argument = &change->arguments[index];
    if (spec->kind == ARGUMENT_INTEGER &&
        (!parse_integer(argument->text, &argument->number) || argument->number < spec->min ||
         argument->number > spec->max))
        return fail(error, "%s must be a whole number from %lld to %lld, not '%s'", spec->name,
                    (long long)spec->min, (long long)spec->max, argument->text);
    if (spec->kind == ARGUMENT_CHOICE &&
        (argument->number = word_index(spec->choices, argument->text)) < 0)
        return fail(error, "%s must be one of %s, not '%s'", spec->name, spec->choices,
                    argument->text);
    if (spec->kind == ARGUMENT_FILE)
        change->file = file_read(argument->text, LARGEST_FILE, &change->file_size, error);
    return spec->kind != ARGUMENT_FILE || change->file;
}

static bool take_arguments(struct change *change, const char *const *words, size_t count,
                           struct error *error)
{
    const struct action *action = change->action;
    size_t taken = 0;
    for (size_t i = 0; i < ACTION_ARGUMENTS && action->arguments[i].name; i++) {
        const struct argument_spec *spec = &action->arguments[i];
        if (taken == count && spec->optional)
            break;
        if (taken == count)
            return fail(error, "'%s' needs %s", action->name, spec->name);
        struct text text = { 0 };
        do {
            text_separate(&text, " ");
            text_add(&text, words[taken++]);
        } while (spec->rest && taken < count);
        change->arguments[i].text = duplicate(text_str(&text));
        text_free(&text);
        if (!parse_argument(change, i, error))
            return false;
    }
    if (taken < count)
        return fail(error, "'%s' is one word too many for '%s'", words[taken], action->name);
    return true;
}

static struct change *named_step(struct device *device, enum step_kind step, const char *name,
                                 const char *const *words, size_t count, struct error *error)
{
    struct point_list points = { 0 };
    struct change *change = NULL;
    const bool resolved = count != 1 || device_resolve(device, words[0], &points, error);
    if (resolved && points.count == 1)
        change = change_step(points.items[0], step, error);
    else if (resolved)
        fail(error, "'%s' needs the name of one point", name);
    point_list_free(&points);
    return change;
}

static void name_the_actions(const struct device *device, const char *typed, struct error *error)
{
    struct text known = { 0 };
    const struct action *action;
    for (size_t i = 0; (action = device_action_at(device, i)); i++)
        text_addf(&known, "%s, ", action->name);
    fail(error, "%s has no action '%s'; it has %s" STEP_NAMES "%s", device_model(device), typed,
         text_str(&known), device->profile ? "" : ". Others come with a profile (--profile)");
    text_free(&known);
}

struct change *change_action(struct device *device, const char *name, const char *const *words,
                             size_t word_count, struct error *error)
{
    const struct action *action = device_action(device, name);
    const int step = word_index(STEP_NAMES, name);
    if (!action && step >= 0)
        return named_step(device, (enum step_kind)step, name, words, word_count, error);
    if (!action) {
        name_the_actions(device, name, error);
        return NULL;
    }
    struct change *change = change_duty(device, action);
    change->origin = NULL;
    return kept_if(take_arguments(change, words, word_count, error) &&
                       (!action->check || action->check(change, error)),
                   change);
}
