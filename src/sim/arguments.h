/* The command line of busdeck-sim. */
#ifndef SIM_ARGUMENTS_H
#define SIM_ARGUMENTS_H

#include "model/driver.h"
#include "sim/server.h"

struct sim_arguments {
    const char *protocol; /* or NULL */
    const char *site;     /* or NULL */
    const char *save_site;
    struct text description; /* units and settings, as sim_host_new takes them */
    struct server_options server;
    bool quiet, counts, help, version;
};

/* The caller frees `description`, also after a failure. */
bool arguments_parse(struct sim_arguments *arguments, char *const *words, struct error *error);
void arguments_print_help(const struct driver *const *drivers);

#endif
