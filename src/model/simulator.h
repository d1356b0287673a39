/* The interface to a protocol's simulated devices. Like drivers, they do no I/O. */
#ifndef MODEL_SIMULATOR_H
#define MODEL_SIMULATOR_H

#include "model/catalog.h"
#include "model/line.h"

/* Written ADDRESS=KIND[:TRAIT[=NUMBER]]..., as in 2=meter:delay=180. Every kind takes the traits
 * delay (ms), baud and absent. */
struct sim_unit {
    int address;
    char *kind;   /* a simulator's own word, or the name or path of a profile */
    char *traits; /* "delay=180:old", or "" */
    struct line line;
    usec delay;  /* from the end of a request to the start of the reply */
    bool absent; /* powered off */
    void *state;
};

struct sim_bus {
    const struct driver *driver;
    struct catalog *catalog;
    const struct clock *clock;
    struct sim_unit **units;
    size_t unit_count;
    struct line line;   /* what the units start with */
    struct line master; /* what the master sends with now */
    bool frozen;        /* nothing moves by itself, so that a test knows the truth */
    uint64_t changes;   /* commands that altered a unit */
    uint64_t random;
    usec wake_at; /* of the next `tick`; `hear` may bring it forward */
    void *state;

    /* The host's side. */
    void *host;
    void (*transmit)(void *host, const struct sim_unit *unit, const uint8_t *bytes, size_t count);
    void (*report)(void *host, const struct sim_unit *unit, const char *change);
};

struct sim_input {
    const uint8_t *bytes;
    const bool *ninth; /* NULL where the port cannot carry it */
    size_t count;
    bool settled; /* the line has gone quiet; what is not consumed now is dropped */
};

/* `create` and `hear` are required. */
struct simulator {
    const char *units;  /* the default population: "1=mt53rs,2=meter" */
    const char *kinds;  /* for help and messages */
    const char *traits; /* those that its kinds take, as a list of words */
    size_t bus_state_size, unit_state_size;
    bool (*create)(struct sim_bus *bus, struct sim_unit *unit, struct error *error);
    void (*release)(struct sim_unit *unit);

    /* Returns the bytes consumed from the front, or 0 to wait for more. */
    size_t (*hear)(struct sim_bus *bus, const struct sim_input *input);

    /* Moves the world on, and returns when it wants to be called again. */
    usec (*tick)(struct sim_bus *bus);

    /* As after a power cut. */
    void (*restart)(struct sim_bus *bus, struct sim_unit *unit);
};

/* Powered, and at the master's line settings. */
bool sim_listens(const struct sim_bus *bus, const struct sim_unit *unit);

/* The first unit at that address that listens, or NULL. */
struct sim_unit *sim_unit_at(const struct sim_bus *bus, int address);

/* 1 for a trait without a number, `fallback` when the unit lacks it. */
int64_t sim_trait(const struct sim_unit *unit, const char *name, int64_t fallback);

/* Leaves after the unit's delay, and after that unit's earlier frames. A NULL unit is the adapter
 * or hub, which answers at once. */
void sim_reply(struct sim_bus *bus, const struct sim_unit *unit, const uint8_t *bytes,
               size_t count);

/* To be called for every command that alters a unit. */
void sim_changed(struct sim_bus *bus, const struct sim_unit *unit, const char *format, ...)
    PRINTF_LIKE(3);

/* Seeded; from 0 to below - 1. */
uint32_t sim_random(struct sim_bus *bus, uint32_t below);

/* A smooth, slightly uneven swing from -1 to 1 with about that period; 0 on a frozen bus. */
double sim_drift(const struct sim_bus *bus, usec period, unsigned phase);

#endif
