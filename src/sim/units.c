/* Making the units of a simulated bus. */
#include "sim/units.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

#define USUAL_DELAY (5 * MILLISECOND)

enum { MAX_UNITS = 512, MAX_DELAY_MS = 600000, MIN_BAUD = 50, MAX_BAUD = 4000000 };

static const char common_traits[] = "delay, baud, absent";

static bool check_traits(const struct simulator *simulator, const char *traits, struct error *error)
{
    const char *own = simulator->traits ? simulator->traits : "";
    char name[64];
    while (next_item(&traits, ":", name, sizeof name)) {
        char *equals = strchr(name, '=');
        int64_t number = 1;
        if (equals)
            *equals = '\0';
        if (word_index(common_traits, name) < 0 && word_index(own, name) < 0)
            return fail(error, "unknown trait '%s'; give one of %s%s%s", name, common_traits,
                        *own ? ", " : "", own);
        if (equals && !parse_integer(equals + 1, &number))
            return fail(error, "the trait %s cannot be '%s': give a whole number", name,
                        equals + 1);
        if (same_word(name, "delay") && (number < 0 || number > MAX_DELAY_MS))
            return fail(error, "the trait delay must be from 0 to %d ms", MAX_DELAY_MS);
        if (same_word(name, "baud") && (number < MIN_BAUD || number > MAX_BAUD))
            return fail(error, "the trait baud must be from %d to %d", MIN_BAUD, MAX_BAUD);
    }
    return true;
}

static void free_unit(const struct sim_bus *bus, struct sim_unit *unit)
{
    if (bus->driver->simulator->release)
        bus->driver->simulator->release(unit);
    free(unit->state);
    free(unit->kind);
    free(unit->traits);
    free(unit);
}

static bool add_unit(struct sim_bus *bus, int address, const char *description, struct error *error)
{
    const struct simulator *simulator = bus->driver->simulator;
    const size_t kind_length = strcspn(description, ":");
    const char *traits = description + kind_length + (description[kind_length] == ':');
    if (!check_traits(simulator, traits, error))
        return false;
    if (bus->unit_count == MAX_UNITS)
        return fail(error, "too many simulated units: at most %d", MAX_UNITS);
    struct sim_unit *unit = allocate(sizeof *unit);
    unit->address = address;
    unit->kind = duplicate(description);
    unit->kind[kind_length] = '\0';
    unit->traits = duplicate(traits);
    unit->line = bus->line;
    if (bus->line.baud > 0)
        unit->line.baud = (int32_t)sim_trait(unit, "baud", bus->line.baud);
    const int64_t delay = sim_trait(unit, "delay", -1);
    unit->delay = delay >= 0 ? delay * MILLISECOND : USUAL_DELAY;
    unit->absent = sim_trait(unit, "absent", 0) != 0;
    unit->state = allocate(simulator->unit_state_size);
    if (!simulator->create(bus, unit, error)) {
        free_unit(bus, unit);
        return false;
    }
    /* A kind may bring a delay of its own, but the user's comes first. */
    if (delay >= 0)
        unit->delay = delay * MILLISECOND;
    bus->units = array_grow(bus->units, bus->unit_count, sizeof(struct sim_unit *));
    bus->units[bus->unit_count++] = unit;
    return true;
}

bool units_add(struct sim_bus *bus, const char *item, struct error *error)
{
    const char *equals = strchr(item, '=');
    if (!equals || !equals[1])
        return fail(error, "'%s' is not a unit: write ADDRESS=KIND, as in %s", item,
                    bus->driver->simulator->units);
    char typed[64];
    struct addresses addresses;
    format_into(typed, sizeof typed, "%.*s", (int)(equals - item), item);
    if (!addresses_parse(typed, 0, ADDRESS_COUNT - 1, &addresses, error))
        return false;
    for (int address = 0; (address = addresses_next(&addresses, address)) >= 0; address++)
        if (!add_unit(bus, address, equals + 1, error))
            return false;
    return true;
}

bool units_add_usual(struct sim_bus *bus, const struct link *link, struct error *error)
{
    for (size_t i = 0; link->driver == bus->driver && i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        const char *kind = device->profile ? device->profile->id : NULL;
        kind = options_text(&device->options, "simulate",
                            options_text(&link->options, "simulate", kind));
        if (kind && !add_unit(bus, device->address, kind, error))
            return false;
    }
    const char *cursor = bus->unit_count == 0 ? bus->driver->simulator->units : "";
    char item[256];
    while (next_item(&cursor, ",+", item, sizeof item))
        if (!units_add(bus, item, error))
            return false;
    return true;
}

void units_free(struct sim_bus *bus)
{
    for (size_t i = 0; i < bus->unit_count; i++)
        free_unit(bus, bus->units[i]);
    free(bus->units);
}
