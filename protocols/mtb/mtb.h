/* MTBbus v4, the I/O bus of model railways: through an MTB-USB, or on RS-485 directly. */
#ifndef PROTOCOLS_MTB_MTB_H
#define PROTOCOLS_MTB_MTB_H

#include "model/driver.h"

extern const struct driver mtb_usb_driver;
extern const struct driver mtb_bus_driver;

#endif
