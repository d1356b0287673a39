/* What the fault simulation must know of MTBbus. */
#include <string.h>

#include "protocols/mtb/simulator.h"
#include "tests/support/storm.h"

static const struct errand errands[] = {
    { 1, ERRAND_WRITE, "delay.3", 0, 15 },
    { 1, ERRAND_WRITE, "safe.7", 0, 1 },
    { 1, ERRAND_WRITE, "out.2", 0, 1 },
    { 1, ERRAND_WRITE, "beacon", 0, 1 },
    { 1, ERRAND_ACTION, "reset-outputs" },
    { 3, ERRAND_WRITE, "servo.2.speed", 1, 255 },
    { 3, ERRAND_STEP, "servo.1.a", 50, 150 },
    { 3, ERRAND_ACTION, "reboot" },
    { 0 },
};

static bool truth(struct sim_bus *bus, const struct sim_unit *unit, const struct point_spec *spec,
                  uint64_t *wire)
{
    const struct mtb_sim_module *module = mtb_sim_module(unit);
    const struct location *at = &spec->location;
    uint8_t data[MTB_MAX_DATA];
    if (at->space == MTB_IN) {
        const size_t count = mtb_sim_inputs(bus, unit, data);
        *wire = (count == 2 ? get_big_endian : get_little_endian)(data, count) >> at->address & 1;
        return true;
    }
    if (at->space == MTB_DV_VALUE && at->address == 16) /* the frames that it received */
        *wire = get_little_endian(data, mtb_sim_dv(bus, unit, (uint8_t)at->address, data));
    else if (mtb_config_get(module->type, module->config, MTB_MAX_CONFIG, (enum mtb_space)at->space,
                            at->address, data))
        *wire = data[0];
    else
        return false;
    return true;
}

/* These take a command or reply code, then its data. */
static enum effect effect_of_body(const uint8_t *body)
{
    const bool jogs = body[0] == MTB_SPECIFIC && body[1] == MTB_SERVO_BY_HAND;
    if (body[0] == MTB_SET_CONFIG || body[0] == MTB_SET_OUTPUT || body[0] == MTB_BEACON || jogs)
        return EFFECT_REPEATABLE; /* they name the state, so a second one changes nothing */
    const bool reads = body[0] == MTB_INQUIRY || body[0] == MTB_GET_INFO ||
                       body[0] == MTB_GET_CONFIG || body[0] == MTB_GET_INPUT ||
                       body[0] == MTB_GET_DV;
    return reads ? EFFECT_READ : EFFECT_CHANGE;
}

static bool body_fits(const uint8_t *request, const uint8_t *reply)
{
    if (reply[0] == MTB_ERROR)
        return true;
    switch (request[0]) {
    case MTB_INQUIRY:
        return reply[0] == MTB_ACK || reply[0] == MTB_INPUT_CHANGED || reply[0] == MTB_DV;
    case MTB_GET_INFO:
    case MTB_GET_INPUT:
    case MTB_SET_OUTPUT:
        return reply[0] == request[0] + 1;
    case MTB_GET_CONFIG:
        return reply[0] == MTB_CONFIG;
    case MTB_GET_DV:
        return memcmp(request, reply, 2) == 0;
    default:
        return reply[0] == MTB_ACK || reply[0] == request[0];
    }
}

static enum effect wire_effect(const struct storm_frame *request)
{
    return effect_of_body(request->bytes + 2);
}

static bool wire_is_sound(const struct storm_frame *reply)
{
    return reply->bytes[0] + 3U == reply->count && crc16_a001(0, reply->bytes, reply->count) == 0;
}

static bool wire_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    return body_fits(request->bytes + 2, reply->bytes + 1);
}

static enum effect usb_effect(const struct storm_frame *request)
{
    if (request->bytes[3] == MTB_USB_FORWARD)
        return effect_of_body(request->bytes + 5);
    return request->bytes[3] == MTB_USB_SPEED ? EFFECT_CHANGE : EFFECT_READ;
}

static bool usb_is_sound(const struct storm_frame *reply)
{
    return reply->bytes[0] == 0x2A && reply->bytes[1] == 0x42 &&
           reply->bytes[2] + 3U == reply->count;
}

static bool usb_is_unasked(const struct storm_frame *reply)
{
    const uint8_t *bytes = reply->bytes;
    return bytes[3] == MTB_USB_FOUND || bytes[3] == MTB_USB_MISSED ||
           (bytes[3] == MTB_USB_FORWARD &&
            (bytes[6] == MTB_INPUT_CHANGED || (bytes[6] == MTB_DV && bytes[7] == MTB_DV_HEALTH)));
}

static bool usb_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    const uint8_t *asked = request->bytes;
    const uint8_t *bytes = reply->bytes;
    if (asked[3] != MTB_USB_FORWARD)
        return bytes[3] == asked[3] || bytes[3] == MTB_USB_ACK;
    if (bytes[3] == MTB_USB_ERROR)
        return bytes[5] == asked[5] && bytes[6] == asked[4];
    return bytes[3] == MTB_USB_FORWARD && bytes[5] == asked[4] && body_fits(asked + 5, bytes + 6);
}

const struct storm_protocol storm_mtb_usb = {
    "mtb-usb",
    "mtb-usb:sim:1=uni-v4+2=uni-v4+3=unis",
    errands,
    .has_no_checksum = true,
    .is_duplex = true,
    .truth = truth,
    .effect_of = usb_effect,
    .is_sound = usb_is_sound,
    .is_unasked = usb_is_unasked,
    .fits = usb_fits,
};

const struct storm_protocol storm_mtb_bus = {
    "mtbbus",
    "mtbbus:sim:1=uni-v4+2=uni-v4+3=unis",
    errands,
    .truth = truth,
    .effect_of = wire_effect,
    .is_sound = wire_is_sound,
    .fits = wire_fits,
};
