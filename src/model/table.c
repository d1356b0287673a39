/* A value with rows and columns. */
#include "model/table.h"

#include <stdlib.h>
#include <string.h>

struct table *table_new(const char *key_label, const struct column *columns, size_t column_count)
{
    struct table *table = allocate(sizeof *table);
    table->key_label = key_label;
    table->columns = columns;
    table->column_count = column_count;
    return table;
}

static struct row *append_row(struct table *table, const char *key)
{
    table->rows = array_grow(table->rows, table->row_count, sizeof *table->rows);
    struct row *row = &table->rows[table->row_count++];
    row->key = duplicate(key);
    row->cells = allocate(table->column_count * sizeof *row->cells);
    return row;
}

struct table *table_copy(const struct table *table)
{
    struct table *copy = table_new(table->key_label, table->columns, table->column_count);
    for (size_t i = 0; i < table->row_count; i++) {
        struct row *row = append_row(copy, table->rows[i].key);
        for (size_t j = 0; j < table->column_count; j++) {
            row->cells[j] = table->rows[i].cells[j];
            row->cells[j].text = duplicate(row->cells[j].text);
        }
    }
    return copy;
}

void table_free(struct table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < table->row_count; i++) {
        for (size_t j = 0; j < table->column_count; j++)
            free(table->rows[i].cells[j].text);
        free(table->rows[i].cells);
        free(table->rows[i].key);
    }
    free(table->rows);
    free(table);
}

struct row *table_row(struct table *table, const char *key)
{
    for (size_t i = 0; i < table->row_count; i++)
        if (strcmp(table->rows[i].key, key) == 0)
            return &table->rows[i];
    return append_row(table, key);
}

void cell_set_number(struct cell *cell, int64_t raw, struct decimal scale)
{
    struct text text = { 0 };
    text_add_decimal(&text, decimal_multiply(decimal_from_int(raw, 0), scale));
    free(cell->text);
    *cell = (struct cell){ .text = text.chars, .numeric = true, .raw = raw };
}

void cell_set_text(struct cell *cell, const char *format, ...)
{
    struct text text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    text_addv(&text, format, arguments);
    va_end(arguments);
    free(cell->text);
    *cell = (struct cell){ .text = text.chars };
}
