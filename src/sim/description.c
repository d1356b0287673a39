/* From the list of units and settings to a simulated bus. */
#include <string.h>

#include "sim/settings.h"
#include "sim/state.h"
#include "sim/units.h"

/* The items that say what kind of line it is, which all the others depend on. */
static bool is_about_line(const char *item)
{
    return after_prefix(item, "protocol=") || after_prefix(item, "baud=") ||
           after_prefix(item, "format=");
}

bool description_choose_line(struct sim_bus *bus, const char *description, struct error *error)
{
    char item[1024];
    const char *value = NULL;
    for (const char *cursor = description; next_item(&cursor, ",+", item, sizeof item);) {
        if (!(value = after_prefix(item, "protocol=")))
            continue;
        if (!(bus->driver = catalog_driver(bus->catalog, value, error)))
            return false;
        bus->line = bus->driver->line;
    }
    for (const char *cursor = description; next_item(&cursor, ",+", item, sizeof item);) {
        int64_t baud = bus->line.baud;
        if ((value = after_prefix(item, "format=")) && !line_parse_format(value, &bus->line, error))
            return false;
        if ((value = after_prefix(item, "baud=")) &&
            (!parse_integer(value, &baud) || baud < 50 || baud > 4000000))
            return fail(error, "baud cannot be '%s': give a whole number from 50 to 4000000",
                        value);
        if (bus->line.baud > 0)
            bus->line.baud = (int32_t)baud;
    }
    bus->master = bus->line;
    return bus->driver->simulator || fail(error, "%s has no simulator", bus->driver->name);
}

bool description_populate(struct sim_host *host, const struct link *link, const char *description,
                          struct error *error)
{
    char item[1024];
    for (const char *cursor = description; next_item(&cursor, ",+", item, sizeof item);)
        if (!strchr("0123456789", *item) && !is_about_line(item) && !sim_set(host, item, error))
            return false;
    for (const char *cursor = description; next_item(&cursor, ",+", item, sizeof item);)
        if (*item && strchr("0123456789", *item) && !units_add(&host->bus, item, error))
            return false;
    return host->bus.unit_count > 0 || units_add_usual(&host->bus, link, error);
}
