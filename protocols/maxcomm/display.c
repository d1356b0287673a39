/* MaxDisplay: a large display that is sent values, never answers, and takes one packet in 5 s. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

#define LEAST_INTERVAL (5 * SECOND)
enum { USUAL_INTERVAL_MS = 10000 };

/* In the order of the packet, and of test-display's arguments. */
enum { POWER, DAY, TOTAL, YEAR, RADIATION, VALUE_COUNT };
static const char *const keys[VALUE_COUNT] = { "PAC", "KDY", "KT0", "KYR", "RAD" };

struct showing {
    struct value values[VALUE_COUNT];
};

bool maxcomm_is_display(const struct device *device)
{
    return device->address == MAXCOMM_DISPLAY;
}

static void shown(struct job *job)
{
    struct maxcomm_link *state = job->link->state;
    const struct showing *showing = job->state;
    if (job_failed(job))
        return;
    if (!job->dry_run)
        state->displayed_at = link_now(job->link);
    for (size_t i = 0; i < VALUE_COUNT && !job->dry_run; i++) {
        struct point *point = maxcomm_key_point(job->device, keys[i]);
        if (point && showing->values[i].present)
            point_set_written(point, &showing->values[i]);
    }
    job_finish(job, OUTCOME_SENT, "a display never answers");
}

static void show(struct job *job)
{
    const struct maxcomm_link *state = job->link->state;
    const struct showing *showing = job->state;
    const usec early = state->displayed_at + LEAST_INTERVAL - link_now(job->link);
    if (state->displayed_at > 0 && early > 0 && !job->dry_run) {
        job_wait(job, early, show);
        return;
    }
    struct text data = { 0 };
    for (size_t i = 0; i < VALUE_COUNT; i++) {
        if (!showing->values[i].present)
            continue;
        text_separate(&data, ";");
        text_addf(&data, "%s=%lX", keys[i], (unsigned long)(uint32_t)showing->values[i].raw);
    }
    if (data.length > 0) {
        struct exchange *exchange =
            maxcomm_prepare(job, MAXCOMM_DISPLAY, MAXCOMM_PORT_DATA, text_str(&data));
        exchange->effect = EFFECT_CHANGE;
        exchange->no_reply = true;
        job_send(job, shown);
    } else {
        job_finish(job, OUTCOME_INVALID, "there is no value for PAC, KDY, KT0, KYR or RAD to show");
    }
    text_free(&data);
}

void maxcomm_write_display(struct job *job)
{
    struct showing *showing = job_state(job, sizeof *showing);
    for (size_t i = 0; i < job->write_count; i++)
        for (size_t j = 0; j < VALUE_COUNT; j++)
            if (strcmp(job->writes[i]->point->spec->location.key, keys[j]) == 0)
                showing->values[j] = job->writes[i]->wanted;
    job_next(job, show);
}

static bool parse_arguments(const struct change *change, struct showing *showing,
                            struct error *error)
{
    for (size_t i = 0; i < VALUE_COUNT && change->arguments[i].text; i++) {
        const struct point *point = maxcomm_key_point(change->device, keys[i]);
        if (!point || point->spec->kind != KIND_NUMBER)
            return fail(error, "the profile %s has no number at %s", DISPLAY_PROFILE, keys[i]);
        if (!value_parse(point, change->arguments[i].text, &showing->values[i], error) ||
            !value_check(point, &showing->values[i], error))
            return false;
    }
    return true;
}

bool maxcomm_check_display(struct change *change, struct error *error)
{
    struct showing showing = { 0 };
    return parse_arguments(change, &showing, error);
}

void maxcomm_test_display(struct job *job)
{
    parse_arguments(job->change, job_state(job, sizeof(struct showing)), NULL);
    job_next(job, show);
}

/* A silent inverter makes no power, and its counters stand until their day or year is over. */
static uint64_t contribution(const struct point *point, size_t which)
{
    const struct clock *clock = point->device->link->site->clock;
    const struct maxcomm_time now = maxcomm_local_time(clock->wall);
    const struct maxcomm_time heard = maxcomm_local_time(clock_wall_at(clock, point->heard_at));
    const bool holds = which == TOTAL || (which == YEAR && heard.year == now.year) ||
                       (which == DAY && maxcomm_pack_date(&heard) == maxcomm_pack_date(&now));
    return holds || point_quality(point) == QUALITY_GOOD ? point->value.raw : 0;
}

static void add_device(struct showing *showing, const struct device *device)
{
    for (size_t i = 0; i < VALUE_COUNT && !maxcomm_is_display(device) && !device->gone; i++) {
        const struct point *point = maxcomm_key_point(device, keys[i]);
        struct value *sum = &showing->values[i];
        if (!point || !point->value.present)
            continue;
        const uint64_t part = contribution(point, i);
        sum->raw = i == RADIATION ? MAX(sum->raw, part) : MIN(sum->raw + part, INT32_MAX);
        sum->present = true;
    }
}

static bool add_site(struct showing *showing, const struct link *own)
{
    for (size_t i = 0; i < own->site->link_count; i++) {
        const struct link *link = own->site->links[i];
        for (size_t j = 0; j < link->device_count && link->driver == own->driver; j++)
            add_device(showing, link->devices[j]);
    }
    return showing->values[POWER].present || showing->values[RADIATION].present;
}

static struct device *next_source(const struct job *job)
{
    for (size_t i = 0; i < job->link->device_count; i++) {
        struct device *device = job->link->devices[i];
        if (device->address > job->address && !maxcomm_is_display(device) && !device->gone &&
            device->presence != PRESENCE_SILENT)
            return device;
    }
    return NULL;
}

static void refresh_sources(struct job *job);

static void read_source(struct job *job)
{
    const struct device *device = link_device(job->link, job->address);
    struct point *due[VALUE_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < VALUE_COUNT && device->identified; i++) {
        struct point *point = maxcomm_key_point(device, keys[i]);
        if (point && !point->hidden && link_now(job->link) - point->heard_at > LEAST_INTERVAL)
            due[count++] = point;
    }
    job_read(job, due, count, refresh_sources);
}

/* Brings this link's units up to date; those of other links count as they were last polled. */
static void refresh_sources(struct job *job)
{
    struct device *device = next_source(job);
    if (!device) {
        job_succeed(job);
        return;
    }
    job->address = device->address;
    job_call(job, job_identify, read_source)->device = device;
}

static void show_site(struct job *job)
{
    add_site(job_state(job, sizeof(struct showing)), job->link);
    job_next(job, show);
}

void maxcomm_feed_display(struct job *job)
{
    job_call(job, refresh_sources, show_site)->address = -1;
}

static void rest(struct job *job)
{
    const usec interval =
        options_number(&job->link->options, "display_interval", USUAL_INTERVAL_MS) * MILLISECOND;
    job_wait(job, interval, maxcomm_keep_display);
}

static void feed_if_known(struct job *job)
{
    struct device *display = link_add_device(job->link, MAXCOMM_DISPLAY);
    struct showing showing = { 0 };
    if (add_site(&showing, job->link))
        job_request_action(job, display, device_action(display, "feed-display"), rest);
    else
        job_next(job, rest);
}

/* The first round only waits, so that polling has met the units before a total is shown. */
void maxcomm_keep_display(struct job *job)
{
    bool *started = job_state(job, sizeof *started);
    if (!options_number(&job->link->options, "display", false))
        job_succeed(job);
    else if (*started)
        job_call(job, refresh_sources, feed_if_known)->address = -1;
    else
        job_next(job, rest);
    *started = true;
}
