/* Where a Modbus point lives, and how its value lies in the registers. */
#ifndef PROTOCOLS_MODBUS_REGISTERS_H
#define PROTOCOLS_MODBUS_REGISTERS_H

#include "protocols/modbus/codec.h"

extern const struct register_table modbus_tables[];

bool modbus_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                   struct error *error);
void modbus_describe(const struct point *point, struct text *place);

/* The cells from `index` on in the data of a frame. Writing a field keeps the bits around it. */
void modbus_set_point(struct point *point, const uint8_t *data, size_t index);
void modbus_put_value(const struct point_spec *spec, const struct value *value, uint8_t *data,
                      size_t index);

#endif
