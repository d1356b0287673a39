/* Recognises the columns of a register list by their headings. */
#include <string.h>

#include "record/import_map.h"

/* Squeezed, and the likeliest first, for a map that has two of a kind. */
static const char *const headings[COLUMN_COUNT] = {
    [COLUMN_ADDRESS] = "pduaddress, protocoladdress, wireaddress, address, addr, registeraddress, "
                       "regaddress, regaddr, modbusaddress, startaddress, startingaddress, "
                       "dataaddress, adresse, registeradresse, modbusadresse, adr, register, reg, "
                       "modbusregister, registernumber, registerno, regno, registernr, "
                       "startregister, holdingregister, inputregister, reference, ref, dec, hex",
    [COLUMN_TABLE] = "table, registertype, regtype, objecttype, functioncode, functioncodes, "
                     "readfunction, fc, area, registertable, funktionscode",
    [COLUMN_NAME] = "name, variablename, tagname, tag, registername, parametername, signalname, "
                    "pointname, variable, parameter, signal, point, datapoint, item, symbol, "
                    "bezeichnung, nom, measurement, function",
    [COLUMN_LABEL] = "label, documentedname, displayname, title",
    [COLUMN_DESCRIPTION] = "description, desc, beschreibung, meaning, content, contents, "
                           "definition, bedeutung",
    [COLUMN_NOTE] = "note, notes, comment, comments, remark, remarks, bemerkung, kommentar",
    [COLUMN_TYPE] = "datatype, dataformat, datentyp, valuetype, format, type, typ, encoding",
    [COLUMN_ORDER] = "order, byteorder, wordorder, endian, endianness",
    [COLUMN_LENGTH] = "words, registers, numberofregisters, noofregisters, registercount, regs, "
                      "length, len, size, count, quantity, qty, bytes, l\u00e4nge, anzahl",
    [COLUMN_BITS] = "bit, bits, bitnumber, bitposition, bitno",
    [COLUMN_UNIT] = "unit, units, einheit, unit\u00e9, uom, engineeringunit, engineeringunits",
    [COLUMN_SCALE] = "multiplier, resolution, divisor, divider, teiler, scale, scalefactor, "
                     "scalingfactor, scaling, factor, faktor, facteur, skalierung, coefficient, "
                     "aufl\u00f6sung, sf, gain, ratio",
    [COLUMN_OFFSET] = "offset",
    [COLUMN_FORMULA] = "formula",
    [COLUMN_ACCESS] = "access, rw, readwrite, rorw, accesstype, accessmode, writable, writeable, "
                      "write, readonly, zugriff, permission, permissions, attribute, mode",
    [COLUMN_MIN] = "min, minimum, minvalue, minimumvalue, lowerlimit",
    [COLUMN_MAX] = "max, maximum, maxvalue, maximumvalue, upperlimit",
    [COLUMN_RANGE] = "range, valuerange, settingrange, datarange, limits, bereich, wertebereich",
    [COLUMN_VALUES] = "values, enum, enumeration, options, choices, states, werte",
    [COLUMN_MISSING] = "missing, notavailable, invalid, invalidvalue, nan, nanvalue",
    [COLUMN_DEVICE] = "deviceid, slaveid, unitid",
};

/* "Address (hex)", "Address hex" and "Hex address" are all an address. */
static void bare_heading(const char *cell, char *word, size_t size)
{
    static const char *const remarks[] = { "hexadecimal", "decimal", "0based", "1based",
                                           "hex",         "dec",     "dez" };
    char outside[64];
    const size_t length = strcspn(cell, "([");
    format_into(outside, sizeof outside, "%.*s", length > 0 ? (int)length : 63, cell);
    squeeze(outside, word, size);
    for (size_t i = 0; i < COUNT_OF(remarks); i++) {
        char *found = strstr(word, remarks[i]);
        const size_t cut = strlen(remarks[i]);
        if (found && strlen(word) > cut + 2 && (found == word || !found[cut]))
            memmove(found, found + cut, strlen(found + cut) + 1);
    }
}

static int column_named(const struct sheet_row *row, const char *names)
{
    char word[48];
    for (size_t i = 0; i < row->filled; i++) {
        bare_heading(row->cells[i], word, sizeof word);
        if (word_index(names, word) >= 0)
            return (int)i;
    }
    return -1;
}

size_t map_match_header(const struct sheet_row *row, int positions[COLUMN_COUNT])
{
    int ranks[COLUMN_COUNT] = { 0 };
    size_t matched = 0;
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        positions[column] = -1;
    for (size_t i = 0; i < row->filled; i++) {
        char word[48];
        bare_heading(row->cells[i], word, sizeof word);
        for (size_t column = 0; column < COLUMN_COUNT && *word; column++) {
            const int rank = word_index(headings[column], word);
            if (rank < 0 || (positions[column] >= 0 && rank >= ranks[column]))
                continue;
            matched += positions[column] < 0;
            positions[column] = (int)i;
            ranks[column] = rank;
        }
    }
    /* Some manuals call the address an offset, and some call the name a register. */
    const int named_register = column_named(row, "register");
    if (positions[COLUMN_ADDRESS] < 0) {
        positions[COLUMN_ADDRESS] = positions[COLUMN_OFFSET];
        positions[COLUMN_OFFSET] = -1;
    } else if (matched > 0 && named_register >= 0 && named_register != positions[COLUMN_ADDRESS] &&
               positions[COLUMN_NAME] < 0 && positions[COLUMN_LABEL] < 0 &&
               positions[COLUMN_DESCRIPTION] < 0) {
        positions[COLUMN_NAME] = named_register;
        matched++;
    }
    return positions[COLUMN_ADDRESS] >= 0 && matched >= 2 ? matched : 0;
}
