/* MaxComm exchanges: making a request, and putting its reply together. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

#define REOPENING_PAUSE MINUTE

enum { TAG_PORT, TAG_REPLY_PORT, TAG_REPLY_SOURCE };
enum { SHORT_REPLY = 32 };

struct exchange *maxcomm_prepare(struct job *job, int address, int port, const char *data)
{
    const struct maxcomm_packet packet = {
        .source = address == MAXCOMM_DISPLAY ? MAXCOMM_MASTER : MAXCOMM_HOST,
        .destination = address,
        .port = port,
        .data = data,
        .data_length = strlen(data),
    };
    struct exchange *exchange = job_request(job, address);
    exchange->request_length = maxcomm_encode(&packet, (char *)exchange->request);
    exchange->expected = SHORT_REPLY;
    exchange->tag[TAG_PORT] = port;
    return exchange;
}

static bool may_answer(const struct exchange *pending, const struct maxcomm_packet *packet)
{
    const bool under_way = pending->reply_length > 0;
    const int source = under_way ? pending->tag[TAG_REPLY_SOURCE] : pending->address;
    return packet->destination == MAXCOMM_HOST &&
           (packet->source == source || source == MAXCOMM_BROADCAST) &&
           (packet->port == pending->tag[TAG_PORT] || packet->port == MAXCOMM_NO_PORT ||
            (packet->port == MAXCOMM_PORT_INTERFACE && !under_way));
}

/* A late reply to another query shares no key with this one. */
static bool fits_query(const struct exchange *pending)
{
    const char *request = (const char *)pending->request;
    const char *keys = strchr(request, ':') + 1;
    char asked[MAXCOMM_MAX_PACKET];
    struct maxcomm_field field;
    format_into(asked, sizeof asked, "%.*s", (int)strcspn(keys, "|"), keys);
    for (const char *cursor = (const char *)pending->reply; maxcomm_next_field(&cursor, &field);)
        if (maxcomm_find_field(asked, field.key).answer != ANSWER_MISSING)
            return true;
    return pending->reply_length == 0;
}

static enum verdict take_packet(struct exchange *pending, const struct maxcomm_packet *packet)
{
    if (pending->reply_length == 0) {
        pending->tag[TAG_REPLY_PORT] = packet->port;
        pending->tag[TAG_REPLY_SOURCE] = packet->source;
    }
    if (!maxcomm_join(packet, (char *)pending->reply, &pending->reply_length, REPLY_SIZE))
        return HEARD_DAMAGED;
    if (packet->continued)
        return HEARD_PART;
    if (pending->tag[TAG_REPLY_PORT] != MAXCOMM_PORT_DATA || fits_query(pending))
        return HEARD_REPLY;
    pending->reply_length = 0;
    return HEARD_FOREIGN;
}

/* Characters between two packets are what is left of a third. */
static bool hides_a_packet(const struct input *input, struct heard heard)
{
    for (size_t i = 0; i < heard.length && heard.verdict == HEARD_NOISE; i++)
        if (input->bytes[i] == '|' || input->bytes[i] == ';')
            return true;
    return heard.verdict == HEARD_DAMAGED;
}

struct heard maxcomm_receive(struct link *link, struct exchange *pending, const struct input *input)
{
    struct maxcomm_packet packet;
    struct input patient = *input; /* a reply may pause anywhere until its time is up */
    patient.settled = input->settled && !pending;
    struct heard heard = maxcomm_decode(&patient, &packet, NULL);
    if (pending && hides_a_packet(input, heard))
        pending->reply_length = 0;
    if (heard.verdict != HEARD_REPLY)
        return heard;
    if (pending && may_answer(pending, &packet)) {
        heard.verdict = take_packet(pending, &packet);
    } else {
        link->late_senders.has[packet.source] = true;
        heard.verdict = HEARD_FOREIGN;
    }
    return heard;
}

struct heard maxcomm_split(const struct link *link, const struct input *input)
{
    (void)link;
    struct maxcomm_packet packet;
    const struct heard heard = maxcomm_decode(input, &packet, NULL);
    return heard.verdict == HEARD_PADDING ? (struct heard){ HEARD_NOISE, heard.length } : heard;
}

const char *maxcomm_reply(const struct job *job)
{
    return job->exchange.reply_length > 0 ? (const char *)job->exchange.reply : "";
}

const char *maxcomm_complaint(const struct job *job)
{
    if (job->exchange.result != EXCHANGE_ANSWERED ||
        job->exchange.tag[TAG_REPLY_PORT] != MAXCOMM_PORT_INTERFACE)
        return NULL;
    if (strcmp(maxcomm_reply(job), "IPR") == 0)
        return "the request arrived damaged (IPR); check the wiring, and try again";
    if (strcmp(maxcomm_reply(job), "IPN") == 0)
        return "the unit does not serve this kind of request (IPN)";
    return "the unit's interface answered with a message that is not documented";
}

static bool all_others_are_silent(const struct job *job)
{
    for (size_t i = 0; i < job->link->device_count; i++) {
        const struct device *other = job->link->devices[i];
        if (other != job->device && !maxcomm_is_display(other) && !other->gone &&
            other->presence != PRESENCE_SILENT)
            return false;
    }
    return true;
}

/* At dusk an inverter dies without closing the connection, and at dawn it knows nothing of it. */
bool maxcomm_failed(struct job *job)
{
    struct link *link = job->link;
    struct maxcomm_link *state = link->state;
    if (job->exchange.result == EXCHANGE_TIMEOUT && link->networked && link->status == LINK_UP &&
        all_others_are_silent(job) &&
        (state->reopened_at == 0 || link_now(link) - state->reopened_at >= REOPENING_PAUSE)) {
        state->reopened_at = link_now(link);
        link->wants_reopening = true;
    }
    return job_failed(job);
}
