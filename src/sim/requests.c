/* The way from the master to the simulated units. */
#include <string.h>

#include "sim/state.h"
#include "sim/uart.h"

/* A nine-bit frame has pauses in it, and an adapter's stream has no timing at all. */
#define PATIENT_QUIET (250 * MILLISECOND)
#define OUTSIDE_QUIET (20 * MILLISECOND)
#define SHORTEST_QUIET (1750 * MILLISECOND / 1000)

static usec quiet_time(const struct sim_host *host)
{
    if (host->duplex || host->bus.driver->nine_bit)
        return PATIENT_QUIET;
    const usec characters = line_time(&host->bus.master, 7) / 2;
    return MAX(characters, host->outlet.outside ? OUTSIDE_QUIET : SHORTEST_QUIET);
}

void requests_offer(struct sim_host *host, bool settled)
{
    const bool has_ninth = host->bus.driver->nine_bit && !host->outlet.outside;
    size_t used = 0;
    while (used < host->heard_count) {
        const struct sim_input input = { host->heard + used, has_ninth ? host->ninth + used : NULL,
                                         host->heard_count - used, settled };
        const size_t consumed = host->bus.driver->simulator->hear(&host->bus, &input);
        if (consumed == 0)
            break;
        used += MIN(consumed, input.count);
    }
    host->heard_count = settled ? 0 : host->heard_count - used;
    memmove(host->heard, host->heard + used, host->heard_count);
    memmove(host->ninth, host->ninth + used, host->heard_count * sizeof *host->ninth);
    host->settles_at = host->heard_count > 0 ? host->moment + quiet_time(host) : NEVER;
}

static void take(struct sim_host *host, uint8_t byte, bool ninth)
{
    if (host->heard_count == SIM_INPUT_SIZE)
        requests_offer(host, false);
    if (host->heard_count == SIM_INPUT_SIZE)
        requests_offer(host, true);
    host->heard[host->heard_count] = byte;
    host->ninth[host->heard_count++] = ninth;
}

/* The settings of the units that come nearest to understanding what was sent. */
static const struct line *listening_line(const struct sim_bus *bus, const struct line *sent)
{
    const struct line *nearest = bus->unit_count > 0 ? &bus->units[0]->line : &bus->line;
    for (size_t i = 0; i < bus->unit_count; i++) {
        const struct line *line = &bus->units[i]->line;
        if (line_equal(line, sent))
            return line;
        if (line->baud == sent->baud)
            nearest = line;
    }
    return nearest;
}

static void take_garbled(struct sim_host *host, const struct transmission *frame)
{
    struct uart_character characters[SIM_INPUT_SIZE / 4];
    const size_t count = uart_receive(&frame->line, frame->bytes, frame->count, &host->bus.master,
                                      characters, COUNT_OF(characters));
    for (size_t i = 0; i < count; i++) {
        const struct uart_character *one = &characters[i];
        const bool spoiled = one->bad_stop || (one->bad_parity && !host->bus.driver->nine_bit);
        take(host, spoiled ? 0 : one->byte, one->parity_bit);
    }
}

/* Where the port hides the master's format, every format passes for the right one. */
static void forget_formats(struct sim_bus *bus)
{
    for (size_t i = 0; i < bus->unit_count; i++) {
        const int32_t baud = bus->units[i]->line.baud;
        bus->units[i]->line = bus->line;
        bus->units[i]->line.baud = baud;
    }
}

void requests_arrive(struct sim_host *host, const struct transmission *frame)
{
    struct sim_bus *bus = &host->bus;
    struct line sent = frame->line;
    if (bus->driver->nine_bit && sent.parity != PARITY_NONE)
        sent.parity = bus->line.parity;
    if (!host->duplex) {
        if (host->outlet.outside)
            forget_formats(bus);
        bus->master = *listening_line(bus, &sent);
    }
    if (host->duplex || line_equal(&bus->master, &sent) || sent.baud <= 0) {
        for (size_t i = 0; i < frame->count; i++)
            take(host, frame->bytes[i],
                 bus->driver->nine_bit && uart_parity_bit(&frame->line, frame->bytes[i]));
    } else {
        take_garbled(host, frame);
    }
    requests_offer(host, false);
}
