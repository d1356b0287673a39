/* The inside of a simulator host. Private to src/sim/. */
#ifndef SIM_STATE_H
#define SIM_STATE_H

#include "model/driver.h"
#include "sim/host.h"
#include "sim/wire.h"

enum { SIM_INPUT_SIZE = 4096 };

struct sim_host {
    struct loop *loop;
    struct sim_outlet outlet;
    struct sim_bus bus;
    struct sim_faults faults;
    struct sim_counts counts;
    struct wire wire;
    struct timer timer;
    bool duplex;     /* an adapter or gateway stands before the units: no collisions, any speed */
    usec moment;     /* of what the units are reacting to; the timer itself may be late */
    unsigned client; /* who spoke last */
    usec master_free_at;
    usec reply_ended_at; /* 0 once a request has followed */
    bool losing_request, request_damaged, request_answered;

    /* What the units have heard and not yet consumed. */
    uint8_t heard[SIM_INPUT_SIZE];
    bool ninth[SIM_INPUT_SIZE];
    size_t heard_count;
    usec settles_at;
};

/* True in that many of a thousand calls. */
bool host_strikes(struct sim_host *host, unsigned chance);

/* Spoils that many bytes in a row. */
void host_corrupt(struct sim_host *host, struct transmission *frame, size_t burst);

/* Sets the timer for whatever comes next. */
void host_plan(struct sim_host *host);

/* The two passes over a description: before the bus has its state, and after. */
bool description_choose_line(struct sim_bus *bus, const char *description, struct error *error);
bool description_populate(struct sim_host *host, const struct link *link, const char *description,
                          struct error *error);

/* From the master to the units. */
void requests_arrive(struct sim_host *host, const struct transmission *frame);
void requests_offer(struct sim_host *host, bool settled);

/* From the units to the master. The first is the bus's `transmit`. */
void replies_transmit(void *context, const struct sim_unit *unit, const uint8_t *bytes,
                      size_t count);
void replies_tune(struct sim_host *host, struct transmission *frame);

#endif
