/* What the fault simulation must know of MaxComm. */
#include <stdlib.h>
#include <string.h>

#include "protocols/maxcomm/simulator.h"
#include "tests/support/storm.h"

/* In {FB;01;16|64:PAC|0436} */
enum { SOURCE_AT = 1, DESTINATION_AT = 4, LENGTH_AT = 7, PORT_AT = 10, TRAILER = 6 };

static const struct errand errands[] = {
    { 1, ERRAND_WRITE, "PIN", 1000, 9000 },
    { 1, ERRAND_WRITE, "KT0", 1000, 90000 },
    { 1, ERRAND_ACTION, "clear-energy", .proof = "KT0", .mask = UINT64_MAX, .wanted = 0 },
    { 2, ERRAND_STEP, "PIN", 1000, 90000 },
    { 2, ERRAND_WRITE, "KHR", 0, 90000 },
    { 0 },
};

static bool truth(struct sim_bus *bus, const struct sim_unit *unit, const struct point_spec *spec,
                  uint64_t *wire)
{
    struct text field = { 0 };
    if (spec->location.space != PLACE_KEY || spec->role == ROLE_CLOCK)
        return false;
    maxcomm_sim_answer(bus, unit, spec->location.key, &field);
    const char *value = strchr(text_str(&field), '=');
    *wire = value ? strtoull(value + 1, NULL, 16) : 0;
    text_free(&field);
    return value != NULL;
}

static unsigned long hex_at(const struct storm_frame *frame, size_t offset)
{
    return strtoul((const char *)frame->bytes + offset, NULL, 16);
}

static enum effect effect_of(const struct storm_frame *request)
{
    return hex_at(request, PORT_AT) == MAXCOMM_PORT_DATA ? EFFECT_READ : EFFECT_CHANGE;
}

static bool is_sound(const struct storm_frame *reply)
{
    return hex_at(reply, LENGTH_AT) == reply->count &&
           hex_at(reply, reply->count - TRAILER + 1) ==
               byte_sum(reply->bytes + 1, reply->count - TRAILER);
}

/* Answers name their keys, so one that shares a key with the request is of use to it. */
static bool fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    const bool has_port = memchr(reply->bytes + PORT_AT, ':', 4) != NULL;
    return hex_at(reply, SOURCE_AT) == hex_at(request, DESTINATION_AT) &&
           (!has_port || hex_at(reply, PORT_AT) == hex_at(request, PORT_AT) ||
            hex_at(reply, PORT_AT) == MAXCOMM_PORT_INTERFACE);
}

const struct storm_protocol storm_maxcomm = {
    "maxcomm",
    "maxcomm:sim:1=3000s+2=10mt2:packet=120+3=maxmeteo,devices=1-3",
    errands,
    .frames_a_value = 3,
    .truth = truth,
    .effect_of = effect_of,
    .is_sound = is_sound,
    .fits = fits,
};
