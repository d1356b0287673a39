/* The running site: keeps its links open, polls them, and runs the jobs that front ends ask for. */
#ifndef BUS_BUS_H
#define BUS_BUS_H

#include "loop/loop.h"
#include "model/job.h"
#include "model/site.h"

enum polling {
    POLLING_NONE,    /* one command: only what is asked for, and a lost port fails it */
    POLLING_WATCHED, /* the watched points, and the drivers' housekeeping */
    POLLING_ALL,     /* also the shown points and every live page */
};

struct bus {
    struct loop *loop;
    struct site *site;
    struct guard *guard;
    enum polling polling;
    struct point_list shown;
};

struct bus *bus_new(struct loop *loop, struct site *site);

/* Drops unfinished jobs without calling back. The site stays the caller's. */
void bus_free(struct bus *bus);

/* Takes a link on and checks its port's name. The port opens when a job first needs it. */
bool bus_attach(struct bus *bus, struct link *link, struct error *error);

/* Attaches and opens now, and reopens for ever. */
bool bus_open(struct bus *bus, struct link *link, struct error *error);

/* Cancels the link's jobs and closes its port. It can be opened again. */
void bus_close(struct bus *bus, struct link *link);

void bus_set_polling(struct bus *bus, enum polling polling);

/* The points on screen: read first, and at once where they are old. NULL shows none. */
void bus_show(struct bus *bus, const struct point_list *points);

/* Keeps a point polled wherever it is. Calls are counted. */
void bus_watch(struct point *point, bool watched);

/* Jobs need an attached link. `done` may be NULL; it is called from the loop, never from the
 * call that starts the job, and the job is freed when it returns. */
struct job *bus_start(struct job *job, enum priority priority, job_done *done, void *context);

/* Points of one device. Each ends with a fresh value or with the reason for none. */
struct job *bus_read(const struct point_list *points, job_done *done, void *context);

/* Ends in OUTCOME_DONE at once when there is nothing to ask. */
struct job *bus_identify(struct device *device, job_done *done, void *context);

/* Adds devices to the link as they answer, and identifies them. NULL means the protocol's usual
 * addresses. A slow scan gives every address the whole time-out. */
struct job *bus_scan(struct link *link, const struct addresses *addresses, bool slow,
                     job_done *done, void *context);

void bus_cancel(struct job *job);

/* The running jobs that show progress; NULL past the last. Do not keep the pointer. */
struct job *bus_long_job(const struct bus *bus, size_t index);

#endif
