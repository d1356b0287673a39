/* Values as CSV, for a single reading. */
#include "record/value_csv.h"

#include "model/driver.h"
#include "record/value_json.h"

static void add_cell(struct text *text, const char *string)
{
    text_add(text, ",");
    text_add_csv(text, string ? string : "");
}

static void add_row(struct text *text, const struct point *point, const char *name,
                    const char *value, const char *unit)
{
    text_add_iso_time(text, link_wall(point->device->link));
    add_cell(text, point->device->link->name);
    text_addf(text, ",%d", point->device->address);
    add_cell(text, name);
    add_cell(text, value);
    add_cell(text, unit);
    text_addf(text, ",%s\n", quality_name(point_quality(point)));
}

void text_add_point_csv(struct text *text, const struct point *point)
{
    const struct table *table = point->value.table;
    struct text words = { 0 };
    for (size_t i = 0; table && i < table->row_count; i++) {
        for (size_t j = 0; j < table->column_count; j++) {
            text_clear(&words);
            text_add_part_name(&words, point, &table->rows[i], &table->columns[j]);
            add_row(text, point, text_str(&words), table->rows[i].cells[j].text,
                    table->columns[j].unit);
        }
    }
    if (!table && point->value.present)
        text_add_value(&words, point, &point->value, RADIX_ENGINEERING);
    if (!table)
        add_row(text, point, point->spec->name, text_str(&words), point->spec->unit);
    text_free(&words);
}

void text_add_table_csv(struct text *text, const struct table *table)
{
    text_add_csv(text, table->key_label ? table->key_label : "Row");
    for (size_t j = 0; j < table->column_count; j++) {
        const struct column *column = &table->columns[j];
        char heading[128];
        format_into(heading, sizeof heading, column->unit ? "%s (%s)" : "%s", column->label,
                    column->unit);
        add_cell(text, heading);
    }
    text_add(text, "\n");
    for (size_t i = 0; i < table->row_count; i++) {
        text_add_csv(text, table->rows[i].key);
        for (size_t j = 0; j < table->column_count; j++)
            add_cell(text, table->rows[i].cells[j].text);
        text_add(text, "\n");
    }
}
