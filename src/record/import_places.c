/* Reads the addresses of a register list. Their numbering is never guessed. */
#include <inttypes.h>
#include <string.h>

#include "model/bytes.h"
#include "record/import_map.h"

enum { LAST_ADDRESS = 0xFFFF };

/* An address cell, before its numbering is known. */
struct printed {
    enum map_table table; /* from a prefix, as in hr:16, which makes it a wire address */
    uint64_t first, last;
    size_t digits;
    bool hex, marked; /* marked: as hex, by 0x or the like */
    int bit;
};

enum map_table map_table_named(const char *cell)
{
    static const char *const names[] = {
        [TABLE_HOLDING] = "holding, holdingregister, holdingregisters, holdingregs, hr, 4x, 4xxxx",
        [TABLE_INPUT] = "input, inputregister, inputregisters, inputregs, ir, 3x, 3xxxx",
        [TABLE_COIL] = "coil, coils, coilstatus, 0x, 0xxxx",
        [TABLE_DISCRETE] = "discrete, discreteinput, discreteinputs, inputstatus, di, 1x, 1xxxx",
    };
    char word[32];
    squeeze(cell, word, sizeof word);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (word_index(names[i], word) >= 0)
            return (enum map_table)i;
    return TABLE_UNSTATED;
}

/* The first of a list such as "03/06/16". */
static enum map_table table_of_function(const char *cell)
{
    char word[16];
    format_into(word, sizeof word, "%.*s", (int)strcspn(cell, ",;/&("), cell);
    squeeze(word, word, sizeof word);
    const char *code = after_prefix(word, "fc") ? word + 2 : word;
    code += after_prefix(code, "0x") ? 2 : 0;
    code += strspn(code, "0");
    if (word_index("3, 3h, 6, 6h, 16, 10, 10h", code) >= 0)
        return TABLE_HOLDING;
    if (word_index("1, 1h, 5, 5h, 15, f, fh", code) >= 0)
        return TABLE_COIL;
    const int index = word_index("4, 4h, 2, 2h", code);
    return index < 0 ? TABLE_UNSTATED : index < 2 ? TABLE_INPUT : TABLE_DISCRETE;
}

/* 16, 0x10, x10, $10, 16#10 or 10H. Gives what follows, or NULL. */
static const char *take_number(const char *text, struct printed *printed, uint64_t *number)
{
    static const char *const marks[] = { "0x", "x", "$", "16#", "&h" };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (after_prefix(text, marks[i])) {
            text += strlen(marks[i]);
            printed->marked = true;
            break;
        }
    }
    const size_t length = strspn(text, "0123456789abcdefABCDEF");
    const bool suffixed = after_prefix(text + length, "h");
    printed->marked |= suffixed;
    printed->hex |= printed->marked;
    printed->digits = length;
    *number = 0;
    for (size_t i = 0; i < length; i++) {
        if (length > 8 || (!printed->hex && hex_digit(text[i]) > 9))
            return NULL;
        *number = *number * (printed->hex ? 16 : 10) + (unsigned)hex_digit(text[i]);
    }
    return length > 0 ? text + length + suffixed : NULL;
}

static const char *after_dash(const char *text)
{
    static const char *const dashes[] = { "...", "..", "-", "~", "\u2013", "\u2026", "to" };
    text += strspn(text, " ");
    for (size_t i = 0; i < COUNT_OF(dashes); i++)
        if (after_prefix(text, dashes[i]))
            return text + strlen(dashes[i]) + strspn(text + strlen(dashes[i]), " ");
    return NULL;
}

/* [TABLE:]FIRST[-LAST | .BIT]. Three digits after a point would be thousands, so a bit has two. */
static bool parse_printed(const char *cell, bool hex, struct printed *printed)
{
    char prefix[8];
    uint64_t bit;
    const size_t length = strcspn(cell, ":");
    format_into(prefix, sizeof prefix, "%.*s", (int)length, cell);
    *printed = (struct printed){ .hex = hex, .bit = -1 };
    printed->table = (enum map_table)(cell[length] ? word_index("hr, ir, coil, di", prefix) : -1);
    const char *rest =
        take_number(printed->table >= 0 ? cell + length + 1 : cell, printed, &printed->first);
    printed->last = printed->first;
    if (rest && after_dash(rest))
        rest = take_number(after_dash(rest), printed, &printed->last);
    if (!rest || (*rest != '.' && *rest != ':'))
        return rest && !*rest && printed->last >= printed->first;
    rest += 1 + (rest[1] == 'b' || rest[1] == 'B');
    if (strlen(rest) > 2 || !parse_unsigned(rest, &bit) || bit > 63)
        return false;
    printed->bit = (int)bit;
    return true;
}

/* 40001 and 400001 are both the first holding register. */
static enum map_table split_reference(const struct printed *printed, uint64_t *address)
{
    static const enum map_table tables[] = { TABLE_COIL, TABLE_DISCRETE, TABLE_UNSTATED,
                                             TABLE_INPUT, TABLE_HOLDING };
    const uint64_t span = printed->digits >= 6 ? 100000 : 10000;
    *address = printed->first % span - 1;
    if (printed->hex || *address > LAST_ADDRESS || printed->first / span >= COUNT_OF(tables))
        return TABLE_UNSTATED;
    return tables[printed->first / span];
}

static bool settle_radix(struct map *map, struct error *error)
{
    const char *heading = map->headings[COLUMN_ADDRESS];
    map->hex = map->answers[IMPORT_ADDRESSES] >= 0 ? map->answers[IMPORT_ADDRESSES] == 1
                                                   : strstr(heading, "hex") != NULL;
    if (map->answers[IMPORT_ADDRESSES] >= 0 || map->hex || strstr(heading, "dec") ||
        strstr(heading, "dez") || map->dialect != DIALECT_MANUAL)
        return true;
    for (size_t i = 0; i < map->row_count; i++) {
        const char *cell = map->rows[i].cells[COLUMN_ADDRESS];
        struct printed printed;
        if (!parse_printed(cell, true, &printed) || printed.marked)
            continue;
        const bool padded = *cell == '0' && printed.digits == 4 && printed.first > 9;
        if (padded || (!parse_printed(cell, false, &printed) && strpbrk(cell, "0123456789")))
            return map_ask(map, IMPORT_ADDRESSES, error,
                           "%s:%u: the address %s may be hexadecimal, and the map does not say; "
                           "give --addresses hex or --addresses decimal",
                           map->import->map, map->rows[i].line, cell);
    }
    return true;
}

static enum numbering stated_numbering(const struct map *map)
{
    const char *heading = map->headings[COLUMN_ADDRESS];
    if (map->answers[IMPORT_NUMBERING] >= 0)
        return (enum numbering)(map->answers[IMPORT_NUMBERING] + 1);
    /* Both programs send an address as it stands. */
    if (map->dialect == DIALECT_MODPOLL || map->dialect == DIALECT_GATEWAY)
        return NUMBERING_FROM_0;
    if (strstr(heading, "1based"))
        return NUMBERING_FROM_1;
    return strstr(heading, "0based") || strstr(heading, "pdu") || strstr(heading, "wire")
               ? NUMBERING_FROM_0
               : NUMBERING_UNSTATED;
}

struct evidence {
    size_t rows, zeros, references, beyond;
    const struct map_row *example;
    struct printed printed;
};

static struct evidence gather(const struct map *map)
{
    struct evidence evidence = { 0 };
    for (size_t i = 0; i < map->row_count; i++) {
        struct printed printed;
        uint64_t address;
        if (!parse_printed(map->rows[i].cells[COLUMN_ADDRESS], map->hex, &printed) ||
            printed.table >= 0)
            continue;
        const bool reference = printed.digits >= 5 && split_reference(&printed, &address) >= 0;
        if (!evidence.example || (reference && evidence.references == 0)) {
            evidence.example = &map->rows[i];
            evidence.printed = printed;
        }
        evidence.rows++;
        evidence.zeros += printed.first == 0;
        evidence.references += reference;
        evidence.beyond += reference && printed.first > LAST_ADDRESS + 1;
    }
    return evidence;
}

/* Some programs keep each table in a file of its own, such as input-registers.tsv. */
static enum map_table table_of_file(const char *path)
{
    char name[256];
    squeeze(strrchr(path, '/') ? strrchr(path, '/') : path, name, sizeof name);
    if (strstr(name, "holding"))
        return TABLE_HOLDING;
    if (strstr(name, "inputreg"))
        return TABLE_INPUT;
    if (strstr(name, "discreteinput"))
        return TABLE_DISCRETE;
    return strstr(name, "coils") ? TABLE_COIL : TABLE_HOLDING;
}

/* Without a word from the map or the user, only a numbering that alone is possible is taken. */
bool map_settle_addresses(struct map *map, struct error *error)
{
    map->usual_table = map->answers[IMPORT_TABLE] >= 0 ? (enum map_table)map->answers[IMPORT_TABLE]
                                                       : table_of_file(map->import->map);
    if (!settle_radix(map, error))
        return false;
    if ((map->numbering = stated_numbering(map)) != NUMBERING_UNSTATED)
        return true;
    const struct evidence seen = gather(map);
    if (seen.rows == 0 || (seen.zeros > 0 && seen.references == 0))
        map->numbering = NUMBERING_FROM_0;
    else if (seen.beyond * 2 > seen.rows)
        map->numbering = NUMBERING_40001;
    if (map->numbering != NUMBERING_UNSTATED)
        return true;

    char as_reference[64] = "";
    uint64_t address;
    if (seen.references > 0 && split_reference(&seen.printed, &address) >= 0)
        format_into(as_reference, sizeof as_reference, "--numbering 40001 if it is %" PRIu64 ", ",
                    address);
    return map_ask(map, IMPORT_NUMBERING, error,
                   "%s:%u: the map does not say how it numbers registers, so %s is ambiguous. The "
                   "wire counts from 0: give %s--numbering 1 if it is %" PRIu64 " there, or "
                   "--numbering 0 if it is sent as it stands",
                   map->import->map, seen.example->line, seen.example->cells[COLUMN_ADDRESS],
                   as_reference, seen.printed.first - 1);
}

static bool stated_table(const struct map *map, const struct map_row *row, enum map_table *table,
                         struct error *error)
{
    const char *cell = row->cells[COLUMN_TABLE];
    const char *heading = map->headings[COLUMN_TABLE];
    const bool functions = strstr(heading, "func") || strstr(heading, "funk") ||
                           after_prefix(heading, "fc") || after_prefix(cell, "fc");
    *table = map_table_named(*cell ? cell : map->headings[COLUMN_ADDRESS]);
    if (*table < 0 && functions)
        *table = table_of_function(cell);
    return *table >= 0 || !*cell ||
           fail(error, "'%s' is not a table; write one of " IMPORT_TABLE_WORDS, cell);
}

static bool apply_numbering(const struct map *map, const char *cell, struct printed *printed,
                            enum map_table stated, uint64_t *address, struct error *error)
{
    *address = printed->first;
    if (printed->table >= 0 || map->numbering == NUMBERING_FROM_0)
        return true;
    if (map->numbering == NUMBERING_FROM_1)
        return (*address)-- > 0 || fail(error, "there is no address 0 when counting from 1");
    printed->table = split_reference(printed, address);
    if (printed->table < 0 || (printed->digits < 5 && stated != TABLE_COIL))
        return fail(error, "%s is not numbered like 40001, 30001, 10001 or 00001", cell);
    return true;
}

bool map_read_place(struct map *map, const struct map_row *row, struct map_place *place,
                    struct error *error)
{
    const char *cell = row->cells[COLUMN_ADDRESS];
    struct printed printed;
    enum map_table stated;
    uint64_t address;
    if (!*cell)
        return fail(error, "it has no address");
    if (!parse_printed(cell, map->hex, &printed))
        return fail(error,
                    "'%.60s' is not an address; write it like 16, 0x10 or 16-19, with no thousands "
                    "separators",
                    cell);
    if (!stated_table(map, row, &stated, error) ||
        !apply_numbering(map, cell, &printed, stated >= 0 ? stated : map->usual_table, &address,
                         error))
        return false;
    if (address + (printed.last - printed.first) > LAST_ADDRESS)
        return fail(error, "%s is past the last address, %d", cell, LAST_ADDRESS);
    if (stated >= 0 && printed.table >= 0 && stated != printed.table)
        return fail(error, "its address, %s, is in another table than the map says", cell);
    *place = (struct map_place){
        .table = printed.table >= 0 ? printed.table
                 : stated >= 0      ? stated
                                    : map->usual_table,
        .address = (uint32_t)address,
        .count = printed.last > printed.first ? (uint32_t)(printed.last - printed.first + 1) : 0,
        .bit = printed.bit,
    };
    map->assumed_table |= printed.table < 0 && stated < 0 && map->answers[IMPORT_TABLE] < 0;
    return true;
}
