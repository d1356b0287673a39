/* SolarMax MaxComm: inverters, MaxMeteo, MaxCount and MaxDisplay, over a serial line or TCP. */
#ifndef PROTOCOLS_MAXCOMM_MAXCOMM_H
#define PROTOCOLS_MAXCOMM_MAXCOMM_H

#include "model/driver.h"

extern const struct driver maxcomm_driver;

#endif
