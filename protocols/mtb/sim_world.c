/* What a simulated module senses: trains that pass, servos that arrive, and its own health. */
#include "protocols/mtb/simulator.h"

#define BLOCK_TIME (3 * SECOND) /* a train spends this long on each section */
#define PULSE_PERIOD (7 * SECOND)
#define PULSE_TIME (120 * MILLISECOND)

enum { SECTIONS = 8, WHEEL_SENSOR = 15, SERVO_MASK = 36 };

/* A frozen layout has its trains parked. */
static usec layout_time(const struct sim_bus *bus, const struct sim_unit *unit)
{
    return bus->frozen ? 0 : bus->clock->now + unit->address * (1700 * MILLISECOND);
}

/* A train covers one section, and for a moment the next as well. */
static uint32_t passing_train(const struct sim_bus *bus, const struct sim_unit *unit)
{
    const usec time = layout_time(bus, unit);
    if (bus->frozen)
        return 0;
    return UINT32_C(1) << time / BLOCK_TIME % SECTIONS |
           UINT32_C(1) << (time + SECOND) / BLOCK_TIME % SECTIONS |
           (uint32_t)(time % PULSE_PERIOD < PULSE_TIME) << WHEEL_SENSOR;
}

static uint32_t active_outputs(const struct mtb_sim_module *module)
{
    uint32_t bits = 0;
    for (size_t i = 0; i < module->type->outputs; i++)
        bits |= (uint32_t)(module->outputs[i] != 0) << i;
    return bits;
}

static uint32_t servo_feedback(const struct sim_bus *bus, const struct mtb_sim_module *module)
{
    uint32_t bits = 0;
    for (unsigned servo = 0; servo < MTB_SERVOS; servo++)
        if ((module->config[SERVO_MASK] >> servo & 1) &&
            bus->clock->now >= module->servo_arrives[servo])
            bits |= UINT32_C(1) << (MTB_FIRST_SERVO_PORT + 2 * servo + module->servo_target[servo]);
    return bits;
}

static size_t railcom_addresses(const struct sim_bus *bus, const struct sim_unit *unit,
                                uint8_t *data)
{
    const uint64_t track = (uint64_t)(layout_time(bus, unit) / (2 * BLOCK_TIME));
    put_big_endian(data, 2, track % MTB_TRACKS << 13 | 3);
    put_big_endian(data + 2, 2, (track / 2 + 2) % MTB_TRACKS << 13 | 1234);
    return 4;
}

size_t mtb_sim_inputs(const struct sim_bus *bus, const struct sim_unit *unit, uint8_t *data)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    const enum mtb_family family = module->type->family;
    const uint32_t contacts =
        (module->contacts | (module->looped ? active_outputs(module) : passing_train(bus, unit))) &
        0xFFFF;
    if (family == MTB_RC)
        return railcom_addresses(bus, unit, data);
    if (family == MTB_LED) {
        put_little_endian(data, 4, active_outputs(module));
        return 4;
    }
    if (family == MTB_UNIS && module->firmware >= MTB_VERSION(2, 0)) {
        put_little_endian(data, 4, contacts | servo_feedback(bus, module));
        return 4;
    }
    put_big_endian(data, 2, contacts);
    return 2;
}

static size_t put_counter(uint8_t *data, uint64_t count)
{
    put_little_endian(data, 4, count);
    return 4;
}

/* Cutouts and packets come some 100 times a second, and few go wrong. */
static size_t railcom_counter(uint8_t index, uint64_t seconds, uint8_t *data)
{
    const bool of_track = index >= 40 && index < 130 && index % 10 < 8;
    const bool is_fault =
        of_track ? index % 10 < 4 : index == 34 || index == 37 || index == 131 || index == 132;
    if (!of_track && (index < 32 || index > 37) && (index < 130 || index > 133))
        return 0;
    return put_counter(data, is_fault ? seconds / 600 : seconds * 100);
}

size_t mtb_sim_dv(const struct sim_bus *bus, const struct sim_unit *unit, uint8_t index,
                  uint8_t *data)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    const struct mtb_type *type = module->type;
    const uint64_t seconds = (uint64_t)((bus->clock->now - module->started_at) / SECOND);
    const double drift = sim_drift(bus, 5 * MINUTE, (unsigned)unit->address);
    const uint32_t counters[] = { module->received, 0, module->sent, module->dropped };
    switch (index) {
    case MTB_DV_SCHEME:
        data[0] = 0x10;
        return 1;
    case MTB_DV_HEALTH:
        data[0] = module->warnings ? 2 : 0;
        return 1;
    case MTB_DV_UPTIME:
        (module->firmware < type->newer_since ? put_big_endian : put_little_endian)(data, 4,
                                                                                    seconds);
        return 4;
    case MTB_DV_WARNINGS:
        data[0] = module->warnings;
        return 1;
    case MTB_DV_VOLTAGE:
        put_big_endian(data, 2, (uint64_t)(type->reference * 1024 / (500 + 6 * drift) + 0.5));
        return type->reference > 0 ? 2 : 0;
    case MTB_DV_TEMPERATURE:
        put_big_endian(data, 2, (uint64_t)(378 + 3 * drift));
        data[2] = (uint8_t)-2;
        data[3] = 128;
        return type->flash == &mtb_small_flash ? 4 : 0;
    case 16:
    case 17:
    case 18:
    case 19:
        return index == 19 && type->family == MTB_RC ? 0 : put_counter(data, counters[index - 16]);
    default:
        return type->family == MTB_RC ? railcom_counter(index, seconds, data) : 0;
    }
}
