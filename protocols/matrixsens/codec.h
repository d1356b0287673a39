/* Matrixsens frames: address, length of the whole frame, command, payload, CRC-8. */
#ifndef PROTOCOLS_MATRIXSENS_CODEC_H
#define PROTOCOLS_MATRIXSENS_CODEC_H

#include "model/driver.h"

enum {
    MATRIXSENS_ALL = 0xE0, /* starts every request, and answers for a broadcast write */
    MATRIXSENS_HEADER = 3,
    MATRIXSENS_OVERHEAD = 4,
    MATRIXSENS_MAX_PAYLOAD = 6,
    MATRIXSENS_MAX_FRAME = MATRIXSENS_OVERHEAD + MATRIXSENS_MAX_PAYLOAD,
    MATRIXSENS_PADDING = 3, /* zeros after the reply to a write */
    MATRIXSENS_POWER_ON = 0xFF,
};

enum matrixsens_command {
    MATRIXSENS_ROWS = 0x0A,
    MATRIXSENS_COLUMNS = 0x0B,
    MATRIXSENS_WRITE_ALL = 0x1A,
    MATRIXSENS_WRITE = 0x1C,
    MATRIXSENS_POWER = 0x20,
    MATRIXSENS_SWITCH_OWI = 0x22,
    MATRIXSENS_CONNECT_OWI = 0x23,
    MATRIXSENS_BOOST_OWI = 0x40,
    MATRIXSENS_VOLTAGE = 0x41,
    MATRIXSENS_SAMPLE = 0x42,
    MATRIXSENS_TEMPERATURE = 0x62,
    MATRIXSENS_MEASURE = 0x63,
};

/* Each command has frames of one length, which is most of the framing there is. */
struct matrixsens_shape {
    uint8_t command;
    uint8_t request_length;
    uint8_t reply_length; /* 0 when there is no reply */
    uint8_t usual;        /* the payload of a command that takes one fixed byte */
    const char *meaning;
};

struct matrixsens_frame {
    uint8_t address;
    uint8_t command;
    uint8_t payload[MATRIXSENS_MAX_PAYLOAD];
    size_t payload_length;
};

/* NULL for a command that does not exist. */
const struct matrixsens_shape *matrixsens_shape(uint8_t command);

/* Polynomial 07, starting from 0, with no reflection and no final XOR. */
uint8_t matrixsens_crc(const uint8_t *bytes, size_t count);

/* The request for a command without operands. */
struct matrixsens_frame matrixsens_request(enum matrixsens_command command);

size_t matrixsens_encode(const struct matrixsens_frame *frame, uint8_t bytes[MATRIXSENS_MAX_FRAME]);

/* What the input starts with. The frame is filled for HEARD_REQUEST and HEARD_REPLY. */
struct heard matrixsens_decode(const struct input *input, struct matrixsens_frame *frame);

/* The 16 bits in the reply to MATRIXSENS_VOLTAGE or MATRIXSENS_TEMPERATURE. */
uint16_t matrixsens_reading(const struct matrixsens_frame *reply);

/* Whether such a reply looks as a lost or added byte would leave it. CRC-8 passes one in 256. */
bool matrixsens_is_doubtful(const struct matrixsens_frame *reply);

#endif
