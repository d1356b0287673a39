/* Reads a row's type, byte order, field and access, in the many words that maps have for them. */
#include <string.h>

#include "record/import_map.h"

enum { LONGEST_TEXT = 250, NO_ORDER = -1 };
enum family { UNSIGNED, SIGNED, REAL, BCD, FLAGS, BOOLEAN, TEXT };

struct shape {
    enum family family;
    unsigned size; /* bits, or the characters of a text; 0 when the word does not say */
    int order;     /* or NO_ORDER */
};

static const struct {
    const char *words;
    enum family family;
    unsigned size;
} type_words[] = {
    { "u, uint, unsigned, unsignedint, unsignedinteger, un, enum, acc, hex", UNSIGNED, 0 },
    { "byte, uchar, usint, unsignedchar", UNSIGNED, 8 },
    { "word, ushort, unsignedshort, uword", UNSIGNED, 16 },
    { "dword, ulong, udint, unsignedlong, udword", UNSIGNED, 32 },
    { "qword, lword, ulint", UNSIGNED, 64 },
    { "i, s, int, sint, signed, integer, signedint, signedinteger", SIGNED, 0 },
    { "short, signedshort, sword, sunssf", SIGNED, 16 },
    { "long, dint, signedlong, slong", SIGNED, 32 },
    { "lint", SIGNED, 64 },
    { "f, fp, float, real, single, ieee, floatingpoint, ieeefloat", REAL, 0 },
    { "double, lreal", REAL, 64 },
    { "bcd", BCD, 0 },
    { "flags, bitfield, bitmap, bitmask, bits", FLAGS, 0 },
    { "bool, boolean, bit", BOOLEAN, 0 },
    { "text, string, str, ascii, char, chars, utf", TEXT, 0 },
};

static int order_named(const char *word)
{
    static const char *const names[] = {
        [ORDER_ABCD] = "abcd, be, bebe, big, bigendian, msw, mswfirst, highwordfirst, hilo, ab",
        [ORDER_CDAB] = "cdab, sw, bele, wordswap, wordswapped, lsw, lswfirst, lowwordfirst, lohi",
        [ORDER_BADC] = "badc, sb, lebe, byteswap, byteswapped, ba",
        [ORDER_DCBA] = "dcba, le, lele, little, littleendian",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (word_index(names[i], word) >= 0)
            return (int)i;
    return NO_ORDER;
}

static bool match_word(const char *word, uint64_t size, struct shape *shape)
{
    for (size_t i = 0; i < COUNT_OF(type_words); i++) {
        if (word_index(type_words[i].words, word) < 0)
            continue;
        shape->family = type_words[i].family;
        shape->size = size > 0 ? (unsigned)size : type_words[i].size;
        return type_words[i].size == 0 || shape->size == type_words[i].size;
    }
    return false;
}

/* The size may stand anywhere: "uint16", "INT16U", "16 bit unsigned", "16BIT_FLAGS", "3bit". */
static bool match_sized(char *word, struct shape *shape)
{
    uint64_t size = 0;
    char *digits = word + strcspn(word, "0123456789");
    const char *rest = digits;
    for (; *rest >= '0' && *rest <= '9' && size < 1000; rest++)
        size = size * 10 + (unsigned)(*rest - '0');
    if (size > 0 && after_prefix(rest, "bit") && !after_prefix(rest, "bitf"))
        rest += after_prefix(rest, "bits") && !after_prefix(rest, "bitsi") ? 4 : 3;
    else if (size > 0 && after_prefix(rest, "bitflags"))
        rest += 3;
    const bool only_bits = digits == word && rest > word && !*rest && rest[-1] > '9';
    memmove(digits, rest, strlen(rest) + 1);
    if (only_bits || word_index("intu, uintt", word) >= 0)
        return match_word("u", size, shape);
    return match_word(word_index("ints, intt", word) >= 0 ? "i" : word, size, shape);
}

static bool parse_shape(const char *cell, struct shape *shape)
{
    char word[48];
    squeeze(cell, word, sizeof word);
    char *standard = strstr(word, "ieee754");
    if (standard)
        memmove(standard + 4, standard + 7, strlen(standard + 7) + 1);
    /* An order may follow the type, as in "int32sw" or "float (CDAB)". */
    for (size_t length = strlen(word); length > 0; length--) {
        char type[sizeof word];
        format_into(type, sizeof type, "%.*s", (int)length, word);
        shape->order = order_named(word + length);
        if ((!word[length] || shape->order != NO_ORDER) && match_sized(type, shape)) {
            shape->size = after_prefix(word, "utf") ? 0 : shape->size;
            return true;
        }
    }
    return false;
}

/* 0 when the row does not say. */
static bool stated_registers(const struct map *map, const struct map_row *row,
                             const struct map_place *place, unsigned *count, struct error *error)
{
    const char *cell = row->cells[COLUMN_LENGTH];
    char word[32];
    squeeze(cell, word, sizeof word);
    char *unit = word + strspn(word, "0123456789");
    const bool bytes = strstr(map->headings[COLUMN_LENGTH], "byte") || after_prefix(unit, "byte");
    const bool known = !*unit || word_index("byte, bytes, word, words, reg, regs, register, "
                                            "registers",
                                            unit) >= 0;
    uint64_t length = 0;
    *unit = '\0';
    if (*cell && (!known || strpbrk(cell, ".,-") || !parse_unsigned(word, &length) || length > 999))
        return fail(error, "'%.40s' is not a length", cell);
    *count = place->count > 0 ? place->count : (unsigned)(bytes ? (length + 1) / 2 : length);
    return true;
}

static bool size_number(const struct map *map, const struct map_row *row, unsigned registers,
                        struct shape *shape, struct error *error)
{
    const char *cell = row->cells[COLUMN_TYPE];
    if (!*cell && registers > 1)
        return fail(error, "it takes %u registers but has no type; give one, such as u32 or f32",
                    registers);
    if (shape->size == 0 && map->dialect == DIALECT_GATEWAY && word_index("int, uint", cell) >= 0)
        shape->size = 32;
    if (shape->size == 0)
        shape->size = registers > 0 ? registers * 16 : shape->family == REAL ? 32 : 16;
    if (registers > 0 && registers != (shape->size + 15) / 16)
        return fail(error,
                    "%s takes %u register(s), but the map says %u; if that counts bytes, call the "
                    "column 'bytes'",
                    cell, (shape->size + 15) / 16, registers);
    return true;
}

static bool set_type(const struct shape *shape, const char *cell, struct point_spec *spec,
                     struct error *error)
{
    static const char *const prefixes[] = {
        [UNSIGNED] = "u", [SIGNED] = "i", [REAL] = "f", [BCD] = "bcd", [FLAGS] = "u",
    };
    char name[16];
    format_into(name, sizeof name, "%s%u", prefixes[shape->family], MAX(shape->size, 16));
    const int type = name_index(point_type_names, name);
    if (type < 0)
        return fail(error, "busdeck has no type for '%s' of %u bits", cell, shape->size);
    spec->type = (enum point_type)type;
    spec->kind = shape->family == FLAGS ? KIND_BITS : KIND_NUMBER;
    spec->field_bits = (uint8_t)(shape->size < 16 ? shape->size : 0);
    return true;
}

static bool set_order(struct map *map, const struct map_row *row, int order,
                      struct point_spec *spec, struct error *error)
{
    const char *cell = row->cells[COLUMN_ORDER];
    const bool wide = spec->type != TYPE_TEXT && type_bits(spec->type) > 16;
    char word[32];
    squeeze(cell, word, sizeof word);
    if (*cell && (order = order_named(word)) == NO_ORDER)
        return fail(error, "'%.40s' is not a byte order; write one of " IMPORT_ORDER_WORDS, cell);
    if (order == ORDER_DCBA && strstr(map->headings[COLUMN_ORDER], "word") && *word != 'd')
        order = ORDER_CDAB;
    if (order == NO_ORDER && wide) {
        map->assumed_order |= map->answers[IMPORT_ORDER] < 0;
        order = map->answers[IMPORT_ORDER];
    }
    const bool swaps_bytes = order == ORDER_BADC || order == ORDER_DCBA;
    if (wide && order != NO_ORDER)
        spec->order = (enum byte_order)order;
    else if (swaps_bytes && !(spec->type == TYPE_TEXT && map->dialect == DIALECT_MODPOLL))
        spec->order = ORDER_BADC;
    return true;
}

static bool set_field(const struct map_row *row, const struct map_place *place,
                      struct point_spec *spec, struct error *error)
{
    const char *cell = row->cells[COLUMN_BITS];
    const uint8_t width = spec->field_bits;
    if (*cell &&
        !field_parse(cell, type_bits(spec->type), &spec->field_low, &spec->field_bits, error))
        return false;
    if (place->bit >= 0) {
        spec->field_low = (uint8_t)place->bit;
        spec->field_bits = 1;
    }
    if (spec->field_bits == 1 && width > 1 && (place->bit >= 0 || *cell))
        spec->field_bits = width;
    if (spec->field_bits == 1)
        spec->kind = KIND_SWITCH;
    return true;
}

bool map_read_type(struct map *map, const struct map_row *row, const struct map_place *place,
                   struct point_spec *spec, struct error *error)
{
    const char *cell = row->cells[COLUMN_TYPE];
    struct shape shape = { .family = UNSIGNED, .order = NO_ORDER };
    unsigned registers = 0;
    if (*cell && !parse_shape(cell, &shape))
        return fail(error, "'%.40s' is not a type that busdeck knows; write it like u16, i32, f32",
                    cell);
    if (!stated_registers(map, row, place, &registers, error))
        return false;
    if (place->table >= TABLE_COIL) {
        spec->type = TYPE_BIT;
        spec->kind = KIND_SWITCH;
        return (shape.size <= 1 && registers <= 1 && shape.family != REAL &&
                shape.family != TEXT) ||
               fail(error, "it is more than one bit; give each bit a row");
    }
    if (shape.family == TEXT) {
        const unsigned length = registers > 0 ? registers * 2 : shape.size;
        spec->type = TYPE_TEXT;
        spec->kind = KIND_TEXT;
        spec->length = (uint16_t)MIN(length, LONGEST_TEXT);
        if (length == 0 || length > LONGEST_TEXT)
            return fail(error, "a text needs a length of 1 to %d characters", LONGEST_TEXT);
        return set_order(map, row, shape.order, spec, error);
    }
    const bool is_switch = shape.family == BOOLEAN && shape.size <= 1;
    if (shape.family == BOOLEAN)
        shape =
            (struct shape){ is_switch ? UNSIGNED : FLAGS, is_switch ? 0 : shape.size, NO_ORDER };
    if (!size_number(map, row, registers, &shape, error) || !set_type(&shape, cell, spec, error))
        return false;
    if (shape.size == 8 && shape.order == ORDER_DCBA) { /* "uint8le" is the byte that comes first */
        spec->field_low = 8;
        shape.order = NO_ORDER;
    }
    spec->kind = is_switch ? KIND_SWITCH : spec->kind;
    return set_field(row, place, spec, error) && set_order(map, row, shape.order, spec, error);
}

bool map_read_access(struct map *map, const struct map_row *row, const struct map_place *place,
                     struct point_spec *spec, struct error *error)
{
    const char *cell = row->cells[COLUMN_ACCESS];
    const char *heading = map->headings[COLUMN_ACCESS];
    const bool asks_if_writable = after_prefix(heading, "writ");
    char word[24];
    squeeze(cell, word, sizeof word);
    bool flag = word_index("y, x, ja", word) >= 0;
    if (flag || word_index("n, nein", word) >= 0 || parse_flag(word, &flag)) {
        spec->writable = after_prefix(heading, "readonly") ? !flag : flag && asks_if_writable;
    } else if (word_index("w, wo, write, writeonly", word) >= 0) {
        spec->writable = true;
        spec->readable = asks_if_writable && !strchr(word, 'o');
    } else if (word_index("rw, wr, readwrite, readandwrite, readwritable, ls", word) >= 0) {
        spec->writable = true;
    } else if (map->dialect == DIALECT_GATEWAY && word_index("rd, d, disabled", word) >= 0) {
        return fail(error, "the map marks it as not to be read");
    } else if (*word && word_index("r, ro, rd, wd, read, readonly", word) < 0) {
        problem_add(&map->remarks, row->line, "the access '%.40s' is unknown, so it is read-only",
                    cell);
    }
    if (spec->writable && (place->table == TABLE_INPUT || place->table == TABLE_DISCRETE)) {
        problem_add(&map->remarks, row->line, "an input cannot be written, so it is read-only");
        spec->writable = false;
        spec->readable = true;
    }
    return true;
}
