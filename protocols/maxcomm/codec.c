/* MaxComm packets and fields, to characters and back. */
#include "protocols/maxcomm/codec.h"

#include <stdio.h>
#include <string.h>

enum { HEADER = 10, TRAILER = 6, MAX_PORT_DIGITS = 4 };

size_t maxcomm_encode(const struct maxcomm_packet *packet, char bytes[MAXCOMM_MAX_PACKET + 1])
{
    char port[12] = "";
    if (packet->port != MAXCOMM_NO_PORT)
        format_into(port, sizeof port, "%X:", (unsigned)packet->port);
    const size_t length = MAXCOMM_ENVELOPE + strlen(port) + packet->data_length;
    format_into(bytes, MAXCOMM_MAX_PACKET + 1, "{%02X;%02X;%02zX|%s%.*s|", (unsigned)packet->source,
                (unsigned)packet->destination, length, port, (int)packet->data_length,
                packet->data);
    const size_t summed = length - TRAILER;
    format_into(bytes + summed + 1, TRAILER, "%04X%c",
                (unsigned)byte_sum((const uint8_t *)bytes + 1, summed),
                packet->continued ? ')' : '}');
    return length;
}

/* -1 unless all are hex digits. */
static int64_t parse_hex(const uint8_t *digits, size_t count)
{
    int64_t value = count > 0 ? 0 : -1;
    for (size_t i = 0; i < count && value >= 0; i++)
        value = hex_digit(digits[i]) < 0 ? -1 : value * 16 + hex_digit(digits[i]);
    return value;
}

static bool is_printable(uint8_t byte)
{
    return byte >= ' ' && byte <= '~';
}

static bool parse_packet(const uint8_t *bytes, size_t length, struct maxcomm_packet *packet,
                         struct error *why)
{
    if (length < MAXCOMM_ENVELOPE || bytes[3] != ';' || bytes[6] != ';' || bytes[9] != '|' ||
        bytes[length - TRAILER] != '|')
        return fail(why, "the packet's separators are not in their places");
    const int64_t source = parse_hex(bytes + 1, 2);
    const int64_t destination = parse_hex(bytes + 4, 2);
    const uint32_t sum = byte_sum(bytes + 1, length - TRAILER);
    if (source < 0 || destination < 0)
        return fail(why, "an address is not hex");
    if (parse_hex(bytes + 7, 2) != (int64_t)length)
        return fail(why, "the length is %.2s, but should be %02zX", (const char *)bytes + 7,
                    length);
    if (parse_hex(bytes + length - TRAILER + 1, 4) != sum)
        return fail(why, "the checksum is %.4s, but should be %04X",
                    (const char *)bytes + length - TRAILER + 1, (unsigned)sum);

    const uint8_t *data = bytes + HEADER;
    const size_t data_length = length - MAXCOMM_ENVELOPE;
    const uint8_t *colon = memchr(data, ':', MIN(data_length, MAX_PORT_DIGITS + 1));
    const int64_t port = colon ? parse_hex(data, (size_t)(colon - data)) : -1;
    const size_t skipped = port < 0 ? 0 : (size_t)(colon - data) + 1;
    *packet = (struct maxcomm_packet){
        .source = (int)source,
        .destination = (int)destination,
        .port = port < 0 ? MAXCOMM_NO_PORT : (int)port,
        .data = (const char *)data + skipped,
        .data_length = data_length - skipped,
        .continued = bytes[length - 1] == ')',
    };
    return true;
}

static bool is_line_end(uint8_t byte)
{
    return byte == '\r' || byte == '\n';
}

static struct heard skip_to_packet(const struct input *input)
{
    const bool padding = is_line_end(input->bytes[0]);
    size_t length = 1;
    while (length < input->count && input->bytes[length] != '{' &&
           is_line_end(input->bytes[length]) == padding)
        length++;
    return (struct heard){ padding ? HEARD_PADDING : HEARD_NOISE, length };
}

/* A text value may hold a bracket; the one that ends a packet follows its checksum. */
static bool ends_packet(const uint8_t *bytes, size_t last)
{
    return bytes[last] == '}' ||
           (bytes[last] == ')' && last >= MAXCOMM_ENVELOPE - 1 && bytes[last + 1 - TRAILER] == '|');
}

struct heard maxcomm_decode(const struct input *input, struct maxcomm_packet *packet,
                            struct error *why)
{
    const uint8_t *bytes = input->bytes;
    if (bytes[0] != '{')
        return skip_to_packet(input);
    bool printable = true;
    size_t length = 1;
    for (; length < MIN(input->count, MAXCOMM_MAX_PACKET) && bytes[length] != '{'; length++) {
        printable = printable && is_printable(bytes[length]);
        if (!ends_packet(bytes, length))
            continue;
        length++;
        if (!printable)
            fail(why, "the packet holds a byte that is no character");
        if (!printable || !parse_packet(bytes, length, packet, why))
            return (struct heard){ HEARD_DAMAGED, length };
        const bool request = packet->source == MAXCOMM_HOST || packet->source == MAXCOMM_MASTER;
        return (struct heard){ request ? HEARD_REQUEST : HEARD_REPLY, length };
    }
    if (length == input->count && length < MAXCOMM_MAX_PACKET && !input->settled)
        return (struct heard){ HEARD_TOO_LITTLE, 0 };
    fail(why, "the packet has no end");
    return (struct heard){ HEARD_DAMAGED, length };
}

/* The vendor's text gives every packet a port; real devices give only the first one. A packet
 * with a port therefore continues a reply, unless it starts it again. */
static bool starts_again(const struct maxcomm_packet *packet, const char *reply)
{
    const size_t key_length = strcspn(reply, "=;") + 1;
    return packet->port != MAXCOMM_NO_PORT && packet->data_length >= key_length &&
           strncmp(packet->data, reply, key_length) == 0;
}

bool maxcomm_join(const struct maxcomm_packet *packet, char *reply, size_t *length, size_t size)
{
    if (*length > 0 && starts_again(packet, reply))
        *length = 0;
    if ((*length == 0 && packet->port == MAXCOMM_NO_PORT) ||
        packet->data_length >= size - *length) {
        *length = 0;
        return false;
    }
    memcpy(reply + *length, packet->data, packet->data_length);
    *length += packet->data_length;
    reply[*length] = '\0';
    return true;
}

bool maxcomm_is_key(const char *key)
{
    static const char characters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
    return key[0] >= 'A' && key[0] <= 'Z' && strlen(key) < MAXCOMM_KEY_SIZE &&
           key[strspn(key, characters)] == '\0';
}

bool maxcomm_next_field(const char **cursor, struct maxcomm_field *field)
{
    const char *start = *cursor + strspn(*cursor, ";");
    const size_t length = strcspn(start, ";");
    const size_t key_length = strcspn(start, "=;");
    const size_t value_length = length > key_length ? length - key_length - 1 : 0;
    *cursor = start + length;
    *field = (struct maxcomm_field){ .answer = ANSWER_VALUE };
    if (key_length < sizeof field->key)
        memcpy(field->key, start, key_length);
    if (!maxcomm_is_key(field->key))
        field->key[0] = '\0';
    if (value_length == 0)
        field->answer = ANSWER_BARE;
    else if (value_length >= sizeof field->value)
        field->answer = ANSWER_TOO_LONG;
    else
        memcpy(field->value, start + key_length + 1, value_length);
    return length > 0;
}

struct maxcomm_field maxcomm_find_field(const char *data, const char *key)
{
    struct maxcomm_field field;
    while (maxcomm_next_field(&data, &field))
        if (strcmp(field.key, key) == 0)
            return field;
    field = (struct maxcomm_field){ .answer = ANSWER_MISSING };
    format_into(field.key, sizeof field.key, "%s", key);
    return field;
}

size_t maxcomm_numbers(const struct maxcomm_field *field, uint32_t numbers[MAXCOMM_MAX_NUMBERS])
{
    const char *cursor = field->value;
    for (size_t count = 0; field->answer == ANSWER_VALUE && count < MAXCOMM_MAX_NUMBERS; cursor++) {
        const size_t digits = strcspn(cursor, ",");
        const int64_t number = digits <= 8 ? parse_hex((const uint8_t *)cursor, digits) : -1;
        if (number < 0)
            break;
        numbers[count++] = (uint32_t)number;
        cursor += digits;
        if (!*cursor)
            return count;
    }
    return 0;
}
