/* Two protocols that exist only on paper. */
#include "tests/support/paper_driver.h"

#include <string.h>

static bool locate_register(const struct profile *profile, const char *text,
                            struct point_spec *spec, struct error *error)
{
    (void)profile;
    char table[8];
    uint64_t address;
    const char *rest = text;
    next_item(&rest, ":", table, sizeof table);
    spec->location.space = word_index("hr, ir, coil, di", table);
    if (spec->location.space < 0 || !rest || !parse_unsigned(rest, &address))
        return fail(error, "'%s' is not a register", text);
    if (spec->location.space == 1 && spec->writable)
        return fail(error, "an input register cannot be written");
    if (spec->location.space >= 2)
        spec->type = TYPE_BIT;
    spec->location.address = (uint32_t)address;
    spec->location.count =
        spec->type == TYPE_TEXT ? (spec->length + 1U) / 2 : (type_bits(spec->type) + 15) / 16;
    return true;
}

static bool locate_key(const struct profile *profile, const char *text, struct point_spec *spec,
                       struct error *error)
{
    (void)profile;
    format_into(spec->location.key, sizeof spec->location.key, "%s", text);
    return strlen(text) <= 4 || fail(error, "'%s' is not a key", text);
}

static const struct option_spec options[] = {
    { "write_function", OPTION_CHOICE, .choices = "auto, single, multiple", .per_device = true },
    { "identify", OPTION_FLAG, .per_device = true },
    { 0 },
};

static const struct driver registers = {
    .name = "modbus",
    .family = "modbus",
    .line = { 9600, 8, PARITY_NONE, 1 },
    .options = options,
    .highest_address = 247,
    .locate = locate_register,
    .traits = "slow, shy",
};

static const struct driver keys = {
    .name = "keyed-tcp",
    .family = "keyed",
    .line = { 19200, 8, PARITY_NONE, 1 },
    .lowest_address = 1,
    .highest_address = 255,
    .hex_addresses = true,
    .locate = locate_key,
};

const struct driver *const paper_drivers[] = { &registers, &keys, NULL };
