/* The table of actions, and the short ones: reset, reboot, mtb_readdress and specific commands. */
#include <string.h>

#include "protocols/mtb/internal.h"

static bool for_bus(const struct device *device)
{
    return device->group;
}

/* An empty bus offers only the ways to find somebody. */
static bool has_modules(const struct device *device)
{
    const struct link *link = device->link;
    return !mtb_bus(link)->swept || link->device_count > 1;
}

static bool for_all(const struct device *device)
{
    return device->group && has_modules(device);
}

static bool for_module(const struct device *device)
{
    return !device->group;
}

static bool for_outputs(const struct device *device)
{
    return mtb_module(device)->type->outputs > 0;
}

static bool for_flash(const struct device *device)
{
    const struct mtb_module *module = mtb_module(device);
    return !device->group && (!module->has_info || module->type->flash);
}

static bool for_servos(const struct device *device)
{
    return mtb_module(device)->type->family == MTB_UNIS;
}

static bool for_ir(const struct device *device)
{
    return mtb_module(device)->type->family == MTB_UNI_V2;
}

/* "03 02 80", "030280" or "0x03,0x02,0x80"; gives their count, or 0. */
static size_t parse_bytes(const char *text, uint8_t *bytes, struct error *error)
{
    enum { MOST = MTB_MAX_DATA - 1 };
    size_t count = 0;
    for (const char *c = text; *(c += strspn(c, " ,")); c += 2) {
        if (after_prefix(c, "0x"))
            c += 2;
        if (hex_digit(c[0]) < 0 || hex_digit(c[1]) < 0 || count == MOST)
            return fail(error, "'%s' is not 1 to %d bytes of two hex digits each, as in 03 00",
                        text, MOST);
        bytes[count++] = (uint8_t)(hex_digit(c[0]) << 4 | hex_digit(c[1]));
    }
    return count > 0 ? count : fail(error, "give the command's bytes in hex, as in 03 00");
}

static bool check_specific(struct change *change, struct error *error)
{
    uint8_t bytes[MTB_MAX_DATA];
    return parse_bytes(change->arguments[0].text, bytes, error) > 0;
}

static void after_specific(struct job *job)
{
    const struct mtb_packet reply = mtb_reply(job);
    if (reply.code != MTB_SPECIFIC_REPLY) {
        mtb_acknowledged(job);
        return;
    }
    struct text hex = { 0 };
    text_add_hex(&hex, reply.data, reply.count);
    job_finish(job, OUTCOME_ACCEPTED, "the module answers: %s", text_str(&hex));
    text_free(&hex);
}

static void send_specific(struct job *job)
{
    uint8_t bytes[MTB_MAX_DATA];
    const size_t count = parse_bytes(job->change->arguments[0].text, bytes, NULL);
    mtb_command(job, MTB_SPECIFIC, bytes, count, after_specific);
}

static void try_servo(struct job *job)
{
    const struct argument *arguments = job->change->arguments;
    const uint8_t data[] = { MTB_SERVO_BY_HAND, (uint8_t)(2 * arguments[0].number),
                             (uint8_t)arguments[1].number };
    mtb_module(job->device)->servo_held |= !job->dry_run;
    mtb_command(job, MTB_SPECIFIC, data, sizeof data, mtb_acknowledged);
}

static void release_servo(struct job *job)
{
    const uint8_t data[] = { MTB_SERVO_BY_HAND, 0 };
    mtb_command(job, MTB_SPECIFIC, data, sizeof data, mtb_acknowledged);
}

/* The type that the module reports follows this setting. */
static void after_ir_hardware(struct job *job)
{
    job->device->identified &= job->dry_run;
    mtb_acknowledged(job);
}

static const char ir_states[] = "absent, present, detect";

static void set_ir_hardware(struct job *job)
{
    static const uint8_t codes[] = { 0x00, 0x01, 0xFF };
    const int state = word_index(ir_states, job->change->arguments[0].text);
    const uint8_t data[] = { MTB_IR_HARDWARE, codes[MAX(state, 0)] };
    mtb_command(job, MTB_SPECIFIC, data, sizeof data, after_ir_hardware);
}

#define NEW_ADDRESS                                       \
    {                                                     \
        "ADDRESS", ARGUMENT_INTEGER, .min = 1, .max = 255 \
    }
#define HEX_BYTES                            \
    {                                        \
        "BYTES", ARGUMENT_TEXT, .rest = true \
    }
#define HEX_FILE              \
    {                         \
        "FILE", ARGUMENT_FILE \
    }

const struct action mtb_actions[] = {
    { "scan-speeds", "Look for modules at all speeds",
      "The bus is out of use meanwhile. An MTB-USB stores each speed that is tried; the present "
      "one is put back, unless modules answer only at another.",
      .anonymous = true, .offered = for_bus, .run = mtb_scan_speeds },
    { "gather", "Bring modules at other speeds to this one",
      "The bus is out of use meanwhile, and every module at another speed stores this one.",
      .reaches_all = true, .anonymous = true, .offered = for_bus, .run = mtb_gather },
    { "reset-outputs", "Put the outputs in their safe state",
      "All outputs of this module go to their safe state, which may move turnouts and signals.",
      .offered = for_outputs, .run = mtb_reset_outputs },
    { "reset-outputs", "Put the outputs of all modules in their safe state",
      "All outputs on the bus go to their safe state, which may move turnouts and signals.",
      .reaches_all = true, .anonymous = true, .offered = for_all, .run = mtb_reset_all_outputs },
    { "reboot", "Restart the module",
      "The module restarts, and its outputs go to their safe state.", .offered = for_module,
      .run = mtb_reboot },
    { "reboot", "Restart all modules",
      "All modules restart, and their outputs go to their safe state.", .reaches_all = true,
      .anonymous = true, .offered = for_all, .run = mtb_reboot_all },
    { "readdress",
      "Give the module another address",
      "Software that runs the layout will no longer find the module at its old address.",
      { NEW_ADDRESS },
      .offered = for_module,
      .check = mtb_check_readdress,
      .run = mtb_readdress },
    { "readdress",
      "Give an address to the module armed by its button",
      "Every module that is armed by its button takes this address, so arm only one.",
      { NEW_ADDRESS },
      .reaches_all = true,
      .anonymous = true,
      .offered = for_all,
      .run = mtb_readdress },
    { "firmware",
      "Load firmware",
      "The module leaves its outputs undriven until the new firmware runs.",
      { HEX_FILE },
      .anonymous = true,
      .offered = for_flash,
      .check = mtb_check_upgrade,
      .run = mtb_upgrade },
    { "firmware",
      "Load firmware into several modules in turn",
      "Each module leaves its outputs undriven until the new firmware runs.",
      { HEX_FILE, { "ADDRESSES", ARGUMENT_TEXT } },
      .anonymous = true,
      .offered = for_all,
      .check = mtb_check_upgrade,
      .run = mtb_upgrade },
    { "speed",
      "Change the speed of the whole bus",
      "Every module stores the new speed, and one that misses the command is left behind.",
      { { "BAUD", ARGUMENT_CHOICE, .choices = "38400, 57600, 115200, 230400" } },
      .reaches_all = true,
      .anonymous = true,
      .offered = has_modules,
      .run = mtb_change_speed },
    { "try-servo", "Drive a servo by hand, without storing the position",
      .arguments = { { "SERVO", ARGUMENT_INTEGER, .min = 1, .max = MTB_SERVOS },
                     { "POSITION", ARGUMENT_INTEGER, .min = 0, .max = UINT8_MAX } },
      .offered = for_servos, .run = try_servo },
    { "release-servo", "Hand the servo back to its outputs", .offered = for_servos,
      .run = release_servo },
    { "ir-hardware", "Say whether the board has IR drivers",
      .arguments = { { "STATE", ARGUMENT_CHOICE, .choices = ir_states } }, .offered = for_ir,
      .run = set_ir_hardware },
    { "specific",
      "Send a raw module-specific command",
      "busdeck does not know what these bytes will do.",
      { HEX_BYTES },
      .offered = for_module,
      .check = check_specific,
      .run = send_specific },
    { "specific",
      "Send a raw module-specific command to all modules",
      "These bytes mean something else to each type of module.",
      { HEX_BYTES },
      .reaches_all = true,
      .anonymous = true,
      .offered = for_all,
      .check = check_specific,
      .run = send_specific },
    { 0 },
};

void mtb_prepare(struct job *job)
{
    const struct change *change = job->change;
    if (change->kind != CHANGE_ACTION)
        mtb_prepare_write(job);
    else if (change->action->run == mtb_readdress)
        mtb_prepare_readdress(job);
    else if (change->action->run == mtb_upgrade)
        mtb_prepare_upgrade(job);
    else if (change->action->run == mtb_change_speed)
        mtb_prepare_speed(job);
    else if (change->action->run == mtb_scan_speeds || change->action->run == mtb_gather)
        mtb_prepare_tour(job);
    else
        job_succeed(job);
}

bool mtb_review(struct change *change, struct error *error)
{
    if (change->kind != CHANGE_ACTION)
        return mtb_review_write(change, error);
    job_step *const run = change->action->run;
    if (run == mtb_upgrade)
        return mtb_review_upgrade(change, error);
    if (run == mtb_change_speed)
        return mtb_review_speed(change, error);
    if (mtb_in_bootloader(change->device) && run != mtb_reboot)
        return fail(error, "the module is in its bootloader; load firmware or reboot it first");
    if (run == mtb_readdress && mtb_module(change->device)->type->jumpered)
        change_warn(change, "This type takes its address from jumpers, and is expected to refuse");
    return true;
}
