/* The calm before the first storm, and after each: all must be again as it was. */
#include <string.h>

#include "tests/support/storm_state.h"

/* A slow device that returns is promised within a minute. */
#define LONGEST_RECOVERY (70 * SECOND)
#define LOOK_EVERY (500 * MILLISECOND)

static void pass_time(struct storm *storm, usec duration)
{
    const usec end = link_now(storm->rig->link) + duration;
    while (link_now(storm->rig->link) < end) {
        loop_turn(storm->rig->loop, end);
        storm_judge_suspects(storm);
    }
}

static void on_read(void *context, struct job *job)
{
    (void)job;
    *(bool *)context = true;
}

/* Tables take hundreds of exchanges, and are left to the storms. */
static void read_everything(struct storm *storm)
{
    const struct link *link = storm->rig->link;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        struct point_list points = { 0 };
        for (size_t j = 0; j < device->points.count && !device->gone; j++)
            if (device->points.items[j]->spec->kind != KIND_TABLE)
                point_list_add(&points, device->points.items[j]);
        bool done = points.count == 0;
        if (!done)
            bus_read(&points, on_read, &done);
        while (!done)
            pass_time(storm, 10 * MILLISECOND);
        point_list_free(&points);
    }
}

void storm_take_stock(struct storm *storm)
{
    const struct link *link = storm->rig->link;
    pass_time(storm, 20 * SECOND);
    read_everything(storm);
    for (size_t i = 0; i < link->device_count; i++)
        for (size_t j = 0; j < link->devices[i]->points.count; j++)
            storm_add_witness(storm, link->devices[i]->points.items[j]);
}

static bool is_polled(const struct point_spec *spec)
{
    return spec->poll == POLL_ALWAYS || (spec->poll == POLL_BY_PAGE && !strcmp(spec->page, "live"));
}

static bool is_as_before(const struct storm *storm, const struct witness *witness, usec since,
                         bool all, struct error *problem)
{
    const struct device *device = link_device(storm->rig->link, witness->address);
    const struct point *point = device_point(device, witness->spec.name);
    if (!point || point->hidden != witness->hidden)
        return fail(problem, "%s of %d has come or gone", witness->spec.name, witness->address);
    if (!witness->spec.readable || witness->quality != QUALITY_GOOD ||
        !(all || (is_polled(&witness->spec) && !witness->hidden)))
        return true;
    const bool fresh = point->quality == QUALITY_GOOD && point->heard_at > since;
    const bool is_torn = point->quality == QUALITY_NOT_APPLICABLE && point->remark &&
                         strstr(point->remark, "changed while");
    return fresh || is_torn ||
           fail(problem, "%s of %d stays %s: %s", witness->spec.name, witness->address,
                point->quality == QUALITY_GOOD ? "unread" : quality_name(point->quality),
                point->remark ? point->remark : "");
}

static bool is_known(const struct storm *storm, const struct device *device)
{
    for (size_t i = 0; i < storm->witness_count; i++)
        if (storm->witnesses[i].address == device->address)
            return true;
    return false;
}

/* One that came from replies too late to be detected must at least have fallen silent. */
static bool is_made_up(const struct storm *storm, const struct device *device)
{
    const bool is_excused = storm->report.late_passed > 0 && device->presence == PRESENCE_SILENT;
    return !device->gone && !is_known(storm, device) && !is_excused;
}

static bool all_is_as_before(const struct storm *storm, usec since, bool all, struct error *problem)
{
    const struct link *link = storm->rig->link;
    if (storm->task.change)
        return fail(problem, "%s never ends", storm->task.errand->name);
    for (size_t i = 0; i < link->device_count; i++)
        if (is_made_up(storm, link->devices[i]))
            return fail(problem, "a device has been made up at %d", link->devices[i]->address);
    for (size_t i = 0; i < storm->witness_count; i++)
        if (!is_as_before(storm, &storm->witnesses[i], since, all, problem))
            return false;
    return true;
}

/* Polling must bring the live values back unaided; then every point is read, and one written. */
static bool recovers(struct storm *storm, struct error *problem)
{
    const struct link *link = storm->rig->link;
    const usec since = link_now(link);
    while (!all_is_as_before(storm, since, false, problem)) {
        if (link_now(link) - since > LONGEST_RECOVERY)
            return false;
        pass_time(storm, LOOK_EVERY);
    }
    read_everything(storm);
    if (!all_is_as_before(storm, since, true, problem))
        return false;
    storm_start_errand(storm, storm->protocol->errands);
    while (storm->task.change)
        pass_time(storm, 10 * MILLISECOND);
    return outcome_is_success(storm->outcome) ||
           fail(problem, "a write ends as %s", outcome_name(storm->outcome));
}

void storm_check_recovery(struct storm *storm)
{
    struct error problem;
    pass_time(storm, 2 * storm->weather.delay_by + SECOND); /* the last late replies */
    if (!recovers(storm, &problem))
        storm_fail(storm, "after the storm, %s", problem.text);
}
