/* Matrixsens. */
#include "protocols/matrixsens/codec.h"
#include "tests/fuzz/conversation.h"

static size_t mend(const struct driver *driver, enum direction direction, const uint8_t *request,
                   uint8_t *frame, size_t count)
{
    (void)driver, (void)direction, (void)request;
    if (count >= MATRIXSENS_OVERHEAD) {
        frame[1] = (uint8_t)count;
        frame[count - 1] = matrixsens_crc(frame, count - 1);
    }
    return count;
}

static const struct protocol matrixsens = {
    .drivers = { "matrixsens" },
    .units = "0xE2=board+0xE3=board:late-zeros",
    .scanned = "0xE0-0xE4",
    .cast = { { 0xE2 }, { 0xE3 }, { MATRIXSENS_ALL } },
    .cast_size = 3,
    .mend = mend,
};

PROTOCOL_TARGET(matrixsens, matrixsens);
