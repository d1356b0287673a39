/* From what a user typed to a raw value, never rounded or clamped. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "model/bytes.h"
#include "model/convert.h"
#include "model/decoding.h"
#include "model/words.h"

enum { LONGEST_TYPED = 4096 };

static bool refuse(const struct point *point, const char *shown, const char *problem,
                   struct error *error)
{
    struct text range = { 0 };
    text_add_range(&range, point);
    fail(error, "%s is %s for %s, which takes %s", shown, problem, point->spec->name,
         text_str(&range));
    text_free(&range);
    return false;
}

static bool refuse_number(const struct point *point, struct decimal number, const char *problem,
                          struct error *error)
{
    struct text shown = { 0 };
    text_add_decimal(&shown, number);
    refuse(point, text_str(&shown), problem, error);
    text_free(&shown);
    return false;
}

static bool refuse_between(const struct point *point, struct decimal number, struct decimal scale,
                           struct error *error)
{
    struct text text = { 0 };
    text_add_decimal(&text, number);
    text_addf(&text, " cannot be stored exactly: %s moves in steps of ", point->spec->name);
    text_add_decimal(&text, scale);
    if (point->spec->unit)
        text_addf(&text, " %s", point->spec->unit);
    fail(error, "%s", text_str(&text));
    text_free(&text);
    return false;
}

uint64_t real_bits(const struct point_spec *spec, double real)
{
    const float single = (float)real;
    uint32_t narrow;
    uint64_t wide;
    memcpy(&narrow, &single, sizeof narrow);
    memcpy(&wide, &real, sizeof wide);
    return spec->type == TYPE_F32 ? narrow : wide;
}

/* A float holds a number if it would show the same digits again. */
static bool real_from_number(const struct point *point, struct decimal number, struct decimal scale,
                             struct value *value, struct error *error)
{
    const struct point_spec *spec = point->spec;
    const struct decimal unscaled = decimal_add(number, decimal_negate(spec->offset));
    const uint64_t guess =
        decimal_is_zero(unscaled)
            ? 0
            : real_bits(spec, decimal_to_double(unscaled) / decimal_to_double(scale));
    static const int nudges[] = { 0, 1, -1, 2, -2 }; /* dividing by the scale may be a little off */
    struct decimal held;
    for (size_t i = 0; i < COUNT_OF(nudges); i++) {
        value->raw = guess + (uint64_t)(int64_t)nudges[i];
        if (value_number(point, value, &held) && decimal_compare(held, number) == 0)
            return true;
    }
    value->raw = guess;
    if (!value_number(point, value, &held))
        return refuse_number(point, number, "too large", error);
    struct text text = { 0 };
    text_add_decimal(&text, number);
    text_addf(&text, " has more digits than %s can hold; the nearest is ", spec->name);
    text_add_decimal(&text, held);
    fail(error, "%s", text_str(&text));
    text_free(&text);
    return false;
}

static bool from_number(const struct point *point, struct decimal number, struct value *value,
                        struct error *error)
{
    const struct point_spec *spec = point->spec;
    struct decimal scale;
    *value = (struct value){ .present = true };
    if (!point_scale(point, &scale))
        return fail(error, "%s takes its scale from %s, which has no usable value", spec->name,
                    spec->exponent_from);
    if (type_is_real(spec->type))
        return real_from_number(point, number, scale, value, error);

    const struct decimal unscaled = decimal_add(number, decimal_negate(spec->offset));
    const bool negative = !decimal_is_zero(unscaled) && unscaled.negative != scale.negative;
    uint64_t magnitude;
    uint64_t lowest;
    uint64_t highest;
    const enum division division = decimal_divide(unscaled, scale, &magnitude);
    spec_raw_limits(spec, &lowest, &highest);
    if (division == DIVISION_OVERFLOW || magnitude > (negative ? 0 - lowest : highest))
        return refuse_number(point, number, "out of range", error);
    struct decimal held;
    value->raw = negative ? 0 - magnitude : magnitude;
    return (value_number(point, value, &held) && decimal_compare(held, number) == 0) ||
           refuse_between(point, number, scale, error);
}

/* Letter case matters in a prefix: mW is not MW. */
static bool is_unit(const char *typed, const char *unit)
{
    if (!unit)
        return false;
    const char *without_degree = after_prefix(unit, "\u00b0");
    if (without_degree && same_word(typed, without_degree))
        return true;
    const char *after_micro = after_prefix(unit, "\u00b5");
    if (after_micro && *typed == 'u' && same_word(typed + 1, after_micro))
        return true;
    return same_word(typed, unit) && (typed[0] == unit[0] || !strchr("mM", unit[0]) || !unit[1]);
}

static bool is_based(const char *typed)
{
    uint64_t bits;
    return (after_prefix(typed, "0x") || after_prefix(typed, "0b")) && parse_unsigned(typed, &bits);
}

/* As the console shows it when it is not in engineering units: hex and binary are the bits. */
static bool parse_raw(const struct point *point, const char *typed, struct value *value,
                      struct error *error)
{
    const struct point_spec *spec = point->spec;
    const bool negative = *typed == '-';
    uint64_t lowest;
    uint64_t highest;
    uint64_t number;
    spec_raw_limits(spec, &lowest, &highest);
    bool fits = parse_unsigned(typed + negative, &number);
    if (fits && is_based(typed)) {
        fits = number == low_bits(number, spec_bits(spec)) &&
               spec_unpack(spec, number << spec->field_low, &value->raw);
    } else if (fits) {
        fits = number <= (negative ? 0 - lowest : highest);
        value->raw = negative ? 0 - number : number;
    }
    return fits || fail(error, "'%s' is out of range for %s, whose raw value is %s of %u bits",
                        typed, spec->name, point_type_names[spec->type], spec_bits(spec));
}

/* Whether hex means the same as a number and as the register's bits. */
static bool is_its_own_raw(const struct point_spec *spec)
{
    return !type_is_real(spec->type) && !type_is_bcd(spec->type) && !spec->exponent_from &&
           decimal_is_zero(spec->offset) &&
           decimal_compare(spec->scale, decimal_from_int(1, 0)) == 0;
}

static bool parse_number(const struct point *point, const char *typed, struct value *value,
                         struct error *error)
{
    const struct point_spec *spec = point->spec;
    struct decimal number;
    const char *rest;
    const char *code = after_prefix(typed, "code ");
    if (is_based(typed) && is_its_own_raw(spec))
        return parse_raw(point, typed, value, error);
    if ((after_prefix(typed, "0x") || is_based(typed)) && !is_its_own_raw(spec))
        return fail(error,
                    "'%s' is ambiguous for %s: it may mean the value or the raw bits; write "
                    "the value in decimal",
                    typed, spec->name);
    if (!decimal_parse(code ? code : typed, &number, &rest, error)) {
        char quoted[80];
        format_into(quoted, sizeof quoted, "'%s'", typed);
        return strpbrk(typed, ",.' ") && strpbrk(typed, "0123456789") && spec->kind == KIND_NUMBER
                   ? false
                   : refuse(point, quoted, "not a value", error);
    }
    rest += strspn(rest, " ");
    if (*rest && !is_unit(rest, spec->unit))
        return fail(error, "'%s' is not a value for %s: '%s' is not its unit%s%s", typed,
                    spec->name, rest, spec->unit ? ", " : "", spec->unit ? spec->unit : "");
    return from_number(point, number, value, error);
}

/* The longest label that fits, since a label may itself hold a comma or a plus. */
static const char *take_bit(const struct point_spec *spec, const char *typed, uint64_t *bit)
{
    const char *longest = NULL;
    for (size_t i = 0; i < spec->choice_count; i++) {
        const char *rest = after_prefix(typed, spec->choices[i].label);
        rest = rest ? rest + strspn(rest, " ") : NULL;
        if (rest && strchr(",;+", *rest) && (!longest || rest > longest)) {
            longest = rest;
            *bit = (uint64_t)spec->choices[i].value;
        }
    }
    const char *number = longest ? NULL : after_prefix(typed, "bit ");
    if (!number)
        return longest;
    char digits[24];
    const size_t length = strcspn(number, ",;+");
    format_into(digits, sizeof digits, "%.*s", (int)length, number);
    return parse_unsigned(trim(digits), bit) ? number + length : NULL;
}

static bool parse_bit_names(const struct point_spec *spec, const char *typed, uint64_t *raw)
{
    *raw = 0;
    if (!spec_choice_named(spec, typed) &&
        (same_word(typed, "none") || (spec->zero_label && same_word(typed, spec->zero_label))))
        return true;
    while (*typed) {
        uint64_t bit = 0;
        typed = take_bit(spec, typed, &bit);
        if (!typed || bit >= spec_bits(spec))
            return false;
        *raw |= UINT64_C(1) << bit;
        typed += strspn(typed, ",;+ ");
    }
    return *raw != 0;
}

static bool parse_words(const struct point_spec *spec, const char *typed, uint64_t *raw)
{
    if (spec->kind == KIND_BITS)
        return parse_bit_names(spec, typed, raw);
    const struct choice *choice = spec_choice_named(spec, typed);
    bool flag;
    if (!choice && spec->kind == KIND_SWITCH && hex_digit(*typed) != 0 && hex_digit(*typed) != 1 &&
        parse_flag(typed, &flag))
        choice = spec_choice_named(spec, flag ? "on" : "off");
    if (choice)
        *raw = (uint64_t)choice->value;
    return choice != NULL;
}

static bool is_bare_number(const struct point_spec *spec, const char *typed, struct decimal *number)
{
    const char *rest;
    if (!decimal_parse(typed, number, &rest, NULL))
        return false;
    rest += strspn(rest, " ");
    return !*rest || is_unit(rest, spec->unit);
}

static bool has_numeric_labels(const struct point_spec *spec)
{
    for (size_t i = 0; i < spec->choice_count && spec->kind != KIND_NUMBER; i++) {
        const char *label = spec->choices[i].label;
        if (isdigit((unsigned char)label[strspn(label, "+-.<> ")]))
            return true;
    }
    return false;
}

/* Among 1=1, 2=1.5, 3=2 a typed 2 is the last. A number is never a code there, only a label. */
static bool parse_numeric_label(const struct point *point, const char *typed, struct decimal number,
                                struct value *value, struct error *error)
{
    const struct point_spec *spec = point->spec;
    size_t count = 0;
    for (size_t i = 0; i < spec->choice_count; i++) {
        const struct choice *choice = &spec->choices[i];
        struct decimal named;
        if (!is_bare_number(spec, choice->label, &named) || decimal_compare(named, number) != 0)
            continue;
        value->raw =
            spec->kind == KIND_BITS ? UINT64_C(1) << choice->value : (uint64_t)choice->value;
        count++;
    }
    if (count == 1)
        return true;
    char quoted[80];
    format_into(quoted, sizeof quoted, "'%s'", typed);
    refuse(point, quoted, "not a choice", error);
    return error && fail(error, "%s; write one of those, or a raw value as in %s", error->text,
                         spec->kind == KIND_BITS ? "0x3" : "'code 1'");
}

static bool parse_engineering(const struct point *point, const char *typed, struct value *value,
                              struct error *error)
{
    const struct point_spec *spec = point->spec;
    struct decimal number;
    if (parse_words(spec, typed, &value->raw))
        return true;
    if (has_numeric_labels(spec) && !is_based(typed) && is_bare_number(spec, typed, &number))
        return parse_numeric_label(point, typed, number, value, error);
    return parse_number(point, typed, value, error);
}

bool value_parse_in(const struct point *point, const char *typed, enum radix radix,
                    struct value *value, struct error *error)
{
    const struct point_spec *spec = point->spec;
    *value = (struct value){ .present = true };
    if (spec->kind == KIND_TABLE)
        return fail(error, "%s is a table, and cannot be typed", spec->name);
    if (spec->kind == KIND_TEXT || spec->kind == KIND_TIME) {
        if (spec->length > 0 && strlen(typed) > spec->length)
            return refuse(point, "the text", "too long", error);
        value->text = duplicate(typed);
        return true;
    }
    if (strlen(typed) > LONGEST_TYPED)
        return refuse(point, "the text", "too long", error);
    /* What is pasted from a manual may hold no-break spaces and invisible marks. */
    char *copy = decode_text("the value", (const uint8_t *)typed, strlen(typed), error);
    if (!copy)
        return false;
    const char *trimmed = trim(copy);
    uint64_t number;
    const bool is_raw =
        radix != RADIX_ENGINEERING && parse_unsigned(trimmed + (*trimmed == '-'), &number);
    const bool parsed = is_raw ? parse_raw(point, trimmed, value, error)
                               : parse_words(spec, typed, &value->raw) ||
                                     parse_engineering(point, trimmed, value, error);
    free(copy);
    return parsed;
}

bool value_parse(const struct point *point, const char *typed, struct value *value,
                 struct error *error)
{
    return value_parse_in(point, typed, RADIX_ENGINEERING, value, error);
}

bool value_check(const struct point *point, const struct value *value, struct error *error)
{
    const struct point_spec *spec = point->spec;
    struct decimal number;
    if (!value_number(point, value, &number))
        return true;
    const bool named = spec->kind != KIND_BITS && spec_choice_of(spec, (int64_t)value->raw);
    if (!named && (spec->kind == KIND_CHOICE || spec->kind == KIND_SWITCH))
        return refuse_number(point, number, "not a choice", error);
    if (!named && ((spec->has_min && decimal_compare(number, spec->min) < 0) ||
                   (spec->has_max && decimal_compare(number, spec->max) > 0)))
        return refuse_number(point, number, "out of range", error);
    return true;
}

static bool step_choice(const struct point_spec *spec, const struct value *from, int direction,
                        struct value *to, struct error *error)
{
    size_t count;
    const struct choice *choices = spec_choices(spec, &count);
    const struct choice *current = spec_choice_of(spec, (int64_t)from->raw);
    if (!current)
        return fail(error, "%s holds none of its choices, so write one", spec->name);
    if (current == (direction > 0 ? &choices[count - 1] : choices))
        return fail(error, "%s is already at its %s choice, %s", spec->name,
                    direction > 0 ? "last" : "first", current->label);
    *to = (struct value){ .present = true, .raw = (uint64_t)current[direction].value };
    return true;
}

bool value_step(const struct point *point, const struct value *from, int direction,
                struct value *to, struct error *error)
{
    const struct point_spec *spec = point->spec;
    struct decimal number;
    if (!from->present)
        return fail(error, "%s has no known value to step from; write one first", spec->name);
    if (spec->kind == KIND_CHOICE || spec->kind == KIND_SWITCH)
        return step_choice(spec, from, direction, to, error);
    if (spec->kind != KIND_NUMBER || !value_number(point, from, &number))
        return fail(error, "%s is not a number, so it cannot be stepped", spec->name);
    struct decimal step = spec->step;
    if (decimal_is_zero(step))
        point_scale(point, &step);
    step.negative = direction < 0;
    return from_number(point, decimal_add(number, step), to, error);
}
