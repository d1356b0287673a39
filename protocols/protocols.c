/* The table of protocols. */
#include "protocols/protocols.h"

#include "protocols/mate/mate.h"
#include "protocols/matrixsens/matrixsens.h"
#include "protocols/maxcomm/maxcomm.h"
#include "protocols/modbus/modbus.h"
#include "protocols/mtb/mtb.h"

const struct driver *const protocol_drivers[] = {
    &modbus_rtu_driver,   &modbus_tcp_driver,
    &modbus_ascii_driver, &mate_driver,
    &mate_pjon_driver,    &mtb_usb_driver,
    &mtb_bus_driver,      &maxcomm_driver,
    &matrixsens_driver,   NULL,
};
