/* From raw values to numbers and words. */
#include "model/convert.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "model/bytes.h"

enum { LARGEST_EXPONENT = 20 };

double value_real(const struct point_spec *spec, const struct value *value)
{
    const uint32_t narrow = (uint32_t)value->raw;
    float single;
    double wide;
    memcpy(&single, &narrow, sizeof single);
    memcpy(&wide, &value->raw, sizeof wide);
    return spec->type == TYPE_F32 ? (double)single : wide;
}

struct decimal value_raw_number(const struct point_spec *spec, uint64_t raw)
{
    return type_is_signed(spec->type) ? decimal_from_int((int64_t)raw, 0)
                                      : decimal_from_unsigned(raw);
}

bool point_scale(const struct point *point, struct decimal *scale)
{
    *scale = point->spec->scale;
    const struct point *source = point_exponent_source(point);
    if (!source)
        return true;
    const int64_t exponent = (int64_t)source->value.raw;
    if (!source->value.present || exponent > LARGEST_EXPONENT || exponent < -LARGEST_EXPONENT)
        return false;
    scale->exponent = (int16_t)(scale->exponent + exponent);
    return true;
}

bool value_number(const struct point *point, const struct value *value, struct decimal *number)
{
    const struct point_spec *spec = point->spec;
    struct decimal scale;
    if (!value->present || value->text || value->table || !point_scale(point, &scale))
        return false;
    if (!type_is_real(spec->type))
        *number = value_raw_number(spec, value->raw);
    else if (isfinite(value_real(spec, value)))
        *number = decimal_from_real(value_real(spec, value), spec->type == TYPE_F32);
    else
        return false;
    *number = decimal_multiply(*number, scale);
    if (!decimal_is_zero(spec->offset))
        *number = decimal_add(*number, spec->offset);
    if (spec->decimals > 0)
        *number = decimal_round(*number, spec->decimals);
    return true;
}

static void add_raw(struct text *text, const struct point_spec *spec, uint64_t raw,
                    enum radix radix)
{
    const unsigned bits = spec_bits(spec);
    const uint64_t field = spec_pack(spec, raw, 0) >> spec->field_low;
    if (radix == RADIX_DECIMAL) {
        text_add_decimal(text, value_raw_number(spec, raw));
    } else if (radix == RADIX_HEX) {
        text_addf(text, "0x%0*" PRIX64, (int)(bits + 3) / 4, field);
    } else {
        text_add(text, "0b");
        for (unsigned bit = bits; bit-- > 0;)
            text_add(text, (field >> bit & 1) ? "1" : "0");
    }
}

static void add_bits(struct text *text, const struct point_spec *spec, uint64_t raw)
{
    const char *separator = "";
    for (unsigned bit = 0; bit < spec_bits(spec); bit++) {
        if (!(raw >> bit & 1))
            continue;
        const struct choice *named = spec_choice_of(spec, bit);
        if (named)
            text_addf(text, "%s%s", separator, named->label);
        else
            text_addf(text, "%sbit %u", separator, bit);
        separator = ", ";
    }
    if (!*separator)
        text_add(text, spec->zero_label ? spec->zero_label : "none");
}

static void add_record(struct text *text, const struct table *table)
{
    const char *separator = "";
    for (size_t i = 0; i < table->column_count; i++) {
        const char *cell = table->rows[0].cells[i].text;
        const char *unit = table->columns[i].unit;
        if (!cell)
            continue;
        text_addf(text, "%s%s%s%s", separator, cell, unit ? " " : "", unit ? unit : "");
        separator = ", ";
    }
}

/* True when what was added is a number that a unit may follow. */
static bool add_engineering(struct text *text, const struct point *point, const struct value *value)
{
    const struct point_spec *spec = point->spec;
    const struct choice *choice = spec_choice_of(spec, (int64_t)value->raw);
    struct decimal number;
    if (spec->kind == KIND_BITS) {
        add_bits(text, spec, value->raw);
    } else if (choice) {
        text_add(text, choice->label);
    } else if (value_number(point, value, &number)) {
        if (spec->kind != KIND_NUMBER)
            text_add(text, "code ");
        text_add_decimal(text, number);
        return spec->kind == KIND_NUMBER;
    } else if (type_is_real(spec->type) && !isfinite(value_real(spec, value))) {
        const double real = value_real(spec, value);
        text_add(text, isnan(real) ? "NaN" : real > 0 ? "infinity" : "-infinity");
    } else {
        text_add(text, "-");
    }
    return false;
}

static bool add_value(struct text *text, const struct point *point, const struct value *value,
                      enum radix radix)
{
    const struct table *table = value->table;
    if (!value->present)
        text_add(text, "-");
    else if (value->text)
        text_add(text, value->text);
    else if (table && table->row_count == 1 && !table->rows[0].key[0])
        add_record(text, table);
    else if (table)
        text_addf(text, "%zu row%s", table->row_count, table->row_count == 1 ? "" : "s");
    else if (radix != RADIX_ENGINEERING)
        add_raw(text, point->spec, value->raw, radix);
    else
        return add_engineering(text, point, value);
    return false;
}

void text_add_value(struct text *text, const struct point *point, const struct value *value,
                    enum radix radix)
{
    add_value(text, point, value, radix);
}

void text_add_quantity(struct text *text, const struct point *point, const struct value *value)
{
    if (add_value(text, point, value, RADIX_ENGINEERING) && point->spec->unit)
        text_addf(text, " %s", point->spec->unit);
}

void text_add_reading(struct text *text, const struct point *point)
{
    static const char *const reasons[] = {
        [QUALITY_NOT_APPLICABLE] = "not applicable now",
        [QUALITY_UNSUPPORTED] = "unsupported",
        [QUALITY_REFUSED] = "refused",
        [QUALITY_NO_ANSWER] = "no answer",
    };
    const enum quality quality = point_quality(point);
    if (quality == QUALITY_NOT_APPLICABLE && point->remark)
        text_add(text, point->remark);
    else if (reasons[quality])
        text_add(text, reasons[quality]);
    else
        text_add_quantity(text, point, &point->value);
}

static void add_choices(struct text *text, const struct point_spec *spec)
{
    enum { MOST_LISTED = 14 };
    size_t count;
    const struct choice *choices = spec_choices(spec, &count);
    for (size_t i = 0; i < MIN(count, MOST_LISTED); i++)
        text_addf(text, "%s%s", i > 0 ? ", " : "", choices[i].label);
    if (count > MOST_LISTED)
        text_addf(text, " ... %s", choices[count - 1].label);
}

void spec_raw_limits(const struct point_spec *spec, uint64_t *lowest, uint64_t *highest)
{
    const unsigned bits = spec_bits(spec);
    *highest = low_bits(UINT64_MAX, bits - type_is_signed(spec->type));
    *lowest = type_is_signed(spec->type) ? ~*highest : 0;
    if (type_is_bcd(spec->type)) {
        *highest = 0;
        for (unsigned digit = 0; digit < bits / 4; digit++)
            *highest = *highest * 10 + 9;
    }
}

static void add_limits(struct text *text, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    struct value ends[2] = { { .present = true }, { .present = true } };
    struct decimal low = spec->min;
    struct decimal high = spec->max;
    const bool reversed = spec->scale.negative;
    const bool whole = !type_is_real(spec->type);
    spec_raw_limits(spec, &ends[0].raw, &ends[1].raw);
    const bool has_low = spec->has_min || (whole && value_number(point, &ends[reversed], &low));
    const bool has_high = spec->has_max || (whole && value_number(point, &ends[!reversed], &high));
    if (!has_low && !has_high) {
        text_add(text, "any number");
        return;
    }
    if (has_low) {
        text_add(text, has_high ? "" : "at least ");
        text_add_decimal(text, low);
    }
    if (has_high) {
        text_add(text, has_low ? " to " : "at most ");
        text_add_decimal(text, high);
    }
    if (spec->unit)
        text_addf(text, " %s", spec->unit);
}

void text_add_range(struct text *text, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    if (spec->kind == KIND_NUMBER)
        add_limits(text, point);
    else if (spec->kind == KIND_TEXT && spec->length > 0)
        text_addf(text, "up to %u characters", (unsigned)spec->length);
    else if (spec->kind == KIND_TEXT || spec->kind == KIND_TIME || spec->kind == KIND_TABLE)
        text_add(text, point_kind_names[spec->kind]);
    else
        add_choices(text, spec);
}
