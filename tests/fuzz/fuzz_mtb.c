/* MTBbus, behind an MTB-USB and on the wire. */
#include "protocols/mtb/codec.h"
#include "tests/fuzz/conversation.h"

static size_t mend(const struct driver *driver, enum direction direction, const uint8_t *request,
                   uint8_t *frame, size_t count)
{
    (void)request;
    const size_t length_at = direction == FROM_MASTER ? 1 : 0;
    if (count < 4)
        return count;
    if (mtb_framing_of(driver) == MTB_OVER_USB) {
        frame[2] = (uint8_t)(count - 3);
    } else {
        frame[length_at] = (uint8_t)(count - length_at - 3);
        put_little_endian(frame + count - 2, 2, crc16_a001(0, frame, count - 2));
    }
    return count;
}

static const struct protocol mtb = {
    .drivers = { "mtb-usb", "mtbbus" },
    .units = "1=uni-v4+2=uni-v2-ir+3=unis+4=rc+5=led+6=unknown",
    .scanned = "1-7",
    .cast = { { 0 }, { 1 }, { 2 }, { 3 }, { 4 }, { 5 }, { 6 } },
    .cast_size = 7,
    .mend = mend,
};

PROTOCOL_TARGET(mtb, mtb);
