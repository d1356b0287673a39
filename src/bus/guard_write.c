/* Sends writes a frame at a time, reads each back, and stops at the first that fails. */
#include <stdlib.h>

#include "bus/follow.h"
#include "bus/passage.h"
#include "bus/walk.h"

/* Some devices acknowledge a value before they show it. */
#define SECOND_LOOK_AFTER (200 * MILLISECOND)

struct delivery {
    struct write **group;
    size_t count;
    unsigned sent_before;
    enum outcome reported; /* by the driver */
    struct error report;
    bool looked_twice;
    struct following following;
};

static void next_group(struct job *job);

static void release(void *state)
{
    struct delivery *delivery = state;
    free(delivery->group);
}

static void remember_beacon(struct guard *guard, const struct write *write)
{
    struct point_list *lit = &guard->lit_beacons;
    size_t i = 0;
    while (i < lit->count && lit->items[i] != write->point)
        i++;
    const bool success = outcome_is_success(write->outcome);
    if (write->wanted.raw != 0 && i == lit->count && (success || write->outcome == OUTCOME_UNKNOWN))
        point_list_add(lit, write->point);
    else if (write->wanted.raw == 0 && i < lit->count && success)
        lit->items[i] = lit->items[--lit->count];
}

static void conclude(struct job *job, struct write *write, enum outcome outcome, const char *detail)
{
    struct point *point = write->point;
    if (!point->spec->readable && (outcome == OUTCOME_ACCEPTED || outcome == OUTCOME_SENT))
        point_set_written(point, &write->wanted);
    else if (!point->spec->readable && outcome == OUTCOME_UNKNOWN)
        point_set_missing(point, QUALITY_UNKNOWN, NULL);
    if (point->quality == QUALITY_GOOD && point->settled > job->sequence &&
        (outcome == OUTCOME_VERIFIED || outcome == OUTCOME_DIFFERS))
        write->now = value_copy(&point->value);
    record_outcome(job, write, outcome, detail);
    if (point->spec->beacon && !job->dry_run)
        remember_beacon(job->change->passage->guard, write);
}

/* A read that fails leaves no point good, but it passes over a retired one. */
static bool was_read_back(const struct write *write)
{
    const struct point *point = write->point;
    return point->spec->readable && point->quality == QUALITY_GOOD && !point->retired;
}

static void judge(struct job *job, struct write *write)
{
    const struct delivery *delivery = job->state;
    const struct point *point = write->point;
    const bool acknowledged = delivery->reported == OUTCOME_ACCEPTED;
    struct text detail = { 0 };
    enum outcome outcome = delivery->reported;
    if (!acknowledged)
        text_add(&detail, delivery->report.text);
    if (was_read_back(write) && value_equal(&point->value, &write->wanted)) {
        outcome = OUTCOME_VERIFIED;
        text_add(&detail, detail.length > 0 ? ", but it reads back right" : "");
        text_add(&detail, delivery->following.went_back ? "stored, but not yet in force" : "");
    } else if (was_read_back(write)) {
        outcome = OUTCOME_DIFFERS;
        text_separate(&detail, ", and ");
        text_add(&detail, "it reads ");
        text_add_quantity(&detail, point, &point->value);
    } else if (acknowledged && point->spec->readable) {
        text_addf(
            &detail, "accepted, but reading it back failed (%s)",
            quality_name(job->outcome == OUTCOME_NO_ANSWER ? QUALITY_NO_ANSWER : point->quality));
    } else if (acknowledged) {
        text_add(&detail, delivery->report.text);
    }
    conclude(job, write, outcome, text_str(&detail));
    text_free(&detail);
}

static void read_back(struct job *job);

static void after_read_back(struct job *job)
{
    struct delivery *delivery = job->state;
    bool differs = false;
    for (size_t i = 0; i < delivery->count; i++)
        differs |= was_read_back(delivery->group[i]) &&
                   !value_equal(&delivery->group[i]->point->value, &delivery->group[i]->wanted);
    if (job->outcome == OUTCOME_NO_ANSWER && follow_back(&delivery->following)) {
        read_back(job);
    } else if (differs && !delivery->looked_twice) {
        delivery->looked_twice = true;
        job_wait(job, SECOND_LOOK_AFTER, read_back);
    } else {
        follow_end(&delivery->following, !differs);
        for (size_t i = 0; i < delivery->count; i++)
            judge(job, delivery->group[i]);
        job_next(job, next_group);
    }
}

static void read_back(struct job *job)
{
    const struct delivery *delivery = job->state;
    struct job *read = job_call(job, job_read_points, after_read_back);
    for (size_t i = 0; i < delivery->count; i++)
        point_list_add(&read->points, delivery->group[i]->point);
}

static void after_driver(struct job *job)
{
    struct delivery *delivery = job->state;
    enum outcome outcome =
        truthful_outcome(job->outcome, job->changes_sent > delivery->sent_before);
    if (job->dry_run && outcome != OUTCOME_INVALID && outcome != OUTCOME_NO_ANSWER)
        outcome = OUTCOME_DRY_RUN;
    delivery->reported = outcome;
    delivery->report = job->message;
    if ((outcome == OUTCOME_ACCEPTED || outcome == OUTCOME_UNKNOWN) &&
        !change_uses_steps(job->change) && !job->device->group) {
        const bool moved = follow_begin(&delivery->following, delivery->group[0]);
        job_wait(job, moved ? SECOND_LOOK_AFTER : 0, read_back);
        return;
    }
    for (size_t i = 0; i < delivery->count; i++)
        conclude(job, delivery->group[i], outcome, delivery->report.text);
    job_next(job, next_group);
}

static bool joins(const struct job *job, const struct write *first, const struct write *write)
{
    const struct delivery *delivery = job->state;
    const struct driver *driver = job->link->driver;
    if (write->point->spec->follow != FOLLOW_NONE || first->point->spec->follow != FOLLOW_NONE)
        return false;
    return (write->continues && write - 1 == delivery->group[delivery->count - 1]) ||
           (driver->shares_frame && driver->shares_frame(first->point->spec, write->point->spec));
}

static void gather_group(struct job *job)
{
    const struct change *change = job->change;
    struct delivery *delivery = job->state;
    *delivery = (struct delivery){ .group = delivery->group, .sent_before = job->changes_sent };
    for (size_t i = 0; i < change->write_count; i++) {
        struct write *write = &change->writes[i];
        if (write->outcome == OUTCOME_PENDING &&
            (delivery->count == 0 || joins(job, delivery->group[0], write)))
            delivery->group[delivery->count++] = write;
    }
}

/* The first failure speaks for all; else the weakest proof does. */
static void finish(struct job *job)
{
    const struct change *change = job->change;
    struct text message = { 0 };
    enum outcome outcome = OUTCOME_VERIFIED;
    for (size_t i = 0; i < change->write_count; i++) {
        struct write *write = &change->writes[i];
        if (write->outcome == OUTCOME_PENDING)
            record_outcome(job, write, OUTCOME_CANCELLED, "not sent after that failure");
        else if (outcome_is_success(outcome))
            outcome =
                outcome_is_success(write->outcome) ? MAX(outcome, write->outcome) : write->outcome;
        text_separate(&message, "; ");
        text_add(&message, write->message);
    }
    if (outcome == OUTCOME_INVALID && job->changes_sent > 0)
        outcome = OUTCOME_DIFFERS;
    device_refresh(job->device);
    job_finish(job, outcome, "%s", text_str(&message));
    text_free(&message);
}

static bool has_failed(const struct change *change)
{
    for (size_t i = 0; i < change->write_count; i++)
        if (change->writes[i].outcome != OUTCOME_PENDING &&
            !outcome_is_success(change->writes[i].outcome))
            return true;
    return false;
}

static void next_group(struct job *job)
{
    const struct change *change = job->change;
    const struct driver *driver = job->link->driver;
    struct delivery *delivery = job->state;
    gather_group(job);
    if (delivery->count == 0 || has_failed(change)) {
        finish(job);
        return;
    }
    for (size_t i = 0; i < delivery->count; i++) {
        if (!record_intent(job, delivery->group[i])) {
            record_outcome(job, delivery->group[i], job->outcome, job->message.text);
            finish(job);
            return;
        }
    }
    job_step *send = change->kind == CHANGE_STEP ? driver->step : walk_to_value;
    struct job *child =
        job_call(job, change_uses_steps(change) ? send : driver->write, after_driver);
    child->writes = delivery->group;
    child->write_count = delivery->count;
}

void deliver_writes(struct job *job)
{
    struct delivery *delivery = job_state(job, sizeof *delivery);
    job->release = release;
    delivery->group = allocate(job->change->write_count * sizeof(struct write *));
    next_group(job);
}
