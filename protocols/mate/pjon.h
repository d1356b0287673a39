/* The PJON packets between a host and the uMATE serial bridge. Pure. */
#ifndef PROTOCOLS_MATE_PJON_H
#define PROTOCOLS_MATE_PJON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PJON_HOST = 0x01,
    PJON_BRIDGE = 0x02,
    PJON_DEVICE_SIDE = 0x0A, /* opens a request's payload: the bridge's socket for devices */
    PJON_TIMED_OUT = 0x02,   /* as a payload of one byte */
    PJON_MOST_PAYLOAD = 40,
    PJON_LONGEST_FRAME = 2 + 2 * (5 + PJON_MOST_PAYLOAD + 4),
};

struct pjon_packet {
    uint8_t from;
    uint8_t payload[PJON_MOST_PAYLOAD];
    size_t length;
};

enum pjon_finding { PJON_TOO_LITTLE, PJON_NOISE, PJON_DAMAGED, PJON_PACKET };

uint8_t pjon_crc8(const uint8_t *bytes, size_t count);

/* Returns the length of the frame. */
size_t pjon_encode(const struct pjon_packet *packet, uint8_t frame[PJON_LONGEST_FRAME]);

/* What the first *length bytes are. count is at least 1. */
enum pjon_finding pjon_decode(const uint8_t *bytes, size_t count, bool settled,
                              struct pjon_packet *packet, size_t *length);

/* What the bridge means by a payload of one byte. */
const char *pjon_error_name(uint8_t code);

#endif
