/* Runs the steps of a link's jobs, and refuses the frames that must not leave. */
#include "bus/channel.h"
#include "bus/guard.h"

/* A job that never waits still gives way to the keyboard. */
enum { MOST_STEPS_AT_ONCE = 2000 };

/* Consent holds for the moment at which it was given. */
#define CONSENT_LASTS MINUTE

static void run_step(struct job *job)
{
    job->wish = WISH_NONE;
    job->next_step(job);
    if (job->wish == WISH_NONE)
        job_finish(job, OUTCOME_UNKNOWN, "a fault in busdeck: a job stopped without an outcome");
}

static void drop_children(struct job *job)
{
    struct job *leaf = job_leaf(job);
    change_free(leaf->requested_change);
    leaf->requested_change = NULL;
    job_free(job->child);
    job->child = NULL;
}

static void return_to_parent(struct job *job)
{
    struct job *parent = job->parent;
    parent->outcome = job->outcome;
    parent->message = job->message;
    parent->child = NULL;
    parent->wish = WISH_STEP;
    job_free(job);
}

static void on_requested_change(void *context, struct change *change)
{
    struct job *job = context;
    job->outcome = change->outcome;
    job->message = change->message;
    job->requested_change = NULL;
    job->wish = WISH_STEP;
    change_free(change);
    channel_wake(job->link->channel);
}

/* The user consented by turning the option on, but not to anything dangerous. */
static void request_change(struct channel *channel, struct job *job)
{
    job->requested_change = change_duty(job->requested_device, job->requested_action);
    guard_commit(channel->bus->guard, job->requested_change, CONSENT_ASKED, on_requested_change,
                 job);
}

static void skip_exchange(struct job *job, enum exchange_result result)
{
    job->exchange.result = result;
    job->wish = WISH_STEP;
}

/* The job that the guard called. */
static struct job *outermost_call(struct job *job)
{
    while (job->parent && job->parent->parent)
        job = job->parent;
    return job;
}

static void withhold(struct job *job)
{
    const struct driver *driver = job->link->driver;
    struct exchange *exchange = &job->exchange;
    struct text *frames = &job->change->frames;
    if (driver->seal)
        driver->seal(job->link, exchange);
    size_t length = exchange->request_length;
    while (driver->text_frames && length > 0 && exchange->request[length - 1] < ' ')
        length--;
    if (driver->text_frames)
        text_add_chars(frames, (const char *)exchange->request, length);
    else
        text_add_hex(frames, exchange->request, length);
    text_add(frames, "\n");
    outermost_call(job)->withheld = true;
    skip_exchange(job, EXCHANGE_SENT);
}

/* True if the request is to wait for its turn on the wire. */
static bool admit(struct channel *channel, struct job *job)
{
    const struct job *root = job_root(job);
    struct job *call = outermost_call(job);
    const bool changes = job->exchange.effect != EFFECT_READ;
    const enum link_status status = job->link->status;
    if (changes && !root->permitted) {
        job_finish(job, OUTCOME_INVALID, "a change that did not pass the write guard was stopped");
    } else if (changes && root->overslept) {
        job_finish(job, OUTCOME_INVALID, "the computer slept before it could leave; make it again");
    } else if (changes && root->dry_run) {
        withhold(job);
    } else if (call->withheld) {
        drop_children(call);
        job_finish(call, OUTCOME_DRY_RUN, "nothing was sent");
    } else if (!channel->port || (status == LINK_DOWN && root != channel->connecting) ||
               (status == LINK_CLOSED && root->cancelled)) {
        skip_exchange(job, EXCHANGE_NO_PORT);
    } else {
        if (status == LINK_CLOSED)
            channel_open(channel);
        return true;
    }
    return false;
}

/* Runs a job until it has to wait, and gives the time at which it wants to go on. */
static usec advance(struct channel *channel, struct job *root)
{
    const usec now = link_now(channel->link);
    for (int steps = 0; steps < MOST_STEPS_AT_ONCE; steps++) {
        struct job *job = job_leaf(root);
        if (job == channel->wire.sender || root->wish == WISH_FINISH)
            return NEVER;
        if (root->cancelled && !root->permitted) {
            drop_children(root);
            job_finish(root, OUTCOME_CANCELLED, "cancelled");
        } else if (job->wish == WISH_FINISH) {
            return_to_parent(job);
        } else if (job->wish == WISH_SEND) {
            if (admit(channel, job))
                return NEVER;
        } else if (job->wish == WISH_ACTION) {
            if (!job->requested_change)
                request_change(channel, job);
            return NEVER;
        } else if (job->wish == WISH_WAIT && job->wake_at > now) {
            return job->wake_at;
        } else {
            run_step(job);
        }
    }
    return now;
}

usec jobs_advance(struct channel *channel)
{
    usec wake = NEVER;
    for (struct job **slot = &channel->jobs; *slot;) {
        struct job *job = *slot;
        const usec next = advance(channel, job);
        wake = MIN(wake, next);
        if (job->wish != WISH_FINISH) {
            slot = &job->next;
            continue;
        }
        *slot = job->next;
        if (channel->last_sender == job)
            channel->last_sender = NULL;
        if (job->on_done)
            job->on_done(job->context, job);
        job_free(job);
    }
    return wake;
}

void jobs_outdate(struct channel *channel, usec slept)
{
    for (struct job *job = channel->jobs; job; job = job->next) {
        job->overslept |= slept > CONSENT_LASTS && job->change && job->changes_sent == 0;
        if (job->first_step == job_read_points && job->child) {
            drop_children(job);
            job_next(job, job_read_points);
        }
    }
}

void jobs_drop(struct channel *channel)
{
    while (channel->jobs) {
        struct job *job = channel->jobs;
        channel->jobs = job->next;
        drop_children(job);
        job_free(job);
    }
}
