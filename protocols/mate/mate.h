/* OutBack MateNET: busdeck stands in for the MATE of a solar site. See busdeck-mate(7). */
#ifndef PROTOCOLS_MATE_MATE_H
#define PROTOCOLS_MATE_MATE_H

#include "model/driver.h"

extern const struct driver mate_driver;      /* on a nine-bit line */
extern const struct driver mate_pjon_driver; /* through the uMATE serial bridge */

#endif
