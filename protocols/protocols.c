/* The table of protocols. */
#include "protocols/protocols.h"

#if __has_include("protocols/modbus/modbus.h")
#include "protocols/modbus/modbus.h"
#endif
#if __has_include("protocols/mate/mate.h")
#include "protocols/mate/mate.h"
#endif
#if __has_include("protocols/mtb/mtb.h")
#include "protocols/mtb/mtb.h"
#endif
#if __has_include("protocols/maxcomm/maxcomm.h")
#include "protocols/maxcomm/maxcomm.h"
#endif
#if __has_include("protocols/matrixsens/matrixsens.h")
#include "protocols/matrixsens/matrixsens.h"
#endif

const struct driver *const protocol_drivers[] = {
#if __has_include("protocols/modbus/modbus.h")
    &modbus_rtu_driver,
    &modbus_tcp_driver,
    &modbus_ascii_driver,
#endif
#if __has_include("protocols/mate/mate.h")
    &mate_driver,
    &mate_pjon_driver,
#endif
#if __has_include("protocols/mtb/mtb.h")
    &mtb_usb_driver,
    &mtb_bus_driver,
#endif
#if __has_include("protocols/maxcomm/maxcomm.h")
    &maxcomm_driver,
#endif
#if __has_include("protocols/matrixsens/matrixsens.h")
    &matrixsens_driver,
#endif
    NULL,
};
