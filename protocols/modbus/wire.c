/* Puts a Modbus request into an exchange, and finds its reply in what arrives. */
#include <string.h>

#include "protocols/modbus/internal.h"

enum { SHORTEST_RTU_FRAME = 4, LONGEST_RTU_FRAME = 256 };

bool modbus_is_broadcast(const struct link *link, int unit)
{
    return unit == 0 && modbus_framing_of(link->driver) != FRAMING_TCP;
}

struct exchange *modbus_request(struct job *job, const struct modbus_message *request)
{
    const enum modbus_framing framing = modbus_framing_of(job->link->driver);
    const int function = request->pdu[0];
    struct exchange *exchange = job_request(job, request->unit);
    size_t reply = function == MODBUS_SERVER_ID || function == MODBUS_DEVICE_ID ? 40 : 5;
    if (function <= MODBUS_READ_INPUT_REGISTERS)
        reply = 2 + modbus_data_size(function, modbus_field(request, 3));
    exchange->request_length = modbus_encode(framing, request, exchange->request);
    exchange->expected = modbus_frame_size(framing, reply);
    exchange->mirrored = function == MODBUS_WRITE_COIL || function == MODBUS_WRITE_REGISTER;
    return exchange;
}

struct exchange *modbus_request_read(struct job *job, const struct span *span)
{
    const int unit = job->device ? job->device->address : job->address;
    const struct modbus_message request =
        modbus_simple(unit, span->table, span->start, span->end - span->start);
    return modbus_request(job, &request);
}

void modbus_seal(struct link *link, struct exchange *exchange)
{
    struct modbus_link *state = link->state;
    put_big_endian(exchange->request, 2, ++state->transaction);
}

/* A unit that answers address 0 does so from its own. */
static bool may_answer(const struct link *link, const struct exchange *pending, int unit)
{
    const bool direct = modbus_framing_of(link->driver) == FRAMING_TCP && pending->address == 0xFF;
    return unit == pending->address || pending->address == 0 || direct ||
           unit + 1 == pending->tag[TAG_OTHER_UNIT];
}

static bool is_absence(const struct modbus_message *reply)
{
    const int code = modbus_exception_of(reply->pdu);
    return code == MODBUS_NO_PATH || code == MODBUS_NO_RESPONSE;
}

static enum verdict judge(struct link *link, struct exchange *pending,
                          const struct modbus_message *reply)
{
    struct modbus_link *state = link->state;
    struct modbus_message request;
    if (pending)
        modbus_decode(modbus_framing_of(link->driver), pending->request, pending->request_length,
                      &request);
    if (!pending || reply->transaction != request.transaction ||
        !may_answer(link, pending, reply->unit) || !modbus_answers(&request, reply)) {
        if (modbus_pdu_length(FROM_DEVICE, reply->pdu, reply->length) != reply->length)
            return modbus_pdu_length(FROM_MASTER, reply->pdu, reply->length) == reply->length
                       ? HEARD_REQUEST
                       : HEARD_DAMAGED;
        if (pending && !pending->probe && reply->unit != pending->address &&
            !link->late_senders.has[reply->unit] && !is_absence(reply))
            link_event(link, NULL, EVENT_WARNING, "Unit %d spoke while unit %d was being asked",
                       reply->unit, pending->address);
        link->late_senders.has[reply->unit] |= !is_absence(reply);
        return HEARD_FOREIGN;
    }
    state->gateway_exception = is_absence(reply) ? reply->pdu[1] : 0;
    memcpy(pending->reply, reply->pdu, reply->length);
    pending->reply_length = reply->length;
    return is_absence(reply) ? HEARD_ABSENCE : HEARD_REPLY;
}

/* Everything in front of the next sound frame; with none in sight, more may yet come. */
struct heard modbus_rtu_garbage(const struct input *input)
{
    size_t length = 1;
    while (length < input->count &&
           !modbus_rtu_frame(FROM_DEVICE, input->bytes + length, input->count - length) &&
           !modbus_rtu_frame(FROM_MASTER, input->bytes + length, input->count - length))
        length++;
    if (length == input->count && !input->settled) {
        if (length < 2 * LONGEST_RTU_FRAME)
            return (struct heard){ HEARD_TOO_LITTLE };
        length -= LONGEST_RTU_FRAME;
    }
    return (struct heard){ length < SHORTEST_RTU_FRAME ? HEARD_NOISE : HEARD_DAMAGED, length };
}

/* USB adapters pause in the middle of a frame, so silence never ends the awaited one. */
static bool is_start_of_reply(const struct link *link, const struct exchange *pending,
                              const struct input *input)
{
    const uint8_t *bytes = input->bytes;
    if (!pending || !may_answer(link, pending, bytes[0]) ||
        (input->count > 1 && (bytes[1] & ~MODBUS_EXCEPTION) != pending->request[1]))
        return false;
    const size_t length = modbus_pdu_length(FROM_DEVICE, bytes + 1, input->count - 1);
    const size_t size = modbus_frame_size(FRAMING_RTU, length);
    const bool is_read = input->count > 2 && bytes[1] <= MODBUS_READ_INPUT_REGISTERS;
    return length > 0 && input->count < size && (!is_read || size == pending->expected);
}

static struct heard receive_rtu(struct link *link, struct exchange *pending,
                                const struct input *input)
{
    struct modbus_message reply;
    size_t length = modbus_rtu_frame(FROM_DEVICE, input->bytes, input->count);
    if (length > 0) {
        modbus_decode(FRAMING_RTU, input->bytes, length, &reply);
        return (struct heard){ judge(link, pending, &reply), length };
    }
    if (is_start_of_reply(link, pending, input))
        return (struct heard){ HEARD_TOO_LITTLE };
    length = modbus_rtu_frame(FROM_MASTER, input->bytes, input->count);
    if (length > 0)
        return (struct heard){ HEARD_REQUEST, length };
    if (input->bytes[0] == 0x00 || (input->bytes[0] == 0xFF && !link_device(link, 0xFF)))
        return (struct heard){ HEARD_NOISE, 1 };
    return modbus_rtu_garbage(input);
}

struct heard modbus_receive(struct link *link, struct exchange *pending, const struct input *input)
{
    const enum modbus_framing framing = modbus_framing_of(link->driver);
    struct modbus_message reply;
    if (framing == FRAMING_RTU)
        return receive_rtu(link, pending, input);
    struct heard heard = modbus_delimit(framing, input, &reply);
    if (heard.verdict == HEARD_REPLY)
        heard.verdict = judge(link, pending, &reply);
    link->wants_reopening |= framing == FRAMING_TCP && heard.verdict == HEARD_DAMAGED;
    return heard;
}

static const char *advice_on(int function, int code)
{
    if (code == MODBUS_ILLEGAL_ADDRESS)
        return "; wire addresses count from 0, and a manual's often from 1";
    if (code != MODBUS_ILLEGAL_FUNCTION)
        return "";
    switch (function) {
    case MODBUS_READ_HOLDING:
        return "; try ir: instead";
    case MODBUS_READ_INPUT_REGISTERS:
        return "; try hr: instead";
    case MODBUS_WRITE_COIL:
    case MODBUS_WRITE_REGISTER:
        return "; try write_function=multiple";
    case MODBUS_WRITE_COILS:
    case MODBUS_WRITE_REGISTERS:
        return "; try write_function=single";
    default:
        return "";
    }
}

void modbus_explain_refusal(const struct modbus_message *request, int code, struct error *message)
{
    struct text asked = { 0 };
    modbus_describe_request(request, &asked);
    fail(message, "exception %02X (%s) to '%s'%s", (unsigned)code & 0xFF,
         modbus_exception_name(code), text_str(&asked), advice_on(request->pdu[0], code));
    text_free(&asked);
}
