/* What the fault simulation must know of Matrixsens. */
#include "protocols/matrixsens/internal.h"
#include "protocols/matrixsens/simulator.h"
#include "tests/support/storm.h"

static const struct errand errands[] = {
    { 0xE2, ERRAND_WRITE, "reg:0x0A", 0, 0x40 },
    { 0xE3, ERRAND_WRITE, "reg:0x0A", 0, 0x40 },
    { 0xE2, ERRAND_WRITE, "power", 1, 1 },
    { 0xE2, ERRAND_ACTION, "boost-owi" },
    { 0 },
};

/* A board holds the voltage of its last sample. */
static bool truth(struct sim_bus *bus, const struct sim_unit *unit, const struct point_spec *spec,
                  uint64_t *wire)
{
    const struct matrixsens_sim *board = unit->state;
    const int place = spec->location.space;
    *wire = place == PLACE_VOLTAGE ? board->sample : matrixsens_sim_temperature(bus, unit);
    return place == PLACE_VOLTAGE || place == PLACE_TEMPERATURE;
}

static enum effect effect_of(const struct storm_frame *request)
{
    const uint8_t command = request->bytes[2];
    return command == MATRIXSENS_SAMPLE || command == MATRIXSENS_VOLTAGE ||
                   command == MATRIXSENS_TEMPERATURE
               ? EFFECT_READ
               : EFFECT_CHANGE;
}

static bool is_sound(const struct storm_frame *reply)
{
    return reply->bytes[1] == reply->count && matrixsens_crc(reply->bytes, reply->count) == 0;
}

/* The board is named in a request's last byte before the CRC. */
static bool fits(const struct storm_frame *request, const struct storm_frame *reply)
{
    return reply->bytes[0] == request->bytes[request->count - 2] &&
           reply->bytes[2] == request->bytes[2];
}

const struct storm_protocol storm_matrixsens = {
    "matrixsens",
    "matrixsens:sim:0xE2=board+0xE3=board,devices=0xE2-0xE3",
    errands,
    .truth = truth,
    .effect_of = effect_of,
    .is_sound = is_sound,
    .fits = fits,
};
