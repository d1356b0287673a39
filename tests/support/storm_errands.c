/* The changes that a user makes during a storm, and the checks on what is sent and claimed. */
#include <string.h>

#include "tests/support/storm_state.h"

/* A change may rest on a value that was polled this long before it. */
#define RESTS_ON (2 * SECOND)

enum { LONGEST_WALK = 3 };

static void complain(struct storm *storm, const char *problem)
{
    const struct task *task = &storm->task;
    if (storm->deceived_at > 0 && storm->deceived_at >= task->started_at - RESTS_ON)
        storm->report.wrong_changes++;
    else
        storm_fail(storm, "%s of %d: %s (%s)", task->errand->name, task->errand->address, problem,
                   task->change->message.text);
}

void storm_check_request(struct storm *storm, const struct storm_frame *request)
{
    struct task *task = &storm->task;
    const enum effect effect = storm->protocol->effect_of(request);
    const size_t skip = storm->protocol->serial_size;
    if (effect == EFFECT_READ)
        return;
    if (!task->change) {
        storm_fail(storm, "a change was sent that nobody asked for");
        return;
    }
    task->changes_sent++;
    if (effect != EFFECT_CHANGE)
        return;
    storm->report.unsafe++;
    const bool repeats =
        request->count == task->last_unsafe.count &&
        !memcmp(request->bytes + skip, task->last_unsafe.bytes + skip, request->count - skip);
    task->last_unsafe = *request;
    if (repeats && task->errand->kind != ERRAND_WALK)
        storm_fail(storm, "%s was sent twice", task->errand->name);
    else if (++task->unsafe_sent > task->unsafe_allowed)
        complain(storm, "more commands were sent than it takes");
}

/* Settings share registers and frames, so a write could carry a wrong neighbour along. */
void storm_check_side_effect(struct storm *storm, const struct witness *changed)
{
    const struct task *task = &storm->task;
    if (changed->spec.role == ROLE_SETTING && changed->spec.writable && task->change &&
        changed != task->witness)
        complain(storm, "another setting changed with it");
}

static bool has_come_true(const struct storm *storm)
{
    const struct task *task = &storm->task;
    const struct errand *errand = task->errand;
    if (errand->kind == ERRAND_ACTION)
        return errand->proof
                   ? witness_held(task->witness, errand->mask, errand->wanted, task->started_at)
                   : storm->bus->changes > task->obeyed || storm->report.restarts > task->restarts;
    const struct write *write = &task->change->writes[0];
    const uint64_t now = witness_now(task->witness);
    if (write->wanted.present)
        return now == write->wanted.raw;
    return now == write->now.raw &&
           (task->change->step == STEP_UP ? now > task->before : now < task->before);
}

static void on_done(void *context, struct change *change)
{
    struct storm *storm = context;
    struct task *task = &storm->task;
    const enum outcome outcome = storm->outcome = change->outcome;
    storm_take_truth(storm, NULL);
    storm->report.changes++;
    storm->report.verified += outcome == OUTCOME_VERIFIED;
    if (outcome == OUTCOME_VERIFIED && !has_come_true(storm))
        complain(storm, "called verified, but is not");
    if (outcome == OUTCOME_ACCEPTED && storm->bus->changes == task->obeyed)
        complain(storm, "called accepted, but no unit took it");
    if ((outcome == OUTCOME_NO_ANSWER || outcome == OUTCOME_INVALID) && task->changes_sent > 0)
        storm_fail(storm, "%s was called not sent, but was", task->errand->name);
    change_free(change);
    task->change = NULL;
}

static struct change *make_write(struct storm *storm, struct point *point)
{
    const struct errand *errand = storm->task.errand;
    const struct value value = { true, errand->low +
                                           storm_random(storm, errand->high - errand->low + 1) };
    struct text typed = { 0 };
    text_add_value(&typed, point, &value, RADIX_ENGINEERING);
    struct change *change = change_write(point, text_str(&typed), NULL);
    text_free(&typed);
    return change;
}

static struct change *make_change(struct storm *storm, struct device *device)
{
    struct task *task = &storm->task;
    const struct errand *errand = task->errand;
    if (errand->kind == ERRAND_ACTION)
        return change_action(device, errand->name, NULL, 0, NULL);
    struct point_list points = { 0 };
    struct point *point =
        device_resolve(device, errand->name, &points, NULL) ? points.items[0] : NULL;
    point_list_free(&points);
    if (!point || errand->kind == ERRAND_WRITE)
        return point ? make_write(storm, point) : NULL;
    const bool up =
        task->before <= errand->low || (task->before < errand->high && storm_random(storm, 2) == 0);
    if (errand->kind == ERRAND_STEP)
        return change_step(point, up ? STEP_UP : STEP_DOWN, NULL);
    task->unsafe_allowed = 1 + storm_random(storm, LONGEST_WALK);
    const struct value target = { true, up ? task->before + task->unsafe_allowed
                                           : task->before - task->unsafe_allowed };
    return change_restore(point, &target, "apply", NULL);
}

void storm_start_errand(struct storm *storm, const struct errand *errand)
{
    struct task *task = &storm->task;
    struct device *device = link_device(storm->rig->link, errand->address);
    storm_take_truth(storm, NULL);
    *task = (struct task){
        .errand = errand,
        .witness =
            storm_witness(storm, errand->address, errand->proof ? errand->proof : errand->name),
        .obeyed = storm->bus->changes,
        .restarts = storm->report.restarts,
        .started_at = link_now(device->link),
        .unsafe_allowed = 1,
    };
    task->before = task->witness ? witness_now(task->witness) : 0;
    task->change = make_change(storm, device);
    storm->outcome = OUTCOME_INVALID;
    storm_note(storm, errand->name);
    if (task->change)
        guard_commit(storm->rig->bus->guard, task->change, CONSENT_NAMED, on_done, storm);
}
