/* The register finder's jobs: one sweeps, the next reads what was found again and again. */
#include "bus/finder.h"

#include <stdlib.h>
#include <string.h>

#include "bus/bus.h"
#include "bus/diagnose.h"
#include "bus/sweep.h"
#include "model/profile_file.h"

enum { NAME_SIZE = 48, MAX_VIEWS = 32, CHUNK = 64 };

/* Unanswered requests in a row before the device is checked for life. */
enum { SILENCES_IF_NEVER_HEARD = 3, SILENCES = 8 };

#define BETWEEN_ROUNDS SECOND
#define GLANCE (50 * MILLISECOND)

struct finding {
    struct sweep *sweep;
    struct job *job;
    struct point *probes[SWEEP_BLOCK], *views[MAX_VIEWS];
    struct stretch asked;
    struct stretch alive; /* the last register that drew any reply; a count of 0 is none */
    unsigned silences;

    struct found_register selected; /* no table when none is */
    bool selection_moved;
    size_t position; /* in the round */
    usec round_due;
};

/* A job may outlive its finder, and the other way round. */
struct tie {
    struct finder *finder;
};

static struct finder *finder_of(struct job *job)
{
    const struct tie *tie = job->state;
    if (!tie->finder)
        job_finish(job, OUTCOME_CANCELLED, "cancelled");
    return tie->finder;
}

static void untie(void *state)
{
    const struct tie *tie = state;
    if (tie->finder && tie->finder->finding->job && tie->finder->finding->job->state == state) {
        tie->finder->finding->job = NULL;
        tie->finder->sweeping = false;
        tie->finder->stopped = true;
    }
}

static void start_job(struct finder *finder, job_step *first, job_done *done)
{
    struct job *job = job_new(finder->device->link, finder->device, first);
    struct tie *tie = job_state(job, sizeof *tie);
    tie->finder = finder;
    job->release = untie;
    finder->finding->job = bus_start(job, PRIORITY_BACKGROUND, done, NULL);
}

/* Listeners may keep any point's pointer, so the device owns it; but it is among the retired, where
 * no page, name or poll finds it. */
static struct point *new_point(struct device *device)
{
    struct point *point = allocate(sizeof *point);
    point->device = device;
    point->hidden = true;
    point->spec = point->own_spec = allocate(sizeof *point->own_spec);
    *point->own_spec = spec_default(arena_allocate(&device->arena, NAME_SIZE));
    point_list_add(&device->retired, point);
    return point;
}

/* Makes the point anew for that place. False where there is none, or the profile forbids it. */
static bool aim(struct point **slot, struct device *device, const struct register_table *table,
                uint32_t address, const char *ending)
{
    struct point *point = *slot ? *slot : (*slot = new_point(device));
    char *name = (char *)point->spec->name;
    format_into(name, NAME_SIZE, "%s:%lu%s%s", table->prefix, (unsigned long)address,
                *ending ? ":" : "", ending);
    struct point_spec *spec = point->own_spec;
    *spec = spec_default(name);
    spec->at = name;
    spec->raw = true;
    value_free(&point->value);
    point->quality = QUALITY_UNKNOWN;
    point->learned = 0;
    point->changed_at = 0;
    return device->link->driver->locate(device->profile, name, spec, NULL) &&
           !profile_refusal(device->profile, &spec->location);
}

static const struct register_table *table_at(const struct finder *finder, size_t index)
{
    return &finder->device->link->driver->register_tables[index];
}

/* Where the first register at or above that place stands. */
static size_t position_of(const struct finder *finder, const struct register_table *table,
                          uint32_t address)
{
    size_t i = finder->register_count;
    while (i > 0 && (finder->registers[i - 1].table > table ||
                     (finder->registers[i - 1].table == table &&
                      finder->registers[i - 1].address >= address)))
        i--;
    return i;
}

/* The probe becomes the register's own point. */
static void keep(struct finder *finder, struct point **probe, size_t table, uint32_t address)
{
    const size_t i = position_of(finder, table_at(finder, table), address);
    struct found_register *all =
        array_grow(finder->registers, finder->register_count, sizeof *finder->registers);
    memmove(all + i + 1, all + i, (finder->register_count++ - i) * sizeof *all);
    all[i] = (struct found_register){ table_at(finder, table), address, *probe, false };
    finder->registers = all;
    *probe = NULL;
}

/* Straight to the driver: many devices keep silent about an address they lack, and must not be
 * called silent for that. */
static void send_probes(struct job *job, struct finder *finder, struct stretch stretch,
                        bool briskly, job_step *then)
{
    struct finding *finding = finder->finding;
    struct point_list points = { 0 };
    finding->asked = stretch;
    for (uint32_t i = 0; i < stretch.count; i++)
        if (aim(&finding->probes[i], finder->device, table_at(finder, stretch.table),
                stretch.first + i, ""))
            point_list_add(&points, finding->probes[i]);
        else
            finding->probes[i]->quality = QUALITY_REFUSED;
    if (points.count == 0) {
        job->outcome = OUTCOME_DONE;
        job_next(job, then);
        return;
    }
    const struct traffic_counts *counts = &finder->device->counts;
    struct job *child = job_call(job, job->link->driver->read, then);
    child->points = points;
    if (briskly && counts->replies > 0)
        child->patience = 3 * counts->reply_time_max + 100 * MILLISECOND;
}

static void give_up(struct job *job)
{
    struct text why = { 0 };
    if (job->link->status == LINK_UP)
        device_went_silent(job->device);
    text_add_diagnosis(&why, job->link, job->device);
    job_finish(job, OUTCOME_NO_ANSWER, "%s", why.length > 0 ? why.chars : "No answer.");
    text_free(&why);
}

/* Between two reads, since a reply under way belongs to the old places. */
static void aim_views(struct finder *finder)
{
    struct finding *finding = finder->finding;
    const struct found_register *selected = &finding->selected;
    const size_t run =
        finder_run_length(finder, position_of(finder, selected->table, selected->address));
    const char *endings = finder->device->link->driver->interpretations;
    char ending[NAME_SIZE];
    while (!selected->table->single_bits && finder->interpretations.count < MAX_VIEWS &&
           next_item(&endings, ",", ending, sizeof ending)) {
        struct point **view = &finding->views[finder->interpretations.count];
        if (aim(view, finder->device, selected->table, selected->address, ending) &&
            (*view)->spec->location.count <= run)
            point_list_add(&finder->interpretations, *view);
    }
    finding->selection_moved = false;
}

static void sweep_on(struct job *job);

static void after_check(struct job *job)
{
    if (job->outcome == OUTCOME_NO_ANSWER)
        give_up(job);
    else
        job_next(job, sweep_on);
}

static void after_probes(struct job *job)
{
    struct finder *finder = finder_of(job);
    if (!finder)
        return;
    struct finding *finding = finder->finding;
    const struct stretch asked = finding->asked;
    const bool silent = job->outcome == OUTCOME_NO_ANSWER;
    for (uint32_t i = 0; i < asked.count; i++) {
        const enum quality quality = finding->probes[i]->quality;
        if (asked.count > 1 && quality != QUALITY_GOOD && silent) {
            sweep_try_alone(finding->sweep, asked.table, asked.first + i);
            continue;
        }
        sweep_note(finding->sweep, asked.table, asked.first + i, quality == QUALITY_GOOD);
        if (quality == QUALITY_GOOD)
            keep(finder, &finding->probes[i], asked.table, asked.first + i);
        if (quality == QUALITY_GOOD || (!silent && finder->register_count == 0))
            finding->alive = (struct stretch){ asked.table, asked.first + i, 1 };
    }
    finding->silences = silent ? finding->silences + 1 : 0;
    if (job->link->status == LINK_DOWN ||
        (finder->device->heard_at == 0 && finding->silences >= SILENCES_IF_NEVER_HEARD))
        give_up(job);
    else if (silent && finding->alive.count > 0 && finding->silences % SILENCES == 0)
        send_probes(job, finder, finding->alive, false, after_check);
    else
        job_next(job, sweep_on);
}

static void sweep_on(struct job *job)
{
    struct finder *finder = finder_of(job);
    if (!finder)
        return;
    if (finder->finding->selection_moved) {
        aim_views(finder);
        job_read(job, finder->interpretations.items, finder->interpretations.count, sweep_on);
        return;
    }
    struct sweep *sweep = finder->finding->sweep;
    struct stretch stretch;
    const bool more = sweep_next(sweep, &stretch);
    finder->total = sweep->total;
    finder->done = more ? sweep->done : sweep->total;
    job_progress(job, finder->done, finder->total, "Finding registers: %zu so far",
                 finder->register_count);
    if (more)
        send_probes(job, finder, stretch, true, after_probes);
    else
        job_succeed(job);
}

static void read_on(struct job *job)
{
    struct finder *finder = finder_of(job);
    if (!finder)
        return;
    struct finding *finding = finder->finding;
    const struct point_list *views = &finder->interpretations;
    if (finding->selection_moved) {
        aim_views(finder);
        job_read(job, views->items, views->count, read_on);
    } else if (link_now(job->link) < finding->round_due) {
        job_wait(job, GLANCE, read_on);
    } else if (finding->position < finder->register_count) {
        struct point *points[CHUNK];
        const size_t count = MIN(finder_run_length(finder, finding->position), CHUNK);
        for (size_t i = 0; i < count; i++)
            points[i] = finder->registers[finding->position++].point;
        job_read(job, points, count, read_on);
    } else {
        for (size_t i = 0; i < finder->register_count; i++)
            finder->registers[i].changed = finder->registers[i].point->changed_at != 0;
        finder->rounds++;
        finding->position = 0;
        finding->round_due = link_now(job->link) + BETWEEN_ROUNDS;
        job_read(job, views->items, views->count, read_on);
    }
}

static void after_sweep(void *context, struct job *job)
{
    (void)context;
    struct finder *finder = ((struct tie *)job->state)->finder;
    if (!finder)
        return;
    const struct sweep *sweep = finder->finding->sweep;
    for (size_t table = 0; table < sweep->table_count; table++)
        if (sweep->found[table] >= SWEEP_MOST_FOUND)
            fail(&finder->message,
                 "Stopped at %d registers of %s; give a range to look further. Some devices answer "
                 "every address.",
                 SWEEP_MOST_FOUND, table_at(finder, table)->prefix);
    finder->sweeping = false;
    if (job->outcome == OUTCOME_NO_ANSWER || job->outcome == OUTCOME_INVALID) {
        finder->message = job->message;
        finder->stopped = true;
    } else {
        finder->finding->round_due = link_now(job->link) + BETWEEN_ROUNDS;
        start_job(finder, read_on, NULL);
    }
}

bool finder_is_offered(const struct device *device, struct error *error)
{
    const struct link *link = device->link;
    if (!link->driver->register_tables)
        return fail(error,
                    "the register finder is not offered on %s, where it is unsafe or useless "
                    "to try addresses at random",
                    link->driver->title);
    return !link->passive || fail(error, "this link only listens, so it cannot try registers");
}

struct finder *finder_start(struct device *device, const char *range, struct error *error)
{
    struct sweep *sweep = finder_is_offered(device, error)
                              ? sweep_new(device->link->driver->register_tables, range, error)
                              : NULL;
    if (!sweep)
        return NULL;
    struct finder *finder = allocate(sizeof *finder);
    finder->device = device;
    finder->sweeping = true;
    finder->total = sweep->total;
    finder->finding = allocate(sizeof *finder->finding);
    finder->finding->sweep = sweep;
    start_job(finder, sweep_on, after_sweep);
    return finder;
}

void finder_free(struct finder *finder)
{
    if (!finder)
        return;
    struct job *job = finder->finding->job;
    if (job) {
        ((struct tie *)job->state)->finder = NULL;
        bus_cancel(job);
    }
    point_list_free(&finder->interpretations);
    free(finder->finding->sweep);
    free(finder->finding);
    free(finder->registers);
    free(finder);
}

size_t finder_run_length(const struct finder *finder, size_t index)
{
    const struct found_register *first = &finder->registers[index];
    size_t length = 1;
    while (index + length < finder->register_count && first[length].table == first->table &&
           first[length].address == first->address + length)
        length++;
    return length;
}

void finder_select(struct finder *finder, size_t index)
{
    struct finding *finding = finder->finding;
    if (index >= finder->register_count ||
        finder->registers[index].point == finding->selected.point)
        return;
    finding->selected = finder->registers[index];
    finding->selection_moved = true;
    point_list_free(&finder->interpretations);
}

bool finder_name_point(struct finder *finder, const struct point *point, const char *profile,
                       const char *name, struct error *error)
{
    struct device *device = finder->device;
    const char *form = point->spec->name;
    const size_t prefix = strcspn(form, ":") + 1;
    char at[NAME_SIZE];
    format_into(at, sizeof at, "%.*s", (int)(prefix + strcspn(form + prefix, ":")), form);

    struct point_spec spec = spec_default(name);
    spec.at = at;
    spec.kind = point->spec->kind;
    spec.type = point->spec->type;
    spec.order = point->spec->order;
    spec.length = point->spec->length;
    const struct profile *saved = profile_append_point(device->link->site->catalog, profile,
                                                       device->link->driver->family, &spec, error);
    if (!saved)
        return false;
    device_use_profile(device, saved);
    device->profile_chosen = true;
    return true;
}
