/* Modbus frames. The limits are those of the Application Protocol V1.1b3, section 6. */
#ifndef PROTOCOLS_MODBUS_CODEC_H
#define PROTOCOLS_MODBUS_CODEC_H

#include "model/driver.h"

enum modbus_function {
    MODBUS_READ_COILS = 0x01,
    MODBUS_READ_INPUTS = 0x02,
    MODBUS_READ_HOLDING = 0x03,
    MODBUS_READ_INPUT_REGISTERS = 0x04,
    MODBUS_WRITE_COIL = 0x05,
    MODBUS_WRITE_REGISTER = 0x06,
    MODBUS_WRITE_COILS = 0x0F,
    MODBUS_WRITE_REGISTERS = 0x10,
    MODBUS_SERVER_ID = 0x11,
    MODBUS_MASK_WRITE = 0x16,
    MODBUS_READ_WRITE = 0x17,
    MODBUS_DEVICE_ID = 0x2B,
    MODBUS_EXCEPTION = 0x80,
};

enum modbus_exception {
    MODBUS_ILLEGAL_FUNCTION = 1,
    MODBUS_ILLEGAL_ADDRESS,
    MODBUS_ILLEGAL_VALUE,
    MODBUS_DEVICE_FAILURE,
    MODBUS_STILL_WORKING,
    MODBUS_BUSY,
    MODBUS_NO_PATH = 0x0A,
    MODBUS_NO_RESPONSE,
};

/* A table has the number of the function that reads it. */
enum modbus_table { TABLE_NONE, TABLE_COILS, TABLE_INPUTS, TABLE_HOLDING, TABLE_INPUT_REGISTERS };

enum {
    MODBUS_MAX_PDU = 253,
    MODBUS_MAX_FRAME = 513,
    MODBUS_MAX_READ = 125,
    MODBUS_MAX_READ_BITS = 2000,
    MODBUS_MAX_WRITE = 123,
    MODBUS_MAX_WRITE_BITS = 1968,
    MODBUS_ADDRESSES = 0x10000,
    MODBUS_COIL_ON = 0xFF00,
    MODBUS_MEI_DEVICE_ID = 0x0E,
};

enum modbus_framing { FRAMING_RTU, FRAMING_TCP, FRAMING_ASCII };

struct modbus_message {
    uint16_t transaction;
    uint8_t unit;
    uint8_t pdu[MODBUS_MAX_PDU];
    size_t length;
};

enum modbus_framing modbus_framing_of(const struct driver *driver);

/* Gives the length of the frame. */
size_t modbus_encode(enum modbus_framing framing, const struct modbus_message *message,
                     uint8_t frame[MODBUS_MAX_FRAME]);

/* Of one whole frame. Gives NULL, or what is wrong with it. */
const char *modbus_decode(enum modbus_framing framing, const uint8_t *frame, size_t count,
                          struct modbus_message *message);
size_t modbus_frame_size(enum modbus_framing framing, size_t pdu_length);

/* The length that a PDU which starts so will have, or at least have; 0 if there is no such PDU. */
size_t modbus_pdu_length(enum direction direction, const uint8_t *pdu, size_t count);

/* The length of the sound RTU frame at the front, or 0. */
size_t modbus_rtu_frame(enum direction direction, const uint8_t *bytes, size_t count);

/* The first frame of a TCP or ASCII stream: HEARD_REPLY in either direction, or why not. */
struct heard modbus_delimit(enum modbus_framing framing, const struct input *input,
                            struct modbus_message *message);

/* A function with two 16-bit fields, as most requests are. */
struct modbus_message modbus_simple(int unit, int function, uint32_t first, uint32_t second);
uint32_t modbus_field(const struct modbus_message *message, size_t offset);

bool modbus_holds_bits(int table);
size_t modbus_data_size(int table, size_t count);
uint16_t modbus_get_cell(int table, const uint8_t *data, size_t index);
void modbus_put_cell(int table, uint8_t *data, size_t index, uint16_t value);

/* Whether the reply has the function, size and fields that this request calls for. */
bool modbus_answers(const struct modbus_message *request, const struct modbus_message *reply);

/* The code of an exception reply, or 0. */
int modbus_exception_of(const uint8_t *pdu);
const char *modbus_exception_name(int code);

/* "read holding registers 0-29" */
void modbus_describe_request(const struct modbus_message *request, struct text *text);

#endif
