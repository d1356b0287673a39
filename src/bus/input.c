/* What arrives on a link: takes out our own echo, and acts on the driver's verdict on the rest. */
#include <string.h>

#include "bus/channel.h"

enum { ECHO_AUTO, ECHO_ON, ECHO_OFF }; /* the choices of the option */
enum { MOST_STRAYS_BEFORE_ECHO = 2 };

usec input_quiet_time(const struct channel *channel)
{
    const struct link *link = channel->link;
    if (link->networked)
        return 500 * MILLISECOND;
    return 60 * MILLISECOND + line_time(&channel->wire.line, 4); /* USB delivers in bursts */
}

static void consume(struct channel *channel, size_t count, enum frame_kind kind)
{
    struct wire *wire = &channel->wire;
    const struct frame frame = { kind, wire->input, count };
    if (count == 0)
        return;
    if (kind != FRAME_ECHO)
        CHANNEL_COUNT(channel, busy_time, line_time(&wire->line, count));
    site_tell_frame(channel->link->site, channel->link, &frame);
    wire->input_count -= count;
    memmove(wire->input, wire->input + count, wire->input_count);
}

static void consume_strays(struct channel *channel, size_t count)
{
    CHANNEL_COUNT(channel, stray_bytes, count);
    consume(channel, count, FRAME_STRAY);
}

static void consume_damaged(struct channel *channel, size_t count)
{
    const struct job *sender = channel->wire.sender;
    if (sender && (count == sender->exchange.expected ||
                   channel->wire.input[0] == sender->exchange.request[0]))
        CHANNEL_COUNT(channel, near_misses, 1);
    CHANNEL_COUNT(channel, damaged, 1);
    channel->wire.spoiled = true;
    consume(channel, count, FRAME_DAMAGED);
}

void input_discard(struct channel *channel)
{
    const size_t count = channel->wire.input_count;
    if (channel->wire.sender && count > 1)
        consume_damaged(channel, count);
    else
        consume_strays(channel, count);
}

void input_expect_echo(struct channel *channel, const struct exchange *exchange)
{
    struct link *link = channel->link;
    const int64_t option = options_number(&link->options, "echo", ECHO_AUTO);
    if (option == ECHO_ON)
        link->echo = ECHO_PRESENT;
    if (option == ECHO_OFF || link->driver->streams)
        link->echo = ECHO_ABSENT;

    /* While echo is in doubt, a copy of the request never passes for a reply. */
    const bool looks = option != ECHO_OFF && !link->driver->streams &&
                       !(exchange->mirrored && link->echo == ECHO_ABSENT);
    channel->wire.echo_length = looks ? exchange->request_length : 0;
    memcpy(channel->wire.echo, exchange->request, channel->wire.echo_length);
}

bool input_awaits_echo(const struct channel *channel)
{
    return channel->wire.echo_length > 0 && channel->link->echo == ECHO_PRESENT;
}

static bool is_idle_line(uint8_t byte)
{
    return byte == 0x00 || byte == 0xFF;
}

/* False while the input may yet turn out to be the echo. */
static bool remove_echo(struct channel *channel, bool settled)
{
    struct wire *wire = &channel->wire;
    const size_t length = wire->echo_length;
    for (size_t skip = 0; length > 0 && skip + length <= wire->input_count; skip++) {
        if (memcmp(wire->input + skip, wire->echo, length) == 0) {
            if (!wire->sender || !wire->sender->exchange.mirrored)
                channel->link->echo = ECHO_PRESENT;
            consume_strays(channel, skip);
            CHANNEL_COUNT(channel, echoes, 1);
            consume(channel, length, FRAME_ECHO);
            wire->echo_length = 0;
            return true;
        }
        if (channel->link->echo != ECHO_PRESENT && !is_idle_line(wire->input[skip]))
            break;
    }
    for (size_t skip = 0; length > 0 && !settled && skip < wire->input_count; skip++) {
        const size_t rest = wire->input_count - skip;
        if (rest < length && memcmp(wire->input + skip, wire->echo, rest) == 0)
            return false;
        if (skip == MOST_STRAYS_BEFORE_ECHO || !is_idle_line(wire->input[skip]))
            break;
    }
    return true;
}

void input_forget_early(struct channel *channel)
{
    if (!channel->link->driver->streams && remove_echo(channel, false))
        consume_strays(channel, channel->wire.input_count);
}

static void take_reply(struct channel *channel, struct heard heard)
{
    struct wire *wire = &channel->wire;
    struct link *link = channel->link;
    const struct exchange *exchange = &wire->sender->exchange;
    wire->reply_bytes += heard.length;
    consume(channel, heard.length, FRAME_RECEIVED);
    if (link->echo == ECHO_UNKNOWN && !exchange->mirrored && !wire->spoiled)
        link->echo = ECHO_ABSENT;
    wire->echo_length = 0;
    if (heard.verdict == HEARD_PART)
        wire->deadline = MAX(wire->deadline, link_now(link) + wire->patience);
    else
        exchange_conclude(
            channel, heard.verdict == HEARD_REPLY ? EXCHANGE_ANSWERED : EXCHANGE_TIMEOUT, false);
}

/* An echo that has lost bytes can pass a weak checksum as a reply. */
static bool is_remnant_of_echo(const struct channel *channel, size_t count)
{
    const struct wire *wire = &channel->wire;
    size_t matched = 0;
    if (!input_awaits_echo(channel))
        return false;
    for (size_t i = 0; i < wire->echo_length && matched < count; i++)
        matched += wire->echo[i] == wire->input[matched];
    return matched == count;
}

static void act_on(struct channel *channel, struct heard heard, bool awaited)
{
    const bool answers = heard.verdict == HEARD_PART || heard.verdict == HEARD_REPLY ||
                         heard.verdict == HEARD_ABSENCE;
    const bool is_reply = answers && awaited;
    if (heard.verdict == HEARD_DAMAGED || (is_reply && is_remnant_of_echo(channel, heard.length))) {
        consume_damaged(channel, heard.length);
    } else if (is_reply) {
        take_reply(channel, heard);
    } else if (heard.verdict == HEARD_NOISE) {
        consume_strays(channel, heard.length);
    } else {
        if (answers || heard.verdict == HEARD_FOREIGN)
            CHANNEL_COUNT(channel, foreign_replies, 1);
        if (heard.verdict == HEARD_REQUEST)
            CHANNEL_COUNT(channel, foreign_requests, 1);
        consume(channel, heard.length,
                heard.verdict == HEARD_PADDING   ? FRAME_STRAY
                : heard.verdict == HEARD_REQUEST ? FRAME_SENT
                                                 : FRAME_RECEIVED);
    }
}

static void digest(struct channel *channel, bool settled)
{
    struct wire *wire = &channel->wire;
    while (remove_echo(channel, settled) && wire->input_count > 0) {
        const bool awaits = wire->sender && !wire->sender->exchange.no_reply && !wire->port_busy;
        struct exchange *pending = awaits ? &wire->sender->exchange : NULL;
        const struct input input = { wire->input, wire->input_count, settled };
        struct heard heard = channel->link->driver->receive(channel->link, pending, &input);
        heard.length = MIN(heard.length, wire->input_count);
        if (heard.verdict == HEARD_TOO_LITTLE || heard.length == 0)
            return;
        act_on(channel, heard, pending != NULL);
    }
}

void input_receive(struct channel *channel, const uint8_t *bytes, size_t count)
{
    struct wire *wire = &channel->wire;
    wire->input_at = link_now(channel->link);
    wire->busy_until = MAX(wire->busy_until, wire->input_at);
    wire->input_settled = false;
    while (count > 0) {
        if (wire->input_count == INPUT_SIZE)
            input_discard(channel);
        const size_t taken = MIN(count, INPUT_SIZE - wire->input_count);
        memcpy(wire->input + wire->input_count, bytes, taken);
        wire->input_count += taken;
        bytes += taken;
        count -= taken;
        if (wire->input_at < wire->deaf_until)
            consume_strays(channel, wire->input_count);
        digest(channel, false);
    }
}

void input_settle(struct channel *channel)
{
    channel->wire.input_settled = true;
    digest(channel, true);
}
