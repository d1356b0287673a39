/* What the fault simulation must know of Modbus. */
#include <string.h>

#include "protocols/modbus/simulator.h"
#include "tests/support/storm.h"

enum { MBAP = 6 };

static const struct errand errands[] = {
    { 1, ERRAND_WRITE, "closing_delay", 1, 300 },
    { 1, ERRAND_STEP, "opening_delay", 2, 299 },
    { 1, ERRAND_ACTION, "open", .proof = "position", .mask = 5, .wanted = 1 },
    { 1, ERRAND_ACTION, "close", .proof = "position", .mask = 5, .wanted = 4 },
    { 1, ERRAND_ACTION, "restart" },
    { 2, ERRAND_WRITE, "relay", 0, 1 },
    { 2, ERRAND_WRITE, "backlight", 0, 2 },
    { 2, ERRAND_WRITE, "pulse_output", 0, 1 },
    { 2, ERRAND_WRITE, "demand_period", 1, 60 },
    { 3, ERRAND_WRITE, "hr:5", 0, UINT16_MAX },
    { 0 },
};

static bool truth(struct sim_bus *bus, const struct sim_unit *unit, const struct point_spec *spec,
                  uint64_t *wire)
{
    (void)bus;
    const struct location *at = &spec->location;
    for (uint32_t i = 0; i < at->count; i++) {
        const uint32_t word = spec->order == ORDER_CDAB ? at->count - 1 - i : i;
        *wire = *wire << 16 | modbus_sim_cell(unit, at->space, at->address + word)->value;
    }
    return at->count > 0;
}

/* These take the unit's address, then the PDU. */
static enum effect effect_of_body(const uint8_t *body)
{
    return body[1] <= 4 || body[1] == 0x11 || body[1] == 0x2B ? EFFECT_READ : EFFECT_CHANGE;
}

static bool body_fits(const uint8_t *request, const uint8_t *reply)
{
    const uint64_t count = get_big_endian(request + 4, 2);
    if (request[0] != reply[0] || request[1] != (reply[1] & 0x7F))
        return false;
    if (reply[1] <= 4)
        return reply[2] == (reply[1] <= 2 ? (count + 7) / 8 : 2 * count);
    return reply[1] > 0x10 || memcmp(request, reply, 4) == 0;
}

static enum effect rtu_effect(const struct storm_frame *request)
{
    return effect_of_body(request->bytes);
}

static bool rtu_is_sound(const struct storm_frame *reply)
{
    return crc16_a001(0xFFFF, reply->bytes, reply->count) == 0;
}

static bool rtu_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    return body_fits(request->bytes, reply->bytes);
}

static enum effect tcp_effect(const struct storm_frame *request)
{
    return effect_of_body(request->bytes + MBAP);
}

static bool tcp_is_sound(const struct storm_frame *reply)
{
    return get_big_endian(reply->bytes + 2, 4) == reply->count - MBAP;
}

static bool tcp_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    return memcmp(request->bytes, reply->bytes, 2) == 0 &&
           body_fits(request->bytes + MBAP, reply->bytes + MBAP);
}

/* Empty unless all up to the line's end is hex. */
static struct storm_frame from_ascii(const struct storm_frame *frame)
{
    struct storm_frame body = { 0 };
    const char *text = (const char *)frame->bytes;
    const size_t digits = strspn(text + 1, "0123456789ABCDEFabcdef");
    for (; digits % 2 == 0 && strchr("\r\n", text[1 + digits]) && body.count < digits / 2;
         body.count++)
        body.bytes[body.count] = (uint8_t)(16 * hex_digit(text[1 + 2 * body.count]) +
                                           hex_digit(text[2 + 2 * body.count]));
    return body;
}

static enum effect ascii_effect(const struct storm_frame *request)
{
    const struct storm_frame body = from_ascii(request);
    return effect_of_body(body.bytes);
}

static bool ascii_is_sound(const struct storm_frame *reply)
{
    const struct storm_frame body = from_ascii(reply);
    return body.count > 0 && (uint8_t)byte_sum(body.bytes, body.count) == 0;
}

static bool ascii_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    const struct storm_frame asked = from_ascii(request);
    const struct storm_frame answered = from_ascii(reply);
    return body_fits(asked.bytes, answered.bytes);
}

const struct storm_protocol storm_modbus_rtu = {
    "modbus",
    "modbus:sim:1=mt53rs+2=meter+3=registers,devices=1-3",
    errands,
    { "mt53rs", "demo-meter" },
    .truth = truth,
    .effect_of = rtu_effect,
    .is_sound = rtu_is_sound,
    .fits = rtu_fits,
};

const struct storm_protocol storm_modbus_tcp = {
    "modbus-tcp",
    "modbus-tcp:sim:1=mt53rs+2=meter+3=registers,devices=1-3",
    errands,
    { "mt53rs", "demo-meter" },
    .has_no_checksum = true,
    .serial_size = 2,
    .truth = truth,
    .effect_of = tcp_effect,
    .is_sound = tcp_is_sound,
    .fits = tcp_fits,
};

const struct storm_protocol storm_modbus_ascii = {
    "modbus-ascii",
    "modbus-ascii:sim:1=mt53rs+2=meter+3=registers,devices=1-3",
    errands,
    { "mt53rs", "demo-meter" },
    .truth = truth,
    .effect_of = ascii_effect,
    .is_sound = ascii_is_sound,
    .fits = ascii_fits,
};
