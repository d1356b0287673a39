/* Traces as pcapng. Block layouts follow the IETF's pcapng draft, always little-endian; the tags in
 * front of a frame follow Wireshark's exported_pdu_tlvs.h, and are big-endian. */
#include "record/pcapng.h"

#include <string.h>

#include "model/driver.h"

enum { BLOCK_SECTION = 0x0A0D0D0A, BLOCK_INTERFACE = 1, BLOCK_PACKET = 6 };
enum { BYTE_ORDER_MAGIC = 0x1A2B3C4D, LINKTYPE_EXPORTED_PDU = 252 };
enum { BLOCK_FRAMING = 12, SECTION_HEAD = 16, INTERFACE_HEAD = 8, PACKET_HEAD = 20 };
enum { ANY_COMMENT = 1, INTERFACE_NAME = 2, INTERFACE_DESCRIPTION = 3, PACKET_FLAGS = 2 };
enum { FLAG_INBOUND = 1, FLAG_OUTBOUND = 2 };
enum { TAG_END, TAG_DISSECTOR = 12, TAG_PORT_TYPE = 24, TAG_SOURCE_PORT, TAG_DESTINATION_PORT };
enum { PORT_TYPE_TCP = 2, CLIENT_PORT = 49152, MAX_INTERFACES = 256, MAX_OPTION = 128 };

static const char *const kind_comments[] = {
    [FRAME_DAMAGED] = "damaged",
    [FRAME_STRAY] = "stray",
    [FRAME_ECHO] = "echo",
};

static size_t padded(size_t length)
{
    return (length + 3) / 4 * 4;
}

static void add_little(struct text *text, size_t count, uint64_t value)
{
    uint8_t bytes[8];
    put_little_endian(bytes, count, value);
    text_add_chars(text, (const char *)bytes, count);
}

static void add_big(struct text *text, size_t count, uint64_t value)
{
    uint8_t bytes[8];
    put_big_endian(bytes, count, value);
    text_add_chars(text, (const char *)bytes, count);
}

static void add_padded(struct text *text, const char *chars, size_t length)
{
    text_add_chars(text, chars, length);
    add_little(text, padded(length) - length, 0);
}

static void add_option(struct text *body, unsigned code, const char *string)
{
    const size_t length = MIN(strlen(string), MAX_OPTION - 1);
    add_little(body, 2, code);
    add_little(body, 2, length);
    add_padded(body, string, length);
}

/* Ends the body's options, and frees it. */
static void add_block(struct text *blocks, uint32_t type, struct text *body)
{
    add_little(body, 4, 0);
    add_little(blocks, 4, type);
    add_little(blocks, 4, body->length + BLOCK_FRAMING);
    text_add_chars(blocks, body->chars, body->length);
    add_little(blocks, 4, body->length + BLOCK_FRAMING);
    text_free(body);
}

void pcapng_add_section(struct text *blocks)
{
    char title[MAX_OPTION];
    format_into(title, sizeof title, TRACE_TITLE "%d", TRACE_VERSION);
    struct text body = { 0 };
    add_little(&body, 4, BYTE_ORDER_MAGIC);
    add_little(&body, 4, 1);          /* pcapng 1.0 */
    add_little(&body, 8, UINT64_MAX); /* the section's length is not known */
    add_option(&body, ANY_COMMENT, title);
    add_block(blocks, BLOCK_SECTION, &body);
}

void pcapng_add_interface(struct text *blocks, const struct link *link)
{
    struct text body = { 0 };
    add_little(&body, INTERFACE_HEAD, LINKTYPE_EXPORTED_PDU);
    add_option(&body, INTERFACE_NAME, link->name);
    add_option(&body, INTERFACE_DESCRIPTION, link->driver->name);
    add_block(blocks, BLOCK_INTERFACE, &body);
}

static void add_number_tag(struct text *packet, unsigned tag, unsigned value)
{
    add_big(packet, 2, tag);
    add_big(packet, 2, 4);
    add_big(packet, 4, value);
}

static unsigned usual_port(const struct link *link)
{
    for (const struct driver *const *driver = link->site->catalog->drivers; *driver; driver++)
        if ((*driver)->tcp_port > 0 && strcmp((*driver)->family, link->driver->family) == 0)
            return (unsigned)(*driver)->tcp_port;
    return 0;
}

static void add_tags(struct text *packet, const struct link *link, enum frame_kind kind)
{
    const struct driver *driver = link->driver;
    const bool is_frame = kind != FRAME_STRAY && kind != FRAME_ECHO;
    const char *dissector = driver->dissector && is_frame ? driver->dissector : "data";
    add_big(packet, 2, TAG_DISSECTOR);
    add_big(packet, 2, padded(strlen(dissector)));
    add_padded(packet, dissector, strlen(dissector));

    /* Wireshark tells a request from a reply by the protocol's usual port. */
    const unsigned server = usual_port(link);
    if (server > 0) {
        add_number_tag(packet, TAG_PORT_TYPE, PORT_TYPE_TCP);
        add_number_tag(packet, TAG_SOURCE_PORT, kind == FRAME_SENT ? CLIENT_PORT : server);
        add_number_tag(packet, TAG_DESTINATION_PORT, kind == FRAME_SENT ? server : CLIENT_PORT);
    }
    add_big(packet, 4, TAG_END);
}

void pcapng_add_packet(struct text *blocks, uint32_t interface, const struct link *link,
                       const struct frame *frame)
{
    struct text packet = { 0 };
    add_tags(&packet, link, frame->kind);
    text_add_chars(&packet, (const char *)frame->bytes, frame->count);

    const uint64_t wall = (uint64_t)link_wall(link);
    struct text body = { 0 };
    add_little(&body, 4, interface);
    add_little(&body, 4, wall >> 32);
    add_little(&body, 4, wall & UINT32_MAX);
    add_little(&body, 4, packet.length); /* as captured, and as on the wire */
    add_little(&body, 4, packet.length);
    add_padded(&body, packet.chars, packet.length);
    add_little(&body, 2, PACKET_FLAGS);
    add_little(&body, 2, 4);
    add_little(&body, 4, frame->kind == FRAME_SENT ? FLAG_OUTBOUND : FLAG_INBOUND);
    if (kind_comments[frame->kind])
        add_option(&body, ANY_COMMENT, kind_comments[frame->kind]);
    add_block(blocks, BLOCK_PACKET, &body);
    text_free(&packet);
}

bool pcapng_is(const uint8_t *bytes, size_t size)
{
    return size >= BLOCK_FRAMING && get_little_endian(bytes, 4) == BLOCK_SECTION &&
           get_little_endian(bytes + 8, 4) == BYTE_ORDER_MAGIC;
}

struct span {
    const uint8_t *bytes;
    size_t size;
};

struct reader {
    struct recording *recording;
    bool taken[MAX_INTERFACES];
    size_t interfaces, packets;
};

static struct span after(struct span span, size_t count)
{
    count = MIN(count, span.size);
    return (struct span){ span.bytes + count, span.size - count };
}

/* Copies the option, with a NUL after it; empty when there is none. */
static const char *find_option(struct span options, unsigned code, char value[MAX_OPTION])
{
    value[0] = '\0';
    while (options.size >= 4) {
        const size_t length = MIN(get_little_endian(options.bytes + 2, 2), options.size - 4);
        if (get_little_endian(options.bytes, 2) == code && length < MAX_OPTION) {
            memcpy(value, options.bytes + 4, length);
            value[length] = '\0';
            break;
        }
        options = after(options, 4 + padded(length));
    }
    return value;
}

static struct span after_tags(struct span packet)
{
    for (bool ended = false; !ended && packet.size >= 4;) {
        ended = get_big_endian(packet.bytes, 2) == TAG_END;
        packet = after(packet, 4 + (size_t)get_big_endian(packet.bytes + 2, 2));
    }
    return packet;
}

static void read_packet(struct reader *reader, struct span body)
{
    const uint64_t interface = get_little_endian(body.bytes, 4);
    const uint64_t time =
        get_little_endian(body.bytes + 4, 4) << 32 | get_little_endian(body.bytes + 8, 4);
    const size_t length = MIN(get_little_endian(body.bytes + 12, 4), body.size - PACKET_HEAD);
    const struct span options = after(body, PACKET_HEAD + padded(length));
    const struct span frame = after_tags((struct span){ body.bytes + PACKET_HEAD, length });
    char value[MAX_OPTION];
    struct recorded item = { .line = ++reader->packets,
                             .timed = true,
                             .time = (usec)(time % (INT64_MAX / 4)),
                             .frame = { FRAME_RECEIVED, frame.bytes, frame.size } };
    if (*find_option(options, PACKET_FLAGS, value) & FLAG_OUTBOUND)
        item.frame.kind = FRAME_SENT;
    if (strcmp(find_option(options, ANY_COMMENT, value), kind_comments[FRAME_STRAY]) == 0)
        item.frame.kind = FRAME_STRAY;
    if (frame.size == 0 || frame.size > TRACE_MAX_FRAME)
        item.problem = "the packet is empty or too long";
    if (interface < reader->interfaces && reader->taken[interface] &&
        strcmp(value, kind_comments[FRAME_ECHO]) != 0)
        recording_add(reader->recording, item);
}

static bool read_block(struct reader *reader, const char *path, uint64_t type, struct span body,
                       struct error *error)
{
    char name[MAX_OPTION];
    char protocol[MAX_OPTION];
    if (type == BLOCK_SECTION) {
        reader->interfaces = 0;
        find_option(after(body, SECTION_HEAD), ANY_COMMENT, name);
        return recording_takes_version(path, name, error);
    }
    if (type == BLOCK_INTERFACE && reader->interfaces < MAX_INTERFACES) {
        if (body.size < INTERFACE_HEAD || get_little_endian(body.bytes, 2) != LINKTYPE_EXPORTED_PDU)
            return fail(error,
                        "%s was not recorded by busdeck; write its frames as lines of "
                        "[SECONDS] TX|RX bytes",
                        path);
        const struct span options = after(body, INTERFACE_HEAD);
        reader->taken[reader->interfaces++] =
            recording_takes_link(reader->recording, find_option(options, INTERFACE_NAME, name),
                                 find_option(options, INTERFACE_DESCRIPTION, protocol));
    }
    if (type == BLOCK_PACKET && body.size >= PACKET_HEAD)
        read_packet(reader, body);
    return true;
}

bool pcapng_read(struct recording *recording, const char *path, const uint8_t *bytes, size_t size,
                 struct error *error)
{
    struct reader reader = { .recording = recording };
    for (struct span rest = { bytes, size }; rest.size > 0;) {
        const uint64_t length =
            rest.size < BLOCK_FRAMING ? 0 : get_little_endian(rest.bytes + 4, 4);
        if (length < BLOCK_FRAMING || length > rest.size) {
            recording_add(recording, (struct recorded){ .line = reader.packets + 1,
                                                        .problem = "the file is cut short here" });
            break;
        }
        const struct span body = { rest.bytes + 8, (size_t)length - BLOCK_FRAMING };
        if (!read_block(&reader, path, get_little_endian(rest.bytes, 4), body, error))
            return false;
        rest = after(rest, (size_t)length);
    }
    return true;
}
