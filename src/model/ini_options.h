/* The keys of a site or a profile that are options of the core or of a driver. */
#ifndef MODEL_INI_OPTIONS_H
#define MODEL_INI_OPTIONS_H

#include "model/ini.h"
#include "model/options.h"

struct driver;

/* The option that the entry's key names. NULL for one of the section's own keys, a list that ends
 * with NULL, and for an unknown key, which is noted as a problem with the nearest of both kinds. */
const struct option_spec *ini_option(struct ini *ini, const struct ini_entry *entry,
                                     const struct driver *driver, bool per_device,
                                     const char *const *own_keys);

/* Sets the per-device options that stand in the section. */
void ini_device_options(struct ini *ini, const struct ini_section *section,
                        const struct driver *driver, const char *const *own_keys,
                        struct options *options);

#endif
