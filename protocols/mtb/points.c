/* Where points live. */
#include <string.h>

#include "protocols/mtb/internal.h"

struct place {
    const char *prefix;
    const char *label;
    uint8_t command; /* that reads it, or 0 */
    uint32_t first, last;
    const char *items; /* where its items have names instead of numbers */
};

/* A place whose last is 0 is written without a number. */
static const struct place places[] = {
    [MTB_IN] = { "in", "input", MTB_GET_INPUT, 0, MTB_MAX_PORTS - 1 },
    [MTB_OUT] = { "out", "output", 0, 0, MTB_MAX_PORTS - 1 },
    [MTB_TRACK] = { "track", "track", MTB_GET_INPUT, 0, MTB_TRACKS - 1 },
    [MTB_RAW_INPUTS] = { "raw:inputs", "Input State", MTB_GET_INPUT },
    [MTB_DV_VALUE] = { "dv", "diagnostic value", MTB_GET_DV, 0, UINT8_MAX },
    [MTB_DV_BYTES] = { "dv-bytes", "bytes of diagnostic value", MTB_GET_DV, 0, UINT8_MAX },
    [MTB_INFO_ITEM] = { "info", "Module Info", MTB_GET_INFO,
                        .items = "type, mode, firmware, protocol, bootloader" },
    [MTB_BEACON_LAMP] = { "beacon", "blue lamp" },
    [MTB_MISSED_POLLS] = { "missed-polls", "counted by busdeck" },
    [MTB_BUS_ITEM] = { "bus", "the bus master", .items = "speed, modules, firmware" },
    [MTB_RAW_CONFIG] = { "raw:config", "configuration", MTB_GET_CONFIG },
    [MTB_IR_MASK] = { "ir-mask", "configuration" },
    [MTB_SAFE] = { "safe", "configuration of output", MTB_GET_CONFIG, 0, MTB_MAX_PORTS - 1 },
    [MTB_DELAY] = { "delay", "configuration of input", MTB_GET_CONFIG, 0, 15 },
    [MTB_BRIGHTNESS] = { "brightness", "configuration of output", MTB_GET_CONFIG, 0,
                         MTB_MAX_PORTS - 1 },
    [MTB_SERVO_ENABLED] = { "servo-enabled", "configuration of servo", MTB_GET_CONFIG, 1,
                            MTB_SERVOS },
    [MTB_SERVO_A] = { "servo-a", "configuration of servo", MTB_GET_CONFIG, 1, MTB_SERVOS },
    [MTB_SERVO_B] = { "servo-b", "configuration of servo", MTB_GET_CONFIG, 1, MTB_SERVOS },
    [MTB_SERVO_SPEED] = { "servo-speed", "configuration of servo", MTB_GET_CONFIG, 1, MTB_SERVOS },
    [MTB_SERVO_FEEDBACK] = { "servo-feedback", "configuration of servo", MTB_GET_CONFIG, 1,
                             MTB_SERVOS },
};

static bool parse_item(const struct place *place, const char *text, const char *item,
                       uint32_t *index, struct error *error)
{
    if (place->items) {
        const int position = word_index(place->items, item);
        *index = (uint32_t)position;
        return position >= 0 ||
               fail(error, "'%s': after %s: comes one of %s", text, place->prefix, place->items);
    }
    uint64_t number;
    if (!parse_unsigned(item, &number) || number < place->first || number > place->last)
        return fail(error, "'%s': after %s: comes a number from %u to %u", text, place->prefix,
                    (unsigned)place->first, (unsigned)place->last);
    *index = (uint32_t)number;
    return true;
}

/* track-dv:3:41 is the share of track 3 in the diagnostic value 41, which counts all tracks. */
static bool parse_track_counter(const char *text, struct location *location)
{
    const char *rest = after_prefix(text, "track-dv:");
    uint64_t total;
    if (!rest || rest[0] < '0' || rest[0] >= '0' + MTB_TRACKS || rest[1] != ':' ||
        !parse_unsigned(rest + 2, &total) || total < 40 || total > 47)
        return false;
    *location = (struct location){ MTB_DV_VALUE, (uint32_t)total + 10 * (rest[0] - '0' + 1U), 1 };
    return true;
}

static bool parse_location(const char *text, struct location *location, struct error *error)
{
    if (parse_track_counter(text, location))
        return true;
    for (size_t space = 0; space < COUNT_OF(places); space++) {
        const struct place *place = &places[space];
        const char *rest = after_prefix(text, place->prefix);
        const bool has_items = place->items || place->last > 0;
        if (!rest || *rest != (has_items ? ':' : '\0'))
            continue;
        *location = (struct location){ .space = (int)space, .count = 1 };
        return !has_items || parse_item(place, text, rest + 1, &location->address, error);
    }
    return fail(error, "'%s' is no place in an MTB module; try in:3, out:3, dv:12 or raw:config",
                text);
}

/* A raw point reads like the profile's point at that place; where there is none, as bytes. */
static bool shape_raw_point(const struct profile *profile, struct point_spec *spec,
                            struct error *error)
{
    for (size_t i = 0; profile && i < profile->point_count; i++) {
        if (!locations_overlap(&profile->points[i]->location, &spec->location))
            continue;
        const struct point_spec typed = *spec;
        *spec = *profile->points[i];
        spec->name = typed.name;
        spec->label = typed.label;
        spec->at = typed.at;
        spec->page = typed.page;
        spec->poll = typed.poll;
        spec->raw = true;
        spec->hidden = spec->beacon = spec->announces = false;
        return true;
    }
    if (spec->location.space == MTB_DV_VALUE)
        spec->location.space = MTB_DV_BYTES;
    spec->kind = KIND_TEXT;
    spec->type = TYPE_TEXT;
    const int space = spec->location.space;
    return space == MTB_DV_BYTES || space == MTB_RAW_INPUTS || space == MTB_RAW_CONFIG ||
           fail(error, "this module has nothing at %s", spec->at);
}

bool mtb_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                struct error *error)
{
    return parse_location(text, &spec->location, error) &&
           (!spec->raw || shape_raw_point(profile, spec, error));
}

void mtb_describe(const struct point *point, struct text *place)
{
    const struct location *location = &point->spec->location;
    text_add(place, places[location->space].label);
    if (places[location->space].last > 0)
        text_addf(place, " %u", (unsigned)location->address);
}

uint8_t mtb_reader_of(const struct location *location)
{
    return places[location->space].command;
}
