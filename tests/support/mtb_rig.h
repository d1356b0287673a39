/* What the MTBbus tests share: a look into the simulated modules. */
#ifndef TESTS_SUPPORT_MTB_RIG_H
#define TESTS_SUPPORT_MTB_RIG_H

#include "protocols/mtb/simulator.h"
#include "tests/support/rig.h"

/* For loop tests: 0 is the MTB-USB, 1 the bare wire. Nothing moves by itself. */
enum { MTB_LINKS = 2 };
struct rig *mtb_rig(int link, const char *units);

/* Polls as the console does, until every module is known. */
struct rig *mtb_console(int link, const char *units);

struct sim_bus *mtb_rig_bus(const struct rig *rig);

/* By its place in the list of units, from 0. */
struct sim_unit *mtb_rig_unit(const struct rig *rig, size_t index);
struct mtb_sim_module *mtb_rig_module(const struct rig *rig, size_t index);

/* Runs guard_prepare to its end. */
void mtb_prepare_change(struct rig *rig, struct change *change);

#endif
