/* A point's value as the JSON objects of --json and of value logs. */
#include "record/value_json.h"

#include "model/driver.h"

static void add_member(struct text *text, const char *key, const char *string)
{
    text_addf(text, ",\"%s\":", key);
    text_add_json(text, string);
}

void text_begin_device_json(struct text *text, const struct device *device)
{
    text_add(text, "{\"time\":\"");
    text_add_iso_time(text, link_wall(device->link));
    text_add(text, "\"");
    add_member(text, "link", device->link->name);
    text_addf(text, ",\"address\":%d", device->address);
}

static void add_members(struct text *text, const struct point *point, const struct value *value,
                        const char *shown)
{
    struct decimal number;
    text_add(text, ",\"value\":");
    if (value_number(point, value, &number))
        text_add_decimal(text, number);
    else
        text_add_json(text, value->text);
    add_member(text, "unit", point->spec->unit);
    add_member(text, "text", shown);
    text_add(text, ",\"raw\":");
    if (value->present && !value->text && !value->table)
        text_add_decimal(text, value_raw_number(point->spec, value->raw));
    else
        text_add_json(text, value->text);
}

void text_add_value_json(struct text *text, const struct point *point, const struct value *value)
{
    struct text shown = { 0 };
    text_add_quantity(&shown, point, value);
    add_members(text, point, value, text_str(&shown));
    text_free(&shown);
}

static void end_object(struct text *text, const struct point *point, const char *extra)
{
    add_member(text, "quality", quality_name(point_quality(point)));
    if (point->remark)
        add_member(text, "remark", point->remark);
    if (!value_check(point, &point->value, NULL))
        text_add(text, ",\"out_of_range\":true");
    text_addf(text, "%s%s}\n", extra ? "," : "", extra ? extra : "");
}

void text_add_part_name(struct text *text, const struct point *point, const struct row *row,
                        const struct column *column)
{
    text_addf(text, "%s%s%s.%s", point->spec->name, row->key[0] ? "." : "", row->key, column->name);
}

static void add_part(struct text *text, const struct point *point, const struct row *row,
                     size_t index)
{
    const struct column *column = &point->value.table->columns[index];
    const struct cell *cell = &row->cells[index];
    struct text words = { 0 };
    text_begin_device_json(text, point->device);
    text_add_part_name(&words, point, row, column);
    add_member(text, "point", text_str(&words));
    if (row->key[0])
        add_member(text, "row", row->key);
    if (cell->numeric)
        text_addf(text, ",\"value\":%s", cell->text);
    else
        add_member(text, "value", cell->text);
    add_member(text, "unit", column->unit);
    text_clear(&words);
    text_addf(&words, "%s%s%s", cell->text, column->unit ? " " : "",
              column->unit ? column->unit : "");
    add_member(text, "text", text_str(&words));
    if (cell->numeric)
        text_addf(text, ",\"raw\":%lld", (long long)cell->raw);
    else
        add_member(text, "raw", cell->text);
    text_free(&words);
}

void text_add_point_json(struct text *text, const struct point *point, const char *extra)
{
    const struct table *table = point->value.table;
    const size_t length_before = text->length;
    for (size_t i = 0; table && i < table->row_count; i++) {
        for (size_t j = 0; j < table->column_count; j++) {
            if (table->rows[i].cells[j].text) {
                add_part(text, point, &table->rows[i], j);
                end_object(text, point, extra);
            }
        }
    }
    if (text->length > length_before)
        return;
    struct text shown = { 0 };
    text_add_reading(&shown, point);
    text_begin_device_json(text, point->device);
    add_member(text, "point", point->spec->name);
    add_members(text, point, &point->value, text_str(&shown));
    end_object(text, point, extra);
    text_free(&shown);
}
