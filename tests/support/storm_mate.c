/* What the fault simulation must know of the MATE. */
#include <string.h>

#include "protocols/mate/pjon.h"
#include "protocols/mate/points.h"
#include "protocols/mate/simulator.h"
#include "tests/support/storm.h"

/* A value may lie on two pages of a record, with the replies of other devices between them. */
enum { RECORD_SPAN = 24 };

static const struct errand errands[] = {
    { 1, ERRAND_WRITE, "absorb_time", 0, 240 },  { 1, ERRAND_WRITE, "wake_time", 5, 15 },
    { 2, ERRAND_WRITE, "aux_control", 0, 2 },    { 2, ERRAND_WRITE, "gen_support", 0, 1 },
    { 2, ERRAND_STEP, "float_v", 265, 280 },     { 2, ERRAND_WALK, "absorb_v", 280, 295 },
    { 3, ERRAND_STEP, "charge_factor", 85, 98 }, { 0 },
};

/* A record is made once for all the points of a reply. */
static const struct mate_record *status_of(const struct sim_bus *bus, const struct sim_unit *unit)
{
    static struct mate_record record;
    static const struct sim_unit *made_for;
    static usec made_at;
    if (unit != made_for || bus->clock->now != made_at)
        mate_sim_status(bus, unit, record.bytes);
    made_for = unit;
    made_at = bus->clock->now;
    return &record;
}

static bool truth(struct sim_bus *bus, const struct sim_unit *unit, const struct point_spec *spec,
                  uint64_t *wire)
{
    const struct location *at = &spec->location;
    if (at->space == SPACE_STATUS)
        *wire = get_big_endian(status_of(bus, unit)->bytes + at->address,
                               type_bits(spec->type) > 8 ? 2 : 1);
    else if (at->space == SPACE_REGISTER && !(spec->traits && strstr(spec->traits, "celsius")))
        *wire = mate_sim_word(bus, unit, at->address);
    else
        return false;
    return true;
}

/* These take a request's port and command, and a reply without its sum. */
static enum effect effect_of_body(const uint8_t *request)
{
    return request[1] <= 1 || request[1] == 3 ? EFFECT_CHANGE : EFFECT_READ;
}

static bool body_fits(const uint8_t *request, const uint8_t *reply, size_t count)
{
    static const uint8_t type_at_port[] = { MATE_HUB, MATE_MX, MATE_FX, MATE_DC };
    for (; count > 3 && reply[0] == 0; count--) /* an old MX pads */
        reply++;
    if (reply[0] == (0x80 | request[1]))
        return true;
    if (request[1] == MATE_STATUS)
        return count == 14 && reply[0] == type_at_port[request[0] % 4];
    if (request[1] == MATE_LOG)
        return count == 15 && reply[0] == MATE_LOG;
    return count == 3 && (reply[0] == request[1] || (reply[0] <= 1 && request[1] <= 1) ||
                          (reply[0] == 0 && request[0] == 0));
}

static enum effect wire_effect(const struct storm_frame *request)
{
    return effect_of_body(request->bytes);
}

static bool wire_is_sound(const struct storm_frame *reply)
{
    return byte_sum(reply->bytes, reply->count - 2) ==
           get_big_endian(reply->bytes + reply->count - 2, 2);
}

static bool wire_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    return body_fits(request->bytes, reply->bytes, reply->count - 2);
}

/* Header, payload and check, without the marks and escapes. */
static struct storm_frame unwrap(const struct storm_frame *frame)
{
    struct storm_frame plain = { 0 };
    for (size_t i = 1; i + 1 < frame->count; i++)
        plain.bytes[plain.count++] =
            frame->bytes[i] == 0xBB ? frame->bytes[++i] ^ 0xBB : frame->bytes[i];
    return plain;
}

static size_t payload_size(const struct storm_frame *plain)
{
    return plain->count - 5 - ((plain->bytes[1] & 0x20) ? 4 : 1);
}

static enum effect bridge_effect(const struct storm_frame *request)
{
    const struct storm_frame plain = unwrap(request);
    return effect_of_body(plain.bytes + 6);
}

/* A frame is sound if a bridge would have made it from its payload. */
static bool bridge_is_sound(const struct storm_frame *reply)
{
    const struct storm_frame plain = unwrap(reply);
    struct pjon_packet packet = { plain.bytes[4],
                                  .length = MIN(payload_size(&plain), PJON_MOST_PAYLOAD) };
    uint8_t remade[PJON_LONGEST_FRAME];
    memcpy(packet.payload, plain.bytes + 5, packet.length);
    return pjon_encode(&packet, remade) == reply->count &&
           memcmp(remade, reply->bytes, reply->count) == 0;
}

static bool bridge_fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    const struct storm_frame asked = unwrap(request);
    const struct storm_frame answered = unwrap(reply);
    return body_fits(asked.bytes + 6, answered.bytes + 5, payload_size(&answered));
}

const struct storm_protocol storm_mate = {
    "mate",
    "mate:sim:0=hub+1=mx+2=fx+3=dc,devices=0-3",
    errands,
    .has_no_start_mark = true,
    .frames_a_value = RECORD_SPAN,
    .truth = truth,
    .effect_of = wire_effect,
    .is_sound = wire_is_sound,
    .fits = wire_fits,
};

const struct storm_protocol storm_mate_pjon = {
    "mate-pjon",
    "mate-pjon:sim:0=hub+1=mx+2=fx+3=dc,devices=0-3",
    errands,
    .frames_a_value = RECORD_SPAN,
    .truth = truth,
    .effect_of = bridge_effect,
    .is_sound = bridge_is_sound,
    .fits = bridge_fits,
};
