/* Reading points: status pages first, then one register after another. */
#include "protocols/mate/internal.h"
#include "protocols/mate/points.h"
#include "protocols/mate/wire.h"

/* Nobody knows what an undocumented register does when it is read, so there is no sweeping. */
enum { MOST_UNNAMED = 32 };

/* In point->learned: the device answered other requests, but not this point's. */
enum { LEARNED_IGNORED = 1 };

struct reading {
    int type;
    struct mate_record record;
    size_t page;
    struct point *point;
    bool heard;
};

static void read_next(struct job *job);

static bool is_unnamed(const struct point *point)
{
    const int address = mate_register_of(point->spec);
    return point->spec->raw && address >= 0 && !mate_point_at(point->device, (unsigned)address);
}

static void settle_unreadable(struct point *point, bool sweeps)
{
    const struct point_spec *spec = point->spec;
    const int type = mate_device(point->device)->type;
    const int space = spec->location.space;
    struct error misfit;
    if (mate_register_of(spec) >= 0 && mate_is_reset(type, (unsigned)mate_register_of(spec)))
        point_set_missing(point, QUALITY_REFUSED, mate_reset_refusal);
    else if (sweeps && is_unnamed(point))
        point_set_missing(point, QUALITY_REFUSED,
                          "busdeck reads at most 32 undocumented registers at once, since a read "
                          "can be part of a command");
    else if (!spec->raw && !mate_profile_fits(point->device, &misfit))
        point_set_missing(point, QUALITY_UNSUPPORTED, misfit.text);
    else if ((space == SPACE_DAY || space == SPACE_LOG) && type != MATE_MX)
        point_set_missing(point, QUALITY_UNSUPPORTED, "only an MX keeps a log");
    else if (space == SPACE_PORT && (type != MATE_HUB || point->device->address != 0))
        point_set_missing(point, QUALITY_UNSUPPORTED, "only a hub has ports");
    else if (mate_pages_for(spec) >> mate_page_count(type))
        point_set_missing(point, QUALITY_UNSUPPORTED, "this device has no such status byte");
}

static void page_read(struct job *job)
{
    struct reading *reading = job->state;
    if (mate_answered(job)) {
        reading->heard = true;
        mate_record_add(&reading->record, reading->page, job->exchange.reply + 1);
        mate_take_page(job->device, &reading->record, reading->page);
    } else if (mate_refused(job)) {
        for (size_t i = 0; i < job->points.count; i++) {
            struct point *point = job->points.items[i];
            if ((mate_pages_for(point->spec) >> reading->page & 1) || mate_awaits_mains(point))
                point_set_missing(point, QUALITY_REFUSED, "the device refused its status page");
        }
    } else if (mate_failed(job)) {
        return;
    }
    read_next(job);
}

static bool ask_next_page(struct job *job, struct reading *reading)
{
    unsigned wanted = 0;
    for (size_t i = 0; i < job->points.count; i++) {
        const struct point *point = job->points.items[i];
        if (job_awaits(job, point))
            wanted |= mate_pages_for(point->spec) | mate_awaits_mains(point);
    }
    wanted &= ~reading->record.pages;
    if (!wanted)
        return false;
    for (reading->page = 0; !(wanted >> reading->page & 1);)
        reading->page++;
    const struct device *device = job->device;
    mate_ask(job, mate_status_request(device->address, mate_device(device)->type, reading->page),
             page_read);
    return true;
}

static bool is_still_there(struct job *job)
{
    struct reading *reading = job->state;
    reading->heard = mate_type_holds(job);
    return reading->heard;
}

static void presence_checked(struct job *job)
{
    struct reading *reading = job->state;
    if (!is_still_there(job))
        return;
    reading->point->learned |= LEARNED_IGNORED;
    point_set_missing(reading->point, QUALITY_NO_ANSWER, "the device did not answer for it");
    read_next(job);
}

static void register_read(struct job *job)
{
    struct reading *reading = job->state;
    struct point *point = reading->point;
    const unsigned address = (unsigned)mate_register_of(point->spec);
    if (address == MATE_REG_TYPE && !is_still_there(job))
        return;
    if (mate_answered(job)) {
        point->learned = 0;
        mate_take_word(job->device, address, mate_reply_word(job));
    } else if (mate_refused(job)) {
        point_set_missing(point, QUALITY_REFUSED, "the device refused to read it");
    } else {
        /* One register that goes unanswered does not make the device silent. */
        mate_read_register(job, MATE_REG_TYPE, presence_checked);
        return;
    }
    read_next(job);
}

static void hub_asked(struct job *job)
{
    if (is_still_there(job))
        read_next(job);
}

static void port_discovered(struct job *job)
{
    const struct reading *reading = job->state;
    if (job->link->status != LINK_UP) {
        job_pass_on(job);
        return;
    }
    mate_show_port(job->link, (int)reading->point->spec->location.address);
    job_next(job, read_next);
}

static void read_port(struct job *job, const struct reading *reading)
{
    const int port = (int)reading->point->spec->location.address;
    if (!reading->heard) {
        mate_read_register(job, MATE_REG_TYPE, hub_asked);
    } else if (mate_link(job->link)->probed[port] || mate_type_at(job->link, port)) {
        port_discovered(job);
    } else if (link_now(job->link) < mate_link(job->link)->scanning_until) {
        job_wait(job, SECOND / 10, read_next); /* the scan will get there */
    } else {
        job_call(job, mate_discover_port, port_discovered)->address = port;
    }
}

static void log_read(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        read_next(job);
    else
        job_pass_on(job);
}

static void read_next(struct job *job)
{
    struct reading *reading = job->state;
    if (reading->type != mate_device(job->device)->type) {
        job_finish(job, OUTCOME_INVALID, "%s", mate_other_device); /* another job found that */
        return;
    }
    if (ask_next_page(job, reading))
        return;
    struct point *point = reading->point = job_next_unread(job);
    if (!point) {
        job_succeed(job);
    } else if (mate_register_of(point->spec) >= 0) {
        const unsigned address = (unsigned)mate_register_of(point->spec);
        mate_read_register(job, address, register_read)->attempts =
            (point->learned & LEARNED_IGNORED) ? 1 : 0;
    } else if (point->spec->location.space == SPACE_PORT) {
        read_port(job, reading);
    } else {
        point_list_add(&job_call(job, mate_read_log, log_read)->points, point);
    }
}

static void start_reading(struct job *job)
{
    size_t unnamed = 0;
    for (size_t i = 0; i < job->points.count; i++)
        unnamed += is_unnamed(job->points.items[i]);
    for (size_t i = 0; i < job->points.count; i++)
        settle_unreadable(job->points.items[i], unnamed > MOST_UNNAMED);
    struct reading *reading = job_state(job, sizeof *reading);
    reading->type = mate_device(job->device)->type;
    read_next(job);
}

static void identified(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        start_reading(job);
    else
        job_pass_on(job);
}

/* One address means different things on different types, so the type comes first. */
void mate_read(struct job *job)
{
    if (job->device->identified)
        start_reading(job);
    else
        job_call(job, mate_identify, identified);
}
