/* The running site as front ends see it. */
#include "bus/bus.h"

#include <stdlib.h>

#include "bus/channel.h"
#include "bus/guard.h"

struct bus *bus_new(struct loop *loop, struct site *site)
{
    struct bus *bus = allocate(sizeof *bus);
    bus->loop = loop;
    bus->site = site;
    bus->guard = guard_new(bus);
    return bus;
}

void bus_free(struct bus *bus)
{
    if (!bus)
        return;
    for (size_t i = 0; i < bus->site->link_count; i++) {
        struct link *link = bus->site->links[i];
        if (link->channel)
            channel_free(link->channel);
        link->channel = NULL;
    }
    guard_free(bus->guard);
    point_list_free(&bus->shown);
    free(bus);
}

bool bus_attach(struct bus *bus, struct link *link, struct error *error)
{
    if (!link->channel)
        link->channel = channel_new(bus, link, error);
    return link->channel != NULL;
}

bool bus_open(struct bus *bus, struct link *link, struct error *error)
{
    if (!bus_attach(bus, link, error))
        return false;
    link->channel->keep_open = true;
    channel_open(link->channel);
    return true;
}

void bus_close(struct bus *bus, struct link *link)
{
    if (link->channel && link->channel->bus == bus)
        channel_close(link->channel);
}

static void plan_anew(struct device *device)
{
    device->poll_due = 0;
    if (device->link->channel)
        channel_wake(device->link->channel);
}

void bus_set_polling(struct bus *bus, enum polling polling)
{
    bus->polling = polling;
    for (size_t i = 0; i < bus->site->link_count; i++) {
        struct link *link = bus->site->links[i];
        for (size_t j = 0; j < link->device_count; j++)
            link->devices[j]->poll_due = 0;
        if (link->channel)
            channel_wake(link->channel);
    }
}

void bus_show(struct bus *bus, const struct point_list *points)
{
    for (size_t i = 0; i < bus->shown.count; i++)
        bus->shown.items[i]->shown = bus->shown.items[i]->device->shown = false;
    point_list_free(&bus->shown);
    for (size_t i = 0; points && i < points->count; i++) {
        struct point *point = points->items[i];
        if (!point->device->shown)
            plan_anew(point->device);
        point->shown = point->device->shown = true;
        point_list_add(&bus->shown, point);
    }
}

void bus_watch(struct point *point, bool watched)
{
    point->watchers += watched ? 1 : -1;
    if (watched && point->due_at == NEVER)
        point->due_at = 0;
    plan_anew(point->device);
}

struct job *bus_start(struct job *job, enum priority priority, job_done *done, void *context)
{
    struct job **slot = &job->link->channel->jobs;
    while (*slot)
        slot = &(*slot)->next;
    *slot = job;
    job->priority = priority;
    job->on_done = done;
    job->context = context;
    channel_wake(job->link->channel);
    return job;
}

/* A passive link knows only what it has overheard. */
static struct job *ask(struct device *device, job_step *first)
{
    return job_new(device->link, device, device->link->passive ? job_succeed : first);
}

struct job *bus_read(const struct point_list *points, job_done *done, void *context)
{
    struct job *job = ask(points->items[0]->device, job_read_points);
    for (size_t i = 0; i < points->count; i++)
        point_list_add(&job->points, points->items[i]);
    return bus_start(job, PRIORITY_USER, done, context);
}

struct job *bus_identify(struct device *device, job_done *done, void *context)
{
    return bus_start(ask(device, job_identify), PRIORITY_USER, done, context);
}

void bus_cancel(struct job *job)
{
    job_root(job)->cancelled = true;
    if (job->link->channel)
        channel_wake(job->link->channel);
}

struct job *bus_long_job(const struct bus *bus, size_t index)
{
    for (size_t i = 0; i < bus->site->link_count; i++) {
        const struct channel *channel = bus->site->links[i]->channel;
        for (struct job *job = channel ? channel->jobs : NULL; job; job = job->next)
            if (job->progress.total > 0 && index-- == 0)
                return job;
    }
    return NULL;
}
