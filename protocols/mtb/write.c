/* Writing beacons, outputs and configuration. A module takes all its outputs in one frame, and all
 * its configuration in another, so each write must know what to send for the rest. */
#include <string.h>

#include "protocols/mtb/jobs.h"

enum frame_group { IN_NO_FRAME, IN_BEACON, IN_OUTPUTS, IN_CONFIG };

static enum frame_group group_of(const struct point_spec *spec)
{
    const int space = spec->location.space;
    if (space == MTB_BEACON_LAMP)
        return IN_BEACON;
    if (space == MTB_OUT)
        return IN_OUTPUTS;
    return space >= MTB_IR_MASK ? IN_CONFIG : IN_NO_FRAME;
}

bool mtb_shares_frame(const struct point_spec *a, const struct point_spec *b)
{
    return group_of(a) == group_of(b);
}

static bool touches(const struct change *change, enum frame_group group)
{
    for (size_t i = 0; i < change->write_count; i++)
        if (group_of(change->writes[i].point->spec) == group)
            return true;
    return false;
}

static const struct write *write_to(const struct change *change, enum mtb_space space,
                                    uint32_t index)
{
    for (size_t i = change->write_count; i-- > 0;) {
        const struct location *location = &change->writes[i].point->spec->location;
        if (location->space == (int)space && location->address == index)
            return &change->writes[i];
    }
    return NULL;
}

static void prepare_baseline(struct job *job)
{
    if (touches(job->change, IN_OUTPUTS) && !mtb_outputs_known(job->device))
        mtb_ask(job, job->device->address, MTB_GET_CONFIG, mtb_answered);
    else
        job_succeed(job);
}

static void after_uptime(struct job *job)
{
    if (!job_failed(job))
        prepare_baseline(job);
}

/* A restart that went unnoticed shows in the uptime, and voids the outputs that we remember. */
static void prepare_uptime(struct job *job)
{
    if (touches(job->change, IN_OUTPUTS))
        mtb_ask_dv(job, job->device->address, MTB_DV_UPTIME, after_uptime);
    else
        job_succeed(job);
}

static void after_inputs(struct job *job)
{
    if (!mtb_failed(job))
        prepare_uptime(job);
}

void mtb_prepare_write(struct job *job)
{
    const struct mtb_module *module = mtb_module(job->device);
    const bool is_packed = touches(job->change, IN_OUTPUTS) || touches(job->change, IN_CONFIG);
    if (!is_packed || module->type->outputs == 0 || mtb_in_bootloader(job->device))
        job_succeed(job);
    else if (module->type->family == MTB_UNIS && !module->has_inputs)
        mtb_ask(job, job->device->address, MTB_GET_INPUT, after_inputs); /* shows its format */
    else
        prepare_uptime(job);
}

static void add_output_state(struct text *text, uint8_t state)
{
    if (state >= MTB_SCOM)
        text_addf(text, "scom:%d", state - MTB_SCOM);
    else if (state >= MTB_FLICKER)
        text_addf(text, "flicker:%d", state - MTB_FLICKER);
    else if (state > 1)
        text_addf(text, "code %d", state);
    else
        text_add(text, state ? "on" : "off");
}

/* "off for out.0, out.2; on for out.1" */
static void add_unnamed_outputs(struct text *text, const struct change *change)
{
    const struct mtb_module *module = mtb_module(change->device);
    for (unsigned state = 0; state <= UINT8_MAX; state++) {
        bool is_first = true;
        for (uint32_t i = 0; i < module->type->outputs; i++) {
            if (module->baseline[i] != state || write_to(change, MTB_OUT, i))
                continue;
            text_separate(text, is_first ? "; " : ", ");
            if (is_first)
                add_output_state(text, (uint8_t)state);
            text_addf(text, "%sout.%u", is_first ? " for " : "", (unsigned)i);
            is_first = false;
        }
    }
}

static bool review_outputs(struct change *change, struct error *error)
{
    struct mtb_module *module = mtb_module(change->device);
    if (mtb_resets_on_closing(change->device->link))
        change_warn(change, "This MTB-USB resets all outputs when its port closes");
    module->baseline_change = NULL;
    if (mtb_outputs_known(change->device))
        return true;
    if (!mtb_safe_outputs(change->device, module->baseline))
        return fail(error, "the module's configuration is too short to hold its safe state");
    module->baseline_change = change;
    struct text others = { 0 };
    add_unnamed_outputs(&others, change);
    change_endanger(change, "Outputs cannot be read, so this sets all of them, which may move "
                            "turnouts and signals");
    if (others.length > 0)
        change_endanger(change, "The others go to their safe state: %s", text_str(&others));
    text_free(&others);
    return true;
}

/* From this change, else as last written, else from the site file; -1 when nobody knows it. */
static int32_t ir_mask_for(const struct change *change)
{
    const struct mtb_module *module = mtb_module(change->device);
    const struct write *write = write_to(change, MTB_IR_MASK, 0);
    if (write)
        return (int32_t)write->wanted.raw;
    return module->ir_known ? module->ir_mask
                            : (int32_t)device_option(change->device, "ir_mask", -1);
}

static bool review_ir_mask(struct change *change, struct error *error)
{
    const int32_t mask = ir_mask_for(change);
    if (mask < 0)
        return fail(error, "any change of configuration also sets this module's IR mask, which "
                           "cannot be read. Write ir_mask first or in the same command (none, or "
                           "inputs such as in.0+in.9), or give the key ir_mask in the site file");
    if (!write_to(change, MTB_IR_MASK, 0))
        change_warn(change, "The IR mask, which cannot be read, is set to 0x%04X as well",
                    (unsigned)mask);
    return true;
}

/* A profile of the user's own may name what this module does not have. */
static bool fits_module(const struct write *write, const struct mtb_module *module)
{
    const struct mtb_type *type = module->type;
    const struct location *location = &write->point->spec->location;
    const uint64_t value = write->wanted.raw;
    uint8_t config[MTB_MAX_CONFIG] = { 0 };
    switch (location->space) {
    case MTB_BEACON_LAMP:
        return value <= 1;
    case MTB_IR_MASK:
        return type->has_ir && value <= UINT16_MAX;
    case MTB_OUT:
        return location->address < type->outputs &&
               value <= (type->family == MTB_LED ? 1 : UINT8_MAX);
    default:
        return value <= UINT8_MAX &&
               mtb_config_put(type, config, type->config_size, (enum mtb_space)location->space,
                              location->address, (uint8_t)value);
    }
}

static void warn_of_quirks(struct change *change, const struct write *write)
{
    const struct mtb_module *module = mtb_module(change->device);
    const struct location *location = &write->point->spec->location;
    uint8_t enabled = 1;
    if ((location->space == MTB_OUT || location->space == MTB_SAFE) && location->address == 15 &&
        write->wanted.raw > 1 && module->type->family == MTB_UNIS &&
        module->firmware < MTB_VERSION(2, 2))
        change_warn(change, "Before firmware 2.2, flicker or S-COM on output 15 stops the servos");
    if (change->kind == CHANGE_STEP && write->point->spec->steps_natively)
        mtb_config_get(module->type, module->config, module->config_count, MTB_SERVO_ENABLED,
                       location->address, &enabled);
    if (!enabled)
        change_warn(change, "Servo %u is not enabled, so it will not move",
                    (unsigned)location->address);
}

bool mtb_review_write(struct change *change, struct error *error)
{
    const struct mtb_module *module = mtb_module(change->device);
    if (mtb_in_bootloader(change->device))
        return fail(error, "the module is in its bootloader; load firmware or reboot it first");
    for (size_t i = 0; i < change->write_count; i++) {
        const struct write *write = &change->writes[i];
        if (!fits_module(write, module))
            return fail(error, "an %s cannot take this as %s", module->type->name,
                        write->point->spec->name);
        if (module->old_format && group_of(write->point->spec) != IN_BEACON)
            return fail(error, "this MTB-UNIS packs its ports in an old way that busdeck does not "
                               "write; upgrade its firmware first");
        warn_of_quirks(change, write);
    }
    if (touches(change, IN_CONFIG) && module->type->has_ir && !review_ir_mask(change, error))
        return false;
    return !touches(change, IN_OUTPUTS) || review_outputs(change, error);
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
    const int32_t mask = ir_mask_for(job->change);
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
    if (mtb_failed(job))
        return;
    if (module->config_count < type->config_size ||
        (type->has_ir && ir_mask_for(job->change) < 0)) {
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
        put_big_endian(request.data + request.count, 2, (uint64_t)ir_mask_for(job->change));
        request.count += 2;
    }
    mtb_send(job, &request, EFFECT_REPEATABLE, after_config);
}

void mtb_write(struct job *job)
{
    const struct write *last = job->writes[job->write_count - 1];
    const enum frame_group group = group_of(last->point->spec);
    if (group == IN_BEACON) {
        const uint8_t lit = last->wanted.raw != 0;
        const struct mtb_packet request = mtb_packet(job->device->address, MTB_BEACON, &lit, 1);
        mtb_send(job, &request, EFFECT_REPEATABLE, after_beacon);
    } else if (group == IN_CONFIG) {
        mtb_ask(job, job->device->address, MTB_GET_CONFIG, send_config);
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
