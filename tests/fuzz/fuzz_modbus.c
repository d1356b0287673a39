/* Modbus RTU, TCP and ASCII. */
#include <string.h>

#include "protocols/modbus/codec.h"
#include "tests/fuzz/conversation.h"

static void mend_ascii(uint8_t *frame, size_t count)
{
    char check[5];
    int sum = 0;
    for (size_t i = 1; i + 5 < count; i += 2)
        sum += hex_digit(frame[i]) * 16 + hex_digit(frame[i + 1]);
    format_into(check, sizeof check, "%02X\r\n", (uint8_t)-sum);
    memcpy(frame + count - 4, check, 4);
}

static size_t mend(const struct driver *driver, enum direction direction, const uint8_t *request,
                   uint8_t *frame, size_t count)
{
    const enum modbus_framing framing = modbus_framing_of(driver);
    if (count < modbus_frame_size(framing, 0))
        return count;
    if (framing == FRAMING_RTU)
        put_little_endian(frame + count - 2, 2, crc16_a001(0xFFFF, frame, count - 2));
    else if (framing == FRAMING_ASCII)
        mend_ascii(frame, count);
    else
        put_big_endian(frame + 2, 4, count - 6);
    if (framing == FRAMING_TCP && direction == FROM_DEVICE)
        memcpy(frame, request, 2);
    return count;
}

static const struct protocol modbus = {
    .drivers = { "modbus", "modbus-tcp", "modbus-ascii" },
    .units = "1=mt53rs+2=meter+3=mt53ra+4=registers",
    .scanned = "1-5",
    .cast = { { 1, "mt53rs" }, { 2, "demo-meter" }, { 3, "mt53ra" }, { 4 }, { 0, "mt53rs" } },
    .cast_size = 5,
    .mend = mend,
};

PROTOCOL_TARGET(modbus, modbus);
