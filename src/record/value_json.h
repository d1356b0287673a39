/* A point's value as the JSON objects of --json and of value logs. */
#ifndef RECORD_VALUE_JSON_H
#define RECORD_VALUE_JSON_H

#include "model/device.h"

/* One object a line, each ended by a newline: one for a plain value, one a part for a table.
 * `extra` is NULL, or members to add: "line":7 */
void text_add_point_json(struct text *text, const struct point *point, const char *extra);

/* Begins an object with its time, link and address. */
void text_begin_device_json(struct text *text, const struct device *device);

/* The members "value", "unit", "text" and "raw" of any value of the point, after a comma. */
void text_add_value_json(struct text *text, const struct point *point, const struct value *value);

/* "log.3.energy" */
void text_add_part_name(struct text *text, const struct point *point, const struct row *row,
                        const struct column *column);

#endif
