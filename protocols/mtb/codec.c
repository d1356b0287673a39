/* MTBbus packets to frames and back, and finding frames in a stream. */
#include "protocols/mtb/codec.h"

#include <string.h>

enum { MAGIC_1 = 0x2A, MAGIC_2 = 0x42, USB_HEAD = 3, USB_MAX_LENGTH = 124, SHORTEST_FRAME = 4 };
enum { ANY_COUNT = -1, INFO_BYTES = 6, ACTIVE_BYTES = ADDRESS_COUNT / 8 };

struct command {
    uint8_t code;
    uint8_t reply;
    int broadcast_count; /* its data bytes as a broadcast */
    bool broadcast;
    const char *name;
};

static const struct command commands[] = {
    { MTB_INQUIRY, MTB_ACK, .name = "Inquiry" },
    { MTB_GET_INFO, MTB_INFO, .name = "Module Info" },
    { MTB_SET_CONFIG, MTB_ACK, .name = "Set Config" },
    { MTB_GET_CONFIG, MTB_CONFIG, .name = "Get Config" },
    { MTB_BEACON, MTB_ACK, 1, true, "Beacon" },
    { MTB_GET_INPUT, MTB_INPUT_STATE, .name = "Get Input" },
    { MTB_SET_OUTPUT, MTB_OUTPUT_SET, .name = "Set Output" },
    { MTB_RESET_OUTPUTS, MTB_ACK, 0, true, "Reset Outputs" },
    { MTB_CHANGE_ADDRESS, MTB_ACK, 1, true, "Change Address" },
    { MTB_GET_DV, MTB_DV, .name = "Get Diagnostic Value" },
    { MTB_CHANGE_SPEED, MTB_ACK, 1, true, "Change Speed" },
    { MTB_UPGRADE, MTB_ACK, .name = "Upgrade Request" },
    { MTB_WRITE_FLASH, MTB_ACK, .name = "Write Flash" },
    { MTB_GET_FLASH_STATUS, MTB_FLASH_STATUS, .name = "Get Flash Status" },
    { MTB_SPECIFIC, MTB_SPECIFIC_REPLY, ANY_COUNT, true, "Specific Command" },
    { MTB_REBOOT, MTB_ACK, 0, true, "Reboot" },
};

static const struct command *command_of(uint8_t code)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].code == code)
            return &commands[i];
    return NULL;
}

const char *mtb_command_name(uint8_t code)
{
    const struct command *command = command_of(code);
    return command ? command->name : NULL;
}

const char *mtb_reply_name(uint8_t code)
{
    static const char *const names[UINT8_MAX + 1] = {
        [MTB_ACK] = "ACK",
        [MTB_ERROR] = "Error",
        [MTB_INFO] = "Module Info",
        [MTB_CONFIG] = "Config",
        [MTB_INPUT_CHANGED] = "Input Changed",
        [MTB_INPUT_STATE] = "Input State",
        [MTB_OUTPUT_SET] = "Output Set",
        [MTB_DV] = "Diagnostic Value",
        [MTB_FLASH_STATUS] = "Flash Status",
        [MTB_SPECIFIC_REPLY] = "Specific Reply",
    };
    return names[code];
}

const char *mtb_error_name(uint8_t code)
{
    static const char *const names[] = {
        [MTB_UNKNOWN_COMMAND] = "unknown command",
        [MTB_UNSUPPORTED] = "unsupported command",
        [MTB_BAD_ADDRESS] = "bad address",
        [MTB_BUSY] = "busy",
    };
    return code < COUNT_OF(names) ? names[code] : NULL;
}

int32_t mtb_speed_baud(int code)
{
    static const int32_t bauds[MTB_SPEEDS + 1] = { 0, 38400, 57600, 115200, 230400 };
    return code > 0 && code <= MTB_SPEEDS ? bauds[code] : 0;
}

int mtb_speed_code(int32_t baud)
{
    int code = MTB_SPEEDS;
    while (code > 0 && mtb_speed_baud(code) != baud)
        code--;
    return code;
}

enum mtb_framing mtb_framing_of(const struct driver *driver)
{
    return driver->nine_bit ? MTB_ON_WIRE : MTB_OVER_USB;
}

struct mtb_packet mtb_packet(int address, uint8_t code, const uint8_t *data, size_t count)
{
    struct mtb_packet packet = { .address = (uint8_t)address, .code = code, .count = count };
    if (count > 0)
        memcpy(packet.data, data, count);
    return packet;
}

struct mtb_packet mtb_adapter_packet(uint8_t code, const uint8_t *data, size_t count)
{
    struct mtb_packet packet = mtb_packet(MTB_BROADCAST, code, data, count);
    packet.adapter = true;
    return packet;
}

/* The specification starts this sum at FFFF; every module starts it at 0. */
static uint16_t wire_crc(const uint8_t *bytes, size_t count)
{
    return crc16_a001(0, bytes, count);
}

static size_t add_body(const struct mtb_packet *packet, uint8_t *frame, size_t at)
{
    frame[at] = packet->code;
    memcpy(frame + at + 1, packet->data, packet->count);
    return at + 1 + packet->count;
}

size_t mtb_encode(enum mtb_framing framing, enum direction direction,
                  const struct mtb_packet *packet, uint8_t frame[MTB_MAX_FRAME])
{
    size_t at = 0;
    if (framing == MTB_ON_WIRE) {
        if (direction == FROM_MASTER)
            frame[at++] = packet->address;
        frame[at++] = (uint8_t)(1 + packet->count);
        at = add_body(packet, frame, at);
        put_little_endian(frame + at, 2, wire_crc(frame, at));
        return at + 2;
    }
    frame[0] = MAGIC_1;
    frame[1] = MAGIC_2;
    at = USB_HEAD;
    if (!packet->adapter) {
        frame[at++] = MTB_USB_FORWARD;
        if (direction == FROM_DEVICE)
            frame[at++] = packet->tries;
        frame[at++] = packet->address;
    }
    at = add_body(packet, frame, at);
    frame[2] = (uint8_t)(at - USB_HEAD);
    return at;
}

static bool decode_wire(enum direction direction, const uint8_t *frame, size_t count,
                        struct mtb_packet *packet, struct error *error)
{
    const size_t at = direction == FROM_MASTER ? 1 : 0;
    if (count < at + SHORTEST_FRAME)
        return fail(error, "too short for a frame");
    const size_t length = frame[at];
    if (length == 0 || length > MTB_MAX_DATA + 1 || count != at + length + 3)
        return fail(error, "the length byte says %zu, but %zu bytes are there", length,
                    count - at - 3);
    const uint16_t crc = wire_crc(frame, count - 2);
    if (crc != get_little_endian(frame + count - 2, 2))
        return fail(error, "bad CRC: it should be %02x %02x", crc & 0xFFU, (unsigned)crc >> 8);
    *packet = mtb_packet(at ? frame[0] : 0, frame[at + 1], frame + at + 2, length - 1);
    packet->tries = direction == FROM_DEVICE;
    return true;
}

/* With no checksum, the length that each code must have is all there is to check. */
static bool adapter_packet_fits(enum direction direction, const struct mtb_packet *packet)
{
    const size_t count = packet->count;
    if (direction == FROM_MASTER)
        return count == (packet->code == MTB_USB_SPEED ? 1 : 0);
    switch (packet->code) {
    case MTB_USB_ACK:
        return count == 0;
    case MTB_USB_ERROR:
        return count == 3;
    case MTB_USB_INFO:
        return count >= INFO_BYTES;
    case MTB_USB_ACTIVE:
        return count == ACTIVE_BYTES;
    case MTB_USB_FOUND:
        return count == 1;
    case MTB_USB_MISSED:
        return count == 2;
    default:
        return false;
    }
}

static bool decode_usb(enum direction direction, const uint8_t *frame, size_t count,
                       struct mtb_packet *packet, struct error *error)
{
    if (count < SHORTEST_FRAME)
        return fail(error, "too short for a frame");
    if (frame[0] != MAGIC_1 || frame[1] != MAGIC_2)
        return fail(error, "it does not start with 2a 42");
    if (frame[2] != count - USB_HEAD)
        return fail(error, "the length byte says %u, but %zu bytes are there", frame[2],
                    count - USB_HEAD);
    const bool forwarded = frame[USB_HEAD] == MTB_USB_FORWARD;
    const size_t at = USB_HEAD + (!forwarded ? 0 : direction == FROM_MASTER ? 2 : 3);
    if (count <= at || count - at - 1 > MTB_MAX_DATA)
        return fail(error, "no packet has this length");
    *packet = mtb_packet(forwarded ? frame[at - 1] : 0, frame[at], frame + at + 1, count - at - 1);
    packet->adapter = !forwarded;
    if (forwarded && direction == FROM_DEVICE)
        packet->tries = frame[at - 2];
    return forwarded || adapter_packet_fits(direction, packet) ||
           fail(error, "the MTB-USB has no message %02x of this length", packet->code);
}

bool mtb_decode(enum mtb_framing framing, enum direction direction, const uint8_t *frame,
                size_t count, struct mtb_packet *packet, struct error *error)
{
    return framing == MTB_ON_WIRE ? decode_wire(direction, frame, count, packet, error)
                                  : decode_usb(direction, frame, count, packet, error);
}

/* Where a frame could start, at `from` or later; the end of the input if nowhere. */
static size_t next_magic(const struct input *input, size_t from)
{
    while (from < input->count &&
           !(input->bytes[from] == MAGIC_1 &&
             (from + 1 == input->count || input->bytes[from + 1] == MAGIC_2)))
        from++;
    return from;
}

static struct heard find_usb_frame(const struct input *input)
{
    const size_t start = next_magic(input, 0);
    if (start > 0)
        return (struct heard){ HEARD_NOISE, start };
    if (input->count >= USB_HEAD) {
        const size_t length = input->bytes[2];
        if (length == 0 || length > USB_MAX_LENGTH)
            return (struct heard){ HEARD_DAMAGED, USB_HEAD };
        if (input->count >= USB_HEAD + length)
            return (struct heard){ HEARD_REPLY, USB_HEAD + length };
    }
    if (!input->settled)
        return (struct heard){ HEARD_TOO_LITTLE, 0 };
    return (struct heard){ input->count == 1 ? HEARD_NOISE : HEARD_DAMAGED, next_magic(input, 1) };
}

/* A zero byte leaves this CRC as it is, so a stray one makes a sound frame of its neighbour. */
static bool is_plausible(enum direction direction, const struct mtb_packet *packet)
{
    if (direction == FROM_DEVICE)
        return mtb_reply_name(packet->code) != NULL;
    const struct command *command = command_of(packet->code);
    if (!command || packet->address != MTB_BROADCAST)
        return command != NULL;
    return command->broadcast && (command->broadcast_count == ANY_COUNT ||
                                  (size_t)command->broadcast_count == packet->count);
}

/* The ninth bit does not reach us, so both directions are tried. The shorter frame wins. */
static struct heard wire_frame_at(const uint8_t *bytes, size_t count)
{
    struct heard found = { HEARD_NOISE, SIZE_MAX };
    bool may_grow = count < 2;
    for (size_t at = 0; at < MIN(count, 2); at++) {
        const enum direction direction = at ? FROM_MASTER : FROM_DEVICE;
        const size_t length = at + bytes[at] + 3;
        struct mtb_packet packet = { 0 };
        if (bytes[at] == 0 || bytes[at] > MTB_MAX_DATA + 1)
            continue;
        if (length > count)
            may_grow = true;
        else if (length < found.length && decode_wire(direction, bytes, length, &packet, NULL) &&
                 is_plausible(direction, &packet))
            found = (struct heard){ at ? HEARD_REQUEST : HEARD_REPLY, length };
    }
    if (found.verdict == HEARD_NOISE)
        found = (struct heard){ may_grow ? HEARD_TOO_LITTLE : HEARD_NOISE, 0 };
    return found;
}

static struct heard find_wire_frame(const struct input *input)
{
    const struct heard first = wire_frame_at(input->bytes, input->count);
    if (first.length > 0 || (first.verdict == HEARD_TOO_LITTLE && !input->settled))
        return first;
    size_t skipped = 1;
    for (; skipped < MIN(input->count, MTB_MAX_FRAME); skipped++) {
        const struct heard next = wire_frame_at(input->bytes + skipped, input->count - skipped);
        if (next.length > 0)
            break;
        if (next.verdict == HEARD_TOO_LITTLE && !input->settled)
            return next;
    }
    return (struct heard){ skipped < SHORTEST_FRAME ? HEARD_NOISE : HEARD_DAMAGED, skipped };
}

struct heard mtb_find_frame(enum mtb_framing framing, const struct input *input)
{
    return framing == MTB_ON_WIRE ? find_wire_frame(input) : find_usb_frame(input);
}

bool mtb_is_report(const struct mtb_packet *reply)
{
    return !reply->adapter && (reply->code == MTB_INPUT_CHANGED ||
                               (reply->code == MTB_DV && reply->count == 2 && reply->data[0] == 1));
}

static bool adapter_answers(const struct mtb_packet *request, const struct mtb_packet *reply)
{
    if (!request->adapter)
        return reply->code == MTB_USB_ERROR && reply->data[1] == request->code &&
               reply->data[2] == request->address;
    const bool has_data = request->code == MTB_USB_INFO || request->code == MTB_USB_ACTIVE;
    return reply->code == (has_data ? request->code : MTB_USB_ACK);
}

bool mtb_answers(const struct mtb_packet *request, const struct mtb_packet *reply)
{
    if (reply->adapter)
        return adapter_answers(request, reply);
    const struct command *command = command_of(request->code);
    if (request->adapter || reply->address != request->address)
        return false;
    if (reply->code == MTB_ERROR)
        return reply->count >= 1;
    if (reply->code == MTB_ACK && (request->address == MTB_BROADCAST || !command ||
                                   request->code == MTB_SPECIFIC || command->reply == MTB_ACK))
        return reply->count == 0;
    if (request->code == MTB_INQUIRY)
        return mtb_is_report(reply);
    if (!command || reply->code != command->reply)
        return false;
    switch (reply->code) {
    case MTB_INFO:
        return reply->count >= INFO_BYTES;
    case MTB_OUTPUT_SET: /* the firmware adds a stray byte to its echo */
        return reply->count >= request->count &&
               memcmp(reply->data, request->data, request->count) == 0;
    case MTB_DV:
        return reply->count >= 1 && reply->data[0] == request->data[0];
    case MTB_FLASH_STATUS:
        return reply->count >= 1;
    default:
        return true;
    }
}
