/* Telnet's escapes, in and out. */
#include "link/telnet.h"

enum { BLOCK_END = 240, BLOCK_START = 250, ESCAPE = 255 };

static enum telnet_found read_command(struct telnet_reader *reader, uint8_t byte)
{
    reader->state = IN_DATA;
    if (byte == ESCAPE)
        return TELNET_DATA;
    if (byte == BLOCK_START) {
        reader->state = IN_BLOCK;
        reader->block_length = 0;
    } else if (byte >= TELNET_WILL) {
        reader->state = AFTER_VERB;
        reader->verb = (enum telnet_verb)byte;
    }
    return TELNET_NOTHING;
}

static void keep(struct telnet_reader *reader, uint8_t byte)
{
    reader->state = IN_BLOCK;
    if (reader->block_length < sizeof reader->block)
        reader->block[reader->block_length++] = byte;
}

enum telnet_found telnet_read(struct telnet_reader *reader, uint8_t byte)
{
    switch (reader->state) {
    case IN_DATA:
        if (byte != ESCAPE)
            return TELNET_DATA;
        reader->state = AFTER_ESCAPE;
        break;
    case AFTER_ESCAPE:
        return read_command(reader, byte);
    case AFTER_VERB:
        reader->state = IN_DATA;
        return TELNET_NEGOTIATION;
    case IN_BLOCK:
        if (byte == ESCAPE)
            reader->state = AFTER_BLOCK_ESCAPE;
        else
            keep(reader, byte);
        break;
    case AFTER_BLOCK_ESCAPE:
        if (byte == BLOCK_END) {
            reader->state = IN_DATA;
            return TELNET_BLOCK;
        }
        if (byte != ESCAPE)
            return read_command(reader, byte);
        keep(reader, byte);
    }
    return TELNET_NOTHING;
}

static void add_byte(struct text *output, uint8_t byte)
{
    text_add_chars(output, (const char *)&byte, 1);
}

static void add_command(struct text *output, uint8_t command)
{
    add_byte(output, ESCAPE);
    add_byte(output, command);
}

void telnet_add_data(struct text *output, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (bytes[i] == ESCAPE)
            add_byte(output, ESCAPE);
        add_byte(output, bytes[i]);
    }
}

void telnet_add_negotiation(struct text *output, enum telnet_verb verb, uint8_t option)
{
    add_command(output, verb);
    add_byte(output, option);
}

void telnet_add_block(struct text *output, const uint8_t *block, size_t count)
{
    add_command(output, BLOCK_START);
    telnet_add_data(output, block, count);
    add_command(output, BLOCK_END);
}
