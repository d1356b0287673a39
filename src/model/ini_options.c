/* The keys of a site or a profile that are options of the core or of a driver. */
#include "model/ini_options.h"

#include "model/driver.h"

static void report_unknown(struct ini *ini, const struct ini_entry *entry,
                           const struct driver *driver, bool per_device,
                           const char *const *own_keys)
{
    const struct option_spec *const tables[] = { link_options, driver->options };
    struct nearest nearest = { .typed = entry->key };
    for (size_t i = 0; own_keys[i]; i++)
        nearest_offer(&nearest, own_keys[i]);
    for (size_t i = 0; i < COUNT_OF(tables) && ini->problems.count < PROBLEMS_LISTED; i++)
        for (const struct option_spec *spec = tables[i]; spec && spec->name; spec++)
            if (spec->per_device || !per_device)
                nearest_offer(&nearest, spec->name);
    problem_add(&ini->problems, entry->line, "unknown key '%.80s'; did you mean '%s'?", entry->key,
                nearest.best);
}

const struct option_spec *ini_option(struct ini *ini, const struct ini_entry *entry,
                                     const struct driver *driver, bool per_device,
                                     const char *const *own_keys)
{
    if (name_index(own_keys, entry->key) >= 0)
        return NULL;
    const struct option_spec *spec = option_find(driver, entry->key, false, NULL);
    if (spec && (spec->per_device || !per_device))
        return spec;
    if (spec)
        problem_add(&ini->problems, entry->line,
                    "'%s' holds for a whole link; give it in the [link] section of a site",
                    spec->name);
    else
        report_unknown(ini, entry, driver, per_device, own_keys);
    return NULL;
}

void ini_device_options(struct ini *ini, const struct ini_section *section,
                        const struct driver *driver, const char *const *own_keys,
                        struct options *options)
{
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct ini_entry *entry = &section->entries[i];
        const struct option_spec *spec = ini_option(ini, entry, driver, true, own_keys);
        struct error error;
        if (spec && !options_set(options, spec, entry->value, &error))
            problem_add(&ini->problems, entry->line, "%s", error.text);
    }
}
