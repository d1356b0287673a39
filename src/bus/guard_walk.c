/* Steps a setting towards its target, and stops as soon as a step does not bring it nearer. */
#include "bus/walk.h"

#include "model/driver.h"

enum { MOST_STEPS = 250 };

struct walk {
    struct write step;
    struct write *steps[1];
    int direction;
    size_t taken;
};

static void release(void *state)
{
    struct walk *walk = state;
    value_free(&walk->step.old);
    value_free(&walk->step.now);
}

static int compare(const struct point *point, const struct value *a, const struct value *b)
{
    struct decimal first = { 0 };
    struct decimal second = { 0 };
    value_number(point, a, &first);
    value_number(point, b, &second);
    const int order = decimal_compare(first, second);
    return (order > 0) - (order < 0);
}

static void stop(struct job *job, enum outcome outcome, const char *why)
{
    const struct walk *walk = job->state;
    struct text text = { 0 };
    text_add_reading(&text, walk->step.point);
    job_finish(job, outcome, "%s; it reads %s after %zu step%s", why, text_str(&text), walk->taken,
               walk->taken == 1 ? "" : "s");
    text_free(&text);
}

static void after_step(struct job *job);

static void take_step(struct job *job)
{
    struct walk *walk = job->state;
    const struct point *point = walk->step.point;
    const int direction = compare(point, &job->writes[0]->wanted, &point->value);
    if (direction == 0) {
        job_finish(job, OUTCOME_VERIFIED, "read back after %zu step%s", walk->taken,
                   walk->taken == 1 ? "" : "s");
    } else if (walk->taken > 0 && direction != walk->direction) {
        stop(job, OUTCOME_DIFFERS, "the device's steps pass over that value");
    } else if (walk->taken == MOST_STEPS) {
        stop(job, OUTCOME_DIFFERS, "it is too far to go at once");
    } else if (job_cancelled(job)) {
        stop(job, OUTCOME_CANCELLED, "cancelled");
    } else {
        const bool switches = point->spec->kind == KIND_SWITCH;
        release(walk);
        walk->step.old = value_copy(&point->value);
        walk->direction = direction;
        job_progress(job, walk->taken++, MOST_STEPS, "Stepping %s", point->spec->label);
        struct job *child = job_call(job, job->link->driver->step, after_step);
        child->writes = walk->steps;
        child->step = direction > 0 ? (switches ? STEP_ENABLE : STEP_UP)
                                    : (switches ? STEP_DISABLE : STEP_DOWN);
    }
}

static void after_step(struct job *job)
{
    const struct walk *walk = job->state;
    const struct point *point = walk->step.point;
    if (job->outcome != OUTCOME_VERIFIED)
        job_pass_on(job);
    else if (compare(point, &point->value, &walk->step.old) != walk->direction)
        stop(job, OUTCOME_DIFFERS, "a step brought it no nearer");
    else
        take_step(job);
}

void walk_to_value(struct job *job)
{
    struct walk *walk = job_state(job, sizeof *walk);
    job->release = release;
    walk->step.point = job->writes[0]->point;
    walk->steps[0] = &walk->step;
    take_step(job);
}
