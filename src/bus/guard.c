/* The gate itself: nothing gets a permit to change a device but through guard_commit. */
#include <stdlib.h>

#include "bus/passage.h"
#include "record/journal.h"

/* What was prepared longer ago than this is prepared again, since the device may have moved on. */
#define PREPARED_FOR SECOND
#define LOOK_AGAIN (10 * MILLISECOND)

struct guard *guard_new(struct bus *bus)
{
    struct guard *guard = allocate(sizeof *guard);
    guard->bus = bus;
    guard->journal = journal_new(NULL);
    return guard;
}

static void leave(struct passage *passage)
{
    struct passage **slot = &passage->guard->passages;
    while (*slot != passage)
        slot = &(*slot)->next;
    *slot = passage->next;
    passage->job = NULL;
    passage->acting = false;
}

void guard_free(struct guard *guard)
{
    while (guard->passages) {
        struct passage *passage = guard->passages;
        leave(passage);
        if (passage->abandoned)
            change_destroy(passage->change);
    }
    journal_free(guard->journal);
    point_list_free(&guard->lit_beacons);
    free(guard);
}

void change_free(struct change *change)
{
    if (!change)
        return;
    struct passage *passage = change->passage;
    passage->abandoned = true;
    if (!passage->job)
        change_destroy(change);
    else if (!passage->committed)
        bus_cancel(passage->job);
}

bool guard_is_open(const struct guard *guard, struct error *error)
{
    if (guard->read_only)
        return fail(error, "nothing is changed under --read-only; start without it");
    if (guard->locked)
        return fail(error, "writes are locked; L unlocks them");
    return true;
}

static bool only_reads(const struct change *change)
{
    return change->action && change->action->only_reads;
}

enum consent guard_question(const struct change *change)
{
    if (only_reads(change))
        return CONSENT_NONE;
    if (change->danger.length > 0)
        return CONSENT_NAMED;
    const bool beacon = change->write_count == 1 && change->writes[0].point->spec->beacon;
    return beacon ? CONSENT_NONE : CONSENT_ASKED;
}

/* Finishes the job if the change must not go on. */
static bool is_barred(struct job *job)
{
    const struct change *change = job->change;
    struct error error;
    if (job->link->passive)
        job_finish(job, OUTCOME_INVALID, "this link only listens");
    else if (job->link->status == LINK_CLOSED && job->link->opened_at > 0)
        job_finish(job, OUTCOME_INVALID, "this link is closed");
    else if (!only_reads(change) && !change->passage->despite_lock &&
             !guard_is_open(change->passage->guard, &error))
        job_finish(job, OUTCOME_INVALID, "%s", error.text);
    else
        return false;
    return true;
}

static void announce(const struct change *change)
{
    const bool success = outcome_is_success(change->outcome);
    if (!success || !change->origin || !same_word(change->origin, "duty"))
        link_event(change->device->link, change->device, success ? EVENT_CHANGE : EVENT_WARNING,
                   "%s", change->message.text);
}

static void on_job_over(void *context, struct job *job)
{
    struct passage *passage = context;
    struct change *change = passage->change;
    leave(passage);
    if (passage->committed || job->outcome != OUTCOME_DONE) {
        change->outcome = job->outcome;
        change->message = job->message;
    }
    if (passage->committed)
        announce(change);
    if (passage->abandoned)
        change_destroy(change);
    else if (passage->done)
        passage->done(passage->context, change);
}

static void start(struct guard *guard, struct change *change, job_step *first, change_done *done,
                  void *context)
{
    struct passage *passage = change->passage;
    struct job *job = job_new(change->device->link, change->device, first);
    job->change = change;
    job->step = change->step;
    job->dry_run = guard->dry_run;
    passage->guard = guard;
    passage->done = done;
    passage->context = context;
    passage->next = guard->passages;
    guard->passages = passage;
    passage->job = bus_start(job, PRIORITY_USER, on_job_over, passage);
}

static void begin_preparing(struct job *job)
{
    if (!is_barred(job))
        job_call(job, prepare_change, job_pass_on);
}

void guard_prepare(struct guard *guard, struct change *change, change_done *done, void *context)
{
    start(guard, change, begin_preparing, done, context);
}

static void grant_permit(struct job *job)
{
    const struct change *change = job->change;
    if (job->outcome != OUTCOME_DONE) {
        job_pass_on(job);
    } else if (is_barred(job)) {
        return;
    } else if (change->passage->consent < guard_question(change) && !job->dry_run) {
        job_finish(job, OUTCOME_INVALID, "%s was not confirmed, so nothing was sent. %s",
                   change_name(change), text_str(&change->danger));
    } else {
        job->permitted = !only_reads(change);
        job_next(job, change->kind == CHANGE_ACTION ? deliver_action : deliver_writes);
    }
}

static const struct passage *acting_on(const struct guard *guard, const struct device *device)
{
    const struct passage *passage = guard->passages;
    while (passage && !(passage->acting && passage->change->device == device))
        passage = passage->next;
    return passage;
}

static void await_device(struct job *job)
{
    const struct change *change = job->change;
    struct passage *passage = change->passage;
    const struct passage *other = acting_on(passage->guard, change->device);
    if (is_barred(job))
        return;
    if (other && (change->kind == CHANGE_STEP || other->job->progress.total > 0)) {
        job_finish(job, OUTCOME_INVALID, "another change to this device is still under way");
    } else if (other) {
        passage->prepared_at = 0;
        job_wait(job, LOOK_AGAIN, await_device);
    } else {
        const bool fresh =
            passage->prepared_at > 0 && link_now(job->link) - passage->prepared_at < PREPARED_FOR;
        passage->acting = true;
        job_call(job, fresh ? job_succeed : prepare_change, grant_permit);
    }
}

static void refuse_repeat(struct job *job)
{
    job_finish(job, OUTCOME_INVALID, "that change has had its turn, and is not sent again");
}

void guard_commit(struct guard *guard, struct change *change, enum consent consent,
                  change_done *done, void *context)
{
    const bool repeated = change->passage->committed;
    change->passage->consent = consent;
    change->passage->committed = true;
    start(guard, change, repeated ? refuse_repeat : await_device, done, context);
}

bool guard_is_busy(const struct guard *guard, const struct device *device)
{
    for (const struct passage *passage = guard->passages; passage; passage = passage->next)
        if (passage->committed && (!device || passage->change->device == device))
            return true;
    return false;
}

void guard_wind_down(struct guard *guard)
{
    for (const struct passage *passage = guard->passages; passage; passage = passage->next)
        if (passage->job->progress.total > 0)
            bus_cancel(passage->job);
    for (size_t i = 0; i < guard->lit_beacons.count; i++) {
        const struct value off = { .present = true };
        struct change *change = change_restore(guard->lit_beacons.items[i], &off, "quit", NULL);
        change->passage->despite_lock = true;
        guard_commit(guard, change, CONSENT_NONE, NULL, NULL);
        change_free(change);
    }
    point_list_free(&guard->lit_beacons);
}
