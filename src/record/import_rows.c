/* Finds the layout of a register list, and brings its rows into the common form. */
#include <string.h>

#include "record/import_map.h"

enum { HEADER_SEARCH_ROWS = 200, MODPOLL_SCORE = COLUMN_COUNT };

static const char further_device[] = "it belongs to a further device; give each its own file";

struct layout {
    char separator;
    unsigned line; /* of the header, or of modpoll's first poll row */
    size_t score;
};

static bool is_poll_row(const struct sheet_row *row)
{
    return row->filled >= 4 && same_word(row->cells[0], "poll");
}

static struct layout find_layout(const char *content)
{
    struct layout best = { 0 };
    struct sheet_row row;
    int positions[COLUMN_COUNT];
    for (const char *separator = "\t;,| "; *separator; separator++) {
        struct sheet sheet = { .cursor = content, .separator = *separator };
        for (int i = 0; i < HEADER_SEARCH_ROWS && sheet_next(&sheet, &row); i++) {
            if (best.score > 0 && row.line > best.line)
                break;
            const size_t score =
                is_poll_row(&row) ? MODPOLL_SCORE : map_match_header(&row, positions);
            if (score > 0 && (best.score == 0 || row.line < best.line ||
                              (row.line == best.line && score > best.score)))
                best = (struct layout){ *separator, row.line, score };
        }
        arena_free(&sheet.arena);
    }
    return best;
}

static struct map_row *add_row(struct map *map, unsigned line)
{
    map->rows = array_grow(map->rows, map->row_count, sizeof *map->rows);
    struct map_row *row = &map->rows[map->row_count++];
    row->line = line;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        row->cells[i] = "";
    return row;
}

static bool next_row(struct map *map, struct sheet_row *row)
{
    while (map->row_count + map->left_out.count <= PROFILE_MAX_POINTS &&
           sheet_next(&map->sheet, row)) {
        if (!row->unclosed || row->line < map->header_line)
            return true;
        problem_add(&map->left_out, row->line, "left out: a quote is never closed");
    }
    return false;
}

static bool is_digits(const char *cell)
{
    cell += *cell == '-';
    return *cell && !cell[strspn(cell, "0123456789")];
}

static bool too_many_cells(struct map *map, const struct sheet_row *row, size_t expected)
{
    return problem_add(&map->left_out, row->line,
                       "left out: it has %zu cells, not %zu; put quotes round a cell that holds "
                       "the separator, such as a decimal comma",
                       row->count, expected);
}

static void read_modpoll(struct map *map)
{
    static const enum map_column columns[] = { COLUMN_NAME,   COLUMN_ADDRESS, COLUMN_TYPE,
                                               COLUMN_ACCESS, COLUMN_UNIT,    COLUMN_SCALE };
    struct sheet_row row;
    const char *table = NULL;
    const char *order = NULL;
    size_t devices = 0;
    while (next_row(map, &row)) {
        const char *kind = row.cells[0];
        if (same_word(kind, "device")) {
            map->device_name = devices++ == 0 ? sheet_cell(&row, 1) : map->device_name;
        } else if (same_word(kind, "poll")) {
            table = sheet_cell(&row, 1);
            order = sheet_cell(&row, 4);
        } else if (!same_word(kind, "ref")) {
            if (*kind != '#' && table)
                problem_add(&map->left_out, row.line, "left out: it is no device, poll or ref row");
        } else if (!table || devices > 1) {
            problem_add(&map->left_out, row.line, "left out: %s",
                        devices > 1 ? further_device : "no poll row above it names its table");
        } else if (row.filled > 1 + COUNT_OF(columns)) {
            too_many_cells(map, &row, 1 + COUNT_OF(columns));
        } else {
            struct map_row *added = add_row(map, row.line);
            for (size_t i = 0; i < COUNT_OF(columns); i++)
                added->cells[columns[i]] = sheet_cell(&row, i + 1);
            added->cells[COLUMN_TABLE] = table;
            added->cells[COLUMN_ORDER] = order;
        }
    }
}

/* A stray separator shifts the cells after it, which would be read as the wrong columns. */
static bool lines_up(struct map *map, const struct sheet_row *row, const struct sheet_row *header,
                     const int *positions)
{
    static const enum map_column numeric[] = { COLUMN_SCALE, COLUMN_OFFSET, COLUMN_MIN,
                                               COLUMN_MAX };
    if (map->sheet.separator == ' ' && row->filled != header->filled)
        return problem_add(&map->left_out, row->line,
                           "left out: it has %zu cells, not %zu; write - in an empty cell",
                           row->filled, header->filled);
    bool shifted = row->filled > header->filled && row->count > header->count;
    for (size_t i = 0; i < COUNT_OF(numeric) && row->count > header->count; i++) {
        const int position = positions[numeric[i]];
        shifted |= map->sheet.separator == ',' && position >= 0 &&
                   is_digits(sheet_cell(row, (size_t)position)) &&
                   is_digits(sheet_cell(row, (size_t)position + 1));
    }
    return !shifted || too_many_cells(map, row, header->count);
}

static bool has_heading(const struct sheet_row *header, const char *heading)
{
    char word[48];
    for (size_t i = 0; i < header->filled; i++) {
        squeeze(header->cells[i], word, sizeof word);
        if (strcmp(word, heading) == 0)
            return true;
    }
    return false;
}

static void take_header(struct map *map, const struct sheet_row *header, int *positions)
{
    bool used[SHEET_COLUMNS] = { false };
    struct text unused = { 0 };
    map_match_header(header, positions);
    for (size_t column = 0; column < COLUMN_COUNT; column++) {
        if (positions[column] < 0)
            continue;
        used[positions[column]] = true;
        squeeze(header->cells[positions[column]], map->headings[column], sizeof *map->headings);
    }
    if (same_word(header->cells[positions[COLUMN_ADDRESS]], "_address"))
        map->dialect = DIALECT_IOBROKER;
    else if (has_heading(header, "documentedname") && has_heading(header, "register"))
        map->dialect = DIALECT_GATEWAY;
    for (size_t i = 0; i < header->filled; i++) {
        if (used[i] || !*header->cells[i])
            continue;
        text_separate(&unused, ", ");
        text_add(&unused, header->cells[i]);
    }
    if (unused.length > 0)
        problem_add(&map->remarks, header->line, "columns not used: %s", unused.chars);
    if (map->dialect == DIALECT_IOBROKER && has_heading(header, "wp"))
        problem_add(&map->remarks, header->line,
                    "wp means 'write pulse' and grants no access; add 'access = rw' to the points "
                    "that may be written");
    text_free(&unused);
}

static bool is_placeholder(const char *cell)
{
    return strlen(cell) <= 3 && word_index("-, --, ---, /, n/a, \u2013, \u2014", cell) >= 0;
}

/* Beside "Data type", a "Type" column often holds the table or the access. */
static void read_spare_cells(struct map_row *added, const struct sheet_row *row,
                             const struct sheet_row *header, const int *positions)
{
    for (size_t i = 0; i < header->filled; i++) {
        const char *cell = sheet_cell(row, i);
        if (word_index("type, typ, function", header->cells[i]) < 0)
            continue;
        const bool is_table = positions[COLUMN_TABLE] < 0 && map_table_named(cell) >= 0;
        const bool is_access =
            positions[COLUMN_ACCESS] < 0 && word_index("r, ro, rw, r/w", cell) >= 0;
        if (is_table || is_access)
            added->cells[is_table ? COLUMN_TABLE : COLUMN_ACCESS] = cell;
        for (size_t column = COLUMN_NAME; column <= COLUMN_TYPE && (is_table || is_access);
             column++)
            if (positions[column] == (int)i)
                added->cells[column] = "";
    }
}

static void read_table(struct map *map)
{
    struct sheet_row header;
    struct sheet_row row;
    int positions[COLUMN_COUNT];
    while (sheet_next(&map->sheet, &header) && header.line < map->header_line)
        continue;
    take_header(map, &header, positions);
    const size_t address = (size_t)positions[COLUMN_ADDRESS];
    const char *device = "";
    while (next_row(map, &row)) {
        const bool is_comment = *row.cells[0] == '#' && *header.cells[0] != '#';
        if (is_comment || same_word(sheet_cell(&row, address), header.cells[address]) ||
            !lines_up(map, &row, &header, positions))
            continue;
        const char *own =
            positions[COLUMN_DEVICE] < 0 ? "" : sheet_cell(&row, (size_t)positions[COLUMN_DEVICE]);
        device = *device ? device : own;
        if (*own && strcmp(own, device) != 0) {
            problem_add(&map->left_out, row.line, "left out: %s", further_device);
            continue;
        }
        struct map_row *added = add_row(map, row.line);
        for (size_t column = 0; column < COLUMN_COUNT; column++)
            if (positions[column] >= 0 &&
                !is_placeholder(sheet_cell(&row, (size_t)positions[column])))
                added->cells[column] = sheet_cell(&row, (size_t)positions[column]);
        read_spare_cells(added, &row, &header, positions);
    }
}

/* The length without a fraction of zeros, or 0 if the cell is no such number. */
static size_t whole_part(const char *cell)
{
    const size_t length = strspn(cell, "0123456789");
    const bool pointed = cell[length] == '.' || cell[length] == ',';
    const char *fraction = cell + length + pointed;
    return pointed && word_index("0, 00", fraction) >= 0 ? length : 0;
}

/* Some programs save 16 as 16.0, which is bit 0 only in a map that has addresses such as 16.1. */
static void drop_zero_fractions(struct map *map)
{
    static const enum map_column columns[] = { COLUMN_ADDRESS, COLUMN_TABLE, COLUMN_LENGTH,
                                               COLUMN_BITS };
    bool names_bits = false;
    for (size_t i = 0; i < map->row_count; i++) {
        const char *address = map->rows[i].cells[COLUMN_ADDRESS];
        const char *point = strrchr(address, '.');
        names_bits |= point && is_digits(point + 1) && strlen(point) <= 3 && !whole_part(address);
    }
    for (size_t i = 0; i < map->row_count; i++) {
        const bool is_bit = word_index("bit, bool, boolean", map->rows[i].cells[COLUMN_TYPE]) >= 0;
        for (size_t j = names_bits || is_bit ? 1 : 0; j < COUNT_OF(columns); j++) {
            const char **cell = &map->rows[i].cells[columns[j]];
            if (whole_part(*cell) > 0)
                *cell = arena_format(&map->sheet.arena, "%.*s", (int)whole_part(*cell), *cell);
        }
    }
}

bool map_read_rows(struct map *map, const char *content, struct error *error)
{
    const struct layout layout = find_layout(content);
    if (layout.score == 0)
        return fail(error,
                    "%s has no header row that busdeck knows; put one above the registers, such "
                    "as: address, name, type, scale, unit, access",
                    map->import->map);
    map->sheet = (struct sheet){ .cursor = content, .separator = layout.separator };
    map->header_line = layout.line;
    if (layout.score == MODPOLL_SCORE) {
        map->dialect = DIALECT_MODPOLL;
        read_modpoll(map);
    } else {
        read_table(map);
    }
    drop_zero_fractions(map);
    return map->row_count + map->left_out.count <= PROFILE_MAX_POINTS ||
           fail(error, "%s has too many rows: the limit is %d; split it", map->import->map,
                PROFILE_MAX_POINTS);
}
