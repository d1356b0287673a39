/* MateNET, on its nine-bit line and in the bridge's PJON packets. */
#include <string.h>

#include "protocols/mate/framing.h"
#include "protocols/mate/pjon.h"
#include "tests/fuzz/conversation.h"

static size_t mend_packet(uint8_t *frame, size_t count)
{
    enum { SENDER_AT = 5, PAYLOAD_AT = 6, LONGEST_WITH_SHORT_CHECK = 17 };
    const size_t ending = count > LONGEST_WITH_SHORT_CHECK ? 5 : 2;
    if (count <= PAYLOAD_AT + ending)
        return count;
    struct pjon_packet packet = { frame[SENDER_AT],
                                  .length = MIN(count - PAYLOAD_AT - ending, PJON_MOST_PAYLOAD) };
    memcpy(packet.payload, frame + PAYLOAD_AT, packet.length);
    return pjon_encode(&packet, frame);
}

static size_t mend(const struct driver *driver, enum direction direction, const uint8_t *request,
                   uint8_t *frame, size_t count)
{
    (void)direction, (void)request;
    if (mate_is_bridged(driver))
        return mend_packet(frame, count);
    return count > MATE_SUM_SIZE ? mate_add_sum(frame, count - MATE_SUM_SIZE) : count;
}

static const struct protocol mate = {
    .drivers = { "mate", "mate-pjon" },
    .units = "0=hub+1=mx+2=fx+3=dc+4=mx:old",
    .scanned = "0-5",
    .cast = { { 0 }, { 1 }, { 2 }, { 3 }, { 4 } },
    .cast_size = 5,
    .mend = mend,
};

PROTOCOL_TARGET(mate, mate);
