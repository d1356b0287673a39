/* A value with rows and columns: a log, an energy history, or one record with several parts. */
#ifndef MODEL_TABLE_H
#define MODEL_TABLE_H

#include <stdbool.h>
#include <stdint.h>

#include "model/decimal.h"

struct column {
    const char *name;
    const char *label;
    const char *unit; /* may be NULL */
    bool charted;     /* drawn as a bar beside the rows */
};

struct cell {
    char *text; /* without the unit; NULL when the cell is empty */
    bool numeric;
    int64_t raw;
};

struct row {
    char *key; /* "" in a table that is one record */
    struct cell *cells;
};

struct table {
    const char *key_label; /* heading of the row keys; NULL hides them */
    const struct column *columns;
    size_t column_count;
    struct row *rows;
    size_t row_count;
};

/* The label and the columns must outlive the table. */
struct table *table_new(const char *key_label, const struct column *columns, size_t column_count);
struct table *table_copy(const struct table *table);
void table_free(struct table *table);

/* Finds the row or appends it. The pointer holds until the next row is added. */
struct row *table_row(struct table *table, const char *key);

void cell_set_number(struct cell *cell, int64_t raw, struct decimal scale);
void cell_set_text(struct cell *cell, const char *format, ...) PRINTF_LIKE(2);

#endif
