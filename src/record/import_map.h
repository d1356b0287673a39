/* A register list in one common form, and the stages that turn it into points. */
#ifndef RECORD_IMPORT_MAP_H
#define RECORD_IMPORT_MAP_H

#include "model/profile_file.h"
#include "record/import.h"
#include "record/import_sheet.h"

enum map_column {
    COLUMN_ADDRESS,
    COLUMN_TABLE,
    COLUMN_NAME,
    COLUMN_LABEL,
    COLUMN_DESCRIPTION,
    COLUMN_NOTE,
    COLUMN_TYPE,
    COLUMN_ORDER,
    COLUMN_LENGTH,
    COLUMN_BITS,
    COLUMN_UNIT,
    COLUMN_SCALE,
    COLUMN_OFFSET,
    COLUMN_FORMULA,
    COLUMN_ACCESS,
    COLUMN_MIN,
    COLUMN_MAX,
    COLUMN_RANGE,
    COLUMN_VALUES,
    COLUMN_MISSING,
    COLUMN_DEVICE,
    COLUMN_COUNT
};

/* The programs whose files have rules of their own: modpoll, ioBroker, PythonProtocolGateway. */
enum dialect { DIALECT_MANUAL, DIALECT_MODPOLL, DIALECT_IOBROKER, DIALECT_GATEWAY };

/* In the order of IMPORT_TABLE_WORDS and IMPORT_SCALES_WORDS. */
enum map_table { TABLE_UNSTATED = -1, TABLE_HOLDING, TABLE_INPUT, TABLE_COIL, TABLE_DISCRETE };
enum scaling { SCALING_UNSTATED = -1, SCALING_MULTIPLY, SCALING_DIVIDE };

struct map_row {
    unsigned line;
    const char *cells[COLUMN_COUNT]; /* never NULL */
};

struct map {
    struct import *import;
    struct sheet sheet;
    struct problems left_out, remarks;
    struct map_row *rows;
    size_t row_count;

    enum dialect dialect;
    const char *device_name;
    char headings[COLUMN_COUNT][48]; /* squeezed; "" where the map has no such column */
    unsigned header_line;

    /* From the user's answers or from the map itself. */
    int answers[IMPORT_CHOICES]; /* the position of the word, or -1 */
    enum numbering numbering;
    enum scaling scaling;
    bool hex, decimal_commas;

    enum map_table usual_table; /* for rows that name none */
    bool assumed_table, assumed_order, scaled_limits;
};

/* Where a row's value is. */
struct map_place {
    enum map_table table;
    uint32_t address;
    uint32_t count; /* 0 unless the address is a range */
    int bit;        /* or -1 */
};

/* Fails the import with the question that has to be answered. */
bool map_ask(struct map *map, enum import_choice choice, struct error *error, const char *format,
             ...) PRINTF_LIKE(4);

/* Finds the separator, the dialect and the columns, and fills map->rows. */
bool map_read_rows(struct map *map, const char *content, struct error *error);

/* How many columns a header row names; 0 if it is no header. `positions` gets each, or -1. */
size_t map_match_header(const struct sheet_row *row, int positions[COLUMN_COUNT]);

/* These look at all rows, and settle how to read them. */
bool map_settle_addresses(struct map *map, struct error *error);
bool map_settle_numbers(struct map *map, struct error *error);

/* These read one row. The error says why it is left out. */
bool map_read_place(struct map *map, const struct map_row *row, struct map_place *place,
                    struct error *error);
bool map_read_type(struct map *map, const struct map_row *row, const struct map_place *place,
                   struct point_spec *spec, struct error *error);
bool map_read_access(struct map *map, const struct map_row *row, const struct map_place *place,
                     struct point_spec *spec, struct error *error);
bool map_read_numbers(struct map *map, const struct map_row *row, struct point_spec *spec,
                      struct error *error);

/* Named values or bits, as in "0=off, 1=on". False if the cell is no such list. */
bool map_read_labels(struct map *map, const char *cell, struct point_spec *spec);

enum map_table map_table_named(const char *cell);

#endif
