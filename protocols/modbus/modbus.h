/* Modbus: RTU (also over a socket), TCP and ASCII. */
#ifndef PROTOCOLS_MODBUS_MODBUS_H
#define PROTOCOLS_MODBUS_MODBUS_H

#include "model/driver.h"

extern const struct driver modbus_rtu_driver;
extern const struct driver modbus_tcp_driver;
extern const struct driver modbus_ascii_driver;

#endif
