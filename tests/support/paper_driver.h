/* Two protocols that exist only on paper, so that the readers of files are tested alone. */
#ifndef TESTS_SUPPORT_PAPER_DRIVER_H
#define TESTS_SUPPORT_PAPER_DRIVER_H

#include "model/driver.h"

/* "modbus", whose places are hr:N, ir:N, coil:N and di:N, and "keyed", whose places are keys. */
extern const struct driver *const paper_drivers[];

#endif
