/* The way from the simulated units to the master, and the faults that befall a reply on it. */
#include <stdlib.h>
#include <string.h>

#include "sim/state.h"
#include "sim/uart.h"

/* The usual latency of an FTDI adapter. */
#define SPLIT_PAUSE (16 * MILLISECOND)

enum { DOUBLE_GAP_CHARACTERS = 4 };

static void add_stray(struct sim_host *host, struct transmission *frame)
{
    const uint8_t stray = sim_random(&host->bus, 2) ? 0xFF : 0x00;
    const size_t at = sim_random(&host->bus, 2) ? frame->count : 0;
    memmove(frame->bytes + at + 1, frame->bytes + at, frame->count++ - at);
    frame->bytes[at] = stray;
}

/* The frame has room for one more byte. */
static void spoil(struct sim_host *host, struct transmission *frame)
{
    const struct sim_faults *faults = &host->faults;
    const uint64_t before = host->counts.faults;
    if (host_strikes(host, faults->corrupt))
        host_corrupt(host, frame, MAX(faults->burst, 1));
    if (frame->count > 1 && host_strikes(host, faults->cut))
        frame->count = 1 + sim_random(&host->bus, (uint32_t)frame->count - 1);
    host->counts.damaged += host->counts.faults > before;
    if (host_strikes(host, faults->stray))
        add_stray(host, frame);
    if (frame->count > 1 && host_strikes(host, faults->split)) {
        frame->split_at = 1 + sim_random(&host->bus, (uint32_t)frame->count - 1);
        frame->pause = SPLIT_PAUSE;
    }
    if (host_strikes(host, faults->delay)) {
        frame->start += faults->delay_by ? faults->delay_by : host->bus.driver->timeout * 3 / 2;
        host->counts.late++;
    }
}

static void put_on_wire(struct sim_host *host, struct transmission *frame)
{
    frame->start = wire_after_unit(&host->wire, frame->unit, frame->start);
    if (host->duplex)
        frame->start = wire_free_slot(&host->wire, frame->start, frame->duration + frame->pause);
    frame->due = transmission_byte_end(frame, 0);
    wire_add(&host->wire, frame);
}

void replies_transmit(void *context, const struct sim_unit *unit, const uint8_t *bytes,
                      size_t count)
{
    struct sim_host *host = context;
    if (host_strikes(host, host->faults.drop))
        return;
    host->counts.exchanges += !host->request_answered;
    host->request_answered = true;
    const usec moment = host->moment ? host->moment : host->bus.clock->now;
    const struct line *own_line = unit ? &unit->line : &host->bus.master;
    struct transmission frame = {
        .unit = unit,
        .client = host->client,
        .line = host->duplex ? host->bus.line : *own_line,
        .start = moment + (unit ? unit->delay + host->faults.turnaround : 0),
        .count = count,
        .bytes = memcpy(allocate(count + 1), bytes, count),
    };
    spoil(host, &frame);
    frame.duration = host->faults.instant ? 0 : line_time(&frame.line, frame.count);
    put_on_wire(host, &frame);
    if (host_strikes(host, host->faults.doubled)) {
        frame.start = transmission_end(&frame) + line_time(&frame.line, DOUBLE_GAP_CHARACTERS);
        host->counts.late++;
        put_on_wire(host, &frame);
    }
    free(frame.bytes);
    if (!host->moment)
        host_plan(host);
}

void replies_tune(struct sim_host *host, struct transmission *frame)
{
    if (host->duplex)
        return;
    const struct line master = host->outlet.line(host->outlet.context);
    if (master.baud <= 0 || line_equal(&master, &frame->line) ||
        (host->outlet.outside && master.baud == frame->line.baud))
        return;
    /* Like a port of ours, the master's passes on characters with a wrong parity or stop bit. */
    struct uart_character characters[SIM_INPUT_SIZE / 4];
    frame->count = uart_receive(&frame->line, frame->bytes, frame->count, &master, characters,
                                COUNT_OF(characters));
    frame->bytes = reallocate(frame->bytes, frame->count + 1);
    for (size_t i = 0; i < frame->count; i++)
        frame->bytes[i] = characters[i].byte;
    frame->line = master;
}
