/* One exchange on either link: the request goes out, and its reply is told from events. */
#include <string.h>

#include "protocols/mtb/internal.h"

enum { USUAL_REPLY = 16, LONGEST_REPLY = 72 };

/* A broadcast on the wire has no reply to show that it has left the adapter. */
#define BROADCAST_REST (20 * MILLISECOND)

struct exchange *mtb_send(struct job *job, const struct mtb_packet *request, enum effect effect,
                          job_step *then)
{
    const enum mtb_framing framing = mtb_framing_of(job->link->driver);
    struct exchange *exchange = job_request(job, request->address);
    exchange->request_length = mtb_encode(framing, FROM_MASTER, request, exchange->request);
    exchange->effect = effect;
    const bool is_long = request->code == MTB_GET_CONFIG || request->code == MTB_GET_INPUT ||
                         request->code == MTB_INQUIRY || request->code == MTB_SPECIFIC;
    exchange->expected = is_long ? LONGEST_REPLY : USUAL_REPLY + request->count;
    if (framing == MTB_ON_WIRE && request->address == MTB_BROADCAST) {
        exchange->no_reply = true;
        exchange->rest_after = BROADCAST_REST;
    }
    job_send(job, then);
    return exchange;
}

struct exchange *mtb_ask(struct job *job, int address, uint8_t command, job_step *then)
{
    const struct mtb_packet request = mtb_packet(address, command, NULL, 0);
    return mtb_send(job, &request, EFFECT_READ, then);
}

struct exchange *mtb_ask_dv(struct job *job, int address, uint8_t index, job_step *then)
{
    const struct mtb_packet request = mtb_packet(address, MTB_GET_DV, &index, 1);
    return mtb_send(job, &request, EFFECT_READ, then);
}

struct exchange *mtb_ask_adapter(struct job *job, uint8_t command, job_step *then)
{
    const struct mtb_packet request = mtb_adapter_packet(command, NULL, 0);
    return mtb_send(job, &request, EFFECT_READ, then);
}

void mtb_command(struct job *job, uint8_t command, const uint8_t *data, size_t count,
                 job_step *then)
{
    const struct mtb_packet request = mtb_packet(job->device->address, command, data, count);
    mtb_send(job, &request, EFFECT_CHANGE, then);
}

struct mtb_packet mtb_reply(const struct job *job)
{
    const struct exchange *exchange = &job->exchange;
    struct mtb_packet reply = { 0 };
    if (exchange->result == EXCHANGE_ANSWERED)
        mtb_decode(mtb_framing_of(job->link->driver), FROM_DEVICE, exchange->reply,
                   exchange->reply_length, &reply, NULL);
    return reply;
}

bool mtb_failed(struct job *job)
{
    if (job_failed(job))
        return true;
    const struct mtb_packet reply = mtb_reply(job);
    if (reply.code != MTB_ERROR)
        return false;
    const char *cause = mtb_error_name(reply.data[0]);
    job_finish(job, OUTCOME_REFUSED, "the module answers with error %02x%s%s", reply.data[0],
               cause ? ", " : "", cause ? cause : "");
    return true;
}

void mtb_answered(struct job *job)
{
    if (!mtb_failed(job))
        job_succeed(job);
}

/* The MTB-USB makes up an ACK for a broadcast, which proves only that it was sent. */
void mtb_acknowledged(struct job *job)
{
    if (mtb_failed(job))
        return;
    if (job->exchange.address == MTB_BROADCAST)
        job_finish(job, OUTCOME_SENT, "no module answers a broadcast");
    else
        job_finish(job, OUTCOME_ACCEPTED, "%s", "");
}

static enum verdict take_unasked(struct link *link, const struct mtb_packet *packet)
{
    const bool is_event = packet->adapter
                              ? packet->code == MTB_USB_FOUND || packet->code == MTB_USB_MISSED
                              : mtb_has_adapter(link) && mtb_is_report(packet);
    if (!is_event)
        return HEARD_FOREIGN;
    mtb_learn(link, packet);
    return HEARD_EVENT;
}

static enum verdict take_frame(struct link *link, struct exchange *pending, const uint8_t *frame,
                               size_t count)
{
    const enum mtb_framing framing = mtb_framing_of(link->driver);
    struct mtb_packet request;
    struct mtb_packet reply;
    if (!mtb_decode(framing, FROM_DEVICE, frame, count, &reply, NULL))
        return HEARD_DAMAGED;
    if (!pending || !mtb_decode(framing, FROM_MASTER, pending->request, pending->request_length,
                                &request, NULL))
        return take_unasked(link, &reply);
    if (framing == MTB_ON_WIRE)
        reply.address = request.address;
    if (!mtb_answers(&request, &reply))
        return take_unasked(link, &reply);
    if (reply.adapter && reply.code == MTB_USB_ERROR)
        return HEARD_ABSENCE;

    /* Here and not in the job's next step, which an event in the same read would overtake. */
    if (!pending->probe)
        mtb_learn(link, &reply);
    memcpy(pending->reply, frame, count);
    pending->reply_length = count;
    return HEARD_REPLY;
}

struct heard mtb_receive(struct link *link, struct exchange *pending, const struct input *input)
{
    struct heard heard = mtb_find_frame(mtb_framing_of(link->driver), input);
    if (heard.verdict == HEARD_REPLY)
        heard.verdict = take_frame(link, pending, input->bytes, heard.length);
    return heard;
}
