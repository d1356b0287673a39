/* What the simulated devices of every protocol share. */
#include "model/simulator.h"

#include <math.h>

#include "model/words.h"

bool sim_listens(const struct sim_bus *bus, const struct sim_unit *unit)
{
    return !unit->absent && line_equal(&unit->line, &bus->master);
}

struct sim_unit *sim_unit_at(const struct sim_bus *bus, int address)
{
    for (size_t i = 0; i < bus->unit_count; i++)
        if (bus->units[i]->address == address && sim_listens(bus, bus->units[i]))
            return bus->units[i];
    return NULL;
}

int64_t sim_trait(const struct sim_unit *unit, const char *name, int64_t fallback)
{
    char item[64];
    for (const char *cursor = unit->traits; next_item(&cursor, ":", item, sizeof item);) {
        const char *rest = after_prefix(item, name);
        int64_t number = 1;
        if (rest && (!*rest || (*rest == '=' && parse_integer(rest + 1, &number))))
            return number;
    }
    return fallback;
}

void sim_reply(struct sim_bus *bus, const struct sim_unit *unit, const uint8_t *bytes, size_t count)
{
    if (count > 0)
        bus->transmit(bus->host, unit, bytes, count);
}

void sim_changed(struct sim_bus *bus, const struct sim_unit *unit, const char *format, ...)
{
    bus->changes++;
    if (!bus->report)
        return;
    char change[512];
    va_list arguments;
    va_start(arguments, format);
    format_intov(change, sizeof change, format, arguments);
    va_end(arguments);
    bus->report(bus->host, unit, change);
}

/* SplitMix64, which is good from any seed, zero included. */
uint32_t sim_random(struct sim_bus *bus, uint32_t below)
{
    uint64_t mixed = bus->random += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94D049BB133111EB);
    return (uint32_t)((((mixed ^ (mixed >> 31)) >> 32) * below) >> 32);
}

double sim_drift(const struct sim_bus *bus, usec period, unsigned phase)
{
    if (bus->frozen || period <= 0)
        return 0;
    /* Two waves whose periods share no small multiple, so that the curve does not visibly repeat.
     */
    const double angle = 2 * M_PI * (double)bus->clock->now / (double)period + 2.4 * phase;
    return 0.8 * sin(angle) + 0.2 * sin(2.73 * angle + phase);
}
