/* The faults and habits of a simulated line by name, for sim: ports and for busdeck-sim. */
#ifndef SIM_SETTINGS_H
#define SIM_SETTINGS_H

#include "sim/host.h"

enum setting_kind { SETTING_PERCENT, SETTING_MS, SETTING_COUNT, SETTING_FLAG };

struct sim_setting {
    const char *name;
    enum setting_kind kind;
    size_t offset; /* in struct sim_faults */
    const char *help;
};

/* Ends with an empty row. */
extern const struct sim_setting sim_settings[];

/* NAME=VALUE, or a flag's NAME alone. Also takes `frozen` and `seed`, which belong to the bus. */
bool sim_set(struct sim_host *host, const char *item, struct error *error);

#endif
