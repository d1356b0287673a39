/* Where a Modbus point lives, and how its value lies in the registers. */
#include "protocols/modbus/registers.h"

#include <string.h>

enum { LONGEST_TEXT = 2 * MODBUS_MAX_WRITE };

const struct register_table modbus_tables[] = {
    { "hr", "Holding registers", false },
    { "ir", "Input registers", false },
    { "coil", "Coils", true },
    { "di", "Discrete inputs", true },
    { 0 },
};

static const char *const prefixes[] = { "", "coil", "di", "hr", "ir", NULL };

/* The first digit of a reference such as 40001, by table. */
static const char reference_digits[] = " 0143";

static bool parse_reference(const char *number, struct location *location, struct error *error)
{
    const size_t digits = strspn(number, "0123456789");
    const char *table = digits > 0 ? strchr(reference_digits, number[0]) : NULL;
    uint64_t counted = 0;
    if (number[digits] || (digits != 5 && digits != 6) || !table ||
        !parse_unsigned(number + 1, &counted) || counted < 1 || counted > MODBUS_ADDRESSES)
        return fail(error,
                    "ref:%s is not a reference such as 40001 (holding), 30001 (input), 10001 or "
                    "00001 (bits); hr:N and its kin take the wire address, from 0",
                    number);
    location->space = (int)(table - reference_digits);
    location->address = (uint32_t)counted - 1;
    return true;
}

static bool parse_address(const char *number, int64_t first, struct location *location,
                          struct error *error)
{
    int64_t address;
    if (!parse_integer(number, &address) || address < first || address >= first + MODBUS_ADDRESSES)
        return fail(error, "'%s' is not a register address from %d to %d", number, (int)first,
                    (int)first + MODBUS_ADDRESSES - 1);
    location->address = (uint32_t)(address - first);
    return true;
}

/* A bare number means the one table in which the profile has a point at that address. */
static bool find_table(const struct profile *profile, const char *number, struct location *location,
                       struct error *error)
{
    int found = TABLE_NONE;
    for (size_t i = 0; i < profile->point_count; i++) {
        const struct location *other = &profile->points[i]->location;
        const struct location here = { other->space, location->address, 1 };
        if (!locations_overlap(&here, other))
            continue;
        if (found != TABLE_NONE && found != other->space)
            return fail(error, "ref:%s is in more than one table; write ref:%s:%s or ref:%s:%s",
                        number, prefixes[found], number, prefixes[other->space], number);
        found = other->space;
    }
    location->space = found != TABLE_NONE ? found : TABLE_HOLDING;
    return true;
}

/* As the manual prints it: ref:40001, or under a numbering from 0 or 1, ref:17 and ref:ir:17. */
static bool parse_ref(const struct profile *profile, const char **rest, struct point_spec *spec,
                      struct error *error)
{
    const enum numbering numbering = profile ? profile->numbering : NUMBERING_UNSTATED;
    char word[32] = "";
    next_item(rest, ":", word, sizeof word);
    if (numbering != NUMBERING_FROM_0 && numbering != NUMBERING_FROM_1)
        return parse_reference(word, &spec->location, error);
    const int table = name_index(prefixes, word);
    if (table > TABLE_NONE)
        next_item(rest, ":", word, sizeof word);
    spec->location.space = table > TABLE_NONE ? table : TABLE_HOLDING;
    return parse_address(word, numbering == NUMBERING_FROM_1, &spec->location, error) &&
           (table > TABLE_NONE || !spec->raw || find_table(profile, word, &spec->location, error));
}

static bool parse_suffix(const char *word, struct point_spec *spec, struct error *error)
{
    const int type = name_index(point_type_names, word);
    const int order = name_index(byte_order_names, word);
    const char *length = after_prefix(word, "text");
    const char *bit = after_prefix(word, "bit");
    uint64_t number;
    if (length && parse_unsigned(length, &number) && number > 0 && number <= LONGEST_TEXT) {
        spec->type = TYPE_TEXT;
        spec->kind = KIND_TEXT;
        spec->length = (uint16_t)number;
    } else if (bit && parse_unsigned(bit, &number) && number < type_bits(spec->type)) {
        spec->field_low = (uint8_t)number;
        spec->field_bits = 1;
        spec->kind = KIND_SWITCH;
    } else if (type >= 0 && type != TYPE_TEXT && type_bits((enum point_type)type) >= 16) {
        spec->type = (enum point_type)type;
    } else if (order >= 0) {
        spec->order = (enum byte_order)order;
    } else {
        return fail(error,
                    "'%s' is neither a type (u16, i16, u32, i32, u64, i64, f32, f64, bcd16, bcd32, "
                    "bcd64, text8, bit3) nor a byte order (abcd, cdab, badc, dcba)",
                    word);
    }
    return true;
}

static bool size_point(const char *text, struct point_spec *spec, struct error *error)
{
    struct location *location = &spec->location;
    const bool writable = location->space == TABLE_COILS || location->space == TABLE_HOLDING;
    if (modbus_holds_bits(location->space)) {
        if ((spec->type != TYPE_U16 && spec->type != TYPE_BIT) || spec->field_bits > 0)
            return fail(error, "%s is a single bit, so it has no type or field", text);
        spec->type = TYPE_BIT;
        spec->kind = spec->raw ? KIND_SWITCH : spec->kind;
    } else if (spec->type == TYPE_TEXT && (spec->length == 0 || spec->length > LONGEST_TEXT)) {
        return fail(error, "text needs a length of 1 to %d characters", LONGEST_TEXT);
    } else if (type_bits(spec->type) < 16) {
        return fail(error, "a register has 16 bits; for fewer, give it a field");
    } else if (spec->field_bits > 0 && (spec->field_low >= type_bits(spec->type) ||
                                        type_is_real(spec->type) || spec->type == TYPE_TEXT)) {
        return fail(error, "%s names a bit that its type does not have", text);
    }
    location->count =
        spec->type == TYPE_TEXT ? (spec->length + 1U) / 2 : (type_bits(spec->type) + 15) / 16;
    if (location->address + location->count > MODBUS_ADDRESSES)
        return fail(error, "%s runs past the last register, 65535", text);
    if (spec->raw) {
        spec->writable = writable;
        spec->role = !writable ? ROLE_MEASUREMENT : ROLE_CONTROL;
    }
    return writable || !spec->writable ||
           fail(error, "%s is an input, and cannot be written", text);
}

bool modbus_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                   struct error *error)
{
    const char *rest = text;
    char word[32] = "";
    next_item(&rest, ":", word, sizeof word);
    spec->location = (struct location){ .space = name_index(prefixes, word) };
    if (same_word(word, "ref")) {
        if (!parse_ref(profile, &rest, spec, error))
            return false;
    } else if (spec->location.space <= TABLE_NONE || !next_item(&rest, ":", word, sizeof word)) {
        return fail(error,
                    "'%s' is not a Modbus address such as hr:0x10, ir:3, coil:3, di:3 or "
                    "ref:40001",
                    text);
    } else if (!parse_address(word, 0, &spec->location, error)) {
        return false;
    }
    while (next_item(&rest, ":", word, sizeof word)) {
        if (!spec->raw)
            return fail(error, "in a profile, '%s' goes under 'type' or 'order'", word);
        if (!parse_suffix(word, spec, error))
            return false;
    }
    return size_point(text, spec, error);
}

void modbus_describe(const struct point *point, struct text *place)
{
    const struct point_spec *spec = point->spec;
    const struct profile *profile = point->device->profile;
    const enum numbering numbering = profile ? profile->numbering : NUMBERING_UNSTATED;
    const unsigned address = spec->location.address;
    if (spec->location.space == TABLE_NONE) {
        text_add(place, spec->at);
        return;
    }
    if (numbering == NUMBERING_40001)
        text_addf(place, "ref:%c%0*u = ", reference_digits[spec->location.space],
                  address < 9999 ? 4 : 5, address + 1);
    if (numbering == NUMBERING_FROM_1 || (numbering == NUMBERING_FROM_0 && address > 9))
        text_addf(place, "ref:%u = ", address + (numbering == NUMBERING_FROM_1));
    text_addf(place, address > 9 ? "%s:0x%02X" : "%s:%u", prefixes[spec->location.space], address);
    if (spec->field_bits == 1)
        text_addf(place, " bit %u", spec->field_low);
    if (spec->field_bits > 1)
        text_addf(place, " bits %u-%u", spec->field_low, spec->field_low + spec->field_bits - 1U);
}

/* Between the wire and ABCD; it is its own inverse. The registers of a text keep their order. */
static void reorder(const struct point_spec *spec, const uint8_t *from, uint8_t *to)
{
    const size_t words = spec->location.count;
    const bool bytes_swapped = spec->order == ORDER_BADC || spec->order == ORDER_DCBA;
    const bool words_swapped =
        (spec->order == ORDER_CDAB || spec->order == ORDER_DCBA) && spec->type != TYPE_TEXT;
    for (size_t i = 0; i < words; i++) {
        const uint8_t *word = from + 2 * (words_swapped ? words - 1 - i : i);
        to[2 * i] = word[bytes_swapped];
        to[2 * i + 1] = word[!bytes_swapped];
    }
}

void modbus_set_point(struct point *point, const uint8_t *data, size_t index)
{
    const struct point_spec *spec = point->spec;
    uint8_t bytes[LONGEST_TEXT + 1] = { 0 };
    if (spec->type == TYPE_BIT) {
        point_set_wire(point, modbus_get_cell(spec->location.space, data, index));
        return;
    }
    reorder(spec, data + 2 * index, bytes);
    if (spec->type != TYPE_TEXT) {
        point_set_wire(point, get_big_endian(bytes, 2 * (size_t)spec->location.count));
        return;
    }
    bytes[spec->length] = '\0';
    point_set_text(point, "%s", (const char *)bytes);
}

void modbus_put_value(const struct point_spec *spec, const struct value *value, uint8_t *data,
                      size_t index)
{
    const size_t size = 2 * (size_t)spec->location.count;
    uint8_t bytes[LONGEST_TEXT] = { 0 };
    if (spec->type == TYPE_BIT) {
        modbus_put_cell(spec->location.space, data, index, (uint16_t)value->raw);
        return;
    }
    if (spec->type == TYPE_TEXT) {
        memcpy(bytes, value->text, strnlen(value->text, size));
    } else {
        reorder(spec, data + 2 * index, bytes);
        put_big_endian(bytes, size, spec_pack(spec, value->raw, get_big_endian(bytes, size)));
    }
    reorder(spec, bytes, data + 2 * index);
}
