/* Modbus frames in their three wrappings. */
#include "protocols/modbus/codec.h"

#include <string.h>

#include "protocols/modbus/modbus.h"

enum { MBAP_SIZE = 7, CRC_START = 0xFFFF };

enum modbus_framing modbus_framing_of(const struct driver *driver)
{
    if (driver == &modbus_tcp_driver)
        return FRAMING_TCP;
    return driver == &modbus_ascii_driver ? FRAMING_ASCII : FRAMING_RTU;
}

size_t modbus_frame_size(enum modbus_framing framing, size_t pdu_length)
{
    if (framing == FRAMING_TCP)
        return MBAP_SIZE + pdu_length;
    return framing == FRAMING_ASCII ? 2 * pdu_length + 7 : pdu_length + 3;
}

static void encode_ascii(const uint8_t *bytes, size_t count, uint8_t *frame)
{
    static const char digits[] = "0123456789ABCDEF";
    *frame++ = ':';
    for (size_t i = 0; i <= count; i++) {
        const uint8_t byte = i < count ? bytes[i] : (uint8_t)-byte_sum(bytes, count);
        *frame++ = (uint8_t)digits[byte >> 4];
        *frame++ = (uint8_t)digits[byte & 15];
    }
    frame[0] = '\r';
    frame[1] = '\n';
}

size_t modbus_encode(enum modbus_framing framing, const struct modbus_message *message,
                     uint8_t frame[MODBUS_MAX_FRAME])
{
    uint8_t body[1 + MODBUS_MAX_PDU] = { message->unit };
    const size_t count = 1 + message->length;
    memcpy(body + 1, message->pdu, message->length);
    if (framing == FRAMING_ASCII) {
        encode_ascii(body, count, frame);
    } else if (framing == FRAMING_TCP) {
        put_big_endian(frame, 2, message->transaction);
        put_big_endian(frame + 2, 4, count);
        memcpy(frame + 6, body, count);
    } else {
        memcpy(frame, body, count);
        put_little_endian(frame + count, 2, crc16_a001(CRC_START, body, count));
    }
    return modbus_frame_size(framing, message->length);
}

static const char *take_body(const uint8_t *body, size_t count, struct modbus_message *message)
{
    if (count < 2 || count > 1 + MODBUS_MAX_PDU)
        return "impossible length";
    message->unit = body[0];
    message->length = count - 1;
    memcpy(message->pdu, body + 1, message->length);
    return NULL;
}

/* A trace may have lost the line end. */
static const char *decode_ascii(const uint8_t *frame, size_t count, struct modbus_message *message)
{
    uint8_t body[MODBUS_MAX_FRAME / 2];
    while (count > 0 && (frame[count - 1] == '\r' || frame[count - 1] == '\n'))
        count--;
    if (count < 3 || count % 2 == 0 || count > MODBUS_MAX_FRAME || frame[0] != ':')
        return "not an ASCII frame";
    for (size_t i = 0; i < count / 2; i++) {
        const int high = hex_digit(frame[1 + 2 * i]);
        const int low = hex_digit(frame[2 + 2 * i]);
        if (high < 0 || low < 0)
            return "not an ASCII frame";
        body[i] = (uint8_t)(high << 4 | low);
    }
    return (uint8_t)byte_sum(body, count / 2) ? "bad LRC" : take_body(body, count / 2 - 1, message);
}

const char *modbus_decode(enum modbus_framing framing, const uint8_t *frame, size_t count,
                          struct modbus_message *message)
{
    *message = (struct modbus_message){ 0 };
    if (framing == FRAMING_ASCII)
        return decode_ascii(frame, count, message);
    if (count < modbus_frame_size(framing, 1))
        return "too short";
    if (framing == FRAMING_RTU)
        return crc16_a001(CRC_START, frame, count) ? "bad CRC"
                                                   : take_body(frame, count - 2, message);
    if (get_big_endian(frame + 2, 4) != count - 6)
        return "bad header";
    message->transaction = (uint16_t)get_big_endian(frame, 2);
    return take_body(frame + 6, count - 6, message);
}

static size_t counted(const uint8_t *pdu, size_t count, size_t count_at)
{
    return count_at + 1 + (count > count_at ? pdu[count_at] : 0);
}

static size_t device_id_length(const uint8_t *pdu, size_t count)
{
    size_t length = 7;
    if (count > 1 && pdu[1] != MODBUS_MEI_DEVICE_ID)
        return 0;
    for (int objects = count >= length ? pdu[6] : 0; objects > 0; objects--)
        length = counted(pdu, count, length + 1);
    return length;
}

static size_t unbounded_length(bool request, const uint8_t *pdu, size_t count)
{
    switch (pdu[0]) {
    case MODBUS_READ_COILS:
    case MODBUS_READ_INPUTS:
    case MODBUS_READ_HOLDING:
    case MODBUS_READ_INPUT_REGISTERS:
        return request ? 5 : counted(pdu, count, 1);
    case MODBUS_WRITE_COIL:
    case MODBUS_WRITE_REGISTER:
        return 5;
    case MODBUS_WRITE_COILS:
    case MODBUS_WRITE_REGISTERS:
        return request ? counted(pdu, count, 5) : 5;
    case MODBUS_SERVER_ID:
        return request ? 1 : counted(pdu, count, 1);
    case MODBUS_MASK_WRITE:
        return 7;
    case MODBUS_READ_WRITE:
        return counted(pdu, count, request ? 9 : 1);
    case MODBUS_DEVICE_ID:
        return request ? 4 : device_id_length(pdu, count);
    default:
        return !request && pdu[0] > MODBUS_EXCEPTION ? 2 : 0;
    }
}

size_t modbus_pdu_length(enum direction direction, const uint8_t *pdu, size_t count)
{
    const size_t length = count > 0 ? unbounded_length(direction == FROM_MASTER, pdu, count) : 1;
    return length <= MODBUS_MAX_PDU ? length : 0;
}

size_t modbus_rtu_frame(enum direction direction, const uint8_t *bytes, size_t count)
{
    const size_t length = count > 1 ? modbus_pdu_length(direction, bytes + 1, count - 1) : 0;
    const size_t size = modbus_frame_size(FRAMING_RTU, length);
    return length > 0 && size <= count && crc16_a001(CRC_START, bytes, size) == 0 ? size : 0;
}

static struct heard delimit_ascii(const struct input *input)
{
    size_t end = 1;
    while (end < input->count && input->bytes[end] != ':' && input->bytes[end - 1] != '\n')
        end++;
    if (input->bytes[0] != ':')
        return (struct heard){ HEARD_NOISE, end };
    if (input->bytes[end - 1] == '\n')
        return (struct heard){ HEARD_REPLY, end };
    const bool cut = end < input->count || end > MODBUS_MAX_FRAME;
    return (struct heard){ cut ? HEARD_DAMAGED : HEARD_TOO_LITTLE, end };
}

static struct heard delimit_tcp(const struct input *input)
{
    if (input->count < 6)
        return (struct heard){ HEARD_TOO_LITTLE, input->count };
    const uint64_t length = get_big_endian(input->bytes + 2, 4); /* the protocol id is 0 */
    if (length < 2 || length > 1 + MODBUS_MAX_PDU)
        return (struct heard){ HEARD_DAMAGED, input->count };
    const size_t size = 6 + (size_t)length;
    return (struct heard){ size <= input->count ? HEARD_REPLY : HEARD_TOO_LITTLE, size };
}

struct heard modbus_delimit(enum modbus_framing framing, const struct input *input,
                            struct modbus_message *message)
{
    struct heard heard = framing == FRAMING_TCP ? delimit_tcp(input) : delimit_ascii(input);
    if (heard.verdict == HEARD_REPLY && modbus_decode(framing, input->bytes, heard.length, message))
        heard.verdict = HEARD_DAMAGED;
    return heard;
}

struct modbus_message modbus_simple(int unit, int function, uint32_t first, uint32_t second)
{
    struct modbus_message message = { .unit = (uint8_t)unit, .pdu = { (uint8_t)function } };
    put_big_endian(message.pdu + 1, 2, first);
    put_big_endian(message.pdu + 3, 2, second);
    message.length = 5;
    return message;
}

uint32_t modbus_field(const struct modbus_message *message, size_t offset)
{
    return (uint32_t)get_big_endian(message->pdu + offset, 2);
}

bool modbus_holds_bits(int table)
{
    return table == TABLE_COILS || table == TABLE_INPUTS;
}

size_t modbus_data_size(int table, size_t count)
{
    return modbus_holds_bits(table) ? (count + 7) / 8 : 2 * count;
}

uint16_t modbus_get_cell(int table, const uint8_t *data, size_t index)
{
    if (modbus_holds_bits(table))
        return data[index / 8] >> index % 8 & 1;
    return (uint16_t)get_big_endian(data + 2 * index, 2);
}

void modbus_put_cell(int table, uint8_t *data, size_t index, uint16_t value)
{
    if (modbus_holds_bits(table))
        data[index / 8] |= (uint8_t)((value != 0) << index % 8);
    else
        put_big_endian(data + 2 * index, 2, value);
}

bool modbus_answers(const struct modbus_message *request, const struct modbus_message *reply)
{
    const int function = request->pdu[0];
    const size_t length = modbus_pdu_length(FROM_DEVICE, reply->pdu, reply->length);
    if ((reply->pdu[0] & ~MODBUS_EXCEPTION) != function || (length > 0 && length != reply->length))
        return false;
    if (modbus_exception_of(reply->pdu))
        return true;
    if (function <= MODBUS_READ_INPUT_REGISTERS || function == MODBUS_READ_WRITE)
        return length > 0 && reply->pdu[1] == modbus_data_size(function, modbus_field(request, 3));
    if (function <= MODBUS_WRITE_REGISTER) /* some devices answer with the value they really took */
        return modbus_field(request, 1) == modbus_field(reply, 1);
    if (function == MODBUS_WRITE_COILS || function == MODBUS_WRITE_REGISTERS)
        return memcmp(request->pdu, reply->pdu, 5) == 0;
    return length > 0 || (function != MODBUS_SERVER_ID && function != MODBUS_DEVICE_ID);
}

int modbus_exception_of(const uint8_t *pdu)
{
    if (!(pdu[0] & MODBUS_EXCEPTION))
        return 0;
    return pdu[1] != 0 ? pdu[1] : 0x100; /* there is no code 0, but it is still a refusal */
}

const char *modbus_exception_name(int code)
{
    static const char *const names[] = {
        [MODBUS_ILLEGAL_FUNCTION] = "illegal function",
        [MODBUS_ILLEGAL_ADDRESS] = "illegal data address",
        [MODBUS_ILLEGAL_VALUE] = "illegal data value",
        [MODBUS_DEVICE_FAILURE] = "device failure",
        [MODBUS_STILL_WORKING] = "accepted, still working",
        [MODBUS_BUSY] = "device busy",
        [7] = "negative acknowledge",
        [8] = "memory parity error",
        [MODBUS_NO_PATH] = "gateway has no path",
        [MODBUS_NO_RESPONSE] = "gateway got no response",
    };
    return code < (int)COUNT_OF(names) && names[code] ? names[code] : "not in the standard";
}

static void add_range(struct text *text, const char *verb, int table, uint32_t first,
                      uint32_t count)
{
    static const char *const names[] = { "", "coil", "discrete input", "holding register",
                                         "input register" };
    text_addf(text, "%s %s%s %u", verb, names[table], count == 1 ? "" : "s", first);
    if (count > 1)
        text_addf(text, "-%u", first + count - 1);
}

void modbus_describe_request(const struct modbus_message *request, struct text *text)
{
    const int function = request->pdu[0];
    const uint32_t first = modbus_field(request, 1);
    const uint32_t count = modbus_field(request, 3);
    if (function >= MODBUS_READ_COILS && function <= MODBUS_READ_INPUT_REGISTERS)
        add_range(text, "read", function, first, count);
    else if (function == MODBUS_WRITE_COIL || function == MODBUS_WRITE_COILS)
        add_range(text, "write", TABLE_COILS, first, function == MODBUS_WRITE_COIL ? 1 : count);
    else if (function == MODBUS_WRITE_REGISTERS)
        add_range(text, "write", TABLE_HOLDING, first, count);
    else if (function == MODBUS_WRITE_REGISTER || function == MODBUS_MASK_WRITE)
        add_range(text, function == MODBUS_MASK_WRITE ? "mask" : "write", TABLE_HOLDING, first, 1);
    else if (function == MODBUS_READ_WRITE)
        add_range(text, "write, then read", TABLE_HOLDING, first, count);
    else if (function == MODBUS_SERVER_ID || function == MODBUS_DEVICE_ID)
        text_add(text, function == MODBUS_SERVER_ID ? "report server id" : "read identification");
    else
        text_addf(text, "function 0x%02X", (unsigned)function);
}
