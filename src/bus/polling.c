/* What is read unasked, and how often a silent device is tried again. */
#include "bus/channel.h"
#include "bus/follow.h"

/* A device that returns is seen within ten seconds, and a slow one within a minute. */
#define RETRY_EVERY (8500 * MILLISECOND)
#define RETRY_ON_IDLE_LINK (2 * SECOND)
#define SHORT_PATIENCE (202 * MILLISECOND)
enum { QUICK_RETRIES = 2, PATIENT_AFTER_SIGN = 2, PATIENT_EVERY = 6, PATIENT_ON_FULL_WIRE = 36 };

#define UNSUPPORTED_AGAIN MINUTE

static bool is_wanted(const struct bus *bus, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    if (!spec->readable || spec->refusal)
        return false;
    if (point->watchers > 0)
        return true;
    if (bus->polling != POLLING_ALL || spec->poll == POLL_NEVER)
        return false;
    return point->shown || spec->poll == POLL_ALWAYS ||
           (spec->poll == POLL_BY_PAGE && !point->hidden && same_word(spec->page, "live"));
}

static bool is_online(const struct device *device)
{
    return device->presence == PRESENCE_ONLINE || device->group;
}

/* Takes the points that are due or nearly so, so that neighbours keep sharing a request. Gives the
 * time at which the next one is due. */
static usec take_due(const struct bus *bus, struct device *device, bool tables,
                     struct point_list *due)
{
    const usec now = link_now(device->link);
    const usec usual = device_interval(device);
    usec next = NEVER;
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        if ((point->spec->kind == KIND_TABLE) != tables || !is_wanted(bus, point))
            continue;
        const usec interval = point->spec->interval > 0 ? point->spec->interval : usual;
        if (point->due_at <= now + interval / 4 || (!is_online(device) && !tables)) {
            const bool on_time = device->poll_due > 0 && now - device->poll_due < interval / 4;
            const bool once = point->spec->poll == POLL_ONCE && point->watchers == 0;
            point->due_at = once ? NEVER : (on_time ? device->poll_due : now) + interval;
            point_list_add(due, point);
        }
        next = MIN(next, point->due_at);
    }
    return next;
}

static void reschedule(const struct job *job)
{
    const usec now = link_now(job->link);
    for (size_t i = 0; i < job->points.count; i++) {
        struct point *point = job->points.items[i];
        const bool missed = point->quality == QUALITY_UNKNOWN || point->quality == QUALITY_STALE ||
                            point->quality == QUALITY_NO_ANSWER;
        if (point->quality == QUALITY_UNSUPPORTED || job->outcome == OUTCOME_CANCELLED)
            point->due_at = MAX(point->due_at, now + UNSUPPORTED_AGAIN);
        else if (point->due_at == NEVER && missed)
            point->due_at = now + RETRY_EVERY;
        else if (point->spec->kind == KIND_TABLE && point->due_at > 0)
            point->due_at = MAX(point->due_at, now + point_interval(point) / 2);
    }
}

static bool others_answer(const struct device *device, bool only_if_waiting)
{
    const struct link *link = device->link;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *other = link->devices[i];
        if (other != device && other->presence == PRESENCE_ONLINE && !other->gone &&
            (!only_if_waiting || other->poll_job || other->poll_due <= link_now(link)))
            return true;
    }
    return false;
}

/* On a full wire the whole time-out is given only after a sign of a late reply. */
static usec patience_for(struct device *device)
{
    const unsigned round = device->failed_rounds;
    const uint64_t disturbances = link_disturbances(device->link);
    if (is_online(device))
        return 0;
    if (round % PATIENT_ON_FULL_WIRE == 0 ||
        (round % PATIENT_AFTER_SIGN == 0 && disturbances != device->disturbances) ||
        (round % PATIENT_EVERY == 0 && !others_answer(device, true))) {
        device->disturbances = disturbances;
        return NEVER;
    }
    return MAX(SHORT_PATIENCE, device->counts.reply_time_max * 5 / 4);
}

static void on_polled(void *context, struct job *job)
{
    struct device *device = context;
    device->poll_job = NULL;
    reschedule(job);
    if (job->link->status != LINK_UP)
        return;
    const bool unusable = job->link->driver->needs_identity && !device->identified;
    if (device->presence != PRESENCE_SILENT && !(unusable && job->outcome != OUTCOME_DONE)) {
        device->retry_at = 0;
        follow_found(device);
        return;
    }
    if (++device->failed_rounds <= QUICK_RETRIES && device->presence == PRESENCE_SILENT)
        device->retry_at = link_now(job->link) + device->failed_rounds * SECOND;
    else if (device->presence != PRESENCE_SILENT || others_answer(device, false))
        device->retry_at += RETRY_EVERY;
    else
        device->retry_at += RETRY_ON_IDLE_LINK;
    device->poll_due = 0;
    follow_look_elsewhere(device);
}

static void on_tables_polled(void *context, struct job *job)
{
    struct device *device = context;
    device->table_job = NULL;
    device->poll_due = 0;
    reschedule(job);
}

/* An optional identity can wait until the device has answered, and only a console shows it. */
static bool wants_identity(const struct bus *bus, const struct device *device)
{
    const struct driver *driver = device->link->driver;
    if (device->identified || !driver->identify)
        return false;
    if (!driver->needs_identity)
        return bus->polling == POLLING_ALL && device->presence == PRESENCE_ONLINE;
    for (size_t i = 0; bus->polling != POLLING_ALL && i < device->points.count; i++)
        if (device->points.items[i]->watchers > 0)
            return true;
    return bus->polling == POLLING_ALL;
}

static usec poll_tables(const struct bus *bus, struct device *device, enum priority priority)
{
    struct point_list due = { 0 };
    if (device->table_job)
        return NEVER;
    const usec next = take_due(bus, device, true, &due);
    if (due.count > 0) {
        device->table_job = job_new(device->link, device, job_read_points);
        device->table_job->points = due;
        bus_start(device->table_job, priority, on_tables_polled, device);
    }
    return next;
}

static struct job *poll(const struct bus *bus, struct device *device, enum priority priority)
{
    struct point_list due = { 0 };
    const bool identifies = wants_identity(bus, device);
    if (!identifies) {
        const usec next = take_due(bus, device, false, &due);
        const usec next_table =
            is_online(device) || due.count == 0 ? poll_tables(bus, device, priority) : NEVER;
        device->poll_due = MIN(next, next_table);
        if (due.count == 0)
            return NULL;
    }
    struct job *job = job_new(device->link, device, identifies ? job_identify : job_read_points);
    job->points = due;
    job->patience = patience_for(device);
    device->retry_at = link_now(device->link);
    device->poll_job = job;
    return bus_start(job, priority, on_polled, device);
}

struct job *polling_start(struct channel *channel, enum priority priority, usec *wake)
{
    const struct link *link = channel->link;
    const usec now = link_now(link);
    while (channel->bus->polling != POLLING_NONE) {
        struct device *first = NULL;
        usec first_due = NEVER;
        for (size_t i = 0; i < link->device_count; i++) {
            struct device *device = link->devices[i];
            if (device->gone || device->busy || device->poll_job ||
                device->shown != (priority == PRIORITY_SHOWN))
                continue;
            const usec due = MAX(device->poll_due, device->retry_at);
            if (due < first_due) {
                first = device;
                first_due = due;
            }
        }
        if (!first || first_due > now) {
            *wake = MIN(*wake, first_due);
            break;
        }
        struct job *job = poll(channel->bus, first, priority);
        if (job)
            return job;
        first->poll_due = MAX(first->poll_due, now + 1);
    }
    return NULL;
}
