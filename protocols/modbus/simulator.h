/* Simulated Modbus units. */
#ifndef PROTOCOLS_MODBUS_SIMULATOR_H
#define PROTOCOLS_MODBUS_SIMULATOR_H

#include "model/simulator.h"
#include "protocols/modbus/registers.h"

extern const struct simulator modbus_simulator;

struct modbus_cell {
    uint32_t key; /* table, then address */
    uint16_t value;
    bool writable;
};

struct recloser {
    int attempts; /* 0 when the unit is no recloser */
    usec started_at, arrives_at, trips_at, recloses_at;
    uint16_t heading_for, reason;
};

struct modbus_unit {
    const struct profile *profile; /* or NULL */
    struct modbus_cell *cells;     /* sorted */
    size_t count;
    usec moved_at, answered_at;
    int64_t busy_answers;
    struct recloser recloser;
};

/* sim_registers.c. NULL when the unit has no such cell. */
struct modbus_cell *modbus_sim_cell(const struct sim_unit *unit, int table, uint32_t address);
void modbus_sim_add(struct sim_unit *unit, int table, uint32_t address, bool writable);
void modbus_sim_furnish(struct sim_bus *bus, struct sim_unit *unit);
void modbus_sim_move(const struct sim_bus *bus, struct sim_unit *unit);

/* sim_recloser.c. A write gives 0, or an exception code; its effects on the line come after the
 * reply has been made. */
void recloser_create(const struct sim_bus *bus, struct sim_unit *unit, int attempts);
int recloser_check(const struct sim_unit *unit, uint32_t address, uint16_t value);
void recloser_write(const struct sim_bus *bus, struct sim_unit *unit, uint32_t address);
void recloser_apply_line(struct sim_unit *unit);
void recloser_advance(const struct sim_bus *bus, struct sim_unit *unit);
bool recloser_is_padlocked(const struct sim_unit *unit);

#endif
