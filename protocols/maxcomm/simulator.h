/* Simulated MaxComm units: the keys that they answer, and the settings that they take. */
#ifndef PROTOCOLS_MAXCOMM_SIMULATOR_H
#define PROTOCOLS_MAXCOMM_SIMULATOR_H

#include "model/simulator.h"
#include "protocols/maxcomm/internal.h"

extern const struct simulator maxcomm_simulator;

enum { SIM_SLOTS = 80 };

struct maxcomm_model {
    const char *kinds;  /* its own word, then the profiles that it stands in for */
    const char *values; /* as a reply would list them */
    enum maxcomm_source clock;
    enum maxcomm_source log;
    bool has_history;
};

struct maxcomm_sim {
    const struct maxcomm_model *model;
    struct maxcomm_field slots[SIM_SLOTS];
    size_t slot_count;
    int64_t clock_offset; /* seconds */
    usec started_at, counted_at, replied_at;
    double uncounted_energy; /* in 0.1 kWh */
    uint32_t tenths_counted;
    bool history_cleared;
};

/* NULL for an unknown kind. */
const struct maxcomm_model *maxcomm_model(const char *kind);

/* Adds KEY=VALUE, or nothing for a key that the unit lacks. */
void maxcomm_sim_answer(struct sim_bus *bus, const struct sim_unit *unit, const char *key,
                        struct text *reply);

/* Whether the unit answers Ok. */
bool maxcomm_sim_set(struct sim_bus *bus, struct sim_unit *unit, const struct maxcomm_field *field);

/* Turns the power since the last call into energy. */
void maxcomm_sim_count_energy(struct sim_bus *bus, struct sim_unit *unit);

/* Whether the sun has gone, though the unit may still answer. */
bool maxcomm_sim_is_dark(const struct sim_bus *bus, const struct sim_unit *unit);

#endif
