/* A link's settings and its list of devices. */
#include "model/link.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

const struct option_spec link_options[] = {
    { "baud", OPTION_NUMBER, 50, 4000000, .help = "speed of the line" },
    { "format", OPTION_TEXT, .help = "data bits, parity and stop bits, as in 8E1" },
    { "devices", OPTION_TEXT, .help = "addresses to use without a scan, as in 1-4+9" },
    { "profile", OPTION_TEXT, .help = "profile of the devices that have none of their own" },
    { "timeout", OPTION_NUMBER, 1, 60000, .per_device = true,
      .help = "ms to wait for a reply, on top of the wire time" },
    { "retries", OPTION_NUMBER, 0, 10, .per_device = true, .help = "further tries of a read" },
    { "pause", OPTION_NUMBER, 0, 10000, .per_device = true,
      .help = "ms of rest that a device gets between two requests" },
    { "interval", OPTION_NUMBER, 0, 3600000, .per_device = true,
      .help = "ms from one poll to the next" },
    { "echo", OPTION_CHOICE, .choices = "auto, on, off",
      .help = "whether the adapter hears its own requests" },
    { "rs485", OPTION_CHOICE, .choices = "adapter, kernel, rts, rts-low",
      .help = "who switches the direction of an RS-485 line" },
    { "dtr", OPTION_FLAG, .help = "level of DTR" },
    { "rts", OPTION_FLAG, .help = "level of RTS" },
    { "ninth", OPTION_CHOICE, .choices = "auto, mark, even-odd",
      .help = "how the ninth bit is made" },
    { "ninth_pause", OPTION_NUMBER, 0, 100, .help = "ms to wait before a change of parity" },
    { "simulate", OPTION_TEXT, .per_device = true, .help = "what the simulator puts in its place" },
    { 0 },
};

const struct option_spec *option_find(const struct driver *driver, const char *name,
                                      bool per_device, struct error *error)
{
    const struct option_spec *const tables[] = { link_options, driver->options };
    struct nearest nearest = { .typed = name };
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        for (const struct option_spec *spec = tables[i]; spec && spec->name; spec++) {
            if (per_device && !spec->per_device)
                continue;
            if (same_word(spec->name, name))
                return spec;
            nearest_offer(&nearest, spec->name);
        }
    }
    fail(error, "unknown key '%s'; did you mean '%s'?", name, nearest.best);
    return NULL;
}

static bool set_profile(struct link *link, const char *name, struct error *error)
{
    const struct profile *profile = catalog_profile(link->site->catalog, name, error);
    if (!profile)
        return false;
    if (strcmp(profile->family, link->driver->family) != 0)
        return fail(error, "the profile '%s' is for %s, not for %s", name, profile->family,
                    link->driver->name);
    link->profile = profile;
    for (size_t i = 0; i < link->device_count; i++) {
        struct device *device = link->devices[i];
        if (!device->profile_chosen)
            device_use_profile(device, profile);
        device->profile_chosen = true;
    }
    return true;
}

static bool set_devices(struct link *link, const char *list, struct error *error)
{
    struct addresses set;
    if (!addresses_parse(list, link->driver->lowest_address, link->driver->highest_address, &set,
                         error))
        return false;
    for (int address = 0; (address = addresses_next(&set, address)) >= 0; address++)
        link_add_device(link, address);
    return true;
}

bool link_set_option(struct link *link, const char *key, const char *value, struct error *error)
{
    const struct option_spec *spec = option_find(link->driver, key, false, error);
    if (!spec || !options_set(&link->options, spec, value, error))
        return false;
    if (same_word(key, "baud") && link->line.baud > 0)
        link->line.baud = (int32_t)options_number(&link->options, "baud", 0);
    if (same_word(key, "format") && link->driver->nine_bit)
        return fail(error, "%s has a nine-bit format of its own; leave out 'format'",
                    link->driver->name);
    if (same_word(key, "format"))
        return line_parse_format(value, &link->line, error);
    if (same_word(key, "profile"))
        return set_profile(link, value, error);
    return !same_word(key, "devices") || set_devices(link, value, error);
}

void text_add_link(struct text *text, const struct link *link)
{
    const struct line *usual = &link->driver->line;
    struct line at_usual_speed = link->line;
    at_usual_speed.baud = usual->baud;
    text_addf(text, "%s:%s", link->driver->name, link->port);
    if (link->line.baud != usual->baud)
        text_addf(text, ",baud=%ld", (long)link->line.baud);
    if (!line_equal(&at_usual_speed, usual)) {
        text_add(text, ",format=");
        text_add_line_format(text, &link->line);
    }
    for (size_t i = 0; i < link->options.count; i++) {
        const struct option_value *option = &link->options.values[i];
        if (word_index("baud, format", option->spec->name) >= 0)
            continue;
        text_addf(text, ",%s=", option->spec->name);
        for (const char *c = option->text; *c; c++)
            text_add_chars(text, *c == ',' ? "+" : c, 1);
    }
}

/* Where the first device at or above the address stands. */
static size_t position(const struct link *link, int address)
{
    size_t low = 0;
    for (size_t high = link->device_count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (link->devices[middle]->address < address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct device *link_device(const struct link *link, int address)
{
    const size_t i = position(link, address);
    return i < link->device_count && link->devices[i]->address == address ? link->devices[i] : NULL;
}

/* In front of any other at that address, so that it is the one found. */
static void insert(struct link *link, struct device *device)
{
    const size_t i = position(link, device->address);
    link->devices = array_grow(link->devices, link->device_count, sizeof(struct device *));
    memmove(link->devices + i + 1, link->devices + i,
            (link->device_count++ - i) * sizeof(struct device *));
    link->devices[i] = device;
    link->site->layout++;
}

struct device *link_add_device(struct link *link, int address)
{
    struct device *device = link_device(link, address);
    if (!device) {
        device = device_new(link, address);
        insert(link, device);
    }
    return device;
}

void device_move(struct device *device, int address)
{
    struct link *link = device->link;
    struct device *other = link_device(link, address);
    if (other == device)
        return;
    if (other)
        other->gone = true;
    size_t i = 0;
    while (link->devices[i] != device)
        i++;
    memmove(link->devices + i, link->devices + i + 1,
            (--link->device_count - i) * sizeof(struct device *));
    device->address = address;
    insert(link, device);
}

uint64_t link_disturbances(const struct link *link)
{
    return link->counts.damaged + link->counts.stray_bytes + link->counts.foreign_replies;
}

usec link_now(const struct link *link)
{
    return link->site->clock->now;
}

usec link_wall(const struct link *link)
{
    return link->site->clock->wall;
}

void link_event(struct link *link, struct device *device, enum event_level level,
                const char *format, ...)
{
    struct text text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    text_addv(&text, format, arguments);
    va_end(arguments);
    site_event(link->site, link, device, level, text_str(&text));
    text_free(&text);
}

void link_free(struct link *link)
{
    for (size_t i = 0; i < link->device_count; i++)
        device_free(link->devices[i]);
    if (link->driver->release_link)
        link->driver->release_link(link);
    options_free(&link->options);
    free(link->devices);
    free(link->state);
    free(link->name);
    free(link->port);
    free(link);
}
