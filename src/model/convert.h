/* Between raw values and what people read and type. What is shown parses back to the same raw. */
#ifndef MODEL_CONVERT_H
#define MODEL_CONVERT_H

#include "model/point.h"

enum radix { RADIX_ENGINEERING, RADIX_DECIMAL, RADIX_HEX, RADIX_BINARY };

/* With the power of ten from another point; false while that is unknown. */
bool point_scale(const struct point *point, struct decimal *scale);

/* Unscaled: an integer's raw value, a float's, and the raw values that the type can hold. */
struct decimal value_raw_number(const struct point_spec *spec, uint64_t raw);
double value_real(const struct point_spec *spec, const struct value *value);
uint64_t real_bits(const struct point_spec *spec, double real);
void spec_raw_limits(const struct point_spec *spec, uint64_t *lowest, uint64_t *highest);

/* In engineering units. False for text, tables, NaN, and while a needed exponent is unknown. */
bool value_number(const struct point *point, const struct value *value, struct decimal *number);

/* "230.4", "bulk", "open, reset", or "-" for none. Not yet escaped for any output. */
void text_add_value(struct text *text, const struct point *point, const struct value *value,
                    enum radix radix);

/* The same in engineering units, with the unit: "230.4 V". */
void text_add_quantity(struct text *text, const struct point *point, const struct value *value);

/* The point's own value with its unit, or in words why it has none. */
void text_add_reading(struct text *text, const struct point *point);

/* What may be typed: "1 to 300 ms", "off, auto, on". */
void text_add_range(struct text *text, const struct point *point);

/* Accepts only what the type holds exactly. Limits and choices are value_check()'s. */
bool value_parse(const struct point *point, const char *typed, struct value *value,
                 struct error *error);

/* The same for a value that is shown in this radix: outside engineering units, a bare integer is
 * the raw value. */
bool value_parse_in(const struct point *point, const char *typed, enum radix radix,
                    struct value *value, struct error *error);

/* Whether the value is inside the limits and among the choices. error may be NULL. */
bool value_check(const struct point *point, const struct value *value, struct error *error);

/* One step up (direction 1) or down (-1), or to the next choice. */
bool value_step(const struct point *point, const struct value *from, int direction,
                struct value *to, struct error *error);

#endif
