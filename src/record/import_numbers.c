/* Reads a row's scale, unit, offset, limits and missing values. */
#include <string.h>

#include "model/bytes.h"
#include "record/import_map.h"

enum { MOST_MISSING = 16 };

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " ");
}

static const char *after_any(const char *text, const char *prefixes)
{
    char prefix[16];
    while (next_item(&prefixes, " ", prefix, sizeof prefix))
        if (after_prefix(text, prefix))
            return skip_spaces(text + strlen(prefix));
    return NULL;
}

static bool starts_with_digit(const char *text)
{
    return *text >= '0' && *text <= '9';
}

/* Where the other numbers have decimal commas, a point may mark thousands. */
static bool take_number(const struct map *map, const char *text, struct decimal *number,
                        const char **rest, struct error *error)
{
    const char *digits = text + (*text == '-');
    const size_t whole = strspn(digits, "0123456789");
    *rest = text;
    if (map->decimal_commas && whole >= 1 && whole <= 3 && *digits != '0' && digits[whole] == '.' &&
        strspn(digits + whole + 1, "0123456789") == 3)
        return fail(error,
                    "'%s' is ambiguous: the map has decimal commas, so the point may mark "
                    "thousands; write it without one",
                    text);
    if (!decimal_parse(text, number, rest, error))
        return false;
    *rest = skip_spaces(*rest);
    return !starts_with_digit(*rest) || fail(error, "'%s' is not a number", text);
}

static struct decimal without_trailing_zeros(struct decimal number)
{
    while (number.exponent < 0 && number.count > 0 && number.digits[0] == 0) {
        memmove(number.digits, number.digits + 1, --number.count);
        number.exponent++;
    }
    return number;
}

static bool divide(struct decimal *number, struct decimal divisor, struct error *error)
{
    enum { MOST_PLACES = 16 };
    for (int places = 0; places <= MOST_PLACES; places++) {
        uint64_t quotient;
        const struct decimal shifted = decimal_multiply(*number, decimal_from_int(1, places));
        if (decimal_divide(shifted, divisor, &quotient) != DIVISION_EXACT)
            continue;
        const bool negative = number->negative != divisor.negative;
        *number = decimal_from_unsigned(quotient);
        number->exponent = (int16_t)-places;
        *number = negative ? decimal_negate(*number) : *number;
        return true;
    }
    return fail(error, "its scale is no exact decimal; write it out, as in 0.3333");
}

/* 0.1, x10, /10, 1/10 or 10^-1. `rest` is what follows, which may be a unit. */
static bool take_factor(const struct map *map, const char *text, enum scaling scaling,
                        struct decimal *factor, const char **rest, struct error *error)
{
    const char *times = after_any(text, "x * \u00d7");
    const char *over = after_any(text, "/ \u00f7");
    struct decimal second = { 0 };
    *factor = decimal_from_int(1, 0);
    if (!take_number(map, times ? times : over ? over : text, &second, rest, error))
        return false;
    if (over || (!times && scaling == SCALING_DIVIDE && !strchr("/^", **rest ? **rest : ' ')))
        return divide(factor, second, error);
    *factor = without_trailing_zeros(second);
    if (**rest == '/' && starts_with_digit(skip_spaces(*rest + 1)))
        return take_number(map, skip_spaces(*rest + 1), &second, rest, error) &&
               divide(factor, second, error);
    if (**rest != '^')
        return true;
    int64_t power;
    if (decimal_compare(second, decimal_from_int(10, 0)) != 0 ||
        !parse_integer(*rest + 1, &power) || power < -20 || power > 20)
        return fail(error, "'%s' is not a power of ten", text);
    *factor = decimal_from_int(1, (int)(scaling == SCALING_DIVIDE ? -power : power));
    *rest = "";
    return true;
}

/* "0.1V" is a scale and a unit, but "1/min" is only a unit. */
static bool read_unit(const struct map *map, const char *cell, struct point_spec *spec,
                      struct error *error)
{
    const char *times = after_any(cell, "x * \u00d7");
    const bool is_rate = after_prefix(cell, "1/") && !starts_with_digit(cell + 2);
    if (!is_rate && starts_with_digit(times ? times : cell) &&
        !take_factor(map, cell, SCALING_MULTIPLY, &spec->scale, &cell, error))
        return false;
    spec->unit = *cell ? cell : NULL;
    return true;
}

static bool read_scale(const struct map *map, const char *cell, struct point_spec *spec,
                       struct error *error)
{
    const struct decimal one = decimal_from_int(1, 0);
    struct decimal factor;
    const char *rest;
    if (!*cell)
        return true;
    const char *after_sign = after_any(cell, "x * \u00d7 / \u00f7 - + . , \u2212");
    if (!starts_with_digit(after_sign ? after_sign : cell)) {
        spec->exponent_from = cell;
        return true;
    }
    if (!take_factor(map, cell, map->scaling, &factor, &rest, error))
        return fail(error, "scale: %s", error->text);
    if (*rest && spec->unit && !same_word(rest, spec->unit))
        return fail(error, "scale: '%s' is not a number", cell);
    spec->unit = spec->unit || !*rest ? spec->unit : rest;
    if (decimal_compare(factor, one) == 0 ||
        (decimal_is_zero(factor) && map->dialect == DIALECT_IOBROKER)) /* its word for none */
        return true;
    if (decimal_compare(spec->scale, one) != 0 && decimal_compare(spec->scale, factor) != 0)
        return fail(error, "it has one scale in its unit and another, %s, beside it", cell);
    spec->scale = factor;
    return true;
}

static const char *after_unit(const char *text, const struct point_spec *spec)
{
    const char *rest = spec->unit ? after_prefix(text, spec->unit) : NULL;
    return rest ? skip_spaces(rest) : text;
}

static bool read_number(const struct map *map, const char *what, const char *cell,
                        const struct point_spec *spec, struct decimal *number, struct error *error)
{
    const char *rest = "";
    if (*cell && !take_number(map, cell, number, &rest, error))
        return fail(error, "%s: %s", what, error->text);
    return !*after_unit(rest, spec) || fail(error, "%s: '%s' is not a number", what, cell);
}

static bool read_range(const struct map *map, const char *cell, struct point_spec *spec,
                       struct error *error)
{
    char low[64];
    char high[64];
    const char *second = NULL;
    const char *c = cell += *cell == '[' || *cell == '(';
    while (*c && (c == cell || !(second = after_any(c, "... .. ~ - to \u2013 \u2026 \uff5e"))))
        c++;
    format_into(low, sizeof low, "%.*s", (int)(c - cell), cell);
    format_into(high, sizeof high, "%.*s", second ? (int)strcspn(second, "])") : 0,
                second ? second : "");
    struct decimal ends[2] = { { 0 } };
    *error->text = '\0';
    if (!*trim(high) || !read_number(map, "range", trim(low), spec, &ends[0], error) ||
        !read_number(map, "range", trim(high), spec, &ends[1], error))
        return !strstr(error->text, "thousands") &&
               fail(error, "'%.60s' is neither a range nor a list such as 0=off, 1=on", cell);
    const bool reversed = decimal_compare(ends[0], ends[1]) > 0;
    spec->min = ends[reversed];
    spec->max = ends[!reversed];
    spec->has_min = spec->has_max = true;
    return true;
}

/* Limits that cannot be read cost a point its access, not its place in the profile. */
static void read_limits(struct map *map, const struct map_row *row, struct point_spec *spec)
{
    const char *const *cells = row->cells;
    struct error error;
    spec->has_min = *cells[COLUMN_MIN];
    spec->has_max = *cells[COLUMN_MAX];
    bool sound = read_number(map, "min", cells[COLUMN_MIN], spec, &spec->min, &error) &&
                 read_number(map, "max", cells[COLUMN_MAX], spec, &spec->max, &error);
    for (size_t column = COLUMN_RANGE; column <= COLUMN_VALUES; column++)
        if (*cells[column] && !map_read_labels(map, cells[column], spec))
            sound = sound && read_range(map, cells[column], spec, &error);
    if (sound) {
        map->scaled_limits |= (spec->has_min || spec->has_max) &&
                              decimal_compare(spec->scale, decimal_from_int(1, 0)) != 0;
        return;
    }
    problem_add(&map->remarks, row->line, "%s; so it has no limits%s", error.text,
                spec->writable ? ", and is read-only" : "");
    spec->has_min = spec->has_max = spec->writable = false;
    spec->readable = true;
}

static bool read_missing(struct map *map, const char *cell, struct point_spec *spec,
                         struct error *error)
{
    uint64_t *values =
        *cell ? arena_allocate(&map->sheet.arena, MOST_MISSING * sizeof *values) : NULL;
    char item[64];
    spec->missing = values;
    for (const char *cursor = cell; values && next_item(&cursor, ",;", item, sizeof item);)
        if (spec->missing_count == MOST_MISSING ||
            !missing_parse(spec, item, &values[spec->missing_count++]))
            return fail(error, "'%.60s' is not a list of raw values that fit the type", cell);
    return true;
}

/* Only the one that ioBroker's maps use for a power of ten: x * Math.pow(10, sf['40075']). */
static bool read_formula(struct map *map, const char *cell, struct point_spec *spec,
                         struct error *error)
{
    char *packed = arena_format(&map->sheet.arena, "%s", cell);
    size_t length = 0;
    for (const char *c = cell; *c; c++)
        if (!strchr(" '\"", *c))
            packed[length++] = *c;
    packed[length] = '\0';
    const char *address = after_prefix(packed, "x*Math.pow(10,sf[");
    if (!address || strcmp(address + strspn(address, "0123456789"), "])") != 0)
        return fail(error, "it has a formula, '%.60s'; give a scale and an offset instead", cell);
    packed[length - 2] = '\0';
    spec->exponent_from = address;
    return true;
}

bool map_read_numbers(struct map *map, const struct map_row *row, struct point_spec *spec,
                      struct error *error)
{
    const char *const *cells = row->cells;
    if (spec->kind == KIND_TEXT)
        return true;
    if (!read_unit(map, cells[COLUMN_UNIT], spec, error))
        return false;
    if (*cells[COLUMN_FORMULA]) {
        if (!read_formula(map, cells[COLUMN_FORMULA], spec, error))
            return false;
    } else if (!read_scale(map, cells[COLUMN_SCALE], spec, error) ||
               !read_number(map, "offset", cells[COLUMN_OFFSET], spec, &spec->offset, error)) {
        return false;
    }
    read_limits(map, row, spec);
    return read_missing(map, cells[COLUMN_MISSING], spec, error);
}

static bool has_decimal_comma(const char *cell)
{
    struct decimal number;
    const char *rest;
    return decimal_parse(cell, &number, &rest, NULL) && memchr(cell, ',', (size_t)(rest - cell));
}

/* A "gain" of 10 divides in some manuals and multiplies in others. */
bool map_settle_numbers(struct map *map, struct error *error)
{
    const char *heading = map->headings[COLUMN_SCALE];
    const struct map_row *above_one = NULL;
    bool below_one = false;
    for (size_t i = 0; i < map->row_count; i++) {
        const struct map_row *row = &map->rows[i];
        struct decimal scale;
        for (size_t column = COLUMN_UNIT; column <= COLUMN_RANGE; column++)
            map->decimal_commas |= has_decimal_comma(row->cells[column]);
        if (!decimal_parse(row->cells[COLUMN_SCALE], &scale, NULL, NULL) || decimal_is_zero(scale))
            continue;
        const int order = decimal_compare(scale, decimal_from_int(1, 0));
        below_one |= order < 0 && !scale.negative;
        above_one = order > 0 && !above_one ? row : above_one;
    }
    map->scaling = (enum scaling)map->answers[IMPORT_SCALES];
    if (map->scaling != SCALING_UNSTATED)
        return true;
    map->scaling = after_any(heading, "divi teiler") ? SCALING_DIVIDE : SCALING_MULTIPLY;
    if (!above_one || below_one || map->dialect != DIALECT_MANUAL ||
        after_any(heading, "divi teiler multiplier resolution aufl"))
        return true;
    if (after_any(heading, "gain ratio"))
        return map_ask(map, IMPORT_SCALES, error,
                       "%s:%u: a %s of %s divides the raw value in some manuals and multiplies it "
                       "in others; give --scales divide or --scales multiply",
                       map->import->map, above_one->line, heading, above_one->cells[COLUMN_SCALE]);
    problem_add(&map->remarks, above_one->line,
                "the scale %s multiplies the raw value; if the manual means to divide, give "
                "--scales divide",
                above_one->cells[COLUMN_SCALE]);
    return true;
}
