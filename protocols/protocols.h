/* The table of protocols. */
#ifndef PROTOCOLS_PROTOCOLS_H
#define PROTOCOLS_PROTOCOLS_H

#include "model/driver.h"

/* Ends with NULL. `detect` tries them in this order. */
extern const struct driver *const protocol_drivers[];

#endif
