/* Keeps a link's port open, and drives the link's work from the loop. */
#include "bus/channel.h"

#include <stdlib.h>
#include <string.h>

#include "bus/tap.h"

#define FIRST_REOPEN (250 * MILLISECOND)
#define SLOWEST_REOPEN (2 * SECOND)

/* A timer that is this late was not kept waiting by other work. */
#define OVERSLEPT (5 * SECOND)

void channel_wake(struct channel *channel)
{
    channel->awake_by = MIN(channel->awake_by, link_now(channel->link));
    timer_start(channel->bus->loop, &channel->pump, link_now(channel->link));
}

static void shut_port(struct channel *channel, bool reopening)
{
    port_close(channel->port);
    channel->port_open = false;
    channel->link->wants_reopening = false;
    exchange_interrupt(channel, reopening);
    if (channel->housekeeping)
        bus_cancel(channel->housekeeping);
    if (channel->connecting)
        bus_cancel(channel->connecting);
    channel->housekeeping = channel->connecting = NULL;
}

static void outdate_devices(struct link *link)
{
    for (size_t i = 0; i < link->device_count; i++) {
        link->devices[i]->identified = false;
        device_outdate(link->devices[i]);
    }
    link->site->layout++;
}

static void go_down(struct channel *channel, const char *cause)
{
    struct link *link = channel->link;
    link->status = LINK_DOWN;
    if (!channel->was_down || strcmp(cause, link->trouble.text) != 0)
        link_event(link, NULL, EVENT_WARNING, "%s", cause);
    fail(&link->trouble, "%s", cause);
    shut_port(channel, false);
    if (!channel->was_down)
        outdate_devices(link);
    channel->reopen_delay =
        channel->was_down ? MIN(2 * channel->reopen_delay, SLOWEST_REOPEN) : FIRST_REOPEN;
    channel->reopen_at = channel->keep_open ? link_now(link) + channel->reopen_delay : NEVER;
    channel->was_down = true;
    channel_wake(channel); /* jobs that wait for the port must hear of it */
}

static void reconnect(struct channel *channel)
{
    channel->link->status = LINK_OPENING;
    shut_port(channel, true);
    port_open(channel->port);
}

static void come_up(struct channel *channel)
{
    struct link *link = channel->link;
    link->status = LINK_UP;
    link->trouble.text[0] = '\0';
    link->site->layout++;
    channel->replies_at_opening = link->counts.replies;
    channel->housekeeping_due = link->driver->housekeeping != NULL;
    if (channel->was_down)
        link_event(link, NULL, EVENT_NOTE, "%s is open again", link->port);
    for (size_t i = 0; channel->was_down && i < link->device_count; i++)
        link->devices[i]->retry_at = 0;
    channel->was_down = false;
}

static void on_connected(void *context, struct job *job)
{
    struct channel *channel = context;
    if (job != channel->connecting)
        return;
    channel->connecting = NULL;
    if (job->outcome == OUTCOME_DONE)
        come_up(channel);
    else
        go_down(channel, job->message.text);
}

static void on_housekeeping_over(void *context, struct job *job)
{
    struct channel *channel = context;
    if (job == channel->housekeeping)
        channel->housekeeping = NULL;
}

static void start_housekeeping(struct channel *channel)
{
    struct link *link = channel->link;
    if (!channel->housekeeping_due || link->status != LINK_UP ||
        channel->bus->polling == POLLING_NONE)
        return;
    channel->housekeeping_due = false;
    channel->housekeeping = bus_start(job_new(link, NULL, link->driver->housekeeping),
                                      PRIORITY_BACKGROUND, on_housekeeping_over, channel);
}

/* After a suspend, what waited in the port and what a read had gathered would pass for fresh. The
 * port stays open, since closing it can reset a device's outputs. */
static void notice_sleep(struct channel *channel)
{
    struct link *link = channel->link;
    const usec now = link_now(link);
    if (channel->awake_by > now - OVERSLEPT || !channel->port_open)
        return;
    exchange_interrupt(channel, true);
    channel->wire.deaf_until = now + input_quiet_time(channel);
    channel->wire.rests_until = MAX(channel->wire.rests_until, channel->wire.deaf_until);
    jobs_outdate(channel, now - channel->awake_by);
    for (size_t i = 0; i < link->device_count; i++)
        device_outdate(link->devices[i]);
    channel->awake_by = now;
}

static void pump(void *context)
{
    struct channel *channel = context;
    struct link *link = channel->link;
    notice_sleep(channel);
    timer_stop(channel->bus->loop, &channel->pump);
    exchange_watch(channel);
    if (link->wants_reopening && channel->port_open && !channel->wire.sender)
        reconnect(channel);
    if (link_now(link) >= channel->reopen_at) {
        channel->reopen_at = NEVER;
        port_open(channel->port);
    }
    usec wake = jobs_advance(channel);
    start_housekeeping(channel);
    const usec next_turn = turns_take(channel);
    const usec next_deadline = exchange_watch(channel);
    wake = MIN(MIN(wake, next_turn), MIN(next_deadline, channel->reopen_at));
    if (wake != NEVER && !channel->pump.running)
        timer_start(channel->bus->loop, &channel->pump, wake);
    channel->awake_by = channel->pump.running ? channel->pump.due : NEVER;
}

static void on_opened(void *context)
{
    struct channel *channel = context;
    struct link *link = channel->link;
    channel->port_open = true;
    link->opened_at = link_now(link);
    if (channel->was_down)
        link->echo = ECHO_UNKNOWN; /* it may be another adapter */
    if (link->driver->connect)
        channel->connecting = bus_start(job_new(link, NULL, link->driver->connect), PRIORITY_USER,
                                        on_connected, channel);
    else
        come_up(channel);
    pump(channel);
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    notice_sleep(context);
    input_receive(context, bytes, count);
    pump(context);
}

static void on_sent(void *context, usec ends_at)
{
    exchange_sent(context, ends_at);
    pump(context);
}

/* Servers close idle connections. That is no fault as long as each connection does some work. */
static void on_failed(void *context, const char *cause)
{
    struct channel *channel = context;
    const struct link *link = channel->link;
    const bool has_worked = link->counts.replies > channel->replies_at_opening ||
                            link_now(link) - link->opened_at > 10 * SECOND;
    if (link->networked && link->status == LINK_UP && has_worked)
        reconnect(channel);
    else
        go_down(channel, cause);
    pump(channel);
}

static void on_noted(void *context, const char *remark)
{
    const struct channel *channel = context;
    link_event(channel->link, NULL, EVENT_WARNING, "%s", remark);
}

static bool make_port(struct channel *channel, struct error *error)
{
    struct link *link = channel->link;
    const struct port_request request = {
        .name = link->port,
        .line = link->line,
        .tcp_port = link->driver->tcp_port,
        .nine_bit = link->driver->nine_bit,
        .needs_dtr = link->driver->needs_dtr,
        .options = &link->options,
        .link = link,
    };
    const struct port_events events = {
        channel, on_opened, on_received, on_sent, on_failed, on_noted,
    };
    channel->port = port_new(channel->bus->loop, &request, &events, error);
    link->networked = channel->port && port_is_networked(channel->port);
    return channel->port != NULL;
}

struct channel *channel_new(struct bus *bus, struct link *link, struct error *error)
{
    struct channel *channel = allocate(sizeof *channel);
    channel->bus = bus;
    channel->link = link;
    channel->pump = (struct timer){ .fire = pump, .context = channel };
    channel->reopen_at = channel->awake_by = NEVER;
    channel->wire.line = link->line;
    if (link->passive ? (channel->tap = tap_new(bus->loop, link, error)) != NULL
                      : make_port(channel, error))
        return channel;
    free(channel);
    return NULL;
}

void channel_open(struct channel *channel)
{
    struct link *link = channel->link;
    if (link->status == LINK_DOWN && channel->port && !channel->port_open)
        channel->reopen_at = link_now(link);
    if (link->status == LINK_CLOSED && channel->tap) {
        tap_open(channel->tap);
    } else if (link->status == LINK_CLOSED) {
        link->status = LINK_OPENING;
        port_open(channel->port);
    }
    channel_wake(channel);
}

void channel_close(struct channel *channel)
{
    struct link *link = channel->link;
    if (channel->tap)
        tap_close(channel->tap);
    else
        shut_port(channel, false);
    for (struct job *job = channel->jobs; job; job = job->next)
        bus_cancel(job);
    link->status = LINK_CLOSED;
    channel->keep_open = channel->was_down = false;
    channel->reopen_at = NEVER;
    outdate_devices(link);
}

void channel_free(struct channel *channel)
{
    jobs_drop(channel);
    timer_stop(channel->bus->loop, &channel->pump);
    if (channel->port)
        port_free(channel->port);
    else
        tap_free(channel->tap);
    free(channel);
}
