/* Finds the write to take back, and makes sure that the device still holds what it left. */
#include "record/undo.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

struct undo_work {
    struct bus *bus;
    struct device *device;
    struct point *point;
    char *id, *model, *name, *old, *left; /* left: what the write left in the device */
    struct change *change;
    struct job *job;
    work_done *done;
    void *context;
};

static bool left_no_trace(const struct logged_change *change)
{
    const char *left = change->now ? change->now : change->wanted;
    if (word_index("not-sent, dry-run", change->outcome) >= 0)
        return true;
    if (same_word(change->outcome, outcome_name(OUTCOME_REFUSED)) && !change->now)
        return true;
    return change->old && left && strcmp(change->old, left) == 0;
}

const struct logged_change *undo_candidate(const struct logbook *logbook, const struct link *link,
                                           int address, size_t below)
{
    for (size_t i = logbook->count; i-- > 0;) {
        const struct logged_change *change = &logbook->changes[i];
        const bool by_user = !logged_from(change, "undo") && !logged_from(change, "duty") &&
                             !logged_from(change, "quit");
        if (change->number < below && by_user && !change->undone && !left_no_trace(change) &&
            (address < 0 || change->address_after == address) && (!link || logged_on(change, link)))
            return change;
    }
    return NULL;
}

struct link *undo_link(const struct site *site, const struct logged_change *logged)
{
    struct link *named = site_link(site, logged->link);
    if (named && logged_on(logged, named))
        return named;
    for (size_t i = 0; i < site->link_count; i++)
        if (logged_on(logged, site->links[i]))
            return site->links[i];
    return NULL;
}

void undo_free(struct undo *undo)
{
    if (!undo)
        return;
    struct undo_work *work = undo->work;
    work_drop_job(work->job);
    change_free(work->change);
    change_free(undo->change);
    free(work->id);
    free(work->model);
    free(work->name);
    free(work->old);
    free(work->left);
    free(work);
    free(undo);
}

/* The message is set already. */
static void finish(struct undo *undo, enum outcome outcome)
{
    undo->outcome = outcome;
    undo->work->done(undo->work->context);
}

static enum outcome judge(struct undo *undo, const struct value *now)
{
    const struct undo_work *work = undo->work;
    const char *label = work->point->spec->label;
    if (!now->present) {
        fail(&undo->message,
             "%s cannot be read, so nothing tells whether it has changed since; "
             "write %s if that is what it should be",
             label, work->old);
        return OUTCOME_INVALID;
    }
    if (words_mean(work->point, work->left, now))
        return OUTCOME_PENDING;
    struct text shown = { 0 };
    text_add_quantity(&shown, work->point, now);
    if (words_mean(work->point, work->old, now))
        fail(&undo->message, "%s is back at %s already", label, text_str(&shown));
    else
        fail(&undo->message,
             "%s has changed since: it is %s, not %s. Write %s if that is what it "
             "should be",
             label, text_str(&shown), work->left, work->old);
    text_free(&shown);
    return OUTCOME_DIFFERS;
}

static void after_preparing(void *context, struct change *change)
{
    struct undo *undo = context;
    const struct value *now = &change->writes[0].old;
    enum outcome outcome = change->outcome;
    undo->message = change->message;
    if (outcome == OUTCOME_PENDING)
        outcome = judge(undo, now);
    if (outcome == OUTCOME_PENDING) {
        undo->change = change;
        undo->work->change = NULL;
    }
    finish(undo, outcome);
}

static void finish_unanswered(struct undo *undo, const struct job *job)
{
    struct text title = { 0 };
    text_add_device(&title, undo->work->device);
    fail(&undo->message, "%s cannot be read: %s", text_str(&title),
         job->message.text[0] ? job->message.text : outcome_name(job->outcome));
    text_free(&title);
    finish(undo, job->outcome);
}

static void after_reading(void *context, struct job *job)
{
    struct undo *undo = context;
    struct undo_work *work = undo->work;
    struct value old;
    work->job = NULL;
    if (job->outcome != OUTCOME_DONE) {
        finish_unanswered(undo, job);
        return;
    }
    if (value_parse(work->point, work->old, &old, &undo->message))
        work->change = change_restore(work->point, &old, "undo", &undo->message);
    value_free(&old);
    if (!work->change) {
        finish(undo, OUTCOME_INVALID);
        return;
    }
    format_into(work->change->undoes, sizeof work->change->undoes, "%s", work->id);
    guard_prepare(work->bus->guard, work->change, after_preparing, undo);
}

/* A write may have been made without asking the device who it is. */
static bool is_model(const struct device *device, const char *model)
{
    const struct device unasked = { .profile = device->profile };
    return same_word(model, device_model(device)) ||
           (!device->link->driver->needs_identity && same_word(model, device_model(&unasked)));
}

/* The point is read before the guard does so, because its scale may come from another. */
static void after_identifying(void *context, struct job *job)
{
    struct undo *undo = context;
    struct undo_work *work = undo->work;
    struct device *device = work->device;
    struct point_list points = { 0 };
    work->job = NULL;
    if (job->outcome != OUTCOME_DONE && device->link->driver->needs_identity) {
        finish_unanswered(undo, job);
        return;
    }
    if (!is_model(device, work->model))
        fail(&undo->message, "the change was made to another model: %s, where there is %s now",
             work->model, device_model(device));
    else if (device_resolve(device, work->name, &points, &undo->message) && points.count == 1)
        work->point = points.items[0];
    if (work->point)
        work->job = bus_read(&points, after_reading, undo);
    point_list_free(&points);
    if (!work->point)
        finish(undo, OUTCOME_INVALID);
}

static bool can_be_undone(const struct logged_change *logged, struct error *error)
{
    if (logged->kind == CHANGE_ACTION)
        return fail(error,
                    "'%s' cannot be undone: it is an action, and has no old value to put back",
                    logged->label);
    if (logged->undone)
        return fail(error, "that change of %s is undone already", logged->label);
    if (left_no_trace(logged))
        return fail(error, "that write left %s as it was, so there is nothing to undo",
                    logged->label);
    if (!logged->old)
        return fail(error, "%s cannot be put back: its old value could not be read", logged->label);
    if (!logged_target(logged))
        return fail(error, "%s cannot be put back: nothing tells where the step ended. It was %s",
                    logged->label, logged->old);
    return true;
}

struct undo *undo_start(struct bus *bus, struct link *link, const struct logged_change *logged,
                        work_done *done, void *context, struct error *error)
{
    if (!guard_is_open(bus->guard, error) || !can_be_undone(logged, error))
        return NULL;
    struct device *device = link_add_device(link, logged->address_after);
    if (!device_assume_profile(device, logged->profile, error))
        return NULL;
    struct undo *undo = allocate(sizeof *undo);
    undo->work = allocate(sizeof *undo->work);
    *undo->work = (struct undo_work){
        .bus = bus,
        .device = device,
        .id = duplicate(logged->id),
        .model = duplicate(logged->model),
        .name = duplicate(logged->name),
        .old = duplicate(logged->old),
        .left = duplicate(logged->now ? logged->now : logged->wanted),
        .done = done,
        .context = context,
    };
    undo->work->job = bus_identify(device, after_identifying, undo);
    return undo;
}
