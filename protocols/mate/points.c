/* Where a point lives, and how a reply becomes its value. */
#include "protocols/mate/points.h"

#include <string.h>

static bool locate_register(const char *typed, struct point_spec *spec, struct error *error)
{
    char number[32];
    uint64_t address;
    const size_t length = strcspn(typed, ":");
    const char *suffix = typed + length;
    format_into(number, sizeof number, "%.*s", (int)length, typed);
    if (length >= sizeof number || !parse_unsigned(number, &address) || address > UINT16_MAX)
        return fail(error, "'%s' is no register: give 0 to 0xFFFF, as in reg:0x0018", number);
    if (same_word(suffix, ":i16"))
        spec->type = TYPE_I16;
    else if (*suffix && !same_word(suffix, ":u16"))
        return fail(error, "a register is one word: end it with :u16, :i16 or nothing");
    if (spec->raw)
        spec->writable = spec->steps_natively = true;
    spec->location = (struct location){ SPACE_REGISTER, (uint32_t)address, 1 };
    return true;
}

static bool locate_log(const char *typed, struct point_spec *spec, struct error *error)
{
    uint64_t day = 0;
    const bool all = same_word(typed, "all");
    if (!all && (!parse_unsigned(typed, &day) || day > MATE_LAST_DAY))
        return fail(error, "the log has no day '%s': give 0 (today) to %d days back", typed,
                    MATE_LAST_DAY);
    spec->kind = KIND_TABLE;
    if (spec->raw)
        spec->interval = 10 * MINUTE;
    spec->location = (struct location){ all ? SPACE_LOG : SPACE_DAY, (uint32_t)day, 1 };
    return true;
}

static size_t field_size(const struct point_spec *spec)
{
    return type_bits(spec->type) <= 8 ? 1 : 2;
}

/* The places that only a profile names. */
static bool locate_field(const char *text, struct point_spec *spec)
{
    const char *rest;
    uint64_t number;
    if ((rest = after_prefix(text, "status:")) && parse_unsigned(rest, &number) &&
        number <= MATE_RECORD_SIZE - field_size(spec))
        spec->location = (struct location){ SPACE_STATUS, (uint32_t)number };
    else if ((rest = after_prefix(text, "port:")) && parse_unsigned(rest, &number) && number >= 1 &&
             number <= MATE_LAST_PORT)
        spec->location = (struct location){ SPACE_PORT, (uint32_t)number };
    else if ((rest = after_prefix(text, "mx:")) &&
             (number = (uint64_t)word_index("current, charge, energy, aux", rest)) <= MX_AUX_SWITCH)
        spec->location = (struct location){ SPACE_MX, (uint32_t)number };
    else
        return false;
    return true;
}

bool mate_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                 struct error *error)
{
    (void)profile;
    const char *rest;
    if (type_bits(spec->type) > 16)
        return fail(error, "a MATE value has at most 16 bits: use u16, i16, u8 or i8");
    if ((rest = after_prefix(text, "reg:")))
        return locate_register(rest, spec, error);
    if ((rest = after_prefix(text, "log:")))
        return locate_log(rest, spec, error);
    if (!spec->raw && locate_field(text, spec))
        return true;
    return fail(error, "'%s' is no MATE address: write reg:0x0018 or log:1%s", text,
                spec->raw ? "" : ", status:0 to status:77, or port:1 to port:10");
}

bool mate_is_aux_switch(const struct point_spec *spec)
{
    return spec->location.space == SPACE_MX && spec->location.address == MX_AUX_SWITCH;
}

bool mate_is_two_state(const struct point_spec *spec)
{
    return spec_has_trait(spec, "one-enables") || spec_has_trait(spec, "zero-enables");
}

int mate_register_of(const struct point_spec *spec)
{
    if (mate_is_aux_switch(spec))
        return MATE_REG_MX_AUX;
    return spec->location.space == SPACE_REGISTER ? (int)spec->location.address : -1;
}

unsigned mate_pages_for(const struct point_spec *spec)
{
    if (spec->location.space == SPACE_STATUS)
        return mate_pages_of(spec->location.address, field_size(spec));
    return spec->location.space == SPACE_MX && !mate_is_aux_switch(spec);
}

void mate_describe(const struct point *point, struct text *place)
{
    const struct point_spec *spec = point->spec;
    const unsigned address = spec->location.address;
    const bool computed = mate_is_aux_switch(spec) || spec_has_trait(spec, "celsius");
    if (mate_register_of(spec) >= 0)
        text_addf(place, "%sregister 0x%04X", computed ? "from " : "",
                  (unsigned)mate_register_of(spec));
    else if (spec->location.space == SPACE_STATUS && mate_device(point->device)->type == MATE_DC)
        text_addf(place, "status page 0x%02X byte %u",
                  MATE_DC_FIRST_PAGE + address / MATE_PAGE_SIZE, address % MATE_PAGE_SIZE);
    else if (spec->location.space == SPACE_STATUS)
        text_addf(place, "status byte %u", address);
    else
        text_add(place, spec->location.space == SPACE_MX ? "status page" : spec->at);
}

struct point *mate_point_at(const struct device *device, unsigned address)
{
    for (size_t i = 0; i < device->points.count; i++) {
        const struct point_spec *spec = device->points.items[i]->spec;
        if (!spec->raw && spec->location.space == SPACE_REGISTER &&
            spec->location.address == address)
            return device->points.items[i];
    }
    return NULL;
}

bool mate_awaits_mains(const struct point *point)
{
    const struct mate_device *state = mate_device(point->device);
    return state->type == MATE_FX && !state->knows_mains &&
           (spec_has_trait(point->spec, "ac-volts") || spec_has_trait(point->spec, "ac-amps"));
}

bool mate_profile_fits(const struct device *device, struct error *error)
{
    const int type = mate_device(device)->type;
    const int meant =
        device->profile ? (int)options_number(&device->profile->options, "device_type", 0) : 0;
    return meant == MATE_UNKNOWN || meant == type ||
           fail(error, "the profile %s is not for this %s; leave it out, and busdeck picks one",
                device->profile->id, mate_type_name(type));
}

static void set_word(struct point *point, uint16_t word)
{
    enum { NO_SENSOR = 255 };
    const struct point_spec *spec = point->spec;
    if (mate_is_aux_switch(spec)) {
        const enum mate_switch by_hand = (word & MATE_AUX_ON) ? SWITCH_ON : SWITCH_OFF;
        point_set_raw(point, (word & MATE_AUX_MODE) == MATE_AUX_BY_HAND ? by_hand : SWITCH_AUTO);
    } else if (spec->kind == KIND_TIME) {
        char clock[16];
        mate_format_clock(spec->location.address, word, clock, sizeof clock);
        point_set_text(point, "%s", clock);
    } else if (!spec_has_trait(spec, "celsius")) {
        point_set_wire(point, word);
    } else if (word >= NO_SENSOR) {
        point_set_missing(point, QUALITY_NOT_APPLICABLE, "no sensor");
    } else {
        point_set_raw(point, mate_celsius(word));
    }
}

static void note_hub_firmware(struct device *hub, unsigned part, uint16_t word)
{
    struct mate_device *state = mate_device(hub);
    const uint16_t *parts = state->firmware;
    char text[32];
    state->firmware[part] = word;
    state->firmware_read |= 1U << part;
    format_into(text, sizeof text, "%u.%u.%u", parts[0], parts[1], parts[2]);
    if (state->firmware_read == (1U << COUNT_OF(state->firmware)) - 1)
        replace_string(&hub->firmware, text);
}

void mate_take_word(struct device *device, unsigned address, uint16_t word)
{
    struct mate_device *state = mate_device(device);
    if (state->type == MATE_MX && address == MATE_REG_MX_AUX &&
        (word & MATE_AUX_MODE) != MATE_AUX_BY_HAND) {
        state->aux_mode = word & MATE_AUX_MODE;
        state->knows_aux_mode = true;
    }
    if (state->type == MATE_HUB && address - MATE_REG_FIRMWARE < COUNT_OF(state->firmware))
        note_hub_firmware(device, address - MATE_REG_FIRMWARE, word);
    const bool fits = mate_profile_fits(device, NULL);
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        if (mate_register_of(point->spec) == (int)address && (fits || point->spec->raw) &&
            !mate_awaits_mains(point))
            set_word(point, word);
    }
}

unsigned mate_bank_blocks(const struct device *device)
{
    /* In 0.1 V: where a bank of 1, 2 ... 5 blocks begins. Neighbours overlap at their extremes,
     * and there the commoner 24 V and 48 V win. */
    static const unsigned lowest[] = { 80, 180, 340, 420, 680 };
    unsigned blocks = (unsigned)device_option(device, "bank", 0);
    if (blocks == 0)
        while (blocks < COUNT_OF(lowest) && mate_device(device)->battery >= lowest[blocks])
            blocks++;
    return blocks;
}

/* Scales and limits that depend on the unit: a 230 V model reports half its volts and twice its
 * amps, and what a battery voltage may be depends on the bank. */
static void fit_to_unit(struct point *point, bool is_230, unsigned blocks)
{
    if (spec_has_trait(point->spec, "ac-volts")) {
        point_own_spec(point)->scale = decimal_from_int(is_230 ? 2 : 1, 0);
    } else if (spec_has_trait(point->spec, "ac-amps")) {
        point_own_spec(point)->scale = is_230 ? decimal_from_int(5, -1) : decimal_from_int(1, 0);
    } else if (spec_has_trait(point->spec, "battery")) {
        struct point_spec *spec = point_own_spec(point);
        spec->min = decimal_from_int(BLOCK_LOWEST * blocks, 0);
        spec->max = decimal_from_int(BLOCK_HIGHEST * blocks, 0);
        spec->has_min = spec->has_max = blocks > 0;
    }
}

static void set_field(struct point *point, const struct mate_record *record)
{
    const struct location *at = &point->spec->location;
    if (at->space == SPACE_STATUS && mate_is_torn(record, at->address))
        point_set_missing(point, QUALITY_NOT_APPLICABLE, "changed while it was read");
    else if (at->space == SPACE_STATUS)
        point_set_wire(point, get_big_endian(record->bytes + at->address, field_size(point->spec)));
    else if (at->address == MX_CURRENT)
        point_set_raw(point, mate_mx_current_tenths(record));
    else if (at->address == MX_ENERGY)
        point_set_raw(point, mate_mx_energy_tenths(record));
    else if (mate_mx_charge(record) >= 0)
        point_set_raw(point, mate_mx_charge(record));
    else
        point_set_missing(point, QUALITY_NOT_APPLICABLE, "not counted by this unit");
}

void mate_take_page(struct device *device, const struct mate_record *record, size_t page)
{
    struct mate_device *state = mate_device(device);
    if (page == 0) {
        state->battery = mate_battery_tenths(record, state->type);
        state->knows_mains = true;
    }
    if (!mate_profile_fits(device, NULL))
        return;
    const bool is_230 = state->type == MATE_FX && mate_fx_is_230(record);
    const unsigned blocks = mate_bank_blocks(device);
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        const unsigned pages = mate_pages_for(point->spec);
        if (page == 0 && point->spec->traits)
            fit_to_unit(point, is_230, blocks);
        if ((pages >> page & 1) && !(pages & ~record->pages))
            set_field(point, record);
    }
}
