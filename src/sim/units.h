/* The population of a simulated bus, from its description or from a link's devices. */
#ifndef SIM_UNITS_H
#define SIM_UNITS_H

#include "model/link.h"
#include "model/simulator.h"

/* One item, ADDRESSES=KIND[:TRAIT[=NUMBER]]..., as in 2-4=meter:delay=180. */
bool units_add(struct sim_bus *bus, const char *item, struct error *error);

/* The link's devices, or if none says what it is, the simulator's default population. */
bool units_add_usual(struct sim_bus *bus, const struct link *link, struct error *error);

void units_free(struct sim_bus *bus);

#endif
