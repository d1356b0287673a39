/* SolarMax MaxComm. */
#include <string.h>

#include "protocols/maxcomm/codec.h"
#include "tests/fuzz/conversation.h"

static size_t mend(const struct driver *driver, enum direction direction, const uint8_t *request,
                   uint8_t *frame, size_t count)
{
    (void)driver, (void)direction, (void)request;
    char digits[5];
    if (count < MAXCOMM_ENVELOPE || count > MAXCOMM_MAX_PACKET)
        return count;
    format_into(digits, sizeof digits, "%02zX", count);
    memcpy(frame + 7, digits, 2);
    format_into(digits, sizeof digits, "%04X", (unsigned)byte_sum(frame + 1, count - 6));
    memcpy(frame + count - 5, digits, 4);
    return count;
}

static const struct protocol maxcomm = {
    .drivers = { "maxcomm" },
    .units = "1=3000s+2=10mt2+3=6000c+4=2500sp+5=maxmeteo+6=maxcount+252=maxdisplay",
    .scanned = "1-2",
    .cast = { { 1 }, { 2 }, { 3 }, { 4 }, { 5 }, { 6 }, { MAXCOMM_DISPLAY } },
    .cast_size = 7,
    .mend = mend,
};

PROTOCOL_TARGET(maxcomm, maxcomm);
