/* Exact decimal numbers, so that scaling never shows or writes a binary rounding error. */
#ifndef MODEL_DECIMAL_H
#define MODEL_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>

#include "model/error.h"
#include "model/text.h"

enum { DECIMAL_DIGITS = 48 };

/* digits x 10^exponent. Trailing zeros are kept, so 68.0 stays 68.0. A zeroed decimal is 0. */
struct decimal {
    bool negative;
    uint8_t count;
    int16_t exponent;
    uint8_t digits[DECIMAL_DIGITS]; /* least significant first */
};

struct decimal decimal_from_int(int64_t value, int exponent);
struct decimal decimal_from_unsigned(uint64_t value);

/* The fewest digits that still tell this finite float from its neighbours. */
struct decimal decimal_from_real(double value, bool single_precision);

/* Takes 12, -0.5, 1e3, 0x1F and a decimal comma; refuses an ambiguous 1,000. With `rest` it stops
 * at the first character that is no part of the number; without, that is an error. */
bool decimal_parse(const char *string, struct decimal *value, const char **rest,
                   struct error *error);

struct decimal decimal_add(struct decimal a, struct decimal b);
struct decimal decimal_negate(struct decimal a);
struct decimal decimal_multiply(struct decimal a, struct decimal b);

/* To at most so many decimals; a half goes away from zero. */
struct decimal decimal_round(struct decimal a, int decimals);
int decimal_compare(struct decimal a, struct decimal b);
bool decimal_is_zero(struct decimal a);

enum division { DIVISION_EXACT, DIVISION_INEXACT, DIVISION_OVERFLOW };

/* The magnitude of a / b, rounded towards zero. */
enum division decimal_divide(struct decimal a, struct decimal b, uint64_t *magnitude);

double decimal_to_double(struct decimal a);

/* Valid as a JSON number. */
void text_add_decimal(struct text *text, struct decimal value);

#endif
