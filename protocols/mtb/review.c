/* Before a write: the reads that it rests on, and what the user must be told or refused. */
#include "protocols/mtb/internal.h"

static bool touches(const struct change *change, enum mtb_frame frame)
{
    for (size_t i = 0; i < change->write_count; i++)
        if (mtb_frame_of(change->writes[i].point->spec) == frame)
            return true;
    return false;
}

static void prepare_baseline(struct job *job)
{
    if (touches(job->change, MTB_OUTPUT_FRAME) && !mtb_outputs_known(job->device))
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
    if (touches(job->change, MTB_OUTPUT_FRAME))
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
    const bool is_packed =
        touches(job->change, MTB_OUTPUT_FRAME) || touches(job->change, MTB_CONFIG_FRAME);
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
            if (module->baseline[i] != state || mtb_write_to(change, MTB_OUT, i))
                continue;
            text_separate(text, is_first ? "; " : ", ");
            if (is_first)
                add_output_state(text, (uint8_t)state);
            text_addf(text, "%sout.%u", is_first ? " for " : "", (unsigned)i);
            is_first = false;
        }
    }
}

static uint64_t output_after(const struct change *change, const uint8_t *outputs, uint32_t index)
{
    const struct write *write = mtb_write_to(change, MTB_OUT, index);
    return write ? write->wanted.raw : outputs[index];
}

static void warn_of_torn_servos(struct change *change, const uint8_t *outputs)
{
    if (mtb_module(change->device)->type->family != MTB_UNIS)
        return;
    for (unsigned servo = 0, a = MTB_FIRST_SERVO_PORT; servo < MTB_SERVOS; servo++, a += 2)
        if ((mtb_write_to(change, MTB_OUT, a) || mtb_write_to(change, MTB_OUT, a + 1)) &&
            output_after(change, outputs, a) && output_after(change, outputs, a + 1))
            change_warn(change, "Servo %u stays where it is until out.%u or out.%u is off",
                        servo + 1, a, a + 1);
}

static bool review_outputs(struct change *change, struct error *error)
{
    struct mtb_module *module = mtb_module(change->device);
    if (mtb_resets_on_closing(change->device->link))
        change_warn(change, "This MTB-USB resets all outputs when its port closes");
    module->baseline_change = NULL;
    if (mtb_outputs_known(change->device)) {
        warn_of_torn_servos(change, module->outputs);
        return true;
    }
    if (!mtb_safe_outputs(change->device, module->baseline))
        return fail(error, "the module's configuration is too short to hold its safe state");
    module->baseline_change = change;
    warn_of_torn_servos(change, module->baseline);
    struct text others = { 0 };
    add_unnamed_outputs(&others, change);
    change_endanger(change, "Outputs cannot be read, so this sets all of them, which may move "
                            "turnouts and signals");
    if (others.length > 0)
        change_endanger(change, "The others go to their safe state: %s", text_str(&others));
    text_free(&others);
    return true;
}

static bool review_ir_mask(struct change *change, struct error *error)
{
    const int32_t mask = mtb_ir_mask(change);
    if (mask < 0)
        return fail(error, "any change of configuration also sets this module's IR mask, which "
                           "cannot be read. Write ir_mask first or in the same command (none, or "
                           "inputs such as in.0+in.9), or give the key ir_mask in the site file");
    if (!mtb_write_to(change, MTB_IR_MASK, 0))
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
        if (write->point->spec->location.space == MTB_IR_MASK &&
            module->type->family == MTB_UNI_V2 && !module->type->has_ir)
            return fail(error, "this module reports no IR drivers; if it has them, say so with the "
                               "action ir-hardware");
        if (!fits_module(write, module))
            return fail(error, "an %s cannot take this as %s", module->type->name,
                        write->point->spec->name);
        if (module->old_format && mtb_frame_of(write->point->spec) != MTB_BEACON_FRAME)
            return fail(error, "this MTB-UNIS packs its ports in an old way that busdeck does not "
                               "write; upgrade its firmware first");
        warn_of_quirks(change, write);
    }
    if (touches(change, MTB_CONFIG_FRAME) && module->type->has_ir && !review_ir_mask(change, error))
        return false;
    return !touches(change, MTB_OUTPUT_FRAME) || review_outputs(change, error);
}
