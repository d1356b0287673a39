/* Reads devices afresh, one after the other, into a snapshot. */
#include "record/survey.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

struct target {
    struct link *link;
    struct device *device; /* NULL: whatever a scan finds */
    const struct saved_device *original;
};

struct survey_work {
    struct bus *bus;
    struct target *targets;
    size_t target_count;
    size_t next;
    struct point_list points; /* of the device in hand */
    struct job *job;
    struct timer turn;
    work_done *done;
    void *context;
};

static void take_turn(void *context);

struct survey *survey_new(struct bus *bus)
{
    struct survey *survey = allocate(sizeof *survey);
    survey->snapshot = snapshot_new(bus->site);
    survey->work = allocate(sizeof *survey->work);
    survey->work->bus = bus;
    survey->work->turn = (struct timer){ .fire = take_turn, .context = survey };
    return survey;
}

void work_drop_job(struct job *job)
{
    if (!job)
        return;
    job->on_done = NULL;
    bus_cancel(job);
}

void survey_free(struct survey *survey)
{
    if (!survey)
        return;
    struct survey_work *work = survey->work;
    work_drop_job(work->job);
    timer_stop(work->bus->loop, &work->turn);
    point_list_free(&work->points);
    free(work->targets);
    free(work);
    snapshot_free(survey->snapshot);
    free(survey);
}

static void note_link(struct snapshot *snapshot, struct link *link)
{
    for (size_t i = 0; i < snapshot->link_count; i++)
        if (snapshot->links[i] == link)
            return;
    snapshot->links = array_grow(snapshot->links, snapshot->link_count, sizeof(struct link *));
    snapshot->links[snapshot->link_count++] = link;
}

static void insert_target(struct survey *survey, size_t at, struct target target)
{
    struct survey_work *work = survey->work;
    work->targets = array_grow(work->targets, work->target_count, sizeof target);
    memmove(work->targets + at + 1, work->targets + at,
            (work->target_count++ - at) * sizeof target);
    work->targets[at] = target;
    note_link(survey->snapshot, target.link);
}

void survey_add_original(struct survey *survey, struct device *device,
                         const struct saved_device *original)
{
    insert_target(survey, survey->work->target_count,
                  (struct target){ device->link, device, original });
}

void survey_add_device(struct survey *survey, struct device *device)
{
    survey_add_original(survey, device, NULL);
}

static size_t insert_known_devices(struct survey *survey, size_t at, struct link *link)
{
    size_t count = 0;
    for (size_t i = 0; i < link->device_count; i++)
        if (!link->devices[i]->gone && !link->devices[i]->group)
            insert_target(survey, at + count++, (struct target){ link, link->devices[i] });
    return count;
}

void survey_add_link(struct survey *survey, struct link *link)
{
    const size_t end = survey->work->target_count;
    if (insert_known_devices(survey, end, link) == 0)
        insert_target(survey, end, (struct target){ link });
}

static bool is_wanted(const struct survey *survey, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    if (point->hidden || spec->kind == KIND_TABLE)
        return false;
    if (spec->raw)
        return !survey->settings_only && !point->device->profile && spec->poll == POLL_ALWAYS;
    if (role_is_restorable(spec->role) || spec->role == ROLE_IDENTITY)
        return true;
    return !survey->settings_only && spec->readable && spec->poll != POLL_NEVER;
}

static void go_on(struct survey *survey)
{
    struct loop *loop = survey->work->bus->loop;
    timer_start(loop, &survey->work->turn, loop_clock(loop)->now);
}

static void record(struct survey *survey, const char *unread)
{
    struct survey_work *work = survey->work;
    const struct target *target = &work->targets[work->next++];
    snapshot_add(survey->snapshot, target->device, &work->points, unread)->original =
        target->original;
    point_list_free(&work->points);
    go_on(survey);
}

static const char *why_unread(const struct job *job)
{
    if (job->link->status == LINK_DOWN)
        return job->link->trouble.text;
    return job->outcome == OUTCOME_NO_ANSWER || !job->message.text[0] ? "no answer"
                                                                      : job->message.text;
}

/* True if the job ended the survey: a cancelled job means a cancelled survey, whoever did it. */
static bool ended_by(struct survey *survey, const struct job *job)
{
    survey->work->job = NULL;
    survey->cancelled = survey->cancelled || job->outcome == OUTCOME_CANCELLED;
    if (survey->cancelled)
        go_on(survey);
    return survey->cancelled;
}

static void after_reading(void *context, struct job *job)
{
    struct survey *survey = context;
    if (ended_by(survey, job))
        return;
    bool heard = job->outcome != OUTCOME_NO_ANSWER;
    for (size_t i = 0; i < survey->work->points.count; i++)
        heard = heard || survey->work->points.items[i]->quality == QUALITY_GOOD;
    record(survey, heard ? NULL : why_unread(job));
}

static void read_device(struct survey *survey, struct device *device)
{
    struct survey_work *work = survey->work;
    if (work->targets[work->next].original)
        device_assume_original(device, work->targets[work->next].original);
    for (size_t i = 0; i < device->points.count; i++)
        if (is_wanted(survey, device->points.items[i]))
            point_list_add(&work->points, device->points.items[i]);
    if (work->points.count > 0 && !device->link->passive)
        work->job = bus_read(&work->points, after_reading, survey);
    else
        record(survey, device->presence == PRESENCE_SILENT ? "no answer" : NULL);
}

static void after_identifying(void *context, struct job *job)
{
    struct survey *survey = context;
    if (ended_by(survey, job))
        return;
    struct device *device = survey->work->targets[survey->work->next].device;
    if (job->outcome != OUTCOME_DONE && (job->link->driver->needs_identity || !device->profile))
        record(survey, why_unread(job));
    else
        read_device(survey, device);
}

static void after_scanning(void *context, struct job *job)
{
    struct survey *survey = context;
    if (ended_by(survey, job))
        return;
    insert_known_devices(survey, ++survey->work->next, job->link);
    go_on(survey);
}

static void show_progress(struct survey *survey, const struct target *target)
{
    struct text label = { 0 };
    text_add(&label, target->device ? "Reading " : "Scanning ");
    if (target->device)
        text_add_device(&label, target->device);
    else
        text_add(&label, target->link->name);
    survey->progress.done = survey->work->next;
    survey->progress.total = survey->work->target_count;
    format_into(survey->progress.label, sizeof survey->progress.label, "%s", text_str(&label));
    text_free(&label);
}

static void take_turn(void *context)
{
    struct survey *survey = context;
    struct survey_work *work = survey->work;
    if (survey->cancelled || work->next == work->target_count) {
        survey->progress.done = work->next;
        work->done(work->context);
        return;
    }
    const struct target *target = &work->targets[work->next];
    show_progress(survey, target);
    if (!target->device && target->link->passive) {
        work->next++;
        go_on(survey);
    } else if (!target->device) {
        work->job = bus_scan(target->link, NULL, false, after_scanning, survey);
    } else if (target->device->identified || target->link->passive) {
        read_device(survey, target->device);
    } else {
        work->job = bus_identify(target->device, after_identifying, survey);
    }
}

void survey_start(struct survey *survey, work_done *done, void *context)
{
    survey->work->done = done;
    survey->work->context = context;
    go_on(survey);
}

void survey_cancel(struct survey *survey)
{
    survey->cancelled = true;
    if (survey->work->job)
        bus_cancel(survey->work->job);
}
