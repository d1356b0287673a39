/* A simulated OutBack site: hub, FX inverters, MX chargers and FLEXnet DC monitors. */
#ifndef PROTOCOLS_MATE_SIMULATOR_H
#define PROTOCOLS_MATE_SIMULATOR_H

#include "model/simulator.h"
#include "protocols/mate/codec.h"

extern const struct simulator mate_simulator;

enum { SIM_REGISTERS = 0x200 };

/* How a register takes a change. A positive number is the size of its step. */
enum { SIM_FIXED = 0, SIM_WRITTEN = -1, SIM_ONE_ENABLES = -2, SIM_ZERO_ENABLES = -3 };

struct sim_register {
    uint16_t address;
    uint16_t value; /* at first; on a 24 V bank, if `battery` */
    int8_t change;
    bool battery;
};

struct mate_unit {
    int type;
    unsigned blocks; /* of 12 V in its battery bank */
    uint16_t words[SIM_REGISTERS];
    uint16_t sensor; /* the battery sensor's count: its own, or the one passed on to it */
};

/* What the units have in common: the sun, the load and the battery. */
struct mate_plant {
    usec moved_at;
    double sun, load;       /* A, into and out of the battery */
    double volts;           /* of each 12 V block */
    double charged, loaded; /* Ah since the start */
};

/* sim_registers.c. The list ends with a row at address 0. */
const struct sim_register *mate_sim_registers(int type);

/* sim_plant.c */
void mate_sim_move(struct sim_bus *bus);
uint16_t mate_sim_word(const struct sim_bus *bus, const struct sim_unit *host, unsigned address);
void mate_sim_status(const struct sim_bus *bus, const struct sim_unit *unit,
                     uint8_t record[MATE_RECORD_SIZE]);
void mate_sim_log(const struct sim_bus *bus, const struct sim_unit *host, unsigned day,
                  uint8_t *data);

#endif
