/* Writing beacons, outputs and configuration. A module takes all its outputs in one frame, and all
 * its configuration in another, so each write must know what to send for the rest. */
#include <string.h>

#include "protocols/mtb/internal.h"

enum { MOST_CONFIG_READS = 4 };

enum mtb_frame mtb_frame_of(const struct point_spec *spec)
{
    const int space = spec->location.space;
    if (space == MTB_BEACON_LAMP)
        return MTB_BEACON_FRAME;
    if (space == MTB_OUT)
        return MTB_OUTPUT_FRAME;
    return space >= MTB_IR_MASK ? MTB_CONFIG_FRAME : MTB_NO_FRAME;
}

bool mtb_shares_frame(const struct point_spec *a, const struct point_spec *b)
{
    return mtb_frame_of(a) == mtb_frame_of(b);
}

const struct write *mtb_write_to(const struct change *change, enum mtb_space space, uint32_t index)
{
    for (size_t i = change->write_count; i-- > 0;) {
        const struct location *location = &change->writes[i].point->spec->location;
        if (location->space == (int)space && location->address == index)
            return &change->writes[i];
    }
    return NULL;
}

int32_t mtb_ir_mask(const struct change *change)
{
    const struct mtb_module *module = mtb_module(change->device);
    const struct write *write = mtb_write_to(change, MTB_IR_MASK, 0);
    if (write)
        return (int32_t)write->wanted.raw;
    return module->ir_known ? module->ir_mask
                            : (int32_t)device_option(change->device, "ir_mask", -1);
}

static void after_beacon(struct job *job)
{
    mtb_acknowledged(job);
    if (outcome_is_success(job->outcome) && !job->dry_run)
        mtb_remember_beacon(job->device, job->writes[job->write_count - 1]->wanted.raw != 0);
}

static void after_outputs(struct job *job)
{
    mtb_acknowledged(job);
    if (job->outcome == OUTCOME_ACCEPTED && !job->dry_run)
        mtb_remember_outputs(job->device, job->state);
    else if (job->outcome == OUTCOME_UNKNOWN)
        mtb_forget_outputs(job->device);
}

static void send_outputs(struct job *job)
{
    struct mtb_module *module = mtb_module(job->device);
    const bool from_baseline = module->baseline_change == job->change;
    if (!from_baseline && !mtb_outputs_known(job->device)) {
        job_finish(job, OUTCOME_INVALID,
                   "the module's other outputs became unknown meanwhile; write it again");
        return;
    }
    uint8_t *outputs = job_state(job, MTB_MAX_PORTS);
    memcpy(outputs, from_baseline ? module->baseline : module->outputs, MTB_MAX_PORTS);
    for (size_t i = 0; i < job->write_count; i++)
        outputs[job->writes[i]->point->spec->location.address] =
            (uint8_t)job->writes[i]->wanted.raw;
    struct mtb_packet request = mtb_packet(job->device->address, MTB_SET_OUTPUT, NULL, 0);
    request.count = mtb_pack_outputs(module->type, outputs, request.data);
    mtb_send(job, &request, EFFECT_REPEATABLE, after_outputs);
}

static void release_servo(struct job *job)
{
    const uint8_t data[] = { MTB_SERVO_BY_HAND, 0 };
    const struct mtb_packet request =
        mtb_packet(job->device->address, MTB_SPECIFIC, data, sizeof data);
    mtb_module(job->device)->servo_held = false;
    mtb_send(job, &request, EFFECT_REPEATABLE, send_outputs);
}

static void after_config(struct job *job)
{
    struct mtb_module *module = mtb_module(job->device);
    const int32_t mask = mtb_ir_mask(job->change);
    mtb_acknowledged(job);
    if (!module->type->has_ir || job->dry_run || job->outcome != OUTCOME_ACCEPTED)
        return;
    module->ir_known = true;
    module->ir_mask = (uint16_t)mask;
}

static void send_config(struct job *job)
{
    const struct mtb_module *module = mtb_module(job->device);
    const struct mtb_type *type = module->type;
    if (module->config_count < type->config_size ||
        (type->has_ir && mtb_ir_mask(job->change) < 0)) {
        job_finish(job, OUTCOME_INVALID, "the rest of the module's configuration is not known");
        return;
    }
    struct mtb_packet request =
        mtb_packet(job->device->address, MTB_SET_CONFIG, module->config, type->config_size);
    for (size_t i = 0; i < job->write_count; i++) {
        const struct location *location = &job->writes[i]->point->spec->location;
        mtb_config_put(type, request.data, request.count, (enum mtb_space)location->space,
                       location->address, (uint8_t)job->writes[i]->wanted.raw);
    }
    if (type->has_ir) {
        put_big_endian(request.data + request.count, 2, (uint64_t)mtb_ir_mask(job->change));
        request.count += 2;
    }
    mtb_send(job, &request, EFFECT_REPEATABLE, after_config);
}

struct config_check {
    uint8_t before[MTB_MAX_CONFIG];
    unsigned reads;
};

static void read_config(struct job *job);

/* All of it is written back, so a damaged reply, or a late one from another module, would be
 * stored. It must agree with the reading before it. */
static void after_reading_config(struct job *job)
{
    const struct config_check *check = job->state;
    if (mtb_failed(job))
        return;
    if (memcmp(check->before, mtb_module(job->device)->config, sizeof check->before) == 0)
        send_config(job);
    else if (check->reads < MOST_CONFIG_READS)
        read_config(job);
    else
        job_finish(job, OUTCOME_INVALID, "the module's configuration reads differently each time");
}

static void read_config(struct job *job)
{
    struct config_check *check = job_state(job, sizeof *check);
    memcpy(check->before, mtb_module(job->device)->config, sizeof check->before);
    check->reads++;
    mtb_ask(job, job->device->address, MTB_GET_CONFIG, after_reading_config);
}

void mtb_write(struct job *job)
{
    const struct write *last = job->writes[job->write_count - 1];
    const enum mtb_frame frame = mtb_frame_of(last->point->spec);
    if (frame == MTB_BEACON_FRAME) {
        const uint8_t lit = last->wanted.raw != 0;
        const struct mtb_packet request = mtb_packet(job->device->address, MTB_BEACON, &lit, 1);
        mtb_send(job, &request, EFFECT_REPEATABLE, after_beacon);
    } else if (frame == MTB_CONFIG_FRAME) {
        read_config(job);
    } else if (mtb_module(job->device)->servo_held) {
        release_servo(job);
    } else {
        send_outputs(job);
    }
}

static void judge_step(struct job *job)
{
    struct write *write = job->writes[0];
    if (job->outcome != OUTCOME_DONE) {
        job_finish(job, OUTCOME_UNKNOWN, "the position could not be read back");
        return;
    }
    value_free(&write->now);
    write->now = value_copy(&write->point->value);
    if (value_equal(&write->now, &write->wanted))
        job_finish(job, OUTCOME_VERIFIED, "%s", "");
    else
        job_finish(job, OUTCOME_DIFFERS, "the module did not store the new position");
}

static void after_saving(struct job *job)
{
    if (job->outcome == OUTCOME_ACCEPTED || job->outcome == OUTCOME_UNKNOWN)
        job_read(job, &job->writes[0]->point, 1, judge_step);
    else
        job_pass_on(job);
}

static void after_jog(struct job *job)
{
    mtb_module(job->device)->servo_held = !job->dry_run;
    if (mtb_failed(job))
        return;
    job_call(job, mtb_write, after_saving);
}

/* A step of a servo's end drives the servo there, so that the user sees it, and then stores it. */
void mtb_step(struct job *job)
{
    struct write *write = job->writes[0];
    const struct location *location = &write->point->spec->location;
    struct error error;
    if ((location->space != MTB_SERVO_A && location->space != MTB_SERVO_B) ||
        (job->step != STEP_UP && job->step != STEP_DOWN)) {
        job_finish(job, OUTCOME_INVALID, "only a servo's end can be jogged, with inc and dec");
        return;
    }
    if (!value_step(write->point, &write->point->value, job->step == STEP_UP ? 1 : -1,
                    &write->wanted, &error) ||
        !value_check(write->point, &write->wanted, &error)) {
        job_finish(job, OUTCOME_INVALID, "%s", error.text);
        return;
    }
    const uint8_t data[] = { MTB_SERVO_BY_HAND, (uint8_t)(2 * location->address),
                             (uint8_t)write->wanted.raw };
    const struct mtb_packet request =
        mtb_packet(job->device->address, MTB_SPECIFIC, data, sizeof data);
    mtb_send(job, &request, EFFECT_REPEATABLE, after_jog);
}
