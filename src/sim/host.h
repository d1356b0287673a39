/* A simulated bus: a protocol's devices on a line with byte times, collisions and faults. */
#ifndef SIM_HOST_H
#define SIM_HOST_H

#include "loop/loop.h"
#include "model/link.h"
#include "model/simulator.h"

/* Chances are in parts per thousand of the frames, and may be changed at any time. */
struct sim_faults {
    unsigned drop_request;
    unsigned corrupt_request;
    unsigned drop; /* the reply */
    unsigned corrupt;
    unsigned cut;
    unsigned doubled;
    unsigned delay;
    unsigned split;
    unsigned stray;  /* a 00 or FF before or after the reply */
    unsigned burst;  /* how many bytes `corrupt` spoils; 0 means one */
    usec delay_by;   /* 0 means half as much again as the protocol's time-out */
    usec turnaround; /* added to every unit's delay */
    usec hold;       /* how long the adapter gathers input; 0 means about three characters */
    bool echo;
    bool deaf;    /* the adapter hears nothing while it sends, not even a collision */
    bool instant; /* no byte times */
};

struct sim_counts {
    uint64_t requests;
    uint64_t exchanges;  /* requests that drew a reply */
    uint64_t collisions; /* frames that another spoiled */
    uint64_t faults;
    uint64_t damaged;      /* replies that were corrupted or cut */
    uint64_t late;         /* replies that were delayed, and second copies */
    usec shortest_silence; /* from a reply to the next request; NEVER before there is one */
    usec first_request_at, last_reply_at;
};

/* The master's end of the line. `client` tells the connections of a socket apart. */
struct sim_outlet {
    void *context;
    void (*deliver)(void *context, unsigned client, const uint8_t *bytes, size_t count);
    struct line (*line)(void *context); /* what the master has set now */
    void (*report)(void *context, const struct sim_unit *unit, const char *change); /* optional */
    bool outside; /* a pty or socket: it carries neither the character format nor the ninth bit */
};

/* `description` lists units and settings, parted by + or a comma: "1=mt53rs+2-4=meter+drop=50".
 * With no units in it, they come from the link as for a sim: port. The link must outlive it. */
struct sim_host *sim_host_new(struct loop *loop, const struct link *link, const char *description,
                              const struct sim_outlet *outlet, struct error *error);
void sim_host_free(struct sim_host *host);

/* The master starts to send these, after its earlier bytes. Gives the time of their end. */
usec sim_host_send(struct sim_host *host, unsigned client, const uint8_t *bytes, size_t count);

/* Lets links have the port sim: or sim:UNITS, an in-process line, with + between the units. With
 * none named, the link's devices are simulated, each by its `simulate` option or its profile; with
 * no such devices either, the simulator's default population. Settings may stand among the units:
 * those of sim/settings.h, and protocol=, baud= and format= for a line unlike the link's. */
void sim_register_port(void);

/* The host behind a link's sim: port, from the time the bus takes the link on; else NULL. */
struct sim_host *sim_host_of(const struct link *link);

struct sim_bus *sim_host_bus(struct sim_host *host);
struct sim_faults *sim_host_faults(struct sim_host *host);
const struct sim_counts *sim_host_counts(const struct sim_host *host);
void sim_host_reset_counts(struct sim_host *host);

/* A unit that loses power falls silent at once, and restarts when the power returns. */
void sim_host_power(struct sim_host *host, struct sim_unit *unit, bool on);

/* While unplugged, the port is lost and cannot be opened. The devices keep their state. */
void sim_host_plug(struct sim_host *host, bool plugged);

#endif
