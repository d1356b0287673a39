/* How the simulated hub, devices and bridge answer requests. */
#include "protocols/mate/simulator.h"

#include <string.h>

#include "protocols/mate/framing.h"
#include "protocols/mate/pjon.h"

/* On the real site, the quickest exchange took 8 ms more than its bytes. */
#define TURNAROUND (8 * MILLISECOND)
#define FAR_SIDE_OF_BRIDGE (25 * MILLISECOND)

enum { DC_CLEAR_MAX = 0xEB, DC_CLEAR_MIN = 0xEC };

static bool create(struct sim_bus *bus, struct sim_unit *host, struct error *error)
{
    struct mate_unit *unit = host->state;
    const char *kind = after_prefix(host->kind, "mate-");
    const int64_t bank = sim_trait(host, "bank", 24);
    unit->type = MATE_HUB + word_index("hub, fx, mx, dc", kind ? kind : host->kind);
    if (unit->type == MATE_UNKNOWN)
        return fail(error, "there is no simulated '%s'; give hub, fx, mx or dc", host->kind);
    if (host->address > (unit->type == MATE_HUB ? 0 : MATE_LAST_PORT))
        return fail(error, "a hub has port 0, and its devices have ports 1 to %d", MATE_LAST_PORT);
    if (bank < 12 || bank > 60 || bank % 12 != 0)
        return fail(error, "the trait bank must be 12, 24, 36, 48 or 60");
    unit->blocks = (unsigned)bank / 12;
    unit->sensor = unit->type == MATE_MX ? 154 : 0;
    for (const struct sim_register *row = mate_sim_registers(unit->type); row->address; row++)
        unit->words[row->address] =
            (uint16_t)(row->battery ? row->value * unit->blocks / 2 : row->value);
    unit->words[MATE_REG_TYPE] = (uint16_t)unit->type;
    if (sim_trait(host, "flexmax", 0))
        unit->words[MATE_REG_TYPE] |= 0x0200;
    if (sim_trait(host, "old", 0)) {
        unit->words[MATE_REG_TYPE] |= 0x1100;
        unit->words[MATE_REG_FIRMWARE] = 3113;
    }
    host->delay = TURNAROUND + (mate_is_bridged(bus->driver) ? FAR_SIDE_OF_BRIDGE : 0);
    return true;
}

static void send_packet(struct sim_bus *bus, const struct sim_unit *host, const uint8_t *body,
                        size_t count)
{
    struct pjon_packet packet = { .from = PJON_BRIDGE, .length = count };
    uint8_t frame[PJON_LONGEST_FRAME];
    memcpy(packet.payload, body, count);
    sim_reply(bus, host, frame, pjon_encode(&packet, frame));
}

static void reply(struct sim_bus *bus, const struct sim_unit *host, const uint8_t *body,
                  size_t count)
{
    uint8_t frame[MATE_MOST_PADDING + MATE_LONGEST_FRAME] = { 0 };
    const size_t padding = host && sim_trait(host, "old", 0) ? MATE_MOST_PADDING : 0;
    memcpy(frame + padding, body, count);
    if (mate_is_bridged(bus->driver))
        send_packet(bus, host, frame, padding + count);
    else
        sim_reply(bus, host, frame, mate_add_sum(frame, padding + count));
}

static void reply_word(struct sim_bus *bus, const struct sim_unit *host, int head, unsigned word)
{
    const uint8_t body[] = { (uint8_t)head, (uint8_t)(word >> 8), (uint8_t)word };
    reply(bus, host, body, sizeof body);
}

static void refuse(struct sim_bus *bus, const struct sim_unit *host, int command)
{
    reply_word(bus, host, MATE_REFUSAL | command, 0);
}

static int change_of(const struct mate_unit *unit, unsigned address)
{
    const struct sim_register *row = mate_sim_registers(unit->type);
    while (row->address && row->address != address)
        row++;
    return row->change;
}

static void store(struct sim_bus *bus, const struct sim_unit *host, unsigned address, uint16_t word)
{
    struct mate_unit *unit = host->state;
    sim_changed(bus, host, "register 0x%04X: %u -> %u", address, unit->words[address], word);
    unit->words[address] = word;
}

static void step(struct sim_bus *bus, const struct sim_unit *host,
                 const struct mate_request *request)
{
    const struct mate_unit *unit = host->state;
    const int change = change_of(unit, request->address);
    if (change == SIM_FIXED || change == SIM_WRITTEN) {
        refuse(bus, host, request->command);
        return;
    }
    const bool up = (request->command == MATE_UP) != (sim_trait(host, "swapped", 0) != 0);
    const uint16_t shown = mate_sim_word(bus, host, request->address);
    if (change < 0)
        store(bus, host, request->address,
              (request->command == MATE_DOWN) == (change == SIM_ONE_ENABLES));
    else if (up ? shown <= UINT16_MAX - change : shown >= change)
        store(bus, host, request->address,
              (uint16_t)(unit->words[request->address] + (up ? change : -change)));
    reply_word(bus, host, request->command, mate_sim_word(bus, host, request->address));
}

/* The clock and the shared temperature. An MX echoes only the low byte. */
static bool take_duty(struct sim_bus *bus, const struct sim_unit *host,
                      const struct mate_request *request)
{
    struct mate_unit *unit = host->state;
    const bool clock = request->address == MATE_REG_TIME || request->address == MATE_REG_DATE;
    if (clock && (unit->type == MATE_MX || unit->type == MATE_DC)) {
        char text[16];
        mate_format_clock(request->address, request->value, text, sizeof text);
        sim_changed(bus, host, "clock: %s", text);
    } else if (request->address == MATE_REG_SHARED_SENSOR &&
               (unit->type == MATE_FX || unit->type == MATE_DC)) {
        unit->sensor = request->value;
        sim_changed(bus, host, "battery sensor count: %u", request->value);
    } else {
        return false;
    }
    reply_word(bus, host, MATE_WRITE, request->value & (unit->type == MATE_MX ? 0xFF : 0xFFFF));
    return true;
}

static void write_word(struct sim_bus *bus, const struct sim_unit *host,
                       const struct mate_request *request)
{
    const struct mate_unit *unit = host->state;
    const unsigned address = request->address;
    uint16_t word = request->value;
    if (take_duty(bus, host, request))
        return;
    if (change_of(unit, address) != SIM_WRITTEN) {
        refuse(bus, host, MATE_WRITE);
        return;
    }
    if (unit->type == MATE_DC && (address == DC_CLEAR_MAX || address == DC_CLEAR_MIN)) {
        struct mate_record record = { 0 };
        mate_sim_status(bus, host, record.bytes);
        word = (uint16_t)mate_battery_tenths(&record, MATE_DC);
        store(bus, host, address == DC_CLEAR_MAX ? 0x5A : 0x58, word);
    } else {
        store(bus, host, address, word);
    }
    reply_word(bus, host, MATE_WRITE, unit->type == MATE_MX ? word & 0xFF : word);
}

static void send_status(struct sim_bus *bus, const struct sim_unit *host,
                        const struct mate_request *request)
{
    const struct mate_unit *unit = host->state;
    const int page = mate_page_asked(request, unit->type);
    uint8_t record[MATE_RECORD_SIZE];
    uint8_t body[MATE_STATUS_BODY] = { (uint8_t)unit->type };
    if (page < 0)
        return;
    mate_sim_status(bus, host, record);
    memcpy(body + 1, record + page * MATE_PAGE_SIZE, MATE_PAGE_SIZE);
    reply(bus, host, body, sizeof body);
}

static void send_log(struct sim_bus *bus, const struct sim_unit *host, unsigned day)
{
    uint8_t body[MATE_LOG_BODY] = { MATE_LOG };
    mate_sim_log(bus, host, MIN(day, MATE_LAST_DAY), body + 1);
    if (sim_trait(host, "old", 0))
        reply(bus, host, (const uint8_t[MATE_PAGE_SIZE]){ 0x2A, 0, 0x99, 0, 0x58 }, MATE_PAGE_SIZE);
    else
        reply(bus, host, body, sizeof body);
}

static void answer(struct sim_bus *bus, const struct sim_unit *host,
                   const struct mate_request *request)
{
    const int type = ((const struct mate_unit *)host->state)->type;
    mate_sim_move(bus);
    if (request->command == MATE_READ) {
        if (type == MATE_MX && request->address == MATE_REG_MX_RESET_ARM)
            sim_changed(bus, host, "factory reset armed");
        reply_word(bus, host, type == MATE_HUB ? 0 : MATE_READ,
                   mate_sim_word(bus, host, request->address));
    } else if (request->command == MATE_STATUS) {
        send_status(bus, host, request);
    } else if (request->command == MATE_LOG) {
        if (type == MATE_MX)
            send_log(bus, host, request->value);
    } else if (sim_trait(host, "refuses", 0)) {
        refuse(bus, host, request->command);
    } else if (request->command == MATE_WRITE) {
        write_word(bus, host, request);
    } else {
        step(bus, host, request);
    }
}

/* A device on port 0 has no hub, and ignores the port. Devices on other ports imply a hub. */
static void route(struct sim_bus *bus, const struct mate_request *request)
{
    const struct sim_unit *first = NULL;
    for (size_t i = 0; i < bus->unit_count; i++)
        if (bus->units[i]->address == 0)
            first = bus->units[i];
    if (first && !sim_listens(bus, first))
        return;
    const bool alone = first && ((const struct mate_unit *)first->state)->type != MATE_HUB;
    const struct sim_unit *unit = alone ? first : sim_unit_at(bus, request->port);
    if (unit)
        answer(bus, unit, request);
    else if (!first && request->port == 0 && request->command == MATE_READ &&
             request->address == MATE_REG_TYPE && line_equal(&bus->master, &bus->line))
        reply_word(bus, NULL, 0, MATE_HUB);
}

static size_t hear_bridged(struct sim_bus *bus, const struct sim_input *input)
{
    struct pjon_packet packet;
    struct mate_request request;
    size_t length;
    const enum pjon_finding found =
        pjon_decode(input->bytes, input->count, input->settled, &packet, &length);
    if (found == PJON_PACKET && packet.length == 1 + MATE_REQUEST_BODY &&
        packet.payload[0] == PJON_DEVICE_SIDE && mate_unpack_request(packet.payload + 1, &request))
        route(bus, &request);
    return found == PJON_TOO_LITTLE ? 0 : length;
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    enum { LENGTH = MATE_REQUEST_BODY + MATE_SUM_SIZE };
    struct mate_request request;
    if (mate_is_bridged(bus->driver))
        return hear_bridged(bus, input);
    for (size_t i = 0; input->ninth && i < MIN(input->count, LENGTH); i++)
        if (input->ninth[i] != (i == 0))
            return MAX(i, 1);
    if (input->count < LENGTH)
        return 0;
    if (!mate_is_sound(input->bytes, LENGTH) || !mate_unpack_request(input->bytes, &request))
        return 1;
    route(bus, &request);
    return LENGTH;
}

/* Settings outlast a power cut; a temperature that was only passed on does not. */
static void restart(struct sim_bus *bus, struct sim_unit *host)
{
    (void)bus;
    struct mate_unit *unit = host->state;
    if (unit->type != MATE_MX)
        unit->sensor = 0;
}

const struct simulator mate_simulator = {
    .units = "0=hub,1=mx,2=fx,3=dc",
    .kinds = "hub, fx, mx, dc",
    .traits = "bank, mains, errors, flexmax, old, swapped, refuses",
    .bus_state_size = sizeof(struct mate_plant),
    .unit_state_size = sizeof(struct mate_unit),
    .create = create,
    .hear = hear,
    .restart = restart,
};
