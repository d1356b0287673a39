/* A Modbus rig for the write guard: a profile with every kind of rule, and a driver whose hooks a
 * test may replace. Register N holds N at first. */
#ifndef TESTS_SUPPORT_GUARD_RIG_H
#define TESTS_SUPPORT_GUARD_RIG_H

#include "tests/support/rig.h"

/* A copy of the RTU driver. Its native step moves a register by `guard_stride`. */
extern struct driver guard_driver;
extern int guard_stride;

/* Units 1 and 2 answer. */
struct rig *guard_rig(void);

uint16_t *guard_register(const struct rig *rig, unsigned address);
uint64_t guard_changes_made(const struct rig *rig);

/* Runs until the change has an outcome, without freeing it. */
enum outcome guard_await(struct rig *rig, const struct change *change);

#endif
