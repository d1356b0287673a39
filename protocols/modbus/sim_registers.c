/* The registers of a simulated Modbus unit, with values that suit its profile. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocols/modbus/simulator.h"

#define MOVE_EVERY (200 * MILLISECOND)
enum { USUAL_REGISTERS = 100, MOVING_REGISTERS = 4 };

static uint32_t key_of(int table, uint32_t address)
{
    return (uint32_t)table * 2 * MODBUS_ADDRESSES + address;
}

static size_t position(const struct modbus_unit *state, uint32_t key)
{
    size_t low = 0;
    for (size_t high = state->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (state->cells[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct modbus_cell *modbus_sim_cell(const struct sim_unit *unit, int table, uint32_t address)
{
    const struct modbus_unit *state = unit->state;
    const size_t i = position(state, key_of(table, address));
    return i < state->count && state->cells[i].key == key_of(table, address) ? &state->cells[i]
                                                                             : NULL;
}

void modbus_sim_add(struct sim_unit *unit, int table, uint32_t address, bool writable)
{
    struct modbus_unit *state = unit->state;
    const size_t i = position(state, key_of(table, address));
    if (!modbus_sim_cell(unit, table, address)) {
        state->cells = array_grow(state->cells, state->count, sizeof *state->cells);
        memmove(state->cells + i + 1, state->cells + i,
                (state->count++ - i) * sizeof *state->cells);
        state->cells[i] = (struct modbus_cell){ key_of(table, address) };
    }
    state->cells[i].writable |= writable;
}

static void store(struct sim_unit *unit, const struct point_spec *spec, const struct value *value)
{
    const struct location *place = &spec->location;
    struct modbus_cell *cells = modbus_sim_cell(unit, place->space, place->address);
    uint8_t data[MODBUS_MAX_PDU] = { 0 };
    for (uint32_t i = 0; i < place->count && spec->field_bits > 0; i++)
        modbus_put_cell(place->space, data, i, cells[i].value);
    modbus_put_value(spec, value, data, 0);
    for (uint32_t i = 0; i < place->count; i++)
        cells[i].value = modbus_get_cell(place->space, data, i);
}

static uint64_t raw_near(const struct point_spec *spec, double number)
{
    const double scale = decimal_to_double(spec->scale);
    const double unscaled = (number - decimal_to_double(spec->offset)) / scale;
    const double real = round(unscaled * 100) / 100;
    const float single = (float)real;
    uint32_t narrow;
    uint64_t wide;
    memcpy(&narrow, &single, sizeof narrow);
    memcpy(&wide, &real, sizeof wide);
    if (type_is_real(spec->type))
        return spec->type == TYPE_F32 ? narrow : wide;
    uint64_t lowest;
    uint64_t highest;
    spec_raw_limits(spec, &lowest, &highest);
    return (uint64_t)llround(
        fmax(fmin(unscaled, fmin((double)highest, 1e15)), fmax((double)(int64_t)lowest, -1e15)));
}

/* What such a quantity usually is, and by what part of that it swings. */
static double plausible(const struct point_spec *spec, double drift, double seconds)
{
    static const struct {
        const char *unit;
        double usual, swing;
    } quantities[] = {
        { "V", 230.4, 0.01 }, { "A", 6.2, 0.3 },       { "W", 1400, 0.3 }, { "kW", 1.4, 0.3 },
        { "Hz", 50, 0.001 },  { "\u00b0C", 24, 0.05 }, { "%", 60, 0.1 },   { "kWh", 5120, 0.0 },
    };
    double number = 10 + drift;
    for (size_t i = 0; spec->unit && i < COUNT_OF(quantities); i++)
        if (strcmp(spec->unit, quantities[i].unit) == 0)
            number = quantities[i].usual * (1 + quantities[i].swing * drift);
    if (spec->role == ROLE_COUNTER)
        number = floor(number) + seconds * 1.4 / 3600;
    if (spec->has_max)
        number = fmin(number, decimal_to_double(spec->max));
    return spec->has_min ? fmax(number, decimal_to_double(spec->min)) : number;
}

static bool is_exponent(const struct profile *profile, const struct point_spec *spec)
{
    for (size_t i = 0; type_is_signed(spec->type) && !spec->unit && i < profile->point_count; i++)
        if (profile->points[i]->exponent_from &&
            same_word(profile->points[i]->exponent_from, spec->name))
            return true;
    return false;
}

static void furnish_point(struct sim_unit *unit, const struct point_spec *spec)
{
    const struct modbus_unit *state = unit->state;
    char text[] = "SIMULATED";
    struct value value = { .present = true, .text = text };
    for (uint32_t i = 0; i < spec->location.count; i++)
        modbus_sim_add(unit, spec->location.space, spec->location.address + i, spec->writable);
    if (spec->follow == FOLLOW_ADDRESS)
        value.raw = (uint64_t)unit->address;
    else if (spec->kind == KIND_NUMBER && !is_exponent(state->profile, spec))
        value.raw = raw_near(spec, plausible(spec, 0, 0));
    else if (spec->kind == KIND_CHOICE && spec->choice_count > 0)
        value.raw = (uint64_t)spec->choices[0].value;
    store(unit, spec, &value);
}

void modbus_sim_furnish(struct sim_bus *bus, struct sim_unit *unit)
{
    struct modbus_unit *state = unit->state;
    const struct profile *profile = state->profile;
    const int64_t count = MIN(sim_trait(unit, "count", USUAL_REGISTERS), MODBUS_ADDRESSES);
    const int64_t hole = sim_trait(unit, "hole", -1);
    state->moved_at = bus->clock->now;
    for (size_t i = 0; profile && i < profile->point_count; i++)
        furnish_point(unit, profile->points[i]);
    for (size_t i = 0; profile && i < profile->action_count; i++) {
        const struct location *place = &profile->actions[i]->recipe.target->location;
        for (uint32_t j = 0; j < place->count; j++)
            modbus_sim_add(unit, place->space, place->address + j, true);
    }
    for (int table = TABLE_COILS; !profile && table <= TABLE_INPUT_REGISTERS; table++) {
        for (uint32_t address = 0; address < count; address++) {
            if (address == hole)
                continue;
            modbus_sim_add(unit, table, address, table == TABLE_COILS || table == TABLE_HOLDING);
            modbus_sim_cell(unit, table, address)->value =
                (uint16_t)(modbus_holds_bits(table) ? address % 3 == 0
                           : table == TABLE_HOLDING ? address
                                                    : 1000 + address);
        }
    }
}

void modbus_sim_move(const struct sim_bus *bus, struct sim_unit *unit)
{
    struct modbus_unit *state = unit->state;
    const struct profile *profile = state->profile;
    if (bus->frozen || bus->clock->now - state->moved_at < MOVE_EVERY)
        return;
    state->moved_at = bus->clock->now;
    for (uint32_t address = 0; !profile && address < MOVING_REGISTERS; address++) {
        struct modbus_cell *cell = modbus_sim_cell(unit, TABLE_INPUT_REGISTERS, address);
        if (cell)
            cell->value = (uint16_t)(1000 + 200 * sim_drift(bus, 20 * SECOND, address));
    }
    for (size_t i = 0; profile && i < profile->point_count; i++) {
        const struct point_spec *spec = profile->points[i];
        const double seconds = (double)(bus->clock->now % (MINUTE * 60 * 24 * 365)) / SECOND;
        if (spec->kind != KIND_NUMBER || spec->writable || !spec->unit ||
            (spec->role != ROLE_MEASUREMENT && spec->role != ROLE_COUNTER))
            continue;
        const double drift =
            spec->role == ROLE_COUNTER ? 0 : sim_drift(bus, 40 * SECOND, (unsigned)unit->address);
        store(unit, spec, &(struct value){ true, raw_near(spec, plausible(spec, drift, seconds)) });
    }
}
