/* How a step says what it wants next. The bus acts on it. */
#include "model/job.h"

#include <stdlib.h>

#include "model/driver.h"

struct job *job_new(struct link *link, struct device *device, job_step *first)
{
    struct job *job = allocate(sizeof *job);
    job->link = link;
    job->device = device;
    job->sequence = ++link->site->sequence;
    job->first_step = first;
    job_next(job, first);
    return job;
}

struct job *job_root(struct job *job)
{
    while (job->parent)
        job = job->parent;
    return job;
}

struct job *job_leaf(struct job *job)
{
    while (job->child)
        job = job->child;
    return job;
}

void job_free(struct job *job)
{
    while (job) {
        struct job *child = job->child;
        if (job->release && job->state)
            job->release(job->state);
        free(job->state);
        point_list_free(&job->points);
        free(job);
        job = child;
    }
}

void *job_state(struct job *job, size_t size)
{
    if (!job->state)
        job->state = allocate(size);
    return job->state;
}

struct exchange *job_request(struct job *job, int address)
{
    job->exchange = (struct exchange){ .address = address };
    return &job->exchange;
}

static void wish(struct job *job, enum job_wish what, job_step *then)
{
    job->wish = what;
    job->next_step = then;
}

void job_send(struct job *job, job_step *then)
{
    job->exchange.tries = 0;
    job->queued = ++job->link->site->sequence;
    wish(job, WISH_SEND, then);
}

void job_wait(struct job *job, usec duration, job_step *then)
{
    job->wake_at = link_now(job->link) + (job->dry_run ? MIN(duration, MILLISECOND) : duration);
    wish(job, WISH_WAIT, then);
}

void job_next(struct job *job, job_step *then)
{
    wish(job, WISH_STEP, then);
}

struct job *job_call(struct job *job, job_step *first, job_step *then)
{
    struct job *child = job_new(job->link, job->device, first);
    child->parent = job;
    child->change = job->change;
    child->writes = job->writes;
    child->write_count = job->write_count;
    child->step = job->step;
    child->dry_run = job->dry_run;
    job->child = child;
    wish(job, WISH_CHILD, then);
    return child;
}

void job_read(struct job *job, struct point *const *points, size_t count, job_step *then)
{
    struct job *child = job_call(job, job_read_points, then);
    for (size_t i = 0; i < count; i++) {
        child->device = points[i]->device;
        point_list_add(&child->points, points[i]);
    }
}

void job_request_action(struct job *job, struct device *device, const struct action *action,
                        job_step *then)
{
    job->requested_device = device;
    job->requested_action = action;
    wish(job, WISH_ACTION, then);
}

void job_finish(struct job *job, enum outcome outcome, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_intov(job->message.text, sizeof job->message.text, format, arguments);
    va_end(arguments);
    job->outcome = outcome;
    wish(job, WISH_FINISH, NULL);
}

void job_succeed(struct job *job)
{
    job->outcome = OUTCOME_DONE;
    job->message.text[0] = '\0';
    wish(job, WISH_FINISH, NULL);
}

void job_pass_on(struct job *job)
{
    wish(job, WISH_FINISH, NULL);
}

bool job_failed(struct job *job)
{
    const enum exchange_result result = job->exchange.result;
    if (result == EXCHANGE_ANSWERED || result == EXCHANGE_SENT)
        return false;
    const enum outcome outcome = job->changes_sent > 0 ? OUTCOME_UNKNOWN : OUTCOME_NO_ANSWER;
    if (job->link->status == LINK_DOWN)
        job_finish(job, outcome, "%s", job->link->trouble.text);
    else
        job_finish(job, outcome, result == EXCHANGE_DAMAGED ? "the reply was damaged" : "no reply");
    return true;
}

void job_end_with_exchange(struct job *job)
{
    if (!job_failed(job))
        job_succeed(job);
}

bool job_awaits(const struct job *job, const struct point *point)
{
    return point->settled < job->sequence && !point->retired;
}

struct point *job_next_unread(const struct job *job)
{
    for (size_t i = 0; i < job->points.count; i++)
        if (job_awaits(job, job->points.items[i]))
            return job->points.items[i];
    return NULL;
}

void job_progress(struct job *job, size_t done, size_t total, const char *format, ...)
{
    struct job *root = job_root(job);
    root->progress.done = done;
    root->progress.total = total;
    root->priority = PRIORITY_BACKGROUND;
    va_list arguments;
    va_start(arguments, format);
    format_intov(root->progress.label, sizeof root->progress.label, format, arguments);
    va_end(arguments);
}

bool job_cancelled(const struct job *job)
{
    while (job->parent)
        job = job->parent;
    return job->cancelled;
}
