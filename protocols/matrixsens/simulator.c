/* Simulated Matrixsens boards. They read the line as small firmware does: any E0 starts a frame,
 * the next byte says how much to swallow, and whatever passes the CRC is obeyed. */
#include "protocols/matrixsens/simulator.h"

#include <string.h>

#include "protocols/matrixsens/codec.h"

enum {
    TRIM_REGISTER = 0x0A, /* moves the output, so that there is something to watch */
    TRIM_AT_REST = 0x1A,
    COUNTS_PER_TRIM = 128,
    OUTPUT_AT_REST = 0x7F75,
    TEMPERATURE_AT_REST = 0x0EE4,
    OWI_IDLE_LEVEL = 0xFF00,
};

static void reset_chip(struct matrixsens_sim *board)
{
    *board = (struct matrixsens_sim){ .registers[TRIM_REGISTER] = TRIM_AT_REST };
}

static void restart(struct sim_bus *bus, struct sim_unit *unit)
{
    (void)bus;
    struct matrixsens_sim *board = unit->state;
    reset_chip(board);
    board->powered = !sim_trait(unit, "off", 0);
}

static bool create(struct sim_bus *bus, struct sim_unit *unit, struct error *error)
{
    if (unit->address == MATRIXSENS_ALL)
        return fail(error, "0xE0 stands for all boards; put a board at 0xE1 or above");
    if (!same_word(unit->kind, "board") && !catalog_profile(bus->catalog, unit->kind, NULL))
        return fail(error, "no simulated Matrixsens device '%s'; write 'board'", unit->kind);
    unit->delay = sim_trait(unit, "delay", 5) * MILLISECOND;
    restart(bus, unit);
    return true;
}

/* Board 0xE2 at rest gives the readings of the vendor's examples. */
static int spread(const struct sim_unit *unit)
{
    return (unit->address - 0xE2) % 8;
}

static uint16_t output(const struct sim_bus *bus, const struct sim_unit *unit)
{
    const struct matrixsens_sim *board = unit->state;
    const int trim = (board->registers[TRIM_REGISTER] - TRIM_AT_REST) * COUNTS_PER_TRIM;
    const int noise = (int)(24 * sim_drift(bus, 20 * SECOND, (unsigned)unit->address));
    return board->powered ? (uint16_t)(OUTPUT_AT_REST + 300 * spread(unit) + trim + noise) : 0;
}

uint16_t matrixsens_sim_temperature(const struct sim_bus *bus, const struct sim_unit *unit)
{
    const int rest = sim_trait(unit, "cold", 0) ? -0x0A80 : TEMPERATURE_AT_REST;
    const int sixteenths = (int)(12 * sim_drift(bus, 90 * SECOND, (unsigned)unit->address + 1));
    return (uint16_t)(rest + 96 * spread(unit) + 16 * sixteenths);
}

static void reply_with(struct sim_bus *bus, const struct sim_unit *unit, uint8_t command,
                       uint16_t reading)
{
    struct matrixsens_frame frame = { (uint8_t)unit->address, command, .payload_length = 6 };
    uint8_t bytes[MATRIXSENS_MAX_FRAME];
    put_big_endian(frame.payload + 1, 2, reading);
    sim_reply(bus, unit, bytes, matrixsens_encode(&frame, bytes));
}

static void acknowledge(struct sim_bus *bus, const struct sim_unit *unit, uint8_t address,
                        uint8_t command)
{
    const struct matrixsens_frame frame = { address, command, .payload_length = 1 };
    uint8_t bytes[MATRIXSENS_MAX_FRAME] = { 0 };
    const size_t length = matrixsens_encode(&frame, bytes);
    const bool apart = sim_trait(unit, "late-zeros", 0);
    sim_reply(bus, unit, bytes, length + (apart ? 0 : MATRIXSENS_PADDING));
    if (apart) {
        struct matrixsens_sim *board = unit->state;
        board->zeros_due = bus->clock->now + 30 * MILLISECOND;
        bus->wake_at = MIN(bus->wake_at, board->zeros_due);
    }
}

static usec tick(struct sim_bus *bus)
{
    static const uint8_t zeros[MATRIXSENS_PADDING] = { 0 };
    usec next = NEVER;
    for (size_t i = 0; i < bus->unit_count; i++) {
        struct matrixsens_sim *board = bus->units[i]->state;
        if (board->zeros_due > bus->clock->now) {
            next = MIN(next, board->zeros_due);
        } else if (board->zeros_due > 0) {
            sim_reply(bus, bus->units[i], zeros, sizeof zeros);
            board->zeros_due = 0;
        }
    }
    return next;
}

static void write_register(struct sim_bus *bus, struct sim_unit *unit, const uint8_t *operands)
{
    struct matrixsens_sim *board = unit->state;
    if (!board->powered || (sim_trait(unit, "strict", 0) && !board->connected))
        return;
    board->registers[operands[0]] = operands[2];
    sim_changed(bus, unit, "register 0x%02X = 0x%02X", operands[0], operands[2]);
}

static void obey_all(struct sim_bus *bus, struct sim_unit *unit, uint8_t command, uint8_t operand)
{
    struct matrixsens_sim *board = unit->state;
    if (command == MATRIXSENS_POWER && operand == 0)
        reset_chip(board);
    else if (command == MATRIXSENS_POWER)
        board->powered = true;
    else if (command == MATRIXSENS_SWITCH_OWI)
        board->switched = true;
    else if (command == MATRIXSENS_CONNECT_OWI)
        board->connected = board->powered && board->switched;
    else if (command == MATRIXSENS_MEASURE)
        board->measuring_until = bus->clock->now + SECOND;
    sim_changed(bus, unit, "%s (0x%02X)", matrixsens_shape(command)->meaning, operand);
}

static void obey(struct sim_bus *bus, struct sim_unit *unit, uint8_t command,
                 const uint8_t *operands, bool first)
{
    struct matrixsens_sim *board = unit->state;
    if (bus->clock->now < board->measuring_until)
        return;
    if (board->measuring_until > 0)
        board->sample = output(bus, unit);
    board->measuring_until = 0;

    switch (command) {
    case MATRIXSENS_SAMPLE:
        board->sample = board->switched ? OWI_IDLE_LEVEL : output(bus, unit);
        break;
    case MATRIXSENS_VOLTAGE:
    case MATRIXSENS_TEMPERATURE:
        if (operands[0] == unit->address)
            reply_with(bus, unit, command,
                       command == MATRIXSENS_VOLTAGE ? board->sample
                                                     : matrixsens_sim_temperature(bus, unit));
        break;
    case MATRIXSENS_WRITE:
        if (operands[3] == unit->address) {
            write_register(bus, unit, operands);
            acknowledge(bus, unit, operands[3], command);
        }
        break;
    case MATRIXSENS_WRITE_ALL:
        write_register(bus, unit, operands);
        if (first)
            acknowledge(bus, unit, MATRIXSENS_ALL, command);
        break;
    default:
        obey_all(bus, unit, command, operands[0]);
    }
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    const uint8_t *bytes = input->bytes;
    if (bytes[0] != MATRIXSENS_ALL || (input->count > 1 && bytes[1] < MATRIXSENS_OVERHEAD))
        return 1;
    if (input->count < 2 || input->count < bytes[1])
        return 0;
    const size_t length = bytes[1];
    if (matrixsens_crc(bytes, length) != 0 || !matrixsens_shape(bytes[2]))
        return length;

    uint8_t operands[MATRIXSENS_MAX_PAYLOAD] = { 0 };
    memcpy(operands, bytes + MATRIXSENS_HEADER, MIN(length - MATRIXSENS_OVERHEAD, sizeof operands));
    bool first = true;
    for (size_t i = 0; i < bus->unit_count; i++) {
        if (sim_listens(bus, bus->units[i])) {
            obey(bus, bus->units[i], bytes[2], operands, first);
            first = false;
        }
    }
    return length;
}

const struct simulator matrixsens_simulator = {
    .units = "0xE2=board,0xE3=board",
    .kinds = "board",
    .traits = "off, cold, strict, late-zeros",
    .unit_state_size = sizeof(struct matrixsens_sim),
    .create = create,
    .hear = hear,
    .tick = tick,
    .restart = restart,
};
