/* Simulated MaxComm units on a line: their packets, their faults and their night. */
#include <string.h>

#include "protocols/maxcomm/simulator.h"

enum {
    USUAL_DELAY_MS = 85,
    USUAL_SKEW = -217,
    TWILIGHT = 30 /* seconds of answering after dusk */
};
#define LEAST_GAP (5 * MILLISECOND)

static bool is_display(const struct sim_unit *unit)
{
    const struct maxcomm_sim *sim = unit->state;
    return !*sim->model->values;
}

static bool create(struct sim_bus *bus, struct sim_unit *unit, struct error *error)
{
    struct maxcomm_sim *sim = unit->state;
    sim->model = maxcomm_model(unit->kind);
    if (!sim->model)
        return fail(error, "no simulated MaxComm unit '%s'; there are %s", unit->kind,
                    maxcomm_simulator.kinds);
    if (is_display(unit) != (unit->address == MAXCOMM_DISPLAY))
        return fail(error, "address %d is for a maxdisplay, which has no other", MAXCOMM_DISPLAY);
    for (const char *cursor = sim->model->values;
         sim->slot_count < SIM_SLOTS && maxcomm_next_field(&cursor, &sim->slots[sim->slot_count]);)
        sim->slot_count++;
    sim->clock_offset = sim_trait(unit, "skew", USUAL_SKEW);
    sim->started_at = sim->counted_at = bus->clock->now;
    unit->delay = sim_trait(unit, "delay", USUAL_DELAY_MS) * MILLISECOND;
    return true;
}

/* The first packet is filled to the last character; the later ones have no port. */
static void send_reply(struct sim_bus *bus, struct sim_unit *unit, int destination, int port,
                       const char *data)
{
    struct maxcomm_sim *sim = unit->state;
    struct maxcomm_packet packet = { unit->address, destination, port, data, 0, true };
    const size_t broken_from = (size_t)sim_trait(unit, "breaks", INT32_MAX);
    const size_t room = (size_t)MAX(MIN(sim_trait(unit, "packet", NEVER), MAXCOMM_MAX_DATA), 1);
    sim->replied_at = bus->clock->now + unit->delay;
    while (packet.continued) {
        char bytes[MAXCOMM_MAX_PACKET + 1];
        packet.data_length = MIN(strlen(packet.data), room);
        packet.continued = packet.data[packet.data_length] != '\0';
        const size_t length = maxcomm_encode(&packet, bytes);
        if (strlen(data) >= broken_from)
            bytes[length / 2] ^= 1;
        sim_reply(bus, unit, (const uint8_t *)bytes, length);
        sim->replied_at += line_time(&unit->line, length);
        packet.data += packet.data_length;
        packet.port = MAXCOMM_NO_PORT;
    }
}

static void serve_query(struct sim_bus *bus, struct sim_unit *unit, int source, const char *keys)
{
    struct maxcomm_field field;
    struct text reply = { 0 };
    int64_t count = 0;
    for (; maxcomm_next_field(&keys, &field); count++)
        maxcomm_sim_answer(bus, unit, field.key, &reply);
    if (count <= sim_trait(unit, "keys", NEVER))
        send_reply(bus, unit, source, MAXCOMM_PORT_DATA, text_str(&reply));
    text_free(&reply);
}

static void serve(struct sim_bus *bus, struct sim_unit *unit, const struct maxcomm_packet *packet)
{
    const struct maxcomm_sim *sim = unit->state;
    char data[MAXCOMM_MAX_PACKET + 1];
    const char *cursor = data;
    struct maxcomm_field field;
    format_into(data, sizeof data, "%.*s", (int)packet->data_length, packet->data);
    if (is_display(unit)) {
        if (packet->destination == MAXCOMM_DISPLAY && packet->port == MAXCOMM_PORT_DATA)
            sim_changed(bus, unit, "shows %s", data);
    } else if (sim_trait(unit, "slow-turn", 0) && bus->clock->now < sim->replied_at + LEAST_GAP) {
        return;
    } else if (packet->port == MAXCOMM_PORT_DATA) {
        serve_query(bus, unit, packet->source, data);
    } else if (packet->port == MAXCOMM_PORT_SETTING) {
        const bool taken =
            maxcomm_next_field(&cursor, &field) && maxcomm_sim_set(bus, unit, &field);
        send_reply(bus, unit, packet->source, packet->port, taken ? "Ok" : "Ko");
    } else {
        send_reply(bus, unit, packet->source, MAXCOMM_PORT_INTERFACE, "IPN");
    }
}

static bool is_awake(const struct sim_bus *bus, const struct sim_unit *unit)
{
    const struct maxcomm_sim *sim = unit->state;
    const int64_t age = (bus->clock->now - sim->started_at) / SECOND;
    return sim_listens(bus, unit) &&
           !(maxcomm_sim_is_dark(bus, unit) && age - TWILIGHT >= sim_trait(unit, "dusk", 0));
}

/* A whole packet with a bad length or checksum gets IPR from the unit that it names. */
static void complain(struct sim_bus *bus, const uint8_t *bytes, size_t count)
{
    if (count < MAXCOMM_ENVELOPE || bytes[count - 1] != '}' || hex_digit(bytes[4]) < 0 ||
        hex_digit(bytes[5]) < 0)
        return;
    struct sim_unit *unit = sim_unit_at(bus, hex_digit(bytes[4]) * 16 + hex_digit(bytes[5]));
    if (unit && is_awake(bus, unit) && !is_display(unit))
        send_reply(bus, unit, MAXCOMM_HOST, MAXCOMM_PORT_INTERFACE, "IPR");
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    const struct input stream = { input->bytes, input->count, input->settled };
    struct maxcomm_packet packet;
    const struct heard heard = maxcomm_decode(&stream, &packet, NULL);
    if (heard.verdict == HEARD_DAMAGED)
        complain(bus, input->bytes, heard.length);
    for (size_t i = 0; heard.verdict == HEARD_REQUEST && i < bus->unit_count; i++) {
        struct sim_unit *unit = bus->units[i];
        if (is_awake(bus, unit) &&
            (packet.destination == unit->address || packet.destination == MAXCOMM_BROADCAST))
            serve(bus, unit, &packet);
    }
    return heard.length;
}

static usec tick(struct sim_bus *bus)
{
    for (size_t i = 0; i < bus->unit_count; i++)
        maxcomm_sim_count_energy(bus, bus->units[i]);
    return bus->clock->now + 10 * SECOND;
}

const struct simulator maxcomm_simulator = {
    .units = "1=3000s,2=10mt2,3=maxmeteo",
    .kinds = "3000s, 10mt2, 6000c, 2500sp, maxmeteo, maxcount, maxdisplay",
    .traits = "dusk, dawn, state, alarms, skew, long-year, locked, stubborn, keys, breaks, packet, "
              "slow-turn",
    .unit_state_size = sizeof(struct maxcomm_sim),
    .create = create,
    .hear = hear,
    .tick = tick,
};
