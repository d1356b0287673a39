/* One request and its reply, and what to say when there is none. */
#include "protocols/mate/wire.h"

#include "protocols/mate/framing.h"

const char mate_reset_refusal[] = "it is part of the factory reset";
const char mate_other_device[] = "another kind of device is on this port now; look at it first";

struct exchange *mate_ask(struct job *job, struct mate_request request, job_step *then)
{
    struct exchange *exchange = job_request(job, request.port);
    if (request.command <= MATE_WRITE &&
        mate_is_reset(mate_type_at(job->link, request.port), request.address)) {
        job_finish(job, OUTCOME_INVALID, "busdeck leaves register 0x%04X alone: %s",
                   request.address, mate_reset_refusal);
        return exchange;
    }
    mate_frame_request(job->link, &request, exchange);
    exchange->effect = mate_is_change(request.command) ? EFFECT_CHANGE : EFFECT_READ;
    job_send(job, then);
    return exchange;
}

struct exchange *mate_tell(struct job *job, int command, unsigned address, unsigned value,
                           job_step *then)
{
    const struct mate_request request = { (uint8_t)job->device->address, (uint8_t)command,
                                          (uint16_t)address, (uint16_t)value };
    return mate_ask(job, request, then);
}

struct exchange *mate_read_register(struct job *job, unsigned address, job_step *then)
{
    return mate_tell(job, MATE_READ, address, 0, then);
}

bool mate_refused(const struct job *job)
{
    return job->exchange.result == EXCHANGE_ANSWERED && (job->exchange.reply[0] & MATE_REFUSAL);
}

bool mate_answered(const struct job *job)
{
    return job->exchange.result == EXCHANGE_ANSWERED && !mate_refused(job);
}

uint16_t mate_reply_word(const struct job *job)
{
    return (uint16_t)get_big_endian(job->exchange.reply + 1, 2);
}

bool mate_failed(struct job *job)
{
    if (mate_refused(job)) {
        job_finish(job, OUTCOME_REFUSED, "the %s refused the command",
                   mate_type_name(mate_type_at(job->link, job->exchange.address)));
        return true;
    }
    if (!job_failed(job))
        return false;
    const char *garbage = mate_link(job->link)->garbage;
    if (job->exchange.result == EXCHANGE_DAMAGED && *garbage)
        job_finish(job, job->outcome, "%s (%s)", job->message.text, garbage);
    return true;
}

void mate_acknowledged(struct job *job)
{
    if (!mate_failed(job))
        job_finish(job, OUTCOME_ACCEPTED, "%s", "");
}

bool mate_type_holds(struct job *job)
{
    if (mate_failed(job))
        return false;
    if ((mate_reply_word(job) & 0xFF) == mate_device(job->device)->type)
        return true;
    device_restarted(job->device);
    job_finish(job, OUTCOME_INVALID, "%s", mate_other_device);
    return false;
}

void mate_explain_garbage(const struct link *link, struct text *sentence)
{
    const struct mate_link *state = mate_link(link);
    if (state->held_low) {
        text_add(sentence, "Only zeros arrive, so the receive line is held low: check the "
                           "adapter's supply, and its optocoupler on pin 6.");
        return;
    }
    text_add(sentence, "What arrives is garbled");
    if (state->garbage[0])
        text_addf(sentence, " (%s)", state->garbage);
    text_add(sentence, ": suspect the isolating adapter, whose optocouplers must switch cleanly at "
                       "half the battery voltage.");
}

void mate_explain_silence(const struct link *link, struct text *hint)
{
    if (link->device_count > 0 && !link_device(link, 0))
        text_add(hint, "that port of the hub may be empty, as `busdeck scan` would show; else ");
    if (mate_is_bridged(link->driver))
        text_add(hint, "check that the bridge runs at this speed (some boards want baud=9600), "
                       "and that the cable is in its device socket.");
    else
        text_add(hint, "check the adapter's optocouplers, then try ninth=even-odd or a longer "
                       "ninth_pause.");
    if (mate_type_at(link, 0) != MATE_HUB)
        text_add(hint,
                 " A FLEXnet DC with no hub has no ground on its RJ45: use battery negative.");
}
