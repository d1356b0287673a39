/* Finding out who is at a MaxComm address, and which keys it answers. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

void maxcomm_adopt(struct device *device)
{
    if (device->address == MAXCOMM_DISPLAY) {
        const struct profile *profile =
            catalog_profile(device->link->site->catalog, DISPLAY_PROFILE, NULL);
        if (profile)
            device_use_profile(device, profile);
        device->identified = true;
    } else if (device->link->passive) {
        for (size_t i = 0; i < device->points.count; i++)
            maxcomm_show_point(device->points.items[i], false);
    }
}

void maxcomm_probe(struct job *job)
{
    if (job->address == MAXCOMM_DISPLAY) {
        job_finish(job, OUTCOME_NO_ANSWER, "a MaxDisplay never answers");
        return;
    }
    maxcomm_prepare(job, job->address, MAXCOMM_PORT_DATA, "TYP")->probe = true;
    job_send(job, job_end_with_exchange);
}

/* SWV has no format that the models share, so it stays a bare number. */
static void take_firmware(struct device *device)
{
    const struct point *version = maxcomm_key_point(device, "SWV");
    const struct point *build = maxcomm_key_point(device, "BDN");
    struct text firmware = { 0 };
    if (version && version->value.present)
        text_add_quantity(&firmware, version, &version->value);
    if (build && build->value.present) {
        text_separate(&firmware, ", ");
        text_add(&firmware, "build ");
        text_add_quantity(&firmware, build, &build->value);
    }
    replace_string(&device->firmware, firmware.chars);
    text_free(&firmware);
}

bool maxcomm_take_identity(struct device *device, const char *data, struct error *error)
{
    const struct maxcomm_field type = maxcomm_find_field(data, "TYP");
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    /* A unit that once named its type keeps it: an empty reply may be a very late one. */
    if (maxcomm_numbers(&type, numbers) != 1)
        return device->model ||
               device_identified_as(device, INVERTER_PROFILE, "MaxComm unit", error);
    struct text model = { 0 };
    const char *profile = maxcomm_type(numbers[0], &model);
    const bool taken = device_identified_as(device, profile, text_str(&model), error);
    text_free(&model);
    return taken;
}

static void surveyed(struct job *job)
{
    if (job->outcome == OUTCOME_NO_ANSWER) {
        job_pass_on(job);
        return;
    }
    take_firmware(job->device);
    job->device->identified = true;
    job_succeed(job);
}

static void typed(struct job *job)
{
    struct device *device = job->device;
    bool *repeated = job_state(job, sizeof *repeated);
    struct error error;
    if (maxcomm_failed(job))
        return;
    if (maxcomm_complaint(job) && !*repeated) {
        *repeated = true;
        job_next(job, maxcomm_identify);
        return;
    }
    if (maxcomm_complaint(job)) {
        job_finish(job, OUTCOME_REFUSED, "%s", maxcomm_complaint(job));
        return;
    }
    if (!maxcomm_take_identity(device, maxcomm_reply(job), &error)) {
        job_finish(job, OUTCOME_INVALID, "%s", error.text);
        return;
    }
    device->identified = false; /* until its keys are known too */
    job->patience = 0;
    struct job *survey = job_call(job, maxcomm_survey, surveyed);
    for (size_t i = 0; i < device->points.count; i++) {
        const struct point_spec *spec = device->points.items[i]->spec;
        if (spec->readable && !spec->raw && !spec->refusal)
            point_list_add(&survey->points, device->points.items[i]);
    }
}

void maxcomm_identify(struct job *job)
{
    if (job->device->address == MAXCOMM_DISPLAY) {
        job->device->identified = true;
        job_succeed(job);
        return;
    }
    maxcomm_prepare(job, job->device->address, MAXCOMM_PORT_DATA, "TYP");
    job_send(job, typed);
}
