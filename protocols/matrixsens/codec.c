/* Matrixsens frames to bytes and back. */
#include "protocols/matrixsens/codec.h"

#include <string.h>

/* The vendor prints length 8 for MATRIXSENS_WRITE_ALL, but its bytes and its CRC are those of 7. */
static const struct matrixsens_shape shapes[] = {
    { MATRIXSENS_ROWS, 5, .usual = 1, .meaning = "set the rows" },
    { MATRIXSENS_COLUMNS, 5, .usual = 1, .meaning = "set the columns" },
    { MATRIXSENS_WRITE_ALL, 7, 5, .meaning = "write" },
    { MATRIXSENS_WRITE, 8, 5, .meaning = "write" },
    { MATRIXSENS_POWER, 5, .usual = MATRIXSENS_POWER_ON, .meaning = "power" },
    { MATRIXSENS_SWITCH_OWI, 5, .usual = 0, .meaning = "switch the output from the ADC to OWI" },
    { MATRIXSENS_CONNECT_OWI, 5, .usual = 1, .meaning = "connect by OWI" },
    { MATRIXSENS_BOOST_OWI, 4, .meaning = "boost OWI" },
    { MATRIXSENS_VOLTAGE, 5, 10, .meaning = "voltage" },
    { MATRIXSENS_SAMPLE, 4, .meaning = "sample the voltage" },
    { MATRIXSENS_TEMPERATURE, 5, 10, .meaning = "temperature" },
    { MATRIXSENS_MEASURE, 5, .usual = 0x64, .meaning = "leave OWI for a second and measure" },
};

const struct matrixsens_shape *matrixsens_shape(uint8_t command)
{
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        if (shapes[i].command == command)
            return &shapes[i];
    return NULL;
}

uint8_t matrixsens_crc(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc << 1 ^ ((crc & 0x80) ? 0x07U : 0)) & 0xFF;
    }
    return (uint8_t)crc;
}

struct matrixsens_frame matrixsens_request(enum matrixsens_command command)
{
    const struct matrixsens_shape *shape = matrixsens_shape(command);
    return (struct matrixsens_frame){
        .address = MATRIXSENS_ALL,
        .command = command,
        .payload = { shape->usual },
        .payload_length = shape->request_length - MATRIXSENS_OVERHEAD,
    };
}

size_t matrixsens_encode(const struct matrixsens_frame *frame, uint8_t bytes[MATRIXSENS_MAX_FRAME])
{
    const size_t length = frame->payload_length + MATRIXSENS_OVERHEAD;
    bytes[0] = frame->address;
    bytes[1] = (uint8_t)length;
    bytes[2] = frame->command;
    memcpy(bytes + MATRIXSENS_HEADER, frame->payload, frame->payload_length);
    bytes[length - 1] = matrixsens_crc(bytes, length - 1);
    return length;
}

/* HEARD_REQUEST, HEARD_REPLY or HEARD_NOISE, by the first three bytes. */
static enum verdict judge_header(const uint8_t *header)
{
    const struct matrixsens_shape *shape = matrixsens_shape(header[2]);
    if (!shape || header[0] == 0)
        return HEARD_NOISE;
    if (header[0] == MATRIXSENS_ALL && header[1] == shape->request_length)
        return HEARD_REQUEST;
    return shape->reply_length > 0 && header[1] == shape->reply_length ? HEARD_REPLY : HEARD_NOISE;
}

/* A frame that was cut short ends where the next one begins. */
static struct heard damaged(const uint8_t *bytes, size_t count)
{
    for (size_t i = 1; i + MATRIXSENS_HEADER <= count; i++)
        if (judge_header(bytes + i) != HEARD_NOISE)
            return (struct heard){ HEARD_DAMAGED, i };
    return (struct heard){ HEARD_DAMAGED, count };
}

struct heard matrixsens_decode(const struct input *input, struct matrixsens_frame *frame)
{
    const uint8_t *bytes = input->bytes;
    if (bytes[0] == 0)
        return (struct heard){ HEARD_PADDING, 1 };
    if (input->count < MATRIXSENS_HEADER && !input->settled)
        return (struct heard){ HEARD_TOO_LITTLE, 0 };
    const enum verdict verdict =
        input->count < MATRIXSENS_HEADER ? HEARD_NOISE : judge_header(bytes);
    if (verdict == HEARD_NOISE)
        return (struct heard){ HEARD_NOISE, 1 };

    const size_t length = bytes[1];
    if (input->count < length)
        return input->settled ? damaged(bytes, input->count)
                              : (struct heard){ HEARD_TOO_LITTLE, 0 };
    if (matrixsens_crc(bytes, length) != 0)
        return damaged(bytes, length);
    *frame = (struct matrixsens_frame){
        .address = bytes[0],
        .command = bytes[2],
        .payload_length = length - MATRIXSENS_OVERHEAD,
    };
    memcpy(frame->payload, bytes + MATRIXSENS_HEADER, frame->payload_length);
    return (struct heard){ verdict, length };
}

uint16_t matrixsens_reading(const struct matrixsens_frame *reply)
{
    return (uint16_t)get_big_endian(reply->payload + 1, 2);
}

bool matrixsens_is_doubtful(const struct matrixsens_frame *reply)
{
    uint8_t bytes[MATRIXSENS_MAX_FRAME];
    const size_t length = matrixsens_encode(reply, bytes);
    const bool filler_used = reply->payload[0] != 0 || get_big_endian(reply->payload + 3, 3) != 0;
    return filler_used || bytes[length - 1] == 0;
}
