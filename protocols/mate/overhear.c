/* Following another master's conversation: a trace, or a real MATE on the line. */
#include "protocols/mate/framing.h"
#include "protocols/mate/internal.h"
#include "protocols/mate/pjon.h"
#include "protocols/mate/points.h"

enum { SILENT_AFTER = 3, MOST_POINTS = 400 };

static void add_register(struct text *text, const struct link *link,
                         const struct mate_request *request)
{
    const struct device *device = link_device(link, request->port);
    const struct point *point = device ? mate_point_at(device, request->address) : NULL;
    text_addf(text, "0x%04X", request->address);
    if (point)
        text_addf(text, " %s", point->spec->name);
}

static void add_request(struct text *text, const struct link *link,
                        const struct mate_request *request)
{
    static const char *const verbs[] = { "increment or disable", "decrement or enable", "read",
                                         "write" };
    text_addf(text, "port %d: ", request->port);
    if (request->command == MATE_STATUS) {
        text_addf(text, "ask for status page 0x%02X", request->address);
    } else if (request->command == MATE_LOG) {
        text_addf(text, "ask for the log of day %d", request->value);
    } else {
        text_addf(text, "%s ", verbs[request->command]);
        add_register(text, link, request);
    }
    if (request->command == MATE_WRITE)
        text_addf(text, " = 0x%04X", request->value);
}

static bool damaged(struct text *meaning, const char *cause)
{
    text_add(meaning, cause);
    return false;
}

static bool hear_request(struct link *link, const uint8_t *body, size_t count, struct text *meaning)
{
    struct mate_link *state = mate_link(link);
    if (count != MATE_REQUEST_BODY)
        return damaged(meaning, "wrong length for a request");
    state->awaits_reply = mate_unpack_request(body, &state->overheard);
    if (state->awaits_reply)
        add_request(meaning, link, &state->overheard);
    else
        text_addf(meaning, "port %d: unknown command 0x%02X", body[0], body[1]);
    return true;
}

static void learn_type(struct device *device, uint16_t type_word)
{
    mate_recognise(device, type_word, NULL);
    mate_show_port(device->link, device->address);
}

static void learn_firmware(struct device *device)
{
    const bool is_fx = mate_device(device)->type == MATE_FX;
    struct text text = { 0 };
    unsigned missing = is_fx ? 1 : 3;
    for (unsigned address = is_fx ? MATE_REG_FX_FIRMWARE : MATE_REG_FIRMWARE; missing > 0;
         missing--) {
        const struct point *part = mate_point_at(device, address++);
        if (!part || !part->value.present || part->value.raw > MATE_LARGEST_VERSION)
            break;
        text_separate(&text, ".");
        text_addf(&text, "%u", (unsigned)part->value.raw);
    }
    if (missing == 0)
        replace_string(&device->firmware, text_str(&text));
    text_free(&text);
}

/* The profile's point, else a raw one, which is made while there is room. May be NULL. */
static struct point *point_for(struct device *device, unsigned address)
{
    struct point *point = mate_point_at(device, address);
    struct point_list raw = { 0 };
    char name[16];
    format_into(name, sizeof name, "reg:0x%04X", address);
    if (!point && device->points.count < MOST_POINTS && device_resolve(device, name, &raw, NULL))
        point = raw.items[0];
    point_list_free(&raw);
    return point;
}

/* The reply is no echo, so what can be read counts only as written until it is. */
static void hear_write(struct device *device, const struct mate_request *request)
{
    struct point *point = point_for(device, request->address);
    struct value value = { .present = true };
    if (point && !point->spec->readable)
        mate_take_word(device, request->address, request->value);
    else if (point && spec_unpack(point->spec, request->value, &value.raw))
        point_set_written(point, &value);
}

static void hear_word(struct device *device, unsigned address, uint16_t word)
{
    if (address == MATE_REG_TYPE)
        learn_type(device, word);
    point_for(device, address);
    mate_take_word(device, address, word);
    if (address <= MATE_REG_FIRMWARE + 2)
        learn_firmware(device);
}

static void hear_status(struct device *device, const struct mate_request *request,
                        const uint8_t *body, struct text *meaning)
{
    struct mate_device *state = mate_device(device);
    if (state->type != body[0])
        learn_type(device, body[0]);
    const int page = mate_page_asked(request, state->type);
    text_addf(meaning, "%s status page 0x%02X", mate_type_name(state->type), request->address);
    if (page < 0)
        return;
    /* A field that straddles two pages is only taken from neighbours in one round. */
    state->record.pages &= (1U << page) >> 1;
    mate_record_add(&state->record, (size_t)page, body + 1);
    mate_take_page(device, &state->record, (size_t)page);
    state->record.pages = 1U << page;
}

static void hear_answer(struct device *device, const struct mate_request *request,
                        const uint8_t *body, struct text *meaning)
{
    if (body[0] & MATE_REFUSAL) {
        text_add(meaning, "refused");
    } else if (request->command == MATE_STATUS) {
        hear_status(device, request, body, meaning);
    } else if (request->command == MATE_LOG && body[0] != MATE_LOG) {
        text_add(meaning, "a log page of unknown layout");
    } else if (request->command == MATE_LOG) {
        if (mate_device(device)->type == MATE_UNKNOWN)
            learn_type(device, MATE_MX);
        text_addf(meaning, "log of day %d", body[MATE_LOG_BODY - 1]);
        mate_overhear_log(device, body + 1);
    } else if (request->command == MATE_WRITE) {
        add_register(meaning, device->link, request);
        text_add(meaning, " accepted");
        hear_write(device, request);
    } else {
        const uint16_t word = (uint16_t)get_big_endian(body + 1, 2);
        if (request->command == MATE_READ)
            hear_word(device, request->address, word);
        add_register(meaning, device->link, request);
        text_addf(meaning, " = 0x%04X", word);
    }
}

static bool hear_reply(struct link *link, bool awaited, const uint8_t *body, size_t count,
                       struct text *meaning)
{
    const struct mate_request *request = &mate_link(link)->overheard;
    if (!awaited || request->port > MATE_LAST_PORT) {
        text_add(meaning, "a reply to a request that was not heard");
        return true;
    }
    /* The head of a status page names the type, which may have changed. */
    const int type =
        request->command == MATE_STATUS ? MATE_UNKNOWN : mate_type_at(link, request->port);
    const int start = mate_reply_start(request, type, body, count);
    if (start < 0 && request->command == MATE_STATUS && request->address < MATE_DC_FIRST_PAGE &&
        body[0] == MATE_DC) {
        text_addf(meaning, "port %d: a FLEXnet DC page of unknown layout", request->port);
        return true;
    }
    if (start < 0)
        return damaged(meaning, "the reply does not fit its request");
    struct device *device = link_add_device(link, request->port);
    device_heard(device);
    mate_device(device)->unanswered = 0;
    if (!device->identified && type != MATE_UNKNOWN)
        device->identified = true;
    text_addf(meaning, "port %d: ", request->port);
    hear_answer(device, request, body + start, meaning);
    return true;
}

static void note_no_reply(struct link *link)
{
    struct device *device = link_device(link, mate_link(link)->overheard.port);
    if (!device)
        return;
    mate_device(device)->record.pages = 0;
    if (++mate_device(device)->unanswered >= SILENT_AFTER)
        device_went_silent(device);
}

static bool hear_bridged(struct link *link, bool awaited, const uint8_t *frame, size_t count,
                         struct text *meaning)
{
    struct pjon_packet packet;
    size_t length;
    if (pjon_decode(frame, count, true, &packet, &length) != PJON_PACKET || length != count)
        return damaged(meaning, "not a sound PJON packet");
    if (packet.from == PJON_HOST)
        return hear_request(link, packet.payload + 1, packet.length - 1, meaning);
    if (packet.length > 1 || (packet.payload[0] & MATE_REFUSAL))
        return hear_reply(link, awaited, packet.payload, packet.length, meaning);
    text_addf(meaning, "the bridge reports %s", pjon_error_name(packet.payload[0]));
    return packet.payload[0] == PJON_TIMED_OUT;
}

bool mate_overhear(struct link *link, enum direction direction, const uint8_t *frame, size_t count,
                   struct text *meaning)
{
    struct mate_link *state = mate_link(link);
    const bool awaited = state->awaits_reply;
    state->awaits_reply = false;
    if (awaited && direction == FROM_MASTER)
        note_no_reply(link);
    if (count <= MATE_SUM_SIZE)
        return damaged(meaning, "a stray byte, too short for a frame");
    if (mate_is_bridged(link->driver))
        return hear_bridged(link, awaited, frame, count, meaning);
    const bool zeros = mate_leading_zeros(frame, count) == count;
    if (zeros && (direction == FROM_MASTER || !awaited ||
                  mate_reply_start(&state->overheard, mate_type_at(link, state->overheard.port),
                                   frame, count - MATE_SUM_SIZE) < 0))
        return damaged(meaning, "only zeros: the line is held low");
    if (!zeros && !mate_is_sound(frame, count))
        return damaged(meaning, "bad checksum");
    return direction == FROM_MASTER
               ? hear_request(link, frame, count - MATE_SUM_SIZE, meaning)
               : hear_reply(link, awaited, frame, count - MATE_SUM_SIZE, meaning);
}
