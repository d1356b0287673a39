/* The sun, load and battery of the simulated site, and what each device measures of them. */
#include <math.h>
#include <string.h>

#include "model/bytes.h"
#include "protocols/mate/simulator.h"

enum { FX_BATTERY_METER = 0x19, FX_AC_IN_METER = 0x2C, FX_AC_OUT_METER = 0x2D };
enum { FX_INVERTER = 0x3D, FX_AUX = 0x5A, MX_FLOAT = 0x18, MX_ABSORB = 0x19, MX_EQUALIZE = 0x1E };

static const struct mate_unit *first_of(const struct sim_bus *bus, int type)
{
    for (size_t i = 0; i < bus->unit_count; i++) {
        const struct mate_unit *unit = bus->units[i]->state;
        if (unit->type == type && !bus->units[i]->absent)
            return unit;
    }
    return NULL;
}

void mate_sim_move(struct sim_bus *bus)
{
    struct mate_plant *plant = bus->state;
    const struct mate_unit *fx = first_of(bus, MATE_FX);
    const struct mate_unit *mx = first_of(bus, MATE_MX);
    if (plant->moved_at > 0 && !bus->frozen) {
        const double hours = (double)(bus->clock->now - plant->moved_at) / (60 * MINUTE);
        plant->charged += plant->sun * hours;
        plant->loaded += plant->load * hours;
    }
    plant->moved_at = bus->clock->now;
    plant->sun = 9.9 + 5 * sim_drift(bus, 70 * SECOND, 0);
    plant->load = 5.6 + 3 * sim_drift(bus, 23 * SECOND, 1);
    if (fx && fx->words[FX_INVERTER] == 0)
        plant->load = 0.2;
    plant->volts = 12.7 + 0.02 * (plant->sun - plant->load - 4.3);
    const int stage = mx ? mx->words[MATE_REG_MX_STAGE] : MATE_BULK;
    if (stage == MATE_FLOAT || stage == MATE_EQUALIZE)
        plant->volts = mx->words[stage == MATE_FLOAT ? MX_FLOAT : MX_EQUALIZE] / 10.0 / mx->blocks;
}

static uint16_t word_of(double value)
{
    return (uint16_t)lround(value);
}

static double battery_volts(const struct sim_bus *bus, const struct mate_unit *unit)
{
    return ((const struct mate_plant *)bus->state)->volts * unit->blocks;
}

static double state_of_charge(const struct mate_plant *plant)
{
    return fmax(0, fmin(100, 76 + (plant->charged - plant->loaded) / 4));
}

/* The day's counters start again now and then, long before they could overflow. */
static double of_today(double amp_hours)
{
    return fmod(amp_hours, 240);
}

static void mx_meters(const struct sim_bus *bus, struct mate_unit *unit)
{
    const struct mate_plant *plant = bus->state;
    const double volts = battery_volts(bus, unit);
    unit->words[0x008] = word_of(volts * 10);
    unit->words[0x16A] = word_of(volts * plant->sun);
    unit->words[0x170] = unit->words[MX_ABSORB];
    unit->words[0x172] = unit->words[MX_FLOAT];
    unit->words[0x1C6] = word_of(68 + 2 * sim_drift(bus, 41 * SECOND, 2));
    unit->words[0x1C7] = (uint16_t)(128 + word_of(plant->sun * 10) / 10);
    unit->words[0x1EA] = word_of(21 + of_today(plant->charged) * 0.25);
}

/* The registers of the meters that a step recalibrates hold the correction. */
uint16_t mate_sim_word(const struct sim_bus *bus, const struct sim_unit *host, unsigned address)
{
    struct mate_unit *unit = host->state;
    const struct mate_plant *plant = bus->state;
    const uint16_t held = address < SIM_REGISTERS ? unit->words[address] : 0;
    if (unit->type == MATE_MX) {
        mx_meters(bus, unit);
        return address == MATE_REG_MX_SENSOR ? unit->sensor
               : address < SIM_REGISTERS     ? unit->words[address]
                                             : 0;
    }
    if (unit->type == MATE_DC && address == 0xD5)
        return word_of(state_of_charge(plant));
    if (unit->type == MATE_DC && address == 0xF0)
        return unit->sensor ? (uint16_t)MAX(mate_celsius(unit->sensor), 0) : 0xFE;
    if (unit->type != MATE_FX)
        return held;
    switch (address) {
    case 0x16:
    case FX_BATTERY_METER:
        return (uint16_t)(word_of(battery_volts(bus, unit) * 10) + unit->words[FX_BATTERY_METER]);
    case FX_AC_IN_METER:
        return (uint16_t)(3 + held);
    case FX_AC_OUT_METER:
        return unit->words[FX_INVERTER] == 0
                   ? 0
                   : (uint16_t)(word_of(unit->words[0x83] + sim_drift(bus, 17 * SECOND, 3)) + held);
    case 0x6D:
        return word_of(plant->load * battery_volts(bus, unit) * 0.9 / 115);
    case 0x39:
        return (uint16_t)sim_trait(host, "errors", 0);
    default:
        return held;
    }
}

static void fx_status(const struct sim_bus *bus, const struct sim_unit *host, uint8_t *page)
{
    enum { MODE_INVERTING = 2, AC_DROPPED = 1, AUX_ON = 2 };
    const struct mate_unit *unit = host->state;
    page[0] = (uint8_t)mate_sim_word(bus, host, 0x6D);
    page[3] = (uint8_t)mate_sim_word(bus, host, FX_AC_IN_METER);
    page[4] = (uint8_t)mate_sim_word(bus, host, FX_AC_OUT_METER);
    page[6] = (uint8_t)MIN(unit->words[FX_INVERTER], MODE_INVERTING);
    page[7] = (uint8_t)mate_sim_word(bus, host, 0x39);
    page[8] = unit->words[0x3A] == 0 ? AC_DROPPED : 0;
    put_big_endian(page + 9, 2, mate_sim_word(bus, host, FX_BATTERY_METER));
    page[11] =
        0x08 | (sim_trait(host, "mains", 230) == 230) | (unit->words[FX_AUX] == AUX_ON ? 0x80 : 0);
}

static void mx_status(const struct sim_bus *bus, const struct sim_unit *host, uint8_t *page)
{
    const struct mate_plant *plant = bus->state;
    struct mate_unit *unit = host->state;
    const unsigned charge = word_of(85 + of_today(plant->charged));
    const double pv_volts = 68 + 2 * sim_drift(bus, 41 * SECOND, 2);
    mx_meters(bus, unit);
    if (!sim_trait(host, "old", 0))
        page[0] = (uint8_t)(0x80 | (charge >> 8) << 4 | word_of(plant->sun * 10) % 10);
    page[1] = (uint8_t)(128 + word_of(unit->words[0x16A] / pv_volts));
    page[2] = (uint8_t)unit->words[0x1C7];
    page[3] = (uint8_t)(unit->words[0x1EA] >> 8);
    page[4] = (uint8_t)charge;
    /* The real one said "manual" here, whatever its register held. */
    page[5] = (unit->words[MATE_REG_MX_AUX] & MATE_AUX_ON) ? 0x7F : 0x3F;
    page[6] = (uint8_t)unit->words[MATE_REG_MX_STAGE];
    page[7] = (uint8_t)sim_trait(host, "errors", 0);
    page[8] = (uint8_t)unit->words[0x1EA];
    put_big_endian(page + 9, 2, unit->words[0x008]);
    put_big_endian(page + 11, 2, word_of(pv_volts * 10));
}

static void put(uint8_t *record, size_t offset, double value)
{
    put_big_endian(record + offset, 2, word_of(value));
}

/* A figure into the battery, one out of it, and their difference. */
static void put_flow(uint8_t *record, const size_t offsets[3], double in, double out)
{
    put(record, offsets[0], in);
    put(record, offsets[1], out);
    put(record, offsets[2], round(in) - round(out));
}

/* Shunt A has the load, shunt B the charger. */
static void dc_status(const struct sim_bus *bus, const struct sim_unit *host, uint8_t *record)
{
    const struct mate_plant *plant = bus->state;
    const struct mate_unit *unit = host->state;
    const double volts = battery_volts(bus, unit);
    const double in = unit->words[0xCB] ? 0 : plant->sun;
    const double out = unit->words[0xCA] ? 0 : plant->load;
    const double gained = of_today(plant->charged);
    const double lost = of_today(plant->loaded);
    put(record, 0, -out * 10);
    put(record, 2, in * 10);
    put(record, 6, volts * 10);
    record[8] = (uint8_t)word_of(state_of_charge(plant));
    put(record, 9, -out * volts / 10);
    put(record, 11, in * volts / 10);
    record[16] = 0x21;
    put_flow(record, (const size_t[]){ 17, 19, 21 }, in * 10, out * 10);
    put_flow(record, (const size_t[]){ 23, 25, 27 }, in * volts / 10, out * volts / 10);
    put_flow(record, (const size_t[]){ 29, 31, 33 }, 81 + gained, 106 + lost);
    put_flow(record, (const size_t[]){ 35, 37, 39 }, 207 + gained * 2.5, 258 + lost * 2.5);
    put(record, 41, unit->words[0x62]);
    put_flow(record, (const size_t[]){ 47, 45, 43 }, 368 + gained * 2.5, 630 + lost * 2.5);
    put_flow(record, (const size_t[]){ 53, 51, 49 }, 144 + plant->charged, 255 + plant->loaded);
    put(record, 55, -624 - lost * 2.5);
    put(record, 57, 362 + gained * 2.5);
    put(record, 61, -251 - lost);
    put(record, 63, 140 + gained);
    record[67] = 71;
    put(record, 68, -120 + gained - lost);
    put(record, 70, -284 + (gained - lost) * 2.5);
    record[72] = 0x0F;
}

void mate_sim_status(const struct sim_bus *bus, const struct sim_unit *unit,
                     uint8_t record[MATE_RECORD_SIZE])
{
    const int type = ((const struct mate_unit *)unit->state)->type;
    memset(record, 0, MATE_RECORD_SIZE);
    if (type == MATE_FX)
        fx_status(bus, unit, record);
    else if (type == MATE_MX)
        mx_status(bus, unit, record);
    else
        dc_status(bus, unit, record);
}

/* Weather that is the same at each asking. */
void mate_sim_log(const struct sim_bus *bus, const struct sim_unit *host, unsigned day,
                  uint8_t *data)
{
    const struct mate_unit *unit = host->state;
    const double sunshine = 0.6 + 0.25 * sin(day * 0.9) + 0.15 * sin(day * 0.23 + 1);
    const unsigned energy = day == 0 ? mate_sim_word(bus, host, 0x1EA) : word_of(46 * sunshine);
    const bool filled = day > 0 && sunshine > 0.6;
    const unsigned power = word_of(500 + 800 * sunshine);
    const unsigned fields[LOG_FIELDS] = {
        [LOG_ENERGY] = energy,
        [LOG_CHARGE] = energy * 8 / unit->blocks,
        [LOG_PEAK_POWER] = power,
        [LOG_PEAK_CURRENT] = word_of(power / 1.35 / unit->blocks),
        [LOG_PEAK_PV] = 83 + day % 4,
        [LOG_BATTERY_MIN] = word_of((116 + 8 * sunshine) * unit->blocks),
        [LOG_BATTERY_MAX] = (filled ? 144 : 135) * unit->blocks,
        [LOG_ABSORB] = filled ? 60 : 0,
        [LOG_FLOAT] = filled ? word_of(900 * (sunshine - 0.6)) : 0,
        [LOG_DAY] = day,
    };
    mate_pack_log(fields, data);
}
