/* Reading points. One request serves all the points that its reply holds. */
#include "protocols/mtb/internal.h"

struct reading {
    struct location asked;
    bool has_info; /* from this very job */
};

static bool same_request(const struct location *a, const struct location *b)
{
    const uint8_t command = mtb_reader_of(a);
    return command == mtb_reader_of(b) && (command != MTB_GET_DV || a->address == b->address);
}

static void settle_like(struct job *job, const struct location *location, enum quality quality,
                        const char *remark)
{
    for (size_t i = 0; i < job->points.count; i++) {
        struct point *point = job->points.items[i];
        if (job_awaits(job, point) && same_request(&point->spec->location, location))
            point_set_missing(point, quality, remark);
    }
}

static job_step read_next;

static void after_info(struct job *job)
{
    struct reading *reading = job_state(job, sizeof *reading);
    reading->has_info = true;
    if (!job_failed(job))
        job_next(job, read_next);
}

static void after_reply(struct job *job)
{
    const struct reading *reading = job_state(job, sizeof *reading);
    if (job_failed(job))
        return;
    const bool refused = mtb_reply(job).code == MTB_ERROR;
    if (refused && !reading->has_info && mtb_reader_of(&reading->asked) == MTB_GET_INPUT) {
        /* It may have dropped into its bootloader. */
        mtb_ask(job, job->device->address, MTB_GET_INFO, after_info);
        return;
    }
    if (refused)
        settle_like(job, &reading->asked, QUALITY_UNSUPPORTED, "this firmware does not have it");
    else
        settle_like(job, &reading->asked, QUALITY_UNKNOWN, "the reply does not fit this type");
    job_next(job, read_next);
}

/* Why a request is pointless, or NULL. */
static const char *obstacle(const struct device *device, uint8_t command)
{
    if (device->group) /* all modules would answer at once */
        return "address 0 stands for all modules, and cannot be read";
    if (command == 0)
        return "it cannot be read";
    if (command == MTB_GET_CONFIG && mtb_module(device)->type->config_size == 0)
        return "busdeck knows no configuration for this type";
    return NULL;
}

static void read_next(struct job *job)
{
    struct reading *reading = job_state(job, sizeof *reading);
    const struct device *device = job->device;
    const struct point *point = job_next_unread(job);
    if (!point) {
        job_succeed(job);
        return;
    }
    reading->asked = point->spec->location;
    const uint8_t command = mtb_reader_of(&reading->asked);
    const bool booting = mtb_in_bootloader(device) && command != MTB_GET_INFO;
    if (obstacle(device, command)) {
        settle_like(job, &reading->asked, QUALITY_UNSUPPORTED, obstacle(device, command));
        job_next(job, read_next);
    } else if (booting && !reading->has_info) {
        mtb_ask(job, device->address, MTB_GET_INFO, after_info);
    } else if (booting) {
        settle_like(job, &reading->asked, QUALITY_NOT_APPLICABLE, "in its bootloader");
        job_next(job, read_next);
    } else if (command == MTB_GET_DV) {
        mtb_ask_dv(job, device->address, (uint8_t)reading->asked.address, after_reply);
    } else {
        mtb_ask(job, device->address, command, after_reply);
    }
}

static void read_own_points(struct job *job)
{
    for (size_t i = 0; i < job->points.count; i++) {
        const int space = job->points.items[i]->spec->location.space;
        if ((space == MTB_MISSED_POLLS || space == MTB_BUS_ITEM) &&
            job_awaits(job, job->points.items[i]))
            mtb_show_own_points(job->device);
    }
    read_next(job);
}

static void after_adapter(struct job *job)
{
    if (!job_failed(job))
        read_own_points(job);
}

void mtb_read(struct job *job)
{
    const struct mtb_bus *bus = mtb_bus(job->link);
    if (mtb_has_adapter(job->link) && job->device->group && !bus->adapter_heard)
        mtb_ask_adapter(job, MTB_USB_PING, after_adapter); /* connecting tells the rest */
    else
        read_own_points(job);
}
