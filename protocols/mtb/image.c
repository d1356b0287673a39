/* Reads Intel HEX, and checks the image against the trailer that it carries. */
#include "protocols/mtb/image.h"

#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"

enum record_type { DATA, END, SEGMENT, SEGMENT_START, LINEAR, LINEAR_START };
enum { RECORD_HEAD = 4, LONGEST_RECORD = RECORD_HEAD + UINT8_MAX + 1, TRAILER_SIZE = 3 };

struct reader {
    const char *name;
    struct error *error;
    struct mtb_image *image;
    uint32_t *line_of; /* for each address, the line that gave it, or 0 */
    unsigned line;
    uint32_t base;
    bool ended;
};

#define FAIL_AT(reader, line, format, ...) \
    fail((reader)->error, "%s: line %u: " format, (reader)->name, (unsigned)(line), __VA_ARGS__)

static bool refuse(const struct reader *reader, const char *cause)
{
    return FAIL_AT(reader, reader->line, "%s", cause);
}

static bool parse_record(const struct reader *reader, const char *text,
                         uint8_t record[LONGEST_RECORD])
{
    if (*text++ != ':')
        return refuse(reader, "no colon starts it, so this is not Intel HEX; use the .hex file");
    size_t count = 0;
    for (; *text && count < LONGEST_RECORD; text += 2) {
        if (hex_digit(text[0]) < 0 || hex_digit(text[1]) < 0)
            return refuse(reader, "the record is not pairs of hex digits; fetch the file again");
        record[count++] = (uint8_t)(hex_digit(text[0]) << 4 | hex_digit(text[1]));
    }
    if (*text || count <= RECORD_HEAD || count != RECORD_HEAD + record[0] + 1U)
        return refuse(reader, "the record is not as long as it says; fetch the file again");
    return (byte_sum(record, count) & 0xFF) == 0 ||
           refuse(reader, "the record's checksum is wrong; fetch the file again");
}

static bool store(struct reader *reader, uint64_t address, const uint8_t *data, size_t count)
{
    for (size_t i = 0; i < count; i++, address++) {
        if (address >= MTB_FLASH_SIZE)
            return FAIL_AT(reader, reader->line,
                           "the address 0x%llX is beyond the flash of any module that can be "
                           "upgraded over the bus",
                           (unsigned long long)address);
        if (reader->line_of[address] && reader->image->bytes[address] != data[i])
            return FAIL_AT(reader, reader->line, "line %u gave the address 0x%X another value",
                           (unsigned)reader->line_of[address], (unsigned)address);
        reader->line_of[address] = reader->line;
        reader->image->bytes[address] = data[i];
    }
    return true;
}

static bool take_record(struct reader *reader, const uint8_t *record)
{
    static const uint8_t lengths[] = {
        [END] = 0, [SEGMENT] = 2, [SEGMENT_START] = 4, [LINEAR] = 2, [LINEAR_START] = 4,
    };
    const uint8_t type = record[3];
    const uint8_t *data = record + RECORD_HEAD;
    if (type == DATA)
        return store(reader, reader->base + get_big_endian(record + 1, 2), data, record[0]);
    if (type >= COUNT_OF(lengths) || record[0] != lengths[type])
        return FAIL_AT(reader, reader->line, "Intel HEX has no record of type %02X with %u bytes",
                       type, record[0]);
    if (type == SEGMENT || type == LINEAR)
        reader->base = (uint32_t)get_big_endian(data, 2) << (type == SEGMENT ? 4 : 16);
    reader->ended = type == END;
    return true;
}

static bool read_records(struct reader *reader, char *text)
{
    for (char *line; (line = next_line(&text));) {
        uint8_t record[LONGEST_RECORD] = { 0 };
        reader->line++;
        line = trim(line);
        if (!*line || (reader->ended && strcmp(line, "\x1a") == 0)) /* DOS marks the end so */
            continue;
        if (reader->ended)
            return refuse(reader, "more follows the end record; were two files joined?");
        if (!parse_record(reader, line, record) || !take_record(reader, record))
            return false;
    }
    return reader->ended ||
           fail(reader->error, "%s: it has no end record, so it is cut short; fetch it again",
                reader->name);
}

/* The lowest address from `from` up to `to` that the file gives, else `to`. */
static uint32_t first_given(const struct reader *reader, uint32_t from, uint32_t to)
{
    while (from < to && !reader->line_of[from])
        from++;
    return from;
}

static bool check_bootloader(const struct reader *reader, const struct mtb_flash *flash)
{
    const uint32_t address = first_given(reader, flash->bootloader, MTB_FLASH_SIZE);
    return address == MTB_FLASH_SIZE ||
           FAIL_AT(reader, reader->line_of[address],
                   "data at 0x%X, in the bootloader area of an %s; a file with its bootloader is "
                   "for a programmer, so take the one without",
                   (unsigned)address, flash->suits);
}

/* The trailer is a count of pages, then their CRC, low byte first. */
static bool check_trailer(const struct reader *reader, const struct mtb_flash *flash)
{
    const uint8_t *trailer = reader->image->bytes + flash->trailer;
    const uint32_t line = reader->line_of[flash->trailer];
    const uint32_t end = trailer[0] * flash->page;
    const uint32_t aliased = first_given(reader, flash->code_end, flash->trailer);
    if (aliased < flash->trailer)
        return FAIL_AT(reader, reader->line_of[aliased],
                       "code at 0x%X; the bus reaches only the first 32 kB, so use a programmer",
                       (unsigned)aliased);
    if (end == 0 || end > flash->code_end)
        return FAIL_AT(reader, line,
                       "the trailer counts %u pages, which cannot be; take the released file, in "
                       "which the build has filled it in",
                       trailer[0]);
    const uint32_t uncovered = first_given(reader, end, flash->trailer);
    if (uncovered < flash->trailer)
        return FAIL_AT(reader, reader->line_of[uncovered],
                       "data at 0x%X, beyond the %u pages that the trailer counts",
                       (unsigned)uncovered, trailer[0]);
    const unsigned crc = crc16_a001(0, reader->image->bytes, end);
    const unsigned stated = (unsigned)get_little_endian(trailer + 1, 2);
    if (crc != stated)
        return FAIL_AT(reader, line,
                       "the trailer has the checksum %04X, but the code has %04X; fetch the file "
                       "again",
                       stated, crc);
    reader->image->flash = flash;
    reader->image->code_pages = trailer[0];
    return true;
}

static bool has_trailer(const struct reader *reader, const struct mtb_flash *flash)
{
    for (uint32_t i = 0; i < TRAILER_SIZE; i++)
        if (!reader->line_of[flash->trailer + i])
            return false;
    return true;
}

static bool check_image(const struct reader *reader)
{
    const struct mtb_flash *large = &mtb_large_flash;
    const struct mtb_flash *small = &mtb_small_flash;
    const bool is_large = first_given(reader, large->code_end, MTB_FLASH_SIZE) < MTB_FLASH_SIZE;
    const struct mtb_flash *flash = is_large ? large : small;

    /* Code that runs on through the small trailer's page is a large image without its own. */
    const bool runs_on = !is_large && reader->line_of[small->trailer + TRAILER_SIZE] &&
                         reader->line_of[small->bootloader - 1];
    if (!runs_on && !check_bootloader(reader, flash))
        return false;
    if (runs_on || !has_trailer(reader, flash))
        return fail(reader->error,
                    "%s: it has no trailer with a checksum, at 0x%X or 0x%X, so no module would "
                    "start it; take the released .hex file",
                    reader->name, (unsigned)small->trailer, (unsigned)large->trailer);
    return check_trailer(reader, flash);
}

struct mtb_image *mtb_image_read(const char *name, const uint8_t *file, size_t size,
                                 struct error *error)
{
    if (size > MTB_HEX_LIMIT) {
        fail(error, "%s: it is larger than %d MB, which no module's firmware is", name,
             MTB_HEX_LIMIT >> 20);
        return NULL;
    }
    char *text = decode_text(name, file, size, error);
    if (!text)
        return NULL;
    struct reader reader = {
        .name = name,
        .error = error,
        .image = allocate(sizeof *reader.image),
        .line_of = allocate(MTB_FLASH_SIZE * sizeof *reader.line_of),
    };
    memset(reader.image->bytes, 0xFF, MTB_FLASH_SIZE);
    const bool sound = read_records(&reader, text) && check_image(&reader);
    free(reader.line_of);
    free(text);
    if (sound)
        return reader.image;
    free(reader.image);
    return NULL;
}

uint32_t mtb_image_page(const struct mtb_image *image, uint32_t index)
{
    return index < image->code_pages ? index * image->flash->page : image->flash->trailer;
}
