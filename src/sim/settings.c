/* Reading the settings of a simulated line. */
#include "sim/settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/words.h"

#define AT(member) offsetof(struct sim_faults, member)

const struct sim_setting sim_settings[] = {
    { "drop", SETTING_PERCENT, AT(drop), "replies that are lost after the unit has acted" },
    { "drop-request", SETTING_PERCENT, AT(drop_request), "requests that reach no unit" },
    { "corrupt-request", SETTING_PERCENT, AT(corrupt_request), "requests with a wrong byte" },
    { "corrupt", SETTING_PERCENT, AT(corrupt), "replies with a wrong byte" },
    { "burst", SETTING_COUNT, AT(burst), "how many bytes 'corrupt' spoils" },
    { "cut", SETTING_PERCENT, AT(cut), "replies that lose their end" },
    { "double", SETTING_PERCENT, AT(doubled), "replies that come twice" },
    { "delay", SETTING_PERCENT, AT(delay), "replies that come late" },
    { "delay-by", SETTING_MS, AT(delay_by), "how late; usually 1.5 times the time-out" },
    { "split", SETTING_PERCENT, AT(split), "replies that come in two pieces, 16 ms apart" },
    { "stray", SETTING_PERCENT, AT(stray), "replies with a 00 or FF before or after them" },
    { "echo", SETTING_FLAG, AT(echo), "the master hears its own requests" },
    { "deaf", SETTING_FLAG, AT(deaf), "the master hears nothing while it sends" },
    { "hold", SETTING_MS, AT(hold), "pass input on in batches, as a USB adapter does" },
    { "turnaround", SETTING_MS, AT(turnaround), "add this to every unit's delay" },
    { "instant", SETTING_FLAG, AT(instant), "no byte times" },
    { 0 },
};

static const struct {
    double highest;
    double scale;
    const char *wanted;
} number_kinds[] = {
    [SETTING_PERCENT] = { 100, 10, "a percentage from 0 to 100" },
    [SETTING_MS] = { 600000, MILLISECOND, "milliseconds from 0 to 600000" },
    [SETTING_COUNT] = { 255, 1, "a whole number from 0 to 255" },
};

static bool set_flag(const char *name, const char *value, bool *flag, struct error *error)
{
    return parse_flag(value ? value : "on", flag) ||
           fail(error, "%s cannot be '%s': give on or off", name, value);
}

static bool set_fault(struct sim_faults *faults, const struct sim_setting *setting,
                      const char *value, struct error *error)
{
    void *member = (char *)faults + setting->offset;
    if (setting->kind == SETTING_FLAG)
        return set_flag(setting->name, value, member, error);
    const char *wanted = number_kinds[setting->kind].wanted;
    if (!value)
        return fail(error, "%s needs a value: give %s", setting->name, wanted);
    char *end = NULL;
    const double number = strtod(value, &end);
    const double scaled = number * number_kinds[setting->kind].scale;
    if (end == value || (*end && (setting->kind != SETTING_PERCENT || strcmp(end, "%") != 0)) ||
        !(number >= 0 && number <= number_kinds[setting->kind].highest))
        return fail(error, "%s cannot be '%s': give %s", setting->name, value, wanted);
    if (fabs(scaled - round(scaled)) > 1e-6)
        return fail(error, "%s cannot be '%s': it goes in steps of %g", setting->name, value,
                    1 / number_kinds[setting->kind].scale);
    if (setting->kind == SETTING_MS)
        *(usec *)member = (usec)round(scaled);
    else
        *(unsigned *)member = (unsigned)round(scaled);
    return true;
}

bool sim_set(struct sim_host *host, const char *item, struct error *error)
{
    const char *equals = strchr(item, '=');
    const char *value = equals ? equals + 1 : NULL;
    char name[64];
    format_into(name, sizeof name, "%.*s", (int)strcspn(item, "="), item);
    if (same_word(name, "frozen"))
        return set_flag(name, value, &sim_host_bus(host)->frozen, error);
    if (same_word(name, "seed"))
        return (value && parse_unsigned(value, &sim_host_bus(host)->random)) ||
               fail(error, "seed needs a whole number, as in seed=7");
    struct nearest nearest = { .typed = name };
    nearest_offer(&nearest, "frozen");
    nearest_offer(&nearest, "seed");
    for (const struct sim_setting *setting = sim_settings; setting->name; setting++) {
        if (same_word(setting->name, name))
            return set_fault(sim_host_faults(host), setting, value, error);
        nearest_offer(&nearest, setting->name);
    }
    return fail(error, "'%s' is neither a unit, as in 1=%s, nor a setting; did you mean '%s'?",
                name, value ? "KIND" : name, nearest.best);
}
