/* The clockwork of a simulated line: one timer moves its frames and its units on. */
#include <stdlib.h>

#include "sim/state.h"
#include "sim/uart.h"
#include "sim/units.h"

/* Input is passed on in batches, or a long run would spend its time on single bytes. They are
 * closer together than the silence that ends a frame. */
#define INSIDE_BATCH (1500 * MILLISECOND / 1000)
#define OUTSIDE_BATCH MILLISECOND

/* Where the ninth bit is not seen, this tells the parts of a request from the next one. */
#define LONGEST_PAUSE_IN_FRAME (15 * MILLISECOND)

enum { BATCH_CHARACTERS = 3 };

bool host_strikes(struct sim_host *host, unsigned chance)
{
    const bool strikes = chance > 0 && sim_random(&host->bus, 1000) < chance;
    host->counts.faults += strikes;
    return strikes;
}

void host_corrupt(struct sim_host *host, struct transmission *frame, size_t burst)
{
    burst = MIN(burst, frame->count);
    const size_t first = sim_random(&host->bus, (uint32_t)(frame->count - burst + 1));
    const uint32_t values = frame->line.data_bits == 7 ? 127 : 255;
    for (size_t i = first; i < first + burst; i++)
        frame->bytes[i] ^= (uint8_t)(1 + sim_random(&host->bus, values));
}

void host_plan(struct sim_host *host)
{
    usec next = host->bus.driver->simulator->tick ? host->bus.wake_at : NEVER;
    if (host->master_free_at <= host->bus.clock->now)
        next = MIN(next, host->settles_at);
    for (const struct transmission *frame = host->wire.first; frame; frame = frame->next)
        if (!frame->finished)
            next = MIN(next, frame->due);
    timer_start(host->loop, &host->timer, next);
}

static usec batch_time(const struct sim_host *host, const struct line *line)
{
    if (host->faults.hold > 0)
        return host->faults.hold;
    if (host->outlet.outside)
        return OUTSIDE_BATCH;
    const usec characters = line_time(line, BATCH_CHARACTERS);
    return MAX(characters, INSIDE_BATCH);
}

/* Garbles the byte if it collides. False when the master does not get it as a character: of two
 * frames at once, a UART makes one stream. */
static bool meet_others(struct sim_host *host, struct transmission *frame, size_t index)
{
    const enum overlap overlap = host->duplex || frame->duration == 0
                                     ? OVERLAP_NONE
                                     : wire_overlap(&host->wire, frame, index);
    if (overlap == OVERLAP_NONE)
        return true;
    host->counts.collisions += !frame->collided;
    frame->collided = true;
    frame->bytes[index] ^= (uint8_t)(1 + sim_random(&host->bus, 255));
    if (frame->from_master)
        return true;
    if (overlap == OVERLAP_MASTER)
        return !host->faults.deaf && !host->faults.echo;
    return overlap == OVERLAP_LATER_REPLY;
}

static bool echoes(const struct sim_host *host)
{
    return host->faults.echo && !host->duplex;
}

static void pass_on(struct sim_host *host, struct transmission *frame, usec now)
{
    if (frame->passed == 0 && !frame->from_master)
        replies_tune(host, frame);
    uint8_t audible[SIM_INPUT_SIZE];
    size_t count = 0;
    const size_t progress = transmission_progress(frame, now);
    for (; frame->passed < progress && count < sizeof audible; frame->passed++)
        if (meet_others(host, frame, frame->passed))
            audible[count++] = frame->bytes[frame->passed];
    frame->finished = frame->passed == frame->count;
    if (!frame->finished) {
        const usec batch_ends = MIN(now + batch_time(host, &frame->line), transmission_end(frame));
        const usec byte_ends = transmission_byte_end(frame, frame->passed);
        frame->due = MAX(batch_ends, byte_ends);
    }
    if (!frame->from_master)
        host->reply_ended_at = host->counts.last_reply_at = now;
    if (count > 0 && (!frame->from_master || echoes(host)))
        host->outlet.deliver(host->outlet.context, frame->client, audible, count);
}

static void settle(struct sim_host *host)
{
    host->moment = host->settles_at;
    requests_offer(host, true);
    host->moment = 0;
}

static void hear(struct sim_host *host, const struct transmission *frame)
{
    if (host->settles_at <= frame->start)
        settle(host);
    host->moment = transmission_end(frame);
    host->client = frame->client;
    requests_arrive(host, frame);
    host->moment = 0;
}

static void run(void *context)
{
    struct sim_host *host = context;
    const usec now = host->bus.clock->now;
    for (struct transmission *frame = host->wire.first; frame; frame = frame->next) {
        if (frame->finished || frame->due > now)
            continue;
        pass_on(host, frame, now);
        if (frame->finished && frame->from_master && !frame->lost)
            hear(host, frame);
    }
    if (host->settles_at <= now && host->master_free_at <= now)
        settle(host);
    if (host->bus.driver->simulator->tick && host->bus.wake_at <= now) {
        host->moment = now;
        host->bus.wake_at = host->bus.driver->simulator->tick(&host->bus);
        host->moment = 0;
    }
    wire_sweep(&host->wire);
    host_plan(host);
}

static bool starts_request(const struct sim_host *host, const struct transmission *frame, usec now)
{
    if (host->bus.driver->nine_bit && !host->outlet.outside)
        return uart_parity_bit(&frame->line, frame->bytes[0]);
    if (host->bus.driver->nine_bit)
        return host->reply_ended_at || now > host->master_free_at + LONGEST_PAUSE_IN_FRAME;
    if (host->duplex && host->heard_count == 0)
        return true;
    return host->master_free_at <= now && (host->heard_count == 0 || host->settles_at <= now);
}

static void count_request(struct sim_host *host, usec now)
{
    struct sim_counts *counts = &host->counts;
    if (counts->requests++ == 0)
        counts->first_request_at = now;
    if (host->reply_ended_at)
        counts->shortest_silence = MIN(counts->shortest_silence, now - host->reply_ended_at);
    host->reply_ended_at = 0;
    host->request_answered = host->request_damaged = false;
    host->losing_request = host_strikes(host, host->faults.drop_request);
}

usec sim_host_send(struct sim_host *host, unsigned client, const uint8_t *bytes, size_t count)
{
    if (count == 0)
        return host->master_free_at;
    const usec now = host->bus.clock->now;
    const struct line line =
        host->duplex ? host->bus.line : host->outlet.line(host->outlet.context);
    const struct transmission pattern = {
        .from_master = true,
        .client = client,
        .line = line,
        .start = MAX(now, host->master_free_at),
        .duration = host->faults.instant ? 0 : line_time(&line, count),
        .count = count,
        .bytes = (uint8_t *)bytes,
    };
    if (starts_request(host, &pattern, now))
        count_request(host, now);
    struct transmission *frame = wire_add(&host->wire, &pattern);
    frame->lost = host->losing_request;
    if (!host->request_damaged && host_strikes(host, host->faults.corrupt_request)) {
        host->request_damaged = true; /* a nine-bit request comes in two parts */
        host_corrupt(host, frame, 1);
    }
    host->master_free_at = transmission_end(frame);
    frame->due = echoes(host) ? transmission_byte_end(frame, 0) : host->master_free_at;
    host_plan(host);
    return host->master_free_at;
}

static void report(void *context, const struct sim_unit *unit, const char *change)
{
    const struct sim_host *host = context;
    host->outlet.report(host->outlet.context, unit, change);
}

struct sim_host *sim_host_new(struct loop *loop, const struct link *link, const char *description,
                              const struct sim_outlet *outlet, struct error *error)
{
    struct sim_bus bus = { .driver = link->driver,
                           .catalog = link->site->catalog,
                           .clock = loop_clock(loop),
                           .line = link->line,
                           .transmit = replies_transmit,
                           .report = outlet->report ? report : NULL };
    if (!description_choose_line(&bus, description, error))
        return NULL;
    struct sim_host *host = bus.host = allocate(sizeof *host);
    bus.state = allocate(bus.driver->simulator->bus_state_size);
    host->loop = loop;
    host->outlet = *outlet;
    host->bus = bus;
    host->timer = (struct timer){ .fire = run, .context = host };
    host->duplex = bus.driver->streams || bus.line.baud <= 0;
    host->settles_at = NEVER;
    sim_host_reset_counts(host);
    if (!description_populate(host, link, description, error)) {
        sim_host_free(host);
        return NULL;
    }
    host_plan(host);
    return host;
}

void sim_host_free(struct sim_host *host)
{
    if (!host)
        return;
    timer_stop(host->loop, &host->timer);
    wire_free(&host->wire);
    units_free(&host->bus);
    free(host->bus.state);
    free(host);
}

struct sim_bus *sim_host_bus(struct sim_host *host)
{
    /* The caller may bring wake_at forward; the timer then looks at it afresh. */
    timer_start(host->loop, &host->timer, 0);
    return &host->bus;
}

struct sim_faults *sim_host_faults(struct sim_host *host)
{
    return &host->faults;
}

const struct sim_counts *sim_host_counts(const struct sim_host *host)
{
    return &host->counts;
}

void sim_host_reset_counts(struct sim_host *host)
{
    host->counts = (struct sim_counts){ .shortest_silence = NEVER };
    host->request_answered = true;
}

void sim_host_power(struct sim_host *host, struct sim_unit *unit, bool on)
{
    if (unit->absent != on)
        return;
    unit->absent = !on;
    if (on && host->bus.driver->simulator->restart)
        host->bus.driver->simulator->restart(&host->bus, unit);
    for (struct transmission *frame = host->wire.first; frame && !on; frame = frame->next) {
        if (frame->unit == unit) {
            frame->finished = true;
            frame->duration = frame->pause = 0;
        }
    }
    host_plan(host);
}
