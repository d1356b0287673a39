/* Takes apply's steps through the guard: first only to learn what it asks, then to write. */
#include <stdlib.h>
#include <string.h>

#include "record/apply_work.h"
#include "record/diff.h"

static void review_next(void *context);
static void write_next(void *context);

struct apply *apply_new(struct bus *bus, const struct snapshot *saved, struct link *link,
                        int address, bool with_line, struct error *error)
{
    struct apply *apply = allocate(sizeof *apply);
    struct apply_work *work = allocate(sizeof *work);
    apply->work = work;
    *work = (struct apply_work){ .bus = bus, .saved = saved, .with_line = with_line };
    work->turn.context = apply;
    work->survey = survey_new(bus);
    work->survey->settings_only = true;
    if (guard_is_open(bus->guard, error) &&
        survey_add_saved(work->survey, saved, link, address, error))
        return apply;
    apply_free(apply);
    return NULL;
}

static void drop_change(struct apply_work *work)
{
    change_free(work->change);
    work->change = NULL;
}

void apply_free(struct apply *apply)
{
    if (!apply)
        return;
    struct apply_work *work = apply->work;
    timer_stop(work->bus->loop, &work->turn);
    drop_change(work);
    survey_free(work->survey);
    arena_free(&work->arena);
    free(work);
    free(apply->steps);
    text_free(&apply->remarks);
    free(apply);
}

void apply_cancel(struct apply *apply)
{
    apply->work->cancelled = true;
    survey_cancel(apply->work->survey);
}

static void go_on(struct apply *apply, loop_callback *next)
{
    struct apply_work *work = apply->work;
    drop_change(work);
    work->turn.fire = next;
    timer_start(work->bus->loop, &work->turn, loop_clock(work->bus->loop)->now);
}

static void call_back(void *context)
{
    const struct apply_work *work = ((struct apply *)context)->work;
    work->done(work->context);
}

PRINTF_LIKE(3)
static void finish(struct apply *apply, enum outcome outcome, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_intov(apply->message.text, sizeof apply->message.text, format, arguments);
    va_end(arguments);
    apply->outcome = outcome;
    go_on(apply, call_back);
}

static void show_progress(struct apply *apply, const char *doing, const char *what)
{
    apply->progress.done = apply->work->next;
    apply->progress.total = apply->step_count;
    format_into(apply->progress.label, sizeof apply->progress.label, "%s %s", doing, what);
}

static const char *keep(struct apply *apply, const char *string)
{
    return *string ? arena_format(&apply->work->arena, "%s", string) : NULL;
}

/* Made anew for each use, since the steps before it may have moved a scale or a limit. */
static bool make_change(struct apply *apply, const struct apply_step *step, struct error *error)
{
    struct value value;
    if (apply_step_value(step, &value, error))
        apply->work->change = change_restore(step->point, &value, "apply", error);
    value_free(&value);
    return apply->work->change != NULL;
}

/* Planning. */

static void defer(struct apply *apply, struct apply_step *step, const char *cause)
{
    step->rank = MAX(step->rank, RANK_DEFERRED);
    step->message = keep(apply, cause);
    step->warning = arena_format(&apply->work->arena,
                                 "Refused as things stand, so tried after the others: %s", cause);
    step->danger = step->danger ? step->danger : step->point->spec->danger;
}

static void after_review(void *context, struct change *change)
{
    struct apply *apply = context;
    struct apply_step *step = &apply->steps[apply->work->next++];
    if (change->outcome == OUTCOME_INVALID) {
        defer(apply, step, change->message.text);
    } else if (change->outcome != OUTCOME_PENDING) {
        finish(apply, change->outcome, "%s: %s. Nothing was written", step->point->spec->name,
               change->message.text);
        return;
    } else {
        if (step->danger)
            change_endanger(change, "%s", step->danger);
        step->danger = keep(apply, text_str(&change->danger));
        step->warning = keep(apply, text_str(&change->warnings));
    }
    go_on(apply, review_next);
}

static void finish_plan(struct apply *apply)
{
    bool can_start = false;
    apply_sort_steps(apply);
    for (size_t i = 0; i < apply->step_count; i++)
        can_start = can_start || !apply->steps[i].message;
    if (can_start)
        finish(apply, OUTCOME_PENDING, "%zu setting%s to write", apply->step_count,
               apply->step_count == 1 ? "" : "s");
    else if (apply->step_count > 0)
        finish(apply, OUTCOME_INVALID, "%s. Nothing was written", apply->steps[0].message);
    else if (apply->work->stuck > 0)
        finish(apply, OUTCOME_DIFFERS,
               "Nothing to write, but %zu of the settings cannot be restored", apply->work->stuck);
    else
        finish(apply, OUTCOME_DONE, "Nothing to write: the settings are those of the snapshot");
}

static void review_next(void *context)
{
    struct apply *apply = context;
    struct apply_work *work = apply->work;
    struct error cause;
    if (work->cancelled) {
        finish(apply, OUTCOME_CANCELLED, "Cancelled. Nothing was written");
        return;
    }
    if (work->next == apply->step_count) {
        finish_plan(apply);
        return;
    }
    struct apply_step *step = &apply->steps[work->next];
    show_progress(apply, "Checking", step->point->spec->label);
    if (make_change(apply, step, &cause)) {
        guard_prepare(work->bus->guard, work->change, after_review, apply);
        return;
    }
    defer(apply, step, cause.text);
    work->next++;
    go_on(apply, review_next);
}

static void after_survey(void *context)
{
    struct apply *apply = context;
    apply->work->cancelled = apply->work->survey->cancelled;
    if (apply->work->cancelled || apply_find_steps(apply))
        go_on(apply, review_next);
    else
        go_on(apply, call_back);
}

void apply_plan(struct apply *apply, work_done *done, void *context)
{
    apply->work->done = done;
    apply->work->context = context;
    show_progress(apply, "Reading", "the settings");
    survey_start(apply->work->survey, after_survey, apply);
}

enum consent apply_question(const struct apply *apply)
{
    for (size_t i = 0; i < apply->step_count; i++)
        if (apply->steps[i].danger)
            return CONSENT_NAMED;
    return CONSENT_ASKED;
}

/* Writing. */

static void stop(struct apply *apply, enum outcome outcome, const char *cause)
{
    enum { MOST_NAMED = 12 };
    const size_t done = apply->work->next;
    struct text left = { 0 };
    for (size_t i = done; i < MIN(apply->step_count, done + MOST_NAMED); i++) {
        text_separate(&left, ", ");
        text_add(&left, apply->steps[i].point->spec->name);
    }
    /* OUTCOME_INVALID would claim that nothing was changed. */
    finish(apply, outcome == OUTCOME_INVALID && done > 0 ? OUTCOME_REFUSED : outcome,
           "%s. %zu of %zu written; not done: %s%s. Apply again to finish the rest", cause, done,
           apply->step_count, text_str(&left), apply->step_count - done > MOST_NAMED ? " ..." : "");
    text_free(&left);
}

static void end_step(struct apply *apply, enum outcome outcome, const char *message)
{
    struct apply_work *work = apply->work;
    struct apply_step *step = &apply->steps[work->next];
    struct error cause;
    step->outcome = outcome;
    step->message = keep(apply, message);
    if (apply->on_step)
        apply->on_step(work->context, step);
    if (outcome_is_success(outcome)) {
        work->next++;
        work->passed_over = 0;
        go_on(apply, write_next);
        return;
    }
    fail(&cause, "Stopped at %s: %s", step->point->spec->name, message);
    stop(apply, outcome, cause.text);
}

/* Limits may hang on each other in a chain, so another deferred step may have to go first. */
static void pass_over(struct apply *apply, const char *cause)
{
    struct apply_work *work = apply->work;
    struct apply_step *steps = &apply->steps[work->next];
    size_t deferred = 0;
    while (work->next + deferred < apply->step_count && steps[deferred].rank == RANK_DEFERRED)
        deferred++;
    if (++work->passed_over >= deferred) {
        end_step(apply, OUTCOME_INVALID, cause);
        return;
    }
    const struct apply_step first = steps[0];
    memmove(steps, steps + 1, (deferred - 1) * sizeof first);
    steps[deferred - 1] = first;
    go_on(apply, write_next);
}

static void after_commit(void *context, struct change *change)
{
    struct apply *apply = context;
    apply->steps[apply->work->next].frames = keep(apply, text_str(&change->frames));
    end_step(apply, change->outcome, change->message.text);
}

static void after_preparing(void *context, struct change *change)
{
    struct apply *apply = context;
    struct apply_work *work = apply->work;
    if (change->outcome == OUTCOME_INVALID)
        pass_over(apply, change->message.text);
    else if (change->outcome != OUTCOME_PENDING)
        end_step(apply, change->outcome, change->message.text);
    else if (work->cancelled)
        go_on(apply, write_next);
    else
        guard_commit(work->bus->guard, change, work->consent, after_commit, apply);
}

static void after_last_look(void *context)
{
    struct apply *apply = context;
    const size_t count = apply->step_count;
    const char *plural = count == 1 ? "" : "s";
    struct text left = { 0 };
    text_add_unrestored(&left, apply);
    if (apply->work->survey->cancelled)
        finish(apply, OUTCOME_CANCELLED, "%zu setting%s written; the last check was cancelled",
               count, plural);
    else if (left.length > 0)
        finish(apply, OUTCOME_DIFFERS, "%zu setting%s written, but not as in the snapshot: %s",
               count, plural, text_str(&left));
    else if (apply->work->stuck > 0)
        finish(apply, OUTCOME_DIFFERS, "%zu setting%s written, but %zu cannot be restored", count,
               plural, apply->work->stuck);
    else
        finish(apply, OUTCOME_VERIFIED, "%zu setting%s written and read back", count, plural);
    text_free(&left);
}

/* One setting may move another, so success is claimed only after reading them all again. */
static void look_again(struct apply *apply)
{
    struct apply_work *work = apply->work;
    const struct snapshot *first = work->survey->snapshot;
    struct survey *again = survey_new(work->bus);
    again->settings_only = true;
    for (size_t i = 0; i < first->device_count; i++)
        survey_add_original(again, first->devices[i].live, first->devices[i].original);
    survey_free(work->survey);
    work->survey = again;
    show_progress(apply, "Reading", "the settings again");
    survey_start(again, after_last_look, apply);
}

static void write_next(void *context)
{
    struct apply *apply = context;
    struct apply_work *work = apply->work;
    struct error cause;
    if (work->next == apply->step_count && work->bus->guard->dry_run) {
        finish(apply, OUTCOME_DRY_RUN, "Dry run: nothing was written");
    } else if (work->next == apply->step_count) {
        look_again(apply);
    } else if (work->cancelled) {
        stop(apply, OUTCOME_CANCELLED, "Cancelled");
    } else if (make_change(apply, &apply->steps[work->next], &cause)) {
        show_progress(apply, "Writing", apply->steps[work->next].point->spec->label);
        guard_prepare(work->bus->guard, work->change, after_preparing, apply);
    } else {
        pass_over(apply, cause.text);
    }
}

void apply_run(struct apply *apply, enum consent consent, work_done *done, void *context)
{
    struct apply_work *work = apply->work;
    work->done = done;
    work->context = context;
    work->consent = consent;
    work->next = 0;
    if (apply->outcome != OUTCOME_PENDING)
        go_on(apply, call_back);
    else if (consent < apply_question(apply) && !work->bus->guard->dry_run)
        finish(apply, OUTCOME_INVALID, "The plan was not confirmed. Nothing was written");
    else
        go_on(apply, write_next);
}

void text_add_apply_step(struct text *text, const struct apply_step *step)
{
    text_add_device(text, step->point->device);
    text_add(text, "  ");
    text_add_label_and_name(text, step->point->spec->label, step->point->spec->name);
    text_addf(text, ": %s \u2192 %s", step->old, step->wanted);
}
