/* What surrounds every driver's `read` and `identify`, whoever asks: refusals, scales, and silence.
 */
#include "model/driver.h"

static bool note_silence(struct job *job)
{
    const bool silent = job->outcome == OUTCOME_NO_ANSWER;
    if (silent && job->link->status == LINK_UP)
        device_went_silent(job->device);
    return silent;
}

static void after_identify(struct job *job)
{
    const bool optional = !job->link->driver->needs_identity;
    if (job->outcome == OUTCOME_DONE || optional)
        job->device->identified = true;
    else
        note_silence(job);
    job->device->poll_due = link_now(job->link); /* behind those that are still nameless */
    job_pass_on(job);
}

void job_identify(struct job *job)
{
    if (job->device->identified || !job->link->driver->identify)
        job_succeed(job);
    else
        job_call(job, job->link->driver->identify, after_identify)->patience = job->patience;
}

static void after_driver(struct job *job)
{
    const bool silent = note_silence(job);
    for (size_t i = 0; i < job->points.count; i++)
        if (job_awaits(job, job->points.items[i]))
            point_set_missing(job->points.items[i], silent ? QUALITY_NO_ANSWER : QUALITY_UNKNOWN,
                              job->message.text[0] ? job->message.text : NULL);
    job_pass_on(job);
}

/* Settles what must not or cannot be asked for; true if the driver is to read it. */
static bool is_for_driver(struct point *point)
{
    const struct point_spec *spec = point->spec;
    const struct point_spec *refused =
        spec->raw ? profile_refusal(point->device->profile, &spec->location) : spec;
    if (point->retired)
        return false;
    if (refused && refused->refusal) {
        point_set_missing(point, QUALITY_REFUSED, refused->refusal);
        return false;
    }
    if (!spec->readable)
        point->settled = ++point->device->link->site->sequence;
    return spec->readable;
}

void job_read_points(struct job *job)
{
    struct point_list asked = { 0 };
    for (size_t i = 0; i < job->points.count; i++) {
        struct point *source = point_exponent_source(job->points.items[i]);
        if (source && is_for_driver(source))
            point_list_add(&asked, source);
        if (is_for_driver(job->points.items[i]))
            point_list_add(&asked, job->points.items[i]);
    }
    if (asked.count == 0) {
        job_succeed(job);
        return;
    }
    struct job *child = job_call(job, job->link->driver->read, after_driver);
    child->points = asked;
    child->patience = job->patience;
}
