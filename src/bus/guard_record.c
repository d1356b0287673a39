/* What is said about a change: to the user, and in the journal before and after the frame. */
#include <string.h>

#include "bus/passage.h"
#include "record/journal.h"

static void add_write(struct text *text, const struct change *change, const struct write *write)
{
    static const char *const steps[] = { ", one step up", ", one step down", ", enable",
                                         ", disable" };
    const struct point *point = write->point;
    const bool stepped = !write->wanted.present && outcome_is_success(write->outcome);
    const struct value *target = stepped ? &write->now : &write->wanted;
    text_add(text, point->spec->label);
    if (write->old.present) {
        text_add(text, " ");
        if (target->present)
            text_add_value(text, point, &write->old, RADIX_ENGINEERING);
        else
            text_add_quantity(text, point, &write->old);
    }
    if (target->present) {
        text_add(text, " \u2192 ");
        text_add_quantity(text, point, target);
    } else if (write->typed) {
        text_addf(text, " \u2192 %s", write->typed);
    } else {
        text_add(text, steps[change->step]);
    }
}

void text_add_change(struct text *text, const struct change *change)
{
    if (change->kind == CHANGE_ACTION) {
        text_add(text, change->action->label ? change->action->label : change->action->name);
        for (size_t i = 0; i < ACTION_ARGUMENTS && change->arguments[i].text; i++)
            text_addf(text, "%s%s", i == 0 ? ": " : " ", change->arguments[i].text);
        return;
    }
    for (size_t i = 0; i < change->write_count; i++) {
        text_add(text, i > 0 ? "; " : "");
        add_write(text, change, &change->writes[i]);
    }
}

const char *change_name(const struct change *change)
{
    if (change->kind == CHANGE_ACTION)
        return change->action->name;
    for (size_t i = 0; i < change->write_count; i++)
        if (change->writes[i].point->spec->danger)
            return change->writes[i].point->spec->name;
    return change->writes[0].point->spec->name;
}

enum outcome truthful_outcome(enum outcome outcome, bool change_left)
{
    if (change_left && (outcome == OUTCOME_NO_ANSWER || outcome == OUTCOME_INVALID))
        return OUTCOME_UNKNOWN;
    return change_left && outcome == OUTCOME_DONE ? OUTCOME_ACCEPTED : outcome;
}

static bool is_journalled(const struct job *job)
{
    return job->permitted && !job->dry_run;
}

static char *id_of(const struct change *change, struct write *write)
{
    return write ? write->journal_id : change->passage->journal_id;
}

bool record_intent(struct job *job, struct write *write)
{
    const struct change *change = job->change;
    struct error error;
    if (!is_journalled(job) || journal_intent(change->passage->guard->journal, change, write,
                                              id_of(change, write), &error))
        return true;
    job_finish(job, OUTCOME_INVALID,
               "not sent, because the journal cannot record it: %s. --no-journal does without",
               error.text);
    return false;
}

static void add_verdict(struct text *text, enum outcome outcome, const char *detail)
{
    static const char *const verdicts[] = {
        [OUTCOME_DONE] = "done",
        [OUTCOME_VERIFIED] = "read back",
        [OUTCOME_ACCEPTED] = "cannot be read back",
        [OUTCOME_SENT] = "sent, unconfirmed",
        [OUTCOME_DIFFERS] = "did not hold",
        [OUTCOME_REFUSED] = "refused",
        [OUTCOME_UNKNOWN] = "outcome unknown",
        [OUTCOME_NO_ANSWER] = "not sent",
        [OUTCOME_INVALID] = "not sent",
        [OUTCOME_CANCELLED] = "cancelled",
        [OUTCOME_DRY_RUN] = "not sent",
    };
    const char *verdict = verdicts[outcome];
    if (!*detail || outcome == OUTCOME_DRY_RUN)
        text_addf(text, ", %s", verdict);
    else if (outcome_is_success(outcome) || after_prefix(detail, verdict))
        text_addf(text, ": %s", detail);
    else
        text_addf(text, ", %s: %s", verdict, detail);
}

void record_outcome(struct job *job, struct write *write, enum outcome outcome, const char *detail)
{
    struct change *change = job->change;
    const struct profile *profile = change->device->profile;
    struct text text = { 0 };
    struct error error;
    if (write) {
        write->outcome = outcome;
        add_write(&text, change, write);
    } else {
        text_add_change(&text, change);
    }
    add_verdict(&text, outcome, detail);
    if (write && outcome == OUTCOME_REFUSED && profile && profile->refusal_hint)
        text_addf(&text, ". %s", profile->refusal_hint);
    if (write)
        replace_string(&write->message, text_str(&text));
    change->outcome = outcome;
    fail(&change->message, "%s", text_str(&text));
    text_free(&text);

    const char *id = id_of(change, write);
    if (*id && !journal_outcome(change->passage->guard->journal, change, write, id, &error))
        link_event(job->link, job->device, EVENT_WARNING, "The journal lacks an outcome: %s",
                   error.text);
}
