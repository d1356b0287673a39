/* Exact decimal arithmetic, digit by digit, which needs no 128-bit type on 32-bit machines. */
#include "model/decimal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/words.h"

enum { MAX_EXPONENT = 400, WORK_DIGITS = 2 * DECIMAL_DIGITS + 2 };

/* From column sums, which may be negative or above 9 as long as the total is not negative. */
static struct decimal from_columns(int *columns, int count, int exponent, bool negative)
{
    int carry = 0;
    for (int i = 0; i < count; i++) {
        const int sum = columns[i] + carry;
        columns[i] = (sum % 10 + 10) % 10;
        carry = (sum - columns[i]) / 10;
    }
    while (count > 0 && columns[count - 1] == 0)
        count--;
    const int dropped = MAX(count - DECIMAL_DIGITS, 0);
    struct decimal result = {
        .negative = negative && count > 0,
        .count = (uint8_t)(count - dropped),
        .exponent = (int16_t)(exponent + dropped),
    };
    for (int i = 0; i < result.count; i++)
        result.digits[i] = (uint8_t)columns[i + dropped];
    return result;
}

static int digit_at(const struct decimal *a, int power)
{
    const int index = power - a->exponent;
    return index >= 0 && index < a->count ? a->digits[index] : 0;
}

/* The power of ten just above the first digit. */
static int top(const struct decimal *a)
{
    return a->exponent + a->count;
}

struct decimal decimal_from_unsigned(uint64_t value)
{
    struct decimal result = { 0 };
    for (; value > 0; value /= 10)
        result.digits[result.count++] = (uint8_t)(value % 10);
    return result;
}

struct decimal decimal_from_int(int64_t value, int exponent)
{
    struct decimal result =
        decimal_from_unsigned(value < 0 ? 0 - (uint64_t)value : (uint64_t)value);
    result.negative = value < 0;
    result.exponent = (int16_t)exponent;
    return result;
}

struct decimal decimal_from_real(double value, bool single_precision)
{
    char printed[40];
    for (int digits = 0; digits < 17; digits++) {
        snprintf(printed, sizeof printed, "%.*e", digits, value);
        if (single_precision ? strtof(printed, NULL) == (float)value
                             : strtod(printed, NULL) == value)
            break;
    }
    char *comma = strchr(printed, ','); /* in some locales */
    if (comma)
        *comma = '.';
    struct decimal result = { 0 };
    decimal_parse(printed, &result, NULL, NULL);
    return result;
}

static size_t digit_run(const char *string)
{
    return strspn(string, "0123456789");
}

static const char *parse_based(const char *string, struct decimal *value)
{
    char token[72];
    const size_t length = 2 + strspn(string + 2, "0123456789abcdefABCDEF");
    uint64_t number;
    format_into(token, sizeof token, "%.*s", (int)length, string);
    if (length >= sizeof token || !parse_unsigned(token, &number))
        return NULL;
    *value = decimal_from_unsigned(number);
    return string + length;
}

static const char *parse_exponent(const char *string, long *exponent)
{
    *exponent = 0;
    if (*string != 'e' && *string != 'E')
        return string;
    if (digit_run(string + 1 + (string[1] == '-' || string[1] == '+')) == 0)
        return string;
    char *end;
    *exponent = strtol(string + 1, &end, 10);
    return end;
}

static const char *parse_digits(const char *string, struct decimal *value)
{
    const size_t whole = digit_run(string);
    const bool pointed = string[whole] == '.' || string[whole] == ',';
    const size_t fraction = pointed ? digit_run(string + whole + 1) : 0;
    const char *digits_end = string + whole + (fraction > 0 ? fraction + 1 : string[whole] == '.');
    long exponent;
    const char *end = parse_exponent(digits_end, &exponent);
    if (whole + fraction == 0 || fraction > MAX_EXPONENT || exponent > MAX_EXPONENT ||
        exponent < -MAX_EXPONENT)
        return NULL;

    const char *first = string + strspn(string, "0.,");
    *value = (struct decimal){ .exponent = (int16_t)(exponent - (long)fraction) };
    for (const char *c = digits_end; c-- > first;) {
        if (*c == '.' || *c == ',')
            continue;
        if (value->count == DECIMAL_DIGITS)
            return NULL;
        value->digits[value->count++] = (uint8_t)(*c - '0');
    }
    return end;
}

/* 1,000 is a thousand to some and one to others; 0,125 and 1234,567 can only be fractions. */
static bool has_ambiguous_comma(const char *digits)
{
    const size_t whole = digit_run(digits);
    return whole >= 1 && whole <= 3 && digits[0] != '0' && digits[whole] == ',' &&
           digit_run(digits + whole + 1) == 3;
}

bool decimal_parse(const char *string, struct decimal *value, const char **rest,
                   struct error *error)
{
    const char *after_minus = after_prefix(string, "\u2212");
    const bool negative = *string == '-' || after_minus;
    const char *digits = after_minus ? after_minus : string + (negative || *string == '+');
    const bool based =
        after_prefix(digits, "0x") || (after_prefix(digits, "0b") && digit_run(digits + 2) > 0);
    const char *end = based ? parse_based(digits, value) : parse_digits(digits, value);
    if (end && *end && strchr(".,' ", *end) && digit_run(end + 1) > (*end == ' ' ? 2U : 0))
        return fail(error, "'%s' has thousands separators; write it without them", string);
    if (!end || (!rest && *end))
        return fail(error, "'%s' is not a number", string);
    if (has_ambiguous_comma(digits)) {
        const int whole = (int)(digits + digit_run(digits) - string);
        return fail(error,
                    "'%s' is ambiguous: the comma may mark thousands or decimals; write %.*s%.3s "
                    "or %.*s.%.3s",
                    string, whole, string, string + whole + 1, whole, string, string + whole + 1);
    }
    value->negative = negative && value->count > 0;
    if (rest)
        *rest = end;
    return true;
}

bool decimal_is_zero(struct decimal a)
{
    return a.count == 0;
}

struct decimal decimal_negate(struct decimal a)
{
    a.negative = !a.negative && a.count > 0;
    return a;
}

static int compare_magnitudes(const struct decimal *a, const struct decimal *b)
{
    if (a->count == 0 || b->count == 0)
        return (a->count > 0) - (b->count > 0);
    if (top(a) != top(b))
        return top(a) > top(b) ? 1 : -1;
    for (int power = top(a) - 1; power >= MIN(a->exponent, b->exponent); power--)
        if (digit_at(a, power) != digit_at(b, power))
            return digit_at(a, power) > digit_at(b, power) ? 1 : -1;
    return 0;
}

int decimal_compare(struct decimal a, struct decimal b)
{
    if (a.negative != b.negative)
        return a.negative ? -1 : 1;
    return a.negative ? compare_magnitudes(&b, &a) : compare_magnitudes(&a, &b);
}

struct decimal decimal_add(struct decimal a, struct decimal b)
{
    const struct decimal *large = compare_magnitudes(&a, &b) >= 0 ? &a : &b;
    const struct decimal *small = large == &a ? &b : &a;
    const int sign = a.negative == b.negative ? 1 : -1;
    const int highest = top(large) + 1;
    const int lowest = MAX(MIN(a.exponent, b.exponent), highest - WORK_DIGITS);
    const int count = highest - lowest;
    int columns[WORK_DIGITS];
    for (int i = 0; i < count; i++)
        columns[i] = digit_at(large, lowest + i) + sign * digit_at(small, lowest + i);
    return from_columns(columns, count, lowest, large->negative);
}

struct decimal decimal_multiply(struct decimal a, struct decimal b)
{
    if (b.count == 1 && b.digits[0] == 1 && !b.negative) { /* most scales are a power of ten */
        a.exponent = (int16_t)(a.exponent + b.exponent);
        a.negative = a.negative && a.count > 0;
        return a;
    }
    int columns[WORK_DIGITS] = { 0 };
    for (int i = 0; i < a.count; i++)
        for (int j = 0; j < b.count; j++)
            columns[i + j] += a.digits[i] * b.digits[j];
    return from_columns(columns, a.count + b.count, a.exponent + b.exponent,
                        a.negative != b.negative);
}

struct decimal decimal_round(struct decimal a, int decimals)
{
    if (a.exponent >= -decimals)
        return a;
    int columns[WORK_DIGITS] = { digit_at(&a, -decimals - 1) >= 5 };
    for (int i = 0; i < DECIMAL_DIGITS; i++)
        columns[i] += digit_at(&a, i - decimals);
    return from_columns(columns, DECIMAL_DIGITS + 1, -decimals, a.negative);
}

enum division decimal_divide(struct decimal a, struct decimal b, uint64_t *magnitude)
{
    struct decimal product = decimal_multiply(b, decimal_from_unsigned(UINT64_MAX));
    *magnitude = 0;
    if (b.count == 0 || compare_magnitudes(&a, &product) > 0)
        return DIVISION_OVERFLOW;
    for (uint64_t bit = UINT64_C(1) << 63; bit > 0; bit >>= 1) {
        product = decimal_multiply(b, decimal_from_unsigned(*magnitude | bit));
        if (compare_magnitudes(&product, &a) <= 0)
            *magnitude |= bit;
    }
    product = decimal_multiply(b, decimal_from_unsigned(*magnitude));
    return compare_magnitudes(&product, &a) == 0 ? DIVISION_EXACT : DIVISION_INEXACT;
}

double decimal_to_double(struct decimal a)
{
    char printed[DECIMAL_DIGITS + 16] = { a.negative ? '-' : '+', '0' };
    for (int i = 0; i < a.count; i++)
        printed[2 + i] = (char)('0' + a.digits[a.count - 1 - i]);
    snprintf(printed + 2 + a.count, 12, "e%d", a.exponent);
    return strtod(printed, NULL);
}

static void add_digits(struct text *text, const struct decimal *value, int from, int to, int point)
{
    for (int power = from; power >= to; power--) {
        const char digit = (char)('0' + digit_at(value, power));
        if (power == point - 1)
            text_add(text, ".");
        text_add_chars(text, &digit, 1);
    }
}

void text_add_decimal(struct text *text, struct decimal value)
{
    enum { LONGEST_WHOLE = 24, MOST_LEADING_ZEROS = 9 };
    if (value.count == 0)
        value.exponent = (int16_t)MAX(MIN(value.exponent, 0), -MOST_LEADING_ZEROS);
    if (value.negative)
        text_add(text, "-");
    const int first = top(&value) - 1;
    if (first < LONGEST_WHOLE && top(&value) >= -MOST_LEADING_ZEROS) {
        add_digits(text, &value, MAX(first, 0), MIN(value.exponent, 0), 0);
    } else {
        add_digits(text, &value, first, value.exponent, first);
        text_addf(text, "e%d", first);
    }
}
