/* The points of a Matrixsens board, and of the address that stands for all of them. */
#include <string.h>

#include "protocols/matrixsens/internal.h"

static const char *const PROFILE = "matrixsens";

static bool locate_register(const char *number, struct point_spec *spec, struct error *error)
{
    uint64_t address;
    if (!parse_unsigned(number, &address) || address > UINT8_MAX)
        return fail(error, "'%s' is not a register: give 0 to 0xFF, as in reg:0x0A", number);
    spec->location = (struct location){ PLACE_REGISTER, (uint32_t)address, 1, "" };
    if (spec->raw) {
        spec->type = TYPE_U8;
        spec->readable = false;
        spec->writable = true;
        spec->role = ROLE_SETTING;
        spec->page = "live"; /* beside the voltage that it moves */
        spec->note = "Cannot be read back. The chip takes it while in OWI: see enter-owi.";
    }
    return true;
}

bool matrixsens_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                       struct error *error)
{
    (void)profile;
    const char *number = after_prefix(text, "reg:");
    if (number)
        return locate_register(number, spec, error);
    const int place = spec->raw ? -1 : word_index("voltage, temperature, power", text);
    if (place < 0)
        return fail(error, "'%s' is not a place on a Matrixsens board: write %sreg:0x0A", text,
                    spec->raw ? "" : "voltage, temperature, power or ");
    spec->location = (struct location){ PLACE_VOLTAGE + place, 0, 1, "" };
    return true;
}

void matrixsens_describe(const struct point *point, struct text *place)
{
    static const char *const commands[] = {
        [PLACE_VOLTAGE] = "commands 42 and 41",
        [PLACE_TEMPERATURE] = "command 62",
        [PLACE_POWER] = "command 20",
        [PLACE_BOARDS] = "commands 42, 41 and 62",
        [PLACE_MEASURED] = "commands 63 and 41",
    };
    const struct location *location = &point->spec->location;
    if (location->space == PLACE_REGISTER)
        text_addf(place, "register 0x%02X", (unsigned)location->address);
    else
        text_add(place, commands[location->space]);
}

struct point *matrixsens_point(const struct device *device, enum matrixsens_place place)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->location.space == (int)place)
            return device->points.items[i];
    return NULL;
}

struct device *matrixsens_next_board(const struct link *link, int after)
{
    for (size_t i = 0; i < link->device_count; i++) {
        struct device *device = link->devices[i];
        if (device->address > after && !device->group && !device->gone)
            return device;
    }
    return NULL;
}

static void furnish_group(struct device *group)
{
    group->group = true;
    replace_string(&group->model, "All boards");
    for (size_t i = 0; i < group->points.count; i++)
        if (!group->points.items[i]->spec->writable)
            group->points.items[i]->hidden = true;
    struct point_spec spec = spec_default("boards");
    spec.label = "Boards";
    spec.kind = KIND_TABLE;
    spec.interval = SECOND / 2; /* it mostly copies, so the wire does not pace it */
    spec.location.space = PLACE_BOARDS;
    device_add_point(group, &spec);
}

/* Whatever a user's profile says, the protocol does only what it has a command for. */
static void fit_to_protocol(struct point *point)
{
    const int place = point->spec->location.space;
    const bool is_reading = place == PLACE_VOLTAGE || place == PLACE_TEMPERATURE;
    struct point_spec *spec = point_own_spec(point);
    spec->readable = spec->readable && is_reading;
    spec->writable = spec->writable && !is_reading;
    spec->reaches_all = spec->reaches_all || place == PLACE_POWER;
    if (is_reading)
        spec->decimals = place == PLACE_VOLTAGE ? 5 : 2;
    if (place == PLACE_REGISTER && type_bits(spec->type) > 8)
        spec->type = type_is_signed(spec->type) ? TYPE_I8 : TYPE_U8;
}

void matrixsens_adopt(struct device *device)
{
    const struct profile *usual =
        device->profile ? NULL : catalog_profile(device->link->site->catalog, PROFILE, NULL);
    if (usual) {
        device_use_profile(device, usual); /* which comes back here */
        return;
    }
    for (size_t i = 0; i < device->points.count; i++)
        fit_to_protocol(device->points.items[i]);
    if (device->address == MATRIXSENS_ALL)
        furnish_group(device);
}

void matrixsens_set_reading(struct device *board, enum matrixsens_place place, uint16_t wire)
{
    const struct matrixsens_link *state = board->link->state;
    for (size_t i = 0; i < board->points.count; i++) {
        struct point *point = board->points.items[i];
        if (point->spec->location.space != (int)place)
            continue;
        point_set_wire(point, wire);
        if (place == PLACE_VOLTAGE && state->in_owi)
            point_set_remark(point, "in OWI this may not be the chip's output; use measure");
    }
}

/* It has a point of its own, as the next poll would replace the voltage within a second. */
struct point *matrixsens_set_measured(struct device *board, uint16_t wire)
{
    struct point *measured = matrixsens_point(board, PLACE_MEASURED);
    const struct point *voltage = matrixsens_point(board, PLACE_VOLTAGE);
    if (!measured) {
        struct point_spec spec = voltage ? *voltage->spec : spec_default("");
        spec.name = "measured";
        spec.label = "Measured in OWI";
        spec.note = "The result of the last measure action.";
        spec.location.space = PLACE_MEASURED;
        spec.readable = false;
        spec.poll = POLL_NEVER;
        measured = device_add_point(board, &spec);
    }
    point_set_wire(measured, wire);
    return measured;
}

static void set_written(struct point *point, int wire)
{
    struct value value = { .present = true };
    if (wire >= 0 && spec_unpack(point->spec, (uint64_t)wire, &value.raw))
        point_set_written(point, &value);
    else if (point->value.present)
        point_set_missing(point, QUALITY_UNKNOWN, NULL);
}

/* A register may have several points: a profile's, reg:10 and reg:0x0A. */
static void note_on_device(struct device *device, uint8_t number, int value)
{
    bool listed = false;
    for (size_t i = 0; i < device->points.count; i++) {
        const struct location *location = &device->points.items[i]->spec->location;
        if (location->space == PLACE_REGISTER && location->address == number) {
            set_written(device->points.items[i], value);
            listed = true;
        }
    }
    char name[16];
    struct point_list made = { 0 };
    format_into(name, sizeof name, "reg:0x%02X", number);
    if (!listed && value >= 0 && device_resolve(device, name, &made, NULL))
        set_written(made.items[0], value);
    point_list_free(&made);
}

void matrixsens_note_register(struct device *device, uint8_t number, int value)
{
    const struct link *link = device->link;
    for (size_t i = 0; i < link->device_count; i++) {
        struct device *other = link->devices[i];
        if (other == device || device->group)
            note_on_device(other, number, value);
        else if (other->group)
            note_on_device(other, number, -1);
    }
}

/* Whether registers outlast a power cut is not documented, so they are forgotten. */
void matrixsens_note_power(struct link *link, bool on)
{
    struct matrixsens_link *state = link->state;
    state->in_owi = state->in_owi && on;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct point_list *points = &link->devices[i]->points;
        for (size_t j = 0; j < points->count; j++) {
            const int place = points->items[j]->spec->location.space;
            if (place == PLACE_POWER)
                set_written(points->items[j], on);
            else if (place == PLACE_REGISTER && !on)
                set_written(points->items[j], -1);
        }
    }
}
