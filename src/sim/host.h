/* A simulated bus: a protocol's devices on a line with byte times, collisions and faults. */
#ifndef SIM_HOST_H
#define SIM_HOST_H

#include "loop/loop.h"
#include "model/link.h"
#include "model/simulator.h"

/* Chances are in parts per thousand of the frames, and may be changed at any time. */
struct sim_faults {
    unsigned drop_request;
    unsigned drop; /* the reply */
    unsigned corrupt;
    unsigned cut;
    unsigned doubled;
    unsigned delay;
    unsigned split;
    unsigned stray; /* a 00 or FF before or after the reply */
    usec delay_by;
    bool echo;
    bool instant; /* no byte times */
};

/* Lets links have the port sim: or sim:UNITS, an in-process line, with + between the units. With
 * none named, the link's devices are simulated, each by its `simulate` option or its profile; with
 * no such devices either, the simulator's default population. */
void sim_register_port(void);

/* The host behind a link's sim: port, from the time the bus takes the link on; else NULL. */
struct sim_host *sim_host_of(const struct link *link);

struct sim_bus *sim_host_bus(struct sim_host *host);
struct sim_faults *sim_host_faults(struct sim_host *host);

/* While unplugged, the port is lost and cannot be opened. The devices keep their state. */
void sim_host_plug(struct sim_host *host, bool plugged);

#endif
