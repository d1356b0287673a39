/* Modbus RTU frames for a script: port, with the CRC worked out apart from the product's. */
#ifndef TESTS_SUPPORT_MODBUS_SCRIPT_H
#define TESTS_SUPPORT_MODBUS_SCRIPT_H

#include "tests/support/rig.h"

/* The bytes with their CRC, valid until the next call. */
const char *with_crc(const char *hex);

/* Answers the requests of a rig in turn. Each reply is hex, and may be "" for none; after
 * "250:" it comes that many ms late. The CRC is added for a * after the bytes it covers, and | ends
 * a part that comes by itself. The list ends with NULL, and must outlive its use. */
void script_replies(struct rig *rig, const char *const *replies);

#define SCRIPT(rig, ...) script_replies(rig, (const char *const[]){ __VA_ARGS__, NULL })

#endif
