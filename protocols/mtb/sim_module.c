/* A simulated module's firmware, with the quirks of the real ones. */
#include <string.h>

#include "protocols/mtb/simulator.h"

#define DEAF_AFTER_START (500 * MILLISECOND)
#define REPLY_DELAY (MILLISECOND / 10)
#define SERVO_TRAVEL (900 * MILLISECOND)
#define FIRST_UPTIME (3600 * SECOND)

enum { SERVO_MASK = 36, SERVO_ENDS = 37, SERVO_SPEEDS = 49, USUAL_SERVO_SPEED = 30 };
enum { BRIGHTNESSES = 4, IR_MASK = 24 };

static void drive_outputs(const struct sim_bus *bus, struct mtb_sim_module *module)
{
    for (size_t servo = 0; module->type->family == MTB_UNIS && servo < MTB_SERVOS; servo++) {
        const uint8_t *ends = module->outputs + MTB_FIRST_SERVO_PORT + 2 * servo;
        if (!ends[0] == !ends[1] || module->servo_target[servo] == (ends[1] != 0))
            continue;
        module->servo_target[servo] = ends[1] != 0;
        module->servo_arrives[servo] = bus->clock->now + SERVO_TRAVEL;
    }
}

static void go_safe(const struct sim_bus *bus, struct mtb_sim_module *module)
{
    for (size_t i = 0; i < module->type->outputs; i++)
        module->outputs[i] = module->type->family == MTB_LED ? module->config[i / 8] >> i % 8 & 1
                                                             : module->config[i];
    drive_outputs(bus, module);
}

void mtb_sim_restart(struct sim_bus *bus, struct sim_unit *unit)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    module->started_at = bus->clock->now;
    module->beacon = module->armed = false;
    module->held_servo = 0;
    module->warnings = module->reported_warnings = 0;
    module->received = module->sent = module->dropped = 0;
    module->reported.code = 0;
    if (!mtb_sim_flash_is_sound(module)) {
        mtb_sim_enter_bootloader(module, MTB_BOOT_FAILED);
        return;
    }
    module->boot_flags = 0;
    module->deaf_until = bus->clock->now + DEAF_AFTER_START;
    go_safe(bus, module);
}

static void configure_as_shipped(struct mtb_sim_module *module)
{
    if (module->type->family == MTB_LED)
        memset(module->config + BRIGHTNESSES, 0xFF, MTB_MAX_PORTS);
    for (size_t servo = 0; module->type->family == MTB_UNIS && servo < MTB_SERVOS; servo++) {
        module->config[SERVO_MASK] = 0x03;
        module->config[SERVO_ENDS + 2 * servo] = 100;
        module->config[SERVO_ENDS + 2 * servo + 1] = 150;
        module->config[SERVO_SPEEDS + servo] = USUAL_SERVO_SPEED;
    }
}

bool mtb_sim_create(struct sim_bus *bus, struct sim_unit *unit, struct error *error)
{
    static const struct {
        uint8_t type;
        int firmware; /* in tenths */
    } kinds[] = { { 0x16, 16 }, { 0x11, 15 }, { 0x10, 15 }, { 0x50, 22 },
                  { 0x30, 10 }, { 0x40, 10 }, { 0x20, 10 } };
    const char *profile = after_prefix(unit->kind, "mtb-");
    const int kind = word_index(mtb_simulator.kinds, profile ? profile : unit->kind);
    if (kind < 0)
        return fail(error, "no MTB module is called '%s'; there are %s", unit->kind,
                    mtb_simulator.kinds);
    if (unit->address < 1 || unit->address >= ADDRESS_COUNT)
        return fail(error, "an MTB module has an address from 1 to 255");
    struct mtb_sim_module *module = mtb_sim_module(unit);
    const int64_t firmware = sim_trait(unit, "firmware", kinds[kind].firmware);
    module->type = mtb_type_of(kinds[kind].type);
    module->firmware = MTB_VERSION(firmware / 10 & 0xFF, firmware % 10 & 0xFF);
    module->started_at = bus->clock->now - FIRST_UPTIME;
    unit->delay = REPLY_DELAY;
    module->armed = sim_trait(unit, "armed", 0) != 0;
    module->looped = sim_trait(unit, "looped", 0) != 0;
    module->lossy = (uint32_t)sim_trait(unit, "lossy", 0);
    module->warnings = module->reported_warnings = (uint8_t)sim_trait(unit, "warning", 0);
    if (mtb_speed_code(unit->line.baud) == 0)
        unit->line.baud = mtb_speed_baud(1);
    configure_as_shipped(module);
    module->reported.code = MTB_INPUT_CHANGED;
    module->reported.count = mtb_sim_inputs(bus, unit, module->reported.data);
    if (sim_trait(unit, "bootloader", 0) && module->type->flash)
        mtb_sim_enter_bootloader(module, MTB_BOOT_FAILED);
    return true;
}

static struct mtb_packet plain(uint8_t code)
{
    return mtb_packet(0, code, NULL, 0);
}

static struct mtb_packet refusal(uint8_t error)
{
    return mtb_packet(0, MTB_ERROR, &error, 1);
}

static struct mtb_packet diagnostic_value(struct sim_bus *bus, const struct sim_unit *unit,
                                          uint8_t index)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    if (module->type->family == MTB_UNI_V4 && module->firmware < MTB_VERSION(1, 4))
        return refusal(MTB_UNKNOWN_COMMAND);
    struct mtb_packet reply = mtb_packet(0, MTB_DV, &index, 1);
    reply.count += mtb_sim_dv(bus, unit, index, reply.data + 1);
    return reply;
}

/* The C bit is ignored. Once health has been reported, a clear O bit repeats it for ever. */
static struct mtb_packet inquire(struct sim_bus *bus, const struct sim_unit *unit, uint8_t bits)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    const bool missed = !(bits & MTB_LAST_REPLY_HEARD);
    struct mtb_packet inputs = plain(MTB_INPUT_CHANGED);
    inputs.count = mtb_sim_inputs(bus, unit, inputs.data);
    module->inputs_were_last = (module->inputs_were_last && missed) || module->reported.code == 0 ||
                               inputs.count != module->reported.count ||
                               memcmp(inputs.data, module->reported.data, inputs.count) != 0;
    if (module->inputs_were_last) {
        module->reported = inputs;
        return inputs;
    }
    if (module->type->family == MTB_RC ||
        (module->warnings == module->reported_warnings && !(module->health_was_sent && missed)))
        return plain(MTB_ACK);
    module->health_was_sent = true;
    module->reported_warnings = module->warnings;
    return diagnostic_value(bus, unit, MTB_DV_HEALTH);
}

static struct mtb_packet info(const struct mtb_sim_module *module)
{
    const bool is_v4 = module->type->family == MTB_UNI_V4;
    const uint8_t code = module->type->code ? module->type->code : 0x20;
    const uint8_t booting[] = { is_v4 ? 0x15 : code, module->boot_flags, 1, 4, 4, 0 };
    const uint8_t running[] = { code,
                                module->warnings ? MTB_HAS_WARNING : 0,
                                (uint8_t)(module->firmware >> 8),
                                (uint8_t)module->firmware,
                                4,
                                1,
                                1,
                                4 };
    if (module->boot_flags)
        return mtb_packet(0, MTB_INFO, booting, sizeof booting);
    return mtb_packet(0, MTB_INFO, running, is_v4 && module->firmware < MTB_VERSION(1, 4) ? 6 : 8);
}

/* The firmware counts the low byte of the CRC as data: it ends up in echoes, and stands in for
 * the last byte of a request that is one short. */
static struct mtb_packet with_stray_byte(const struct mtb_packet *request)
{
    uint8_t frame[MTB_MAX_FRAME];
    struct mtb_packet longer = *request;
    const size_t length = mtb_encode(MTB_ON_WIRE, FROM_MASTER, request, frame);
    if (longer.count < MTB_MAX_DATA)
        longer.data[longer.count++] = frame[length - 2];
    return longer;
}

static struct mtb_packet set_config(struct sim_bus *bus, const struct sim_unit *unit,
                                    const struct mtb_packet *request)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    const enum mtb_family family = module->type->family;
    if (request->count < module->type->config_size)
        return refusal(MTB_UNKNOWN_COMMAND);
    memcpy(module->config, request->data, module->type->config_size);
    if (family == MTB_UNI_V2)
        put_big_endian(module->config + IR_MASK, 2,
                       request->count >= IR_MASK + 2 ? get_big_endian(request->data + IR_MASK, 2)
                                                     : 0);
    for (size_t i = 0; family == MTB_UNIS && i < MTB_SERVOS; i++)
        if (module->config[SERVO_SPEEDS + i] == 0)
            module->config[SERVO_SPEEDS + i] = USUAL_SERVO_SPEED;
    for (size_t i = 0; family == MTB_LED && i < MTB_MAX_PORTS; i++)
        module->config[BRIGHTNESSES + i] = MAX(module->config[BRIGHTNESSES + i], 1);
    sim_changed(bus, unit, "configuration stored");
    return plain(MTB_ACK);
}

static struct mtb_packet set_outputs(struct sim_bus *bus, const struct sim_unit *unit,
                                     const struct mtb_packet *request)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    if (!mtb_unpack_outputs(module->type, request->data, request->count, module->outputs))
        return refusal(MTB_UNKNOWN_COMMAND);
    drive_outputs(bus, module);
    struct text hex = { 0 };
    text_add_hex(&hex, module->outputs, module->type->outputs);
    sim_changed(bus, unit, "outputs %s", text_str(&hex));
    text_free(&hex);
    return mtb_packet(0, MTB_OUTPUT_SET, request->data, request->count);
}

static struct mtb_packet change_address(struct sim_bus *bus, struct sim_unit *unit,
                                        const struct mtb_packet *request)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    if (module->type->jumpered || (request->address == MTB_BROADCAST && !module->armed))
        return refusal(MTB_UNSUPPORTED);
    if (request->data[0] == 0)
        return refusal(MTB_BAD_ADDRESS);
    sim_changed(bus, unit, "address %u", request->data[0]);
    unit->address = request->data[0];
    module->armed = false;
    return plain(MTB_ACK);
}

/* The ACK of a unicast leaves at the new speed, where the master does not hear it. */
static struct mtb_packet change_speed(struct sim_bus *bus, struct sim_unit *unit, uint8_t code)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    const bool is_known = mtb_speed_baud(code) > 0 &&
                          (code < MTB_SPEEDS || module->firmware >= module->type->newer_since);
    const int32_t before = unit->line.baud;
    if (sim_trait(unit, "stubborn", 0))
        return plain(0);
    unit->line.baud = mtb_speed_baud(is_known ? code : 1);
    sim_changed(bus, unit, "speed %ld baud", (long)unit->line.baud);
    return plain(unit->line.baud == before ? MTB_ACK : 0);
}

static struct mtb_packet specific(struct sim_bus *bus, const struct sim_unit *unit,
                                  const struct mtb_packet *request)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    const uint8_t *data = request->data;
    if (module->type->family == MTB_UNI_V2 && request->count >= 3 && data[0] == MTB_IR_HARDWARE) {
        module->type = mtb_type_of(data[1] ? 0x10 : 0x11);
        sim_changed(bus, unit, "IR hardware %s", data[1] ? "present" : "absent");
    } else if (module->type->family == MTB_UNIS && request->count >= 3 &&
               data[0] == MTB_SERVO_BY_HAND && data[1] / 2 <= MTB_SERVOS) {
        module->held_servo = data[1] / 2;
        module->held_position = data[2];
        sim_changed(bus, unit, data[1] ? "servo %d held at %u" : "servo released", data[1] / 2,
                    data[2]);
    } else {
        return refusal(MTB_UNKNOWN_COMMAND);
    }
    return plain(MTB_ACK);
}

static struct mtb_packet run_firmware(struct sim_bus *bus, struct sim_unit *unit,
                                      const struct mtb_packet *exact)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    const struct mtb_packet request = with_stray_byte(exact);
    struct mtb_packet reply = plain(MTB_ACK);
    switch (request.code) {
    case MTB_SET_CONFIG:
        return set_config(bus, unit, &request);
    case MTB_GET_CONFIG:
        return mtb_packet(0, MTB_CONFIG, module->config,
                          module->type->config_size + (module->type->family == MTB_LED));
    case MTB_BEACON:
        module->beacon = request.data[0] != 0;
        sim_changed(bus, unit, "beacon %s", module->beacon ? "on" : "off");
        return reply;
    case MTB_GET_INPUT:
        reply.code = MTB_INPUT_STATE;
        reply.count = mtb_sim_inputs(bus, unit, reply.data);
        return reply;
    case MTB_SET_OUTPUT:
        return set_outputs(bus, unit, &request);
    case MTB_RESET_OUTPUTS:
        go_safe(bus, module);
        sim_changed(bus, unit, "outputs reset");
        return reply;
    case MTB_CHANGE_ADDRESS:
        return change_address(bus, unit, &request);
    case MTB_GET_DV:
        return diagnostic_value(bus, unit, request.data[0]);
    case MTB_UPGRADE:
        if (!module->type->flash)
            return refusal(MTB_UNSUPPORTED);
        mtb_sim_enter_bootloader(module, MTB_BOOT_REQUESTED);
        sim_changed(bus, unit, "enters its bootloader");
        return reply;
    case MTB_SPECIFIC:
        return specific(bus, unit, &request);
    default:
        return refusal(MTB_UNKNOWN_COMMAND);
    }
}

/* What firmware and bootloader both know comes first. */
static struct mtb_packet respond(struct sim_bus *bus, struct sim_unit *unit,
                                 const struct mtb_packet *request)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    const bool booting = module->boot_flags != 0;
    const bool to_all = request->address == MTB_BROADCAST;
    if (request->code == MTB_CHANGE_SPEED)
        return change_speed(bus, unit, request->data[0]);
    if (to_all && (booting || request->code == MTB_INQUIRY || request->code == MTB_SET_CONFIG ||
                   request->code == MTB_SET_OUTPUT || request->code == MTB_UPGRADE))
        return plain(0);
    if (request->code == MTB_INQUIRY)
        return booting ? plain(MTB_ACK) : inquire(bus, unit, request->data[0]);
    if (request->code == MTB_GET_INFO)
        return info(module);
    if (request->code == MTB_REBOOT) {
        sim_changed(bus, unit, "reboots");
        mtb_sim_restart(bus, unit);
        return plain(MTB_ACK);
    }
    return booting ? mtb_sim_flash(bus, unit, request) : run_firmware(bus, unit, request);
}

/* A reply that is not ready in time is dropped, though the command has been carried out. */
struct mtb_packet mtb_sim_obey(struct sim_bus *bus, struct sim_unit *unit,
                               const struct mtb_packet *request)
{
    struct mtb_sim_module *module = mtb_sim_module(unit);
    module->received++;
    const struct mtb_packet reply = respond(bus, unit, request);
    if (request->address == MTB_BROADCAST && request->code != MTB_GET_DV)
        return plain(0);
    if ((module->drops_next && request->code != MTB_INQUIRY) ||
        (module->lossy > 0 && sim_random(bus, 1000) < module->lossy)) {
        module->drops_next = false;
        module->dropped++;
        return plain(0);
    }
    module->sent++;
    return reply;
}
