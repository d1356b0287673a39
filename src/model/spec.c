/* What a point is, and how its bits become a raw value. */
#include "model/spec.h"

#include <string.h>

#include "model/bytes.h"
#include "model/words.h"

const char *const point_kind_names[] = { "number", "choice", "bits",  "switch",
                                         "text",   "time",   "table", NULL };
const char *const point_type_names[] = { "u16",   "i16",   "u32",  "i32", "u64", "i64",
                                         "f32",   "f64",   "u8",   "i8",  "bit", "bcd16",
                                         "bcd32", "bcd64", "text", NULL };
const char *const byte_order_names[] = { "abcd", "cdab", "badc", "dcba", NULL };
const char *const point_role_names[] = { "measurement", "setting", "control",  "counter",
                                         "clock",       "line",    "identity", NULL };
const char *const point_poll_names[] = { "page", "always", "shown", "once", "never", NULL };
const char *const point_follow_names[] = { "none", "address", "baud", "parity", "stop-bits", NULL };

int name_index(const char *const *names, const char *word)
{
    for (int i = 0; names[i]; i++)
        if (same_word(names[i], word))
            return i;
    return -1;
}

struct point_spec spec_default(const char *name)
{
    return (struct point_spec){
        .name = name,
        .label = name,
        .page = "live",
        .scale = decimal_from_int(1, 0),
        .readable = true,
    };
}

unsigned type_bits(enum point_type type)
{
    static const uint8_t bits[] = {
        [TYPE_U16] = 16, [TYPE_I16] = 16,   [TYPE_U32] = 32,   [TYPE_I32] = 32,   [TYPE_U64] = 64,
        [TYPE_I64] = 64, [TYPE_F32] = 32,   [TYPE_F64] = 64,   [TYPE_U8] = 8,     [TYPE_I8] = 8,
        [TYPE_BIT] = 1,  [TYPE_BCD16] = 16, [TYPE_BCD32] = 32, [TYPE_BCD64] = 64, [TYPE_TEXT] = 64,
    };
    return bits[type];
}

bool type_is_signed(enum point_type type)
{
    return type == TYPE_I8 || type == TYPE_I16 || type == TYPE_I32 || type == TYPE_I64;
}

bool type_is_real(enum point_type type)
{
    return type == TYPE_F32 || type == TYPE_F64;
}

bool type_is_bcd(enum point_type type)
{
    return type == TYPE_BCD16 || type == TYPE_BCD32 || type == TYPE_BCD64;
}

unsigned spec_bits(const struct point_spec *spec)
{
    return spec->field_bits > 0 ? spec->field_bits : type_bits(spec->type);
}

bool locations_overlap(const struct location *a, const struct location *b)
{
    if (a->space != b->space)
        return false;
    if (a->key[0] || b->key[0])
        return strcmp(a->key, b->key) == 0;
    return a->count > 0 && b->count > 0 && a->address < b->address + b->count &&
           b->address < a->address + a->count;
}

bool spec_has_trait(const struct point_spec *spec, const char *trait)
{
    return word_index(spec->traits, trait) >= 0;
}

const struct choice *spec_choices(const struct point_spec *spec, size_t *count)
{
    static const struct choice plain_switch[] = { { 0, "off", false }, { 1, "on", false } };
    const bool plain = spec->kind == KIND_SWITCH && spec->choice_count == 0;
    *count = plain ? COUNT_OF(plain_switch) : spec->choice_count;
    return plain ? plain_switch : spec->choices;
}

const struct choice *spec_choice_of(const struct point_spec *spec, int64_t value)
{
    size_t count;
    const struct choice *choices = spec_choices(spec, &count);
    for (size_t i = 0; i < count; i++)
        if (choices[i].value == value)
            return &choices[i];
    return NULL;
}

const struct choice *spec_choice_named(const struct point_spec *spec, const char *label)
{
    size_t count;
    const struct choice *choices = spec_choices(spec, &count);
    for (size_t i = 0; i < count; i++)
        if (same_word(choices[i].label, label))
            return &choices[i];
    return NULL;
}

bool spec_unpack(const struct point_spec *spec, uint64_t wire, uint64_t *raw)
{
    const uint64_t field = low_bits(wire >> spec->field_low, spec_bits(spec));
    *raw = type_is_signed(spec->type) ? (uint64_t)sign_extend(field, spec_bits(spec)) : field;
    if (!type_is_bcd(spec->type))
        return true;
    *raw = 0;
    for (int shift = 60; shift >= 0; shift -= 4) {
        const uint64_t digit = field >> shift & 15;
        if (digit > 9)
            return false;
        *raw = *raw * 10 + digit;
    }
    return true;
}

uint64_t spec_pack(const struct point_spec *spec, uint64_t raw, uint64_t neighbours)
{
    uint64_t field = raw;
    if (type_is_bcd(spec->type)) {
        field = 0;
        for (int shift = 0; shift < 64; shift += 4, raw /= 10)
            field |= raw % 10 << shift;
    }
    const uint64_t mask = low_bits(UINT64_MAX, spec_bits(spec)) << spec->field_low;
    return low_bits((neighbours & ~mask) | (field << spec->field_low & mask),
                    type_bits(spec->type));
}
