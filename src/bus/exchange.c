/* One request and its reply: the silence before it, its time-out, its retries, and late replies. */
#include "bus/channel.h"

/* A line that is never quiet is spoken to all the same, so that the user gets a diagnosis. */
#define LONGEST_WAIT_FOR_QUIET SECOND
#define LONGEST_SEND (10 * SECOND)

static struct device *asked_device(const struct job *job)
{
    return link_device(job->link, job->exchange.address);
}

struct traffic_counts *asked_counts(const struct channel *channel)
{
    struct device *device = channel->wire.sender ? asked_device(channel->wire.sender) : NULL;
    return device ? &device->counts : NULL;
}

static int64_t setting(const struct job *job, const char *name, int64_t fallback)
{
    const struct device *device = asked_device(job);
    return device ? device_option(device, name, fallback)
                  : options_number(&job->link->options, name, fallback);
}

static usec timeout_of(const struct job *job)
{
    if (job->exchange.timeout > 0)
        return job->exchange.timeout;
    return setting(job, "timeout", job->link->driver->timeout / MILLISECOND) * MILLISECOND;
}

/* A job's patience holds for what it calls, until the device answers. */
static usec patience_of(const struct job *job)
{
    const struct device *device = asked_device(job);
    if (device && device->presence == PRESENCE_ONLINE && !job->exchange.probe)
        return 0;
    while (job->patience == 0 && job->parent)
        job = job->parent;
    return job->patience;
}

static int attempts_of(const struct job *job)
{
    const struct exchange *exchange = &job->exchange;
    if (exchange->effect == EFFECT_CHANGE || patience_of(job) > 0)
        return 1;
    if (exchange->attempts > 0)
        return exchange->attempts;
    return 1 + (int)setting(job, "retries", job->link->driver->retries);
}

static usec held_until(const struct hold *hold, const struct job *job)
{
    return hold->request == job->queued ? 0 : hold->until;
}

usec exchange_allowed_at(const struct channel *channel, const struct job *job)
{
    const struct device *device = asked_device(job);
    const usec link_held = held_until(&channel->wire.hold, job);
    if (!device)
        return link_held;
    const usec device_held = held_until(&device->hold, job);
    return MAX(link_held, MAX(device_held, device->rests_until));
}

usec exchange_line_free_at(struct channel *channel)
{
    struct wire *wire = &channel->wire;
    const struct link *link = channel->link;
    const usec gap = link->driver->gap ? link->driver->gap(link) : 0;
    if (link->driver->streams)
        return MAX(wire->rests_until, wire->ends_at + gap);
    const bool more_to_come =
        (wire->input_count > 0 && !wire->input_settled) || input_awaits_echo(channel);
    const usec quiet_at = wire->busy_until + (more_to_come ? input_quiet_time(channel) : gap);
    if (wire->blocked_since == 0 && quiet_at > link_now(link))
        wire->blocked_since = link_now(link);
    const usec limit = MAX(wire->blocked_since, wire->ends_at) + LONGEST_WAIT_FOR_QUIET +
                       line_time(&wire->line, REQUEST_SIZE);
    return MAX(wire->rests_until, wire->blocked_since ? MIN(quiet_at, limit) : quiet_at);
}

static bool set_line(struct channel *channel, struct job *job)
{
    const struct device *device = asked_device(job);
    const struct line *line = device ? device_line(device) : &channel->link->line;
    struct error error;
    if (!line_equal(line, &channel->wire.line) && port_has_line(channel->port) &&
        !port_set_line(channel->port, line, &error)) {
        job_finish(job, OUTCOME_NO_ANSWER, "%s", error.text);
        channel_wake(channel);
        return false;
    }
    channel->wire.line = *line;
    return true;
}

void exchange_start(struct channel *channel, struct job *job)
{
    struct wire *wire = &channel->wire;
    struct link *link = channel->link;
    struct exchange *exchange = &job->exchange;
    if (!set_line(channel, job))
        return;
    if (!link->driver->streams)
        input_discard(channel);
    if (link->driver->seal)
        link->driver->seal(link, exchange);
    exchange->reply_length = 0;
    wire->sender = job;
    wire->port_busy = true;
    wire->spoiled = false;
    wire->reply_bytes = 0;
    wire->blocked_since = 0;
    wire->sent_at = wire->ends_at = loop_now(channel->bus->loop);
    wire->deadline = wire->sent_at + LONGEST_SEND;
    if (exchange->tries++ == 0)
        exchange->first_sent_at = wire->sent_at;
    for (struct job *caller = job; caller && exchange->effect != EFFECT_READ;
         caller = caller->parent)
        caller->changes_sent++;
    input_expect_echo(channel, exchange);
    CHANNEL_COUNT(channel, requests, 1);
    CHANNEL_COUNT(channel, busy_time, line_time(&wire->line, exchange->request_length));
    const struct frame frame = { FRAME_SENT, exchange->request, exchange->request_length };
    site_tell_frame(link->site, link, &frame);
    port_send(channel->port, exchange->request, exchange->request_length);
}

void exchange_sent(struct channel *channel, usec ends_at)
{
    struct wire *wire = &channel->wire;
    const struct job *job = wire->sender;
    wire->port_busy = false;
    if (!job)
        return; /* it took so long that it was given up */
    input_forget_early(channel);
    wire->ends_at = ends_at;
    wire->busy_until = MAX(wire->busy_until, ends_at);
    const usec timeout = timeout_of(job);
    const usec patience = patience_of(job);

    /* A reply that has begun is waited out, so impatience need only see its first byte. A gateway
     * passes on nothing before the last. */
    const bool impatient = patience > 0 && patience < timeout;
    const size_t bytes = impatient && !channel->link->networked ? 1 : job->exchange.expected;
    wire->patience = impatient ? patience : timeout;
    wire->deadline = ends_at + wire->patience + line_time(&wire->line, bytes);
    if (job->exchange.no_reply)
        wire->deadline = ends_at;
}

static void note_reply_time(struct traffic_counts *counts, usec time)
{
    counts->reply_time_min = counts->replies == 0 ? time : MIN(counts->reply_time_min, time);
    counts->reply_time_max = MAX(counts->reply_time_max, time);
    counts->reply_time_total += time;
    counts->replies++;
}

static void note_reply(struct channel *channel, struct device *device)
{
    struct wire *wire = &channel->wire;
    const usec now = link_now(channel->link);
    const usec time = MAX(now - wire->ends_at - line_time(&wire->line, wire->reply_bytes), 0);
    wire->ends_at = MIN(wire->ends_at, now); /* a pty is faster than its baud rate */
    wire->busy_until = now;
    note_reply_time(&channel->link->counts, time);
    if (device) {
        note_reply_time(&device->counts, time);
        device_heard(device);
    }
}

/* Most probes go to nobody, and waiting after each would make a scan crawl. */
static bool somebody_may_answer(const struct job *job)
{
    const struct device *device = asked_device(job);
    return !job->exchange.probe || (device && device->heard_at > 0 && !device->gone);
}

static void hold_until(struct channel *channel, const struct job *job, usec until)
{
    const enum reply_marks marks = channel->link->driver->reply_marks;
    struct device *device = asked_device(job);
    if (marks == REPLIES_NAME_NOTHING)
        channel->wire.hold = (struct hold){ until, job->queued };
    else if (marks == REPLIES_NAME_SENDER && device)
        device->hold = (struct hold){ until, job->queued };
}

/* The reply to this try has not been seen, and may come until twice the time-out is over. */
static void await_late_reply(struct channel *channel, struct job *job)
{
    struct wire *wire = &channel->wire;
    const usec until =
        wire->ends_at + 2 * timeout_of(job) + line_time(&wire->line, job->exchange.expected);
    job->owed = job->queued;
    wire->late_until = MAX(wire->late_until, until);
    hold_until(channel, job, until);
}

/* What ends a try, sound or damaged, may be an earlier try's reply, or another request's. */
static void hold_for_late_reply(struct channel *channel, struct job *job,
                                enum exchange_result result, bool may_come_late)
{
    const struct wire *wire = &channel->wire;
    const struct exchange *exchange = &job->exchange;
    const usec now = link_now(channel->link);
    const bool echo_was_damaged = input_awaits_echo(channel);
    const bool unseen =
        result == EXCHANGE_TIMEOUT || echo_was_damaged || wire->late_until > wire->sent_at;
    /* Bounded, since the computer may have slept between two tries. */
    const usec all_tries = MIN(now - exchange->first_sent_at, 2 * timeout_of(job));
    if (job->owed == job->queued || (may_come_late && unseen))
        await_late_reply(channel, job);
    else if (may_come_late)
        hold_until(channel, job, now + timeout_of(job));
    else if (exchange->tries > 1) /* the damage may have been noise, before a slow reply */
        hold_until(channel, job, wire->sent_at + all_tries * 5 / 4);
}

void exchange_conclude(struct channel *channel, enum exchange_result result, bool may_come_late)
{
    struct wire *wire = &channel->wire;
    struct job *job = wire->sender;
    struct exchange *exchange = &job->exchange;
    struct device *device = asked_device(job);
    const usec now = link_now(channel->link);
    const bool failed = result == EXCHANGE_TIMEOUT || result == EXCHANGE_DAMAGED;
    const bool again = failed && exchange->tries < attempts_of(job);
    if (result == EXCHANGE_ANSWERED)
        note_reply(channel, device);
    if (result == EXCHANGE_TIMEOUT && !exchange->probe)
        CHANNEL_COUNT(channel, timeouts, 1);
    if (somebody_may_answer(job))
        hold_for_late_reply(channel, job, result, may_come_late);
    if (device)
        device->rests_until = now + device_option(device, "pause", 0) * MILLISECOND;
    wire->rests_until = now + exchange->rest_after;
    wire->sender = NULL;
    exchange->result = result;
    if (!again)
        job->wish = WISH_STEP;
}

void exchange_interrupt(struct channel *channel, bool reopening)
{
    struct wire *wire = &channel->wire;
    struct job *job = wire->sender;
    input_discard(channel);
    if (job && !job->exchange.no_reply && somebody_may_answer(job))
        await_late_reply(channel, job);
    wire->sender = NULL;
    wire->port_busy = false;
    wire->echo_length = 0;
    if (!job || (reopening && job->exchange.effect != EFFECT_CHANGE))
        return;
    job->exchange.result = EXCHANGE_TIMEOUT;
    job->wish = WISH_STEP;
}

static void give_up(struct channel *channel)
{
    struct wire *wire = &channel->wire;
    if (wire->port_busy) {
        channel->link->wants_reopening = true;
    } else if (wire->sender->exchange.no_reply) {
        exchange_conclude(channel, EXCHANGE_SENT, false);
        return;
    }
    if (!channel->link->driver->streams)
        input_settle(channel);
    if (!wire->sender)
        return;
    if (channel->link->echo == ECHO_UNKNOWN && wire->input_at < wire->sent_at)
        channel->link->echo = ECHO_ABSENT;
    if (!channel->link->driver->streams || channel->link->networked) {
        /* Part of a frame at a time-out means that a stream is out of step. */
        channel->link->wants_reopening |= channel->link->driver->streams && wire->input_count > 0;
        input_discard(channel);
    }
    exchange_conclude(channel, wire->spoiled ? EXCHANGE_DAMAGED : EXCHANGE_TIMEOUT, true);
}

static usec deadline_of(const struct channel *channel)
{
    const struct wire *wire = &channel->wire;
    const usec quiet_at = wire->input_at + input_quiet_time(channel);
    if (wire->port_busy || wire->sender->exchange.no_reply || channel->link->driver->streams)
        return wire->deadline;
    if (wire->input_count > 0) {
        const usec limit = wire->deadline + SECOND + line_time(&wire->line, REQUEST_SIZE);
        return MAX(wire->deadline, MIN(quiet_at, limit));
    }
    return wire->spoiled ? MIN(wire->deadline, quiet_at) : wire->deadline;
}

static bool asked_for_reply(const struct channel *channel)
{
    return channel->wire.sender != NULL;
}

usec exchange_watch(struct channel *channel)
{
    struct wire *wire = &channel->wire;
    const usec now = link_now(channel->link);
    const usec quiet_at = wire->input_at + input_quiet_time(channel);
    const bool was_asking = asked_for_reply(channel);
    if (wire->input_count > 0 && !wire->input_settled && now >= quiet_at)
        input_settle(channel);
    if (wire->sender && now >= deadline_of(channel))
        give_up(channel);
    if (was_asking && !asked_for_reply(channel))
        return now;
    const usec settles_at = wire->input_count > 0 && !wire->input_settled ? quiet_at : NEVER;
    const usec deadline = wire->sender ? deadline_of(channel) : NEVER;
    return MIN(settles_at, deadline);
}
