/* The PJON packets between a host and the uMATE serial bridge:
 *     95  to flags length crc8  from  payload  check  ea */
#include "protocols/mate/pjon.h"

#include <string.h>

#include "model/bytes.h"

enum { START = 0x95, END = 0xEA, ESCAPE = 0xBB };
enum { HAS_SENDER = 0x02, LONG_CHECK = 0x20 };
enum { HEADER = 5, LONGEST_SHORT_PACKET = 15, LONGEST_PACKET = HEADER + PJON_MOST_PAYLOAD + 4 };

static uint32_t reflected_crc(uint32_t crc, uint32_t polynomial, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ ((crc & 1) ? polynomial : 0);
    }
    return crc;
}

uint8_t pjon_crc8(const uint8_t *bytes, size_t count)
{
    return (uint8_t)reflected_crc(0, 0x97, bytes, count);
}

static uint32_t check_of(const uint8_t *bytes, size_t count, size_t check_size)
{
    return check_size == 1 ? pjon_crc8(bytes, count)
                           : ~reflected_crc(UINT32_MAX, 0xEDB88320, bytes, count);
}

size_t pjon_encode(const struct pjon_packet *packet, uint8_t frame[PJON_LONGEST_FRAME])
{
    const size_t checked = HEADER + packet->length;
    const size_t check_size = checked < LONGEST_SHORT_PACKET ? 1 : 4;
    uint8_t plain[LONGEST_PACKET] = { 0, check_size == 1 ? HAS_SENDER : HAS_SENDER | LONG_CHECK,
                                      (uint8_t)(checked + check_size) };
    plain[3] = pjon_crc8(plain, 3);
    plain[4] = packet->from;
    memcpy(plain + HEADER, packet->payload, packet->length);
    put_big_endian(plain + checked, check_size, check_of(plain, checked, check_size));

    size_t length = 0;
    frame[length++] = START;
    for (size_t i = 0; i < checked + check_size; i++) {
        const bool special = plain[i] == START || plain[i] == END || plain[i] == ESCAPE;
        if (special)
            frame[length++] = ESCAPE;
        frame[length++] = special ? plain[i] ^ ESCAPE : plain[i];
    }
    frame[length++] = END;
    return length;
}

/* `inside` is what stands between the start and end marks. */
static bool unpack(const uint8_t *inside, size_t count, struct pjon_packet *packet)
{
    uint8_t plain[PJON_LONGEST_FRAME] = { 0 };
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        const bool escaped = inside[i] == ESCAPE;
        if (escaped && ++i == count)
            return false;
        plain[length++] = escaped ? inside[i] ^ ESCAPE : inside[i];
    }
    const size_t check_size = (plain[1] & LONG_CHECK) ? 4 : 1;
    if (length <= HEADER + check_size || length > HEADER + PJON_MOST_PAYLOAD + check_size)
        return false;
    const size_t checked = length - check_size;
    if (plain[0] > PJON_BRIDGE || (plain[1] & ~LONG_CHECK) != HAS_SENDER || plain[2] != length ||
        plain[3] != pjon_crc8(plain, 3) ||
        get_big_endian(plain + checked, check_size) != check_of(plain, checked, check_size))
        return false;
    packet->from = plain[4];
    packet->length = checked - HEADER;
    memcpy(packet->payload, plain + HEADER, packet->length);
    return true;
}

enum pjon_finding pjon_decode(const uint8_t *bytes, size_t count, bool settled,
                              struct pjon_packet *packet, size_t *length)
{
    const bool framed = bytes[0] == START;
    const enum pjon_finding broken = framed ? PJON_DAMAGED : PJON_NOISE;
    for (*length = 1; *length < count; ++*length) {
        if (bytes[*length] == START || *length == PJON_LONGEST_FRAME)
            return broken;
        if (framed && bytes[*length] == END) {
            ++*length;
            return unpack(bytes + 1, *length - 2, packet) ? PJON_PACKET : PJON_DAMAGED;
        }
    }
    return settled ? broken : PJON_TOO_LITTLE;
}

const char *pjon_error_name(uint8_t code)
{
    switch (code) {
    case PJON_TIMED_OUT:
        return "no answer from the device";
    case 0x03:
        return "a reply without its ninth bit";
    case 0x04:
        return "a reply that was too long";
    case 0x05:
        return "a reply that was too short";
    case 0x06:
        return "a reply with a bad sum";
    case 0x45:
        return "a bad request";
    case 0x4E:
        return "a request with a bad CRC";
    default:
        return "an unknown error";
    }
}
