/* Simulated Matrixsens boards. Tests may look into their state. */
#ifndef PROTOCOLS_MATRIXSENS_SIMULATOR_H
#define PROTOCOLS_MATRIXSENS_SIMULATOR_H

#include "model/simulator.h"

extern const struct simulator matrixsens_simulator;

struct matrixsens_sim {
    bool powered;
    bool switched; /* its output pin goes to OWI, not to the ADC */
    bool connected;
    uint8_t registers[UINT8_MAX + 1];
    uint16_t sample;
    usec measuring_until; /* or 0 */
    usec zeros_due;       /* or 0 */
};

uint16_t matrixsens_sim_temperature(const struct sim_bus *bus, const struct sim_unit *unit);

#endif
