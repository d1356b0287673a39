/* Finding frames in what arrives. A UART loses the ninth bit that marks their start, and a reply
 * carries no length, so a frame is known by the head, length and sum that its request calls for. */
#include "protocols/mate/framing.h"

#include <string.h>

#include "protocols/mate/pjon.h"

enum { REQUEST_FRAME = MATE_REQUEST_BODY + MATE_SUM_SIZE, SHORTEST_FRAME = 1 + MATE_SUM_SIZE };
enum { LONGEST_NOISE = 2 * MATE_LONGEST_FRAME, MOST_HELD = 4 * MATE_LONGEST_FRAME };
enum { TAG_COMMAND, TAG_ADDRESS };

bool mate_is_bridged(const struct driver *driver)
{
    return !driver->nine_bit;
}

void mate_frame_request(const struct link *link, const struct mate_request *request,
                        struct exchange *exchange)
{
    enum { BRIDGE_OVERHEAD = 11 };
    const bool bridged = mate_is_bridged(link->driver);
    exchange->tag[TAG_COMMAND] = request->command;
    exchange->tag[TAG_ADDRESS] = request->address;
    exchange->expected =
        mate_reply_body(request->command) + (bridged ? BRIDGE_OVERHEAD : MATE_SUM_SIZE);
    if (bridged) {
        struct pjon_packet packet = { PJON_HOST, { PJON_DEVICE_SIDE }, 1 + MATE_REQUEST_BODY };
        mate_pack_request(request, packet.payload + 1);
        exchange->request_length = pjon_encode(&packet, exchange->request);
    } else {
        mate_pack_request(request, exchange->request);
        exchange->request_length = mate_add_sum(exchange->request, MATE_REQUEST_BODY);
    }
}

static struct mate_request request_of(const struct exchange *exchange)
{
    return (struct mate_request){ .port = (uint8_t)exchange->address,
                                  .command = (uint8_t)exchange->tag[TAG_COMMAND],
                                  .address = (uint16_t)exchange->tag[TAG_ADDRESS] };
}

/* A hub's head is 00, so the 0 in a firmware of 1.0.1 comes as nothing but zeros. Anywhere else
 * those are a line held low. */
static bool may_be_all_zeros(const struct mate_request *request, int type)
{
    return type == MATE_HUB && request->command == MATE_READ &&
           request->address >= MATE_REG_FIRMWARE && request->address <= MATE_REG_FIRMWARE + 2;
}

int mate_reply_start(const struct mate_request *request, int type, const uint8_t *body,
                     size_t count)
{
    const size_t zeros = mate_leading_zeros(body, count);
    const size_t usual = mate_reply_body(request->command);
    if (zeros == count)
        return count == usual && may_be_all_zeros(request, type) ? 0 : -1;
    if (count >= usual && count - usual <= zeros &&
        mate_head_fits(request, type, body[count - usual]))
        return (int)(count - usual);
    if (body[zeros] == (MATE_REFUSAL | request->command))
        return (int)zeros;
    /* An MX from 2004: padding, then thirteen bytes with no head. */
    const bool old_log = request->command == MATE_LOG && count == MATE_LOG_BODY;
    return old_log ? 0 : -1;
}

static struct heard heard(enum verdict verdict, size_t length)
{
    return (struct heard){ verdict, length };
}

static struct heard take_reply(struct link *link, struct exchange *pending, const uint8_t *body,
                               size_t count, size_t consumed)
{
    mate_link(link)->held_low = false;
    memcpy(pending->reply, body, count);
    pending->reply_length = count;
    return heard(HEARD_REPLY, consumed);
}

static struct heard reject(struct link *link, enum verdict verdict, const uint8_t *bytes,
                           size_t count)
{
    struct mate_link *state = mate_link(link);
    if (count >= SHORTEST_FRAME) {
        struct text hex = { 0 };
        text_add_hex(&hex, bytes, MIN(count, MATE_LONGEST_FRAME + MATE_MOST_PADDING));
        format_into(state->garbage, sizeof state->garbage, "%s", text_str(&hex));
        state->held_low = mate_leading_zeros(bytes, count) == count;
        text_free(&hex);
    }
    return heard(verdict, count);
}

static bool is_request(const uint8_t *bytes, size_t count)
{
    struct mate_request request;
    return count >= REQUEST_FRAME && mate_is_sound(bytes, REQUEST_FRAME) &&
           mate_unpack_request(bytes, &request);
}

/* The length of the sound frame at the front, with its padding, or 0. The longest wins: the start
 * of a status page can sum like a short reply. */
static size_t any_frame(const uint8_t *bytes, size_t count)
{
    for (size_t length = MIN(count, MATE_LONGEST_FRAME + MATE_MOST_PADDING);
         length >= SHORTEST_FRAME; length--)
        if (mate_is_sound(bytes, length))
            return length;
    return 0;
}

/* Where the usual reply stands at the end of the input, behind something else; 0 if it does not.
 * One stray byte may follow it. */
static size_t reply_in_tail(const struct mate_request *request, int type, const struct input *input)
{
    const size_t length = mate_reply_body(request->command) + MATE_SUM_SIZE;
    for (size_t after = 0; after <= 1 && length + after < input->count; after++) {
        const size_t start = input->count - after - length;
        if (mate_head_fits(request, type, input->bytes[start]) &&
            mate_is_sound(input->bytes + start, length))
            return start;
    }
    return 0;
}

/* Input that does not open with the usual reply is judged once it is all there. */
static struct heard judge(struct link *link, struct exchange *pending, const struct input *input)
{
    const uint8_t *bytes = input->bytes;
    const size_t length = any_frame(bytes, input->count);
    if (is_request(bytes, input->count) && length <= REQUEST_FRAME + MATE_SUM_SIZE)
        return heard(HEARD_REQUEST, REQUEST_FRAME);
    if (pending) {
        const struct mate_request request = request_of(pending);
        const int type = mate_type_at(link, request.port);
        const bool zeros = input->count == MATE_WORD_BODY + MATE_SUM_SIZE &&
                           mate_leading_zeros(bytes, input->count) == input->count;
        const size_t body = zeros ? MATE_WORD_BODY : MAX(length, MATE_SUM_SIZE) - MATE_SUM_SIZE;
        const int start = mate_reply_start(&request, type, bytes, body);
        if (start >= 0)
            return take_reply(link, pending, bytes + start, body - (size_t)start,
                              body + MATE_SUM_SIZE);
        const size_t noise = length ? 0 : reply_in_tail(&request, type, input);
        if (noise > 0)
            return reject(link, HEARD_NOISE, bytes, noise);
    }
    if (length >= MATE_WORD_BODY + MATE_SUM_SIZE)
        return heard(HEARD_FOREIGN, length);
    const bool frame_like =
        input->count >= SHORTEST_FRAME && mate_leading_zeros(bytes, input->count) < input->count;
    return reject(link, frame_like ? HEARD_DAMAGED : HEARD_NOISE, bytes, input->count);
}

struct heard mate_receive(struct link *link, struct exchange *pending, const struct input *input)
{
    if (pending) {
        const struct mate_request request = request_of(pending);
        const int type = mate_type_at(link, request.port);
        const size_t body = mate_reply_body(request.command);
        const size_t length = body + MATE_SUM_SIZE;
        const size_t zeros = mate_leading_zeros(input->bytes, input->count);
        for (size_t start = 0; start <= zeros && start + length <= input->count; start++) {
            const uint8_t *frame = input->bytes + start;
            if (!mate_head_fits(&request, type, frame[0]) || !mate_is_sound(frame, length))
                continue;
            if (start > 0)
                return heard(start == MATE_MOST_PADDING ? HEARD_PADDING : HEARD_NOISE, start);
            return take_reply(link, pending, frame, body, length);
        }
    }
    if (input->settled)
        return judge(link, pending, input);
    if (input->count < MOST_HELD)
        return heard(HEARD_TOO_LITTLE, 0);
    if (is_request(input->bytes, input->count))
        return heard(HEARD_REQUEST, REQUEST_FRAME);
    const size_t length = any_frame(input->bytes, input->count);
    return length ? heard(HEARD_FOREIGN, length)
                  : reject(link, HEARD_NOISE, input->bytes, LONGEST_NOISE);
}

static const enum verdict bridge_verdicts[] = {
    [PJON_TOO_LITTLE] = HEARD_TOO_LITTLE,
    [PJON_NOISE] = HEARD_NOISE,
    [PJON_DAMAGED] = HEARD_DAMAGED,
    [PJON_PACKET] = HEARD_REPLY,
};

static struct heard bridge_frame(const struct input *input, struct pjon_packet *packet)
{
    size_t length;
    const enum pjon_finding finding =
        pjon_decode(input->bytes, input->count, input->settled, packet, &length);
    if (finding == PJON_PACKET && packet->from == PJON_HOST)
        return heard(HEARD_REQUEST, length);
    return heard(bridge_verdicts[finding], finding == PJON_TOO_LITTLE ? 0 : length);
}

struct heard mate_bridge_receive(struct link *link, struct exchange *pending,
                                 const struct input *input)
{
    struct pjon_packet packet;
    const struct heard found = bridge_frame(input, &packet);
    if (found.verdict == HEARD_NOISE || found.verdict == HEARD_DAMAGED)
        return reject(link, found.verdict, input->bytes, found.length);
    if (found.verdict != HEARD_REPLY)
        return found;
    if (!pending)
        return heard(HEARD_FOREIGN, found.length);

    const struct mate_request request = request_of(pending);
    const int start =
        mate_reply_start(&request, mate_type_at(link, request.port), packet.payload, packet.length);
    if (start >= 0)
        return take_reply(link, pending, packet.payload + start, packet.length - (size_t)start,
                          found.length);
    if (packet.length > 1)
        return heard(HEARD_FOREIGN, found.length);
    if (packet.payload[0] == PJON_TIMED_OUT)
        return heard(HEARD_ABSENCE, found.length);
    struct mate_link *state = mate_link(link);
    format_into(state->garbage, sizeof state->garbage, "the bridge reports %s",
                pjon_error_name(packet.payload[0]));
    return heard(HEARD_DAMAGED, found.length);
}

struct heard mate_bridge_split(const struct link *link, const struct input *input)
{
    (void)link;
    struct pjon_packet packet;
    return bridge_frame(input, &packet);
}

/* HEARD_REPLY if a reply of that length opens the input; HEARD_NOISE if none can. */
static struct heard reply_at(const struct mate_request *request, int type, size_t length,
                             const struct input *input)
{
    if (input->count < length)
        return heard(input->settled ? HEARD_NOISE : HEARD_TOO_LITTLE, 0);
    const bool fits = mate_is_sound(input->bytes, length) &&
                      mate_reply_start(request, type, input->bytes, length - MATE_SUM_SIZE) >= 0;
    return heard(fits ? HEARD_REPLY : HEARD_NOISE, length);
}

static struct heard awaited_reply(const struct link *link, const struct input *input)
{
    const struct mate_request *request = &mate_link(link)->overheard;
    const int type = mate_type_at(link, request->port);
    const size_t usual = mate_reply_body(request->command) + MATE_SUM_SIZE;
    const uint8_t head = input->bytes[0];
    struct heard found = heard(HEARD_NOISE, 0);
    if (head == (MATE_REFUSAL | request->command)) {
        for (size_t length = usual; length >= SHORTEST_FRAME && found.verdict == HEARD_NOISE;
             length--)
            found = reply_at(request, type, length, input);
    } else if (head == 0 || mate_head_fits(request, type, head)) {
        found = reply_at(request, type, usual, input);
        if (found.verdict == HEARD_NOISE && head == 0)
            found = reply_at(request, type, usual + MATE_MOST_PADDING, input);
    }
    return found;
}

/* The request was missed, as when listening starts in the middle of an exchange. */
static struct heard unawaited_reply(const struct input *input)
{
    static const uint8_t commands[] = { MATE_LOG, MATE_STATUS, MATE_READ, MATE_WRITE };
    struct heard found = heard(HEARD_NOISE, 0);
    for (size_t i = 0; i < COUNT_OF(commands) && found.verdict == HEARD_NOISE; i++) {
        const struct mate_request request = { .command = commands[i] };
        if (mate_head_fits(&request, MATE_UNKNOWN, input->bytes[0]))
            found = reply_at(&request, MATE_UNKNOWN, mate_reply_body(commands[i]) + MATE_SUM_SIZE,
                             input);
    }
    return found;
}

static struct heard frame_at(const struct link *link, const struct input *input, size_t start)
{
    const struct input rest = { input->bytes + start, input->count - start, input->settled };
    const bool awaited = mate_link(link)->awaits_reply;
    const struct heard reply = awaited ? awaited_reply(link, &rest) : heard(HEARD_NOISE, 0);
    if (reply.verdict != HEARD_NOISE)
        return reply;
    if (rest.count < REQUEST_FRAME && !rest.settled)
        return heard(HEARD_TOO_LITTLE, 0);
    return is_request(rest.bytes, rest.count) ? heard(HEARD_REQUEST, REQUEST_FRAME)
                                              : unawaited_reply(&rest);
}

struct heard mate_split(const struct link *link, const struct input *input)
{
    size_t start = 0;
    for (; start < MIN(input->count, LONGEST_NOISE); start++) {
        const struct heard found = frame_at(link, input, start);
        if (found.verdict == HEARD_TOO_LITTLE || (found.verdict != HEARD_NOISE && start == 0))
            return found;
        if (found.verdict != HEARD_NOISE)
            break;
    }
    const bool frame_like =
        start >= SHORTEST_FRAME && mate_leading_zeros(input->bytes, start) < start;
    return heard(frame_like ? HEARD_DAMAGED : HEARD_NOISE, start);
}
