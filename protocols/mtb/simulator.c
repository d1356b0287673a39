/* The simulated bus: modules on the bare wire, or behind an MTB-USB that polls them. */
#include "protocols/mtb/simulator.h"

#include <stdlib.h>
#include <string.h>

enum { TRIES = 3, MISSES_UNTIL_LOST = 4, PROBES_A_ROUND = 10, QUEUE_LENGTH = 4 };

#define SHORTEST_ROUND (25 * MILLISECOND)

struct bus_state {
    /* The bare wire: what has come since the last address byte. */
    uint8_t heard[MTB_MAX_FRAME];
    size_t heard_count;

    /* The MTB-USB. */
    int speed; /* 0 until it is first used */
    unsigned firmware;
    uint8_t polls_left[ADDRESS_COUNT]; /* 0 for an address that is not active */
    int probed;
    usec round_at;
    struct mtb_packet queue[QUEUE_LENGTH];
    size_t queued;
    usec served_at;
};

struct mtb_sim_module *mtb_sim_module(const struct sim_unit *unit)
{
    return unit->state;
}

static bool is_awake(const struct sim_bus *bus, const struct sim_unit *unit, int32_t baud)
{
    return !unit->absent && unit->line.baud == baud &&
           bus->clock->now >= mtb_sim_module(unit)->deaf_until;
}

static void transmit(struct sim_bus *bus, const struct sim_unit *unit,
                     const struct mtb_packet *packet)
{
    uint8_t frame[MTB_MAX_FRAME];
    sim_reply(bus, unit, frame,
              mtb_encode(mtb_framing_of(bus->driver), FROM_DEVICE, packet, frame));
}

static bool is_addressed(const struct sim_unit *unit, const struct mtb_packet *request)
{
    return request->address == MTB_BROADCAST || request->address == unit->address;
}

static void serve_on_wire(struct sim_bus *bus, const struct mtb_packet *request)
{
    for (size_t i = 0; i < bus->unit_count; i++) {
        struct sim_unit *unit = bus->units[i];
        if (!is_addressed(unit, request) || !sim_listens(bus, unit) ||
            !is_awake(bus, unit, unit->line.baud))
            continue;
        const struct mtb_packet reply = mtb_sim_obey(bus, unit, request);
        if (reply.code != 0)
            transmit(bus, unit, &reply);
    }
}

/* Modules have no time-out between bytes. Where the port carries no ninth bit, any byte may be
 * the address, and the CRC decides. */
static void hear_wire_byte(struct sim_bus *bus, uint8_t byte, const bool *ninth)
{
    struct bus_state *state = bus->state;
    if (ninth && *ninth)
        state->heard_count = 0;
    else if (ninth && state->heard_count == 0)
        return;
    if (state->heard_count == sizeof state->heard)
        memmove(state->heard, state->heard + 1, --state->heard_count);
    state->heard[state->heard_count++] = byte;
    for (size_t start = 0; start + 1 < state->heard_count && (start == 0 || !ninth); start++) {
        const size_t count = state->heard_count - start;
        struct mtb_packet request;
        if (state->heard[start + 1] + 4U == count &&
            mtb_decode(MTB_ON_WIRE, FROM_MASTER, state->heard + start, count, &request, NULL)) {
            state->heard_count = 0;
            serve_on_wire(bus, &request);
        }
    }
}

/* It has had power for a while: it knows its modules, and has taken their first reports. */
static struct bus_state *adapter(struct sim_bus *bus)
{
    struct bus_state *state = bus->state;
    if (state->speed > 0)
        return state;
    state->speed = MAX(mtb_speed_code(bus->line.baud), 1);
    state->firmware = MTB_VERSION(1, 3);
    for (size_t i = 0; i < bus->unit_count; i++) {
        const struct sim_unit *unit = bus->units[i];
        if (sim_trait(unit, "old_adapter", 0))
            state->firmware = MTB_VERSION(1, 2);
        if (is_awake(bus, unit, mtb_speed_baud(state->speed)))
            state->polls_left[unit->address] = MISSES_UNTIL_LOST;
    }
    return state;
}

int32_t mtb_sim_adapter_baud(struct sim_bus *bus)
{
    return mtb_speed_baud(adapter(bus)->speed);
}

static void tell(struct sim_bus *bus, uint8_t code, const uint8_t *data, size_t count)
{
    const struct mtb_packet packet = mtb_adapter_packet(code, data, count);
    transmit(bus, NULL, &packet);
}

/* One try on the adapter's bus. Two replies collide, and count as none. */
static struct mtb_packet exchange_on_bus(struct sim_bus *bus, const struct mtb_packet *request)
{
    struct mtb_packet reply = { 0 };
    int replies = 0;
    for (size_t i = 0; i < bus->unit_count; i++) {
        struct sim_unit *unit = bus->units[i];
        if (!is_addressed(unit, request) || !is_awake(bus, unit, mtb_sim_adapter_baud(bus)))
            continue;
        reply = mtb_sim_obey(bus, unit, request);
        replies += reply.code != 0;
    }
    if (replies != 1)
        reply.code = 0;
    reply.address = request->address;
    return reply;
}

static void forward(struct sim_bus *bus, const struct mtb_packet *request)
{
    for (int tries = 1; tries <= TRIES; tries++) {
        struct mtb_packet reply = exchange_on_bus(bus, request);
        if (request->address == MTB_BROADCAST)
            reply = mtb_packet(MTB_BROADCAST, MTB_ACK, NULL, 0);
        if (reply.code != 0) {
            reply.tries = (uint8_t)tries;
            transmit(bus, NULL, &reply);
            return;
        }
    }
    const uint8_t error[] = { MTB_USB_NO_REPLY, request->code, request->address };
    tell(bus, MTB_USB_ERROR, error, sizeof error);
}

static usec poll_slot(const struct bus_state *state)
{
    static const usec slots[MTB_SPEEDS + 1] = { 0, 3000, 2000, 1000, 700 };
    return slots[state->speed];
}

/* A request waits for its slot, and for both its frames on the bus. */
static void schedule(struct sim_bus *bus, struct bus_state *state)
{
    const struct line line = { mtb_speed_baud(state->speed), 8, PARITY_SPACE, 1 };
    state->served_at =
        bus->clock->now + poll_slot(state) + line_time(&line, state->queue[0].count + 12);
    bus->wake_at = MIN(bus->wake_at, state->served_at);
}

static void enqueue(struct sim_bus *bus, struct bus_state *state, const struct mtb_packet *request)
{
    const uint8_t error[] = { MTB_USB_QUEUE_FULL, request->code, request->address };
    if (state->queued == QUEUE_LENGTH) {
        tell(bus, MTB_USB_ERROR, error, sizeof error);
        return;
    }
    state->queue[state->queued++] = *request;
    if (state->queued == 1)
        schedule(bus, state);
}

static void serve_usb(struct sim_bus *bus, const struct mtb_packet *request)
{
    struct bus_state *state = adapter(bus);
    if (!request->adapter) {
        enqueue(bus, state, request);
    } else if (request->code == MTB_USB_INFO) {
        const uint8_t info[] = {
            1, (uint8_t)state->speed, (uint8_t)(state->firmware >> 8), (uint8_t)state->firmware, 4,
            1
        };
        tell(bus, MTB_USB_INFO, info, sizeof info);
    } else if (request->code == MTB_USB_ACTIVE) {
        uint8_t bits[ADDRESS_COUNT / 8] = { 0 };
        for (unsigned address = 0; address < ADDRESS_COUNT; address++)
            bits[address / 8] |= (uint8_t)((state->polls_left[address] > 0) << address % 8);
        tell(bus, MTB_USB_ACTIVE, bits, sizeof bits);
    } else if (request->code == MTB_USB_SPEED) {
        state->speed = mtb_speed_baud(request->data[0]) > 0 ? request->data[0] : 1;
        sim_changed(bus, NULL, "the MTB-USB stores %ld baud", (long)mtb_speed_baud(state->speed));
        tell(bus, MTB_USB_ACK, NULL, 0);
    } else if (request->code == MTB_USB_PING) {
        tell(bus, MTB_USB_ACK, NULL, 0);
    }
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    if (mtb_framing_of(bus->driver) == MTB_ON_WIRE) {
        for (size_t i = 0; i < input->count; i++)
            hear_wire_byte(bus, input->bytes[i], input->ninth ? &input->ninth[i] : NULL);
        return input->count;
    }
    const struct input stream = { input->bytes, input->count, input->settled };
    const struct heard heard = mtb_find_frame(MTB_OVER_USB, &stream);
    struct mtb_packet request;
    if (heard.verdict == HEARD_REPLY &&
        mtb_decode(MTB_OVER_USB, FROM_MASTER, input->bytes, heard.length, &request, NULL))
        serve_usb(bus, &request);
    return heard.length;
}

/* It does not ask again for a report that it lost. A newcomer's first one precedes its notice. */
static void poll(struct sim_bus *bus, struct bus_state *state, uint8_t address)
{
    const uint8_t bits = MTB_LAST_REPLY_HEARD | MTB_REPORT_CHANGES;
    const struct mtb_packet inquiry = mtb_packet(address, MTB_INQUIRY, &bits, 1);
    const struct mtb_packet reply = exchange_on_bus(bus, &inquiry);
    uint8_t *left = &state->polls_left[address];
    if (reply.code == 0 && *left > 0) {
        const uint8_t missed[] = { address, --*left };
        tell(bus, MTB_USB_MISSED, missed, sizeof missed);
    } else if (reply.code != 0) {
        if (reply.code != MTB_ACK)
            transmit(bus, NULL, &reply);
        if (*left == 0)
            tell(bus, MTB_USB_FOUND, &address, 1);
        *left = MISSES_UNTIL_LOST;
    }
}

static void poll_round(struct sim_bus *bus, struct bus_state *state)
{
    usec duration = 0;
    for (int address = 1; address < ADDRESS_COUNT; address++) {
        const bool is_probed =
            (address - state->probed + ADDRESS_COUNT) % ADDRESS_COUNT < PROBES_A_ROUND;
        if (state->polls_left[address] > 0 || is_probed) {
            poll(bus, state, (uint8_t)address);
            duration += poll_slot(state);
        }
    }
    state->probed = (state->probed + PROBES_A_ROUND) % ADDRESS_COUNT;
    state->round_at = bus->clock->now + MAX(duration, SHORTEST_ROUND);
}

static usec tick(struct sim_bus *bus)
{
    if (mtb_framing_of(bus->driver) == MTB_ON_WIRE)
        return NEVER;
    struct bus_state *state = adapter(bus);
    if (bus->clock->now >= state->round_at)
        poll_round(bus, state);
    if (state->queued > 0 && bus->clock->now >= state->served_at) {
        forward(bus, &state->queue[0]);
        memmove(state->queue, state->queue + 1, --state->queued * sizeof state->queue[0]);
        schedule(bus, state);
    }
    return state->queued > 0 ? MIN(state->served_at, state->round_at) : state->round_at;
}

static void release(struct sim_unit *unit)
{
    free(mtb_sim_module(unit)->boot.flash);
}

const struct simulator mtb_simulator = {
    .units = "1=uni-v4,2=uni-v2,3=unis,4=rc,5=led",
    .kinds = "uni-v4, uni-v2, uni-v2-ir, unis, rc, led, unknown",
    .traits = "firmware, bootloader, warning, armed, looped, lossy, busy, stubborn, old_adapter",
    .bus_state_size = sizeof(struct bus_state),
    .unit_state_size = sizeof(struct mtb_sim_module),
    .create = mtb_sim_create,
    .release = release,
    .hear = hear,
    .tick = tick,
    .restart = mtb_sim_restart,
};
