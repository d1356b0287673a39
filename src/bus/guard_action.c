/* Runs an action: a driver's own, or a profile's, which writes once and then watches for proof. */
#include "bus/passage.h"

#define LOOK_EVERY (150 * MILLISECOND)

struct acting {
    struct write write;
    struct write *writes[1];
    enum outcome reported;
    struct error report;
    usec give_up_at;
};

static void conclude(struct job *job, enum outcome outcome, const char *detail)
{
    if (job->dry_run && job->change->frames.length > 0)
        outcome = OUTCOME_DRY_RUN;
    record_outcome(job, NULL, truthful_outcome(outcome, job->changes_sent > 0), detail);
    if (job->changes_sent > 0)
        device_refresh(job->device);
    job_finish(job, job->change->outcome, "%s", job->change->message.text);
}

static void after_drivers_action(struct job *job)
{
    conclude(job, job->outcome, job->message.text);
}

static struct point *proof_of(const struct job *job)
{
    const char *name = job->change->action->recipe.confirm;
    return name && !job->device->group ? device_point(job->device, name) : NULL;
}

static void look(struct job *job);

static void after_look(struct job *job)
{
    const struct action_recipe *recipe = &job->change->action->recipe;
    const struct acting *acting = job->state;
    const struct point *proof = proof_of(job);
    const bool seen = proof && job->outcome != OUTCOME_NO_ANSWER && proof->quality == QUALITY_GOOD;
    const bool confirmed =
        seen && (proof->value.raw & recipe->confirm_mask) == recipe->confirm_value;
    if (!confirmed && proof && link_now(job->link) < acting->give_up_at) {
        job_wait(job, LOOK_EVERY, look);
        return;
    }
    struct text detail = { 0 };
    if (acting->reported == OUTCOME_UNKNOWN)
        text_addf(&detail, "%s; ", acting->report.text);
    if (seen) {
        text_addf(&detail, "%s reads ", proof->spec->label);
        text_add_quantity(&detail, proof, &proof->value);
    } else {
        text_addf(&detail, "%s cannot be read", recipe->confirm);
    }
    conclude(job,
             !seen       ? OUTCOME_UNKNOWN
             : confirmed ? OUTCOME_VERIFIED
                         : OUTCOME_DIFFERS,
             text_str(&detail));
    text_free(&detail);
}

static void look(struct job *job)
{
    struct point *proof = proof_of(job);
    job_read(job, &proof, proof ? 1 : 0, after_look);
}

static void after_write(struct job *job)
{
    struct acting *acting = job->state;
    acting->reported = truthful_outcome(job->outcome, job->changes_sent > 0);
    acting->report = job->message;
    acting->give_up_at = link_now(job->link) + job->change->action->recipe.within;
    if (!job->dry_run && proof_of(job) &&
        (acting->reported == OUTCOME_ACCEPTED || acting->reported == OUTCOME_UNKNOWN))
        look(job);
    else
        conclude(job, acting->reported, acting->report.text);
}

void deliver_action(struct job *job)
{
    const struct action *action = job->change->action;
    if (!record_intent(job, NULL))
        return;
    if (action->run) {
        job_call(job, action->run, after_drivers_action);
        return;
    }
    struct acting *acting = job_state(job, sizeof *acting);
    struct point *target = &job->change->passage->target;
    *target = (struct point){ .spec = action->recipe.target, .device = job->device };
    acting->write.point = target;
    acting->write.wanted = (struct value){ .present = true, .raw = action->recipe.value };
    acting->writes[0] = &acting->write;
    struct job *child = job_call(job, job->link->driver->write, after_write);
    child->writes = acting->writes;
    child->write_count = 1;
}
