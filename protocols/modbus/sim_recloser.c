/* A simulated Matis recloser: a motor that takes its time, a trip now and then, and reclosing. */
#include "protocols/modbus/simulator.h"

#define TRAVEL (400 * MILLISECOND)
#define FIRST_TRIP (45 * SECOND)
#define TRIP_EVERY (3 * MINUTE)

enum place {
    ADDRESS,
    BAUD,
    PARITY,
    STOP_BITS,
    RESTART,
    UPGRADE,
    CLOCK,
    HARDWARE_ID = 0x08,
    FIRMWARE,
    AUTOMATIC,
    RECLOSE_TIME,
    LAMP,
    AUX,
    PADLOCK,
    POSITION,
    STATE,
    CONTROL,
    MODE,
    ATTEMPTS,
    CLOSING_DELAY,
    FIRST_DURATION = 0x18,
    CLOSED_COUNT = 0x2B,
    OPENED_COUNT,
    LOCKED_COUNT,
    ATTEMPT_MARKER = 0x31,
    FIRST_DELAY,
    FIRST_SETTLING = 0x3C,
    END_OF_MT53RA = 0x46,
};

enum { OPEN = 1 << 0, RESET = 1 << 1, CLOSED = 1 << 2 };
enum {
    OPENED = 1 << 1,
    SHUT = 1 << 2,
    LOCKED = 1 << 3,
    UNLOCKED = 1 << 4,
    RECLOSED = 1 << 6,
    TRIPPED = 1 << 11,
    PADLOCKED = 1 << 15
};
enum { RED = 1, GREEN, RED_FLASHING = 4, GREEN_FLASHING };
enum command { COMMAND_OPEN = 1, COMMAND_CLOSE, COMMAND_LOCK, COMMAND_UNLOCK };

static const int32_t speeds[] = { 0, 2400, 4800, 9600, 19200, 115200 };

static uint16_t *at(const struct sim_unit *unit, uint32_t address)
{
    return &modbus_sim_cell(unit, TABLE_HOLDING, address)->value;
}

static struct recloser *recloser_of(const struct sim_unit *unit)
{
    return &((struct modbus_unit *)unit->state)->recloser;
}

bool recloser_is_padlocked(const struct sim_unit *unit)
{
    return recloser_of(unit)->attempts > 0 && *at(unit, PADLOCK) != 0;
}

void recloser_create(const struct sim_bus *bus, struct sim_unit *unit, int attempts)
{
    static const uint16_t delays[] = { 10, 60, 300 };
    static const uint16_t timings[] = { 25, 10, 15, 20, 412, 388, 160, 155, 395, 170 };
    const bool sibling = attempts > 3;
    const bool padlocked = sim_trait(unit, "padlock", 0);
    struct modbus_unit *state = unit->state;
    for (uint32_t address = 0; sibling && address < END_OF_MT53RA; address++)
        modbus_sim_add(unit, TABLE_HOLDING, address, false);
    for (size_t i = 0; i < state->count; i++)
        state->cells[i].value = 0;
    state->recloser =
        (struct recloser){ attempts, bus->clock->now, NEVER, bus->clock->now + FIRST_TRIP, NEVER };
    *at(unit, ADDRESS) = (uint16_t)unit->address;
    *at(unit, BAUD) = 3;
    for (size_t i = 1; i < COUNT_OF(speeds); i++)
        if (speeds[i] == unit->line.baud)
            *at(unit, BAUD) = (uint16_t)i;
    *at(unit, PARITY) = (uint16_t)(unit->line.parity + 1);
    *at(unit, STOP_BITS) = unit->line.stop_bits == 2 ? 3 : 1;
    *at(unit, HARDWARE_ID) = sibling ? 523 : 0;
    *at(unit, FIRMWARE) = 994;
    *at(unit, AUTOMATIC) = *at(unit, MODE) = 1;
    *at(unit, ATTEMPTS) = 3;
    *at(unit, PADLOCK) = padlocked;
    *at(unit, POSITION) = RESET | (padlocked ? OPEN : CLOSED);
    *at(unit, STATE) = padlocked ? PADLOCKED : SHUT;
    *at(unit, LAMP) = padlocked ? GREEN : RED;
    *at(unit, AUX) = !padlocked;
    for (uint32_t i = 0; i < COUNT_OF(timings); i++)
        *at(unit, CLOSING_DELAY + i) = timings[i];
    for (uint32_t i = 0; i < (uint32_t)attempts; i++) {
        *at(unit, FIRST_DELAY + i) = delays[MIN(i, 2)];
        *at(unit, FIRST_SETTLING + i) = 60;
    }
}

int recloser_check(const struct sim_unit *unit, uint32_t address, uint16_t value)
{
    static const uint16_t highest[] = {
        [ADDRESS] = 247, [BAUD] = 5, [PARITY] = 3, [STOP_BITS] = 3, [CONTROL] = COMMAND_UNLOCK,
    };
    if (recloser_of(unit)->attempts > 0 && address < COUNT_OF(highest) && highest[address] > 0 &&
        (value < 1 || value > highest[address]))
        return MODBUS_ILLEGAL_VALUE;
    return 0;
}

static void start_motor(const struct sim_unit *unit, usec now, uint16_t target, uint16_t reason)
{
    struct recloser *recloser = recloser_of(unit);
    recloser->arrives_at = now + TRAVEL;
    recloser->recloses_at = NEVER;
    recloser->heading_for = target;
    recloser->reason = reason;
    *at(unit, POSITION) &= (uint16_t)~RESET;
}

static void obey(const struct sim_unit *unit, usec now, enum command command)
{
    const bool locked = *at(unit, STATE) & LOCKED;
    if (recloser_is_padlocked(unit) || (locked && command != COMMAND_UNLOCK))
        return;
    if (command == COMMAND_UNLOCK) {
        *at(unit, STATE) = UNLOCKED;
    } else if (command == COMMAND_CLOSE) {
        start_motor(unit, now, CLOSED, SHUT);
        ++*at(unit, CLOSED_COUNT);
    } else {
        start_motor(unit, now, OPEN, command == COMMAND_LOCK ? LOCKED : OPENED);
        ++*at(unit, command == COMMAND_LOCK ? LOCKED_COUNT : OPENED_COUNT);
    }
}

void recloser_write(const struct sim_bus *bus, struct sim_unit *unit, uint32_t address)
{
    if (recloser_of(unit)->attempts == 0)
        return;
    if (address == ADDRESS)
        unit->address = *at(unit, ADDRESS);
    if (address == CONTROL)
        obey(unit, bus->clock->now, (enum command) * at(unit, CONTROL));
    if (address == RESTART)
        recloser_of(unit)->started_at = bus->clock->now;
    *at(unit, RESTART) = *at(unit, UPGRADE) = *at(unit, CONTROL) = 0;
}

void recloser_apply_line(struct sim_unit *unit)
{
    if (recloser_of(unit)->attempts == 0 || unit->line.baud == 0)
        return;
    unit->line.baud = speeds[*at(unit, BAUD)];
    unit->line.parity = (enum parity)(*at(unit, PARITY) - 1);
    unit->line.stop_bits = *at(unit, STOP_BITS) == 1 ? 1 : 2;
}

static void arrive(const struct sim_unit *unit, uint16_t position, uint16_t reason, usec now)
{
    struct recloser *recloser = recloser_of(unit);
    *at(unit, POSITION) = position | RESET;
    *at(unit, STATE) = reason;
    *at(unit, AUX) = position == CLOSED;
    *at(unit, LAMP) = reason == TRIPPED ? RED_FLASHING : position == CLOSED ? RED : GREEN;
    *at(unit, ATTEMPT_MARKER) = reason == TRIPPED;
    recloser->arrives_at = NEVER;
    recloser->trips_at = now + TRIP_EVERY;
}

void recloser_advance(const struct sim_bus *bus, struct sim_unit *unit)
{
    struct recloser *recloser = recloser_of(unit);
    const usec now = bus->clock->now;
    if (now >= recloser->arrives_at)
        arrive(unit, recloser->heading_for, recloser->reason, now);
    if (bus->frozen)
        return;
    if (now >= recloser->trips_at && *at(unit, POSITION) == (CLOSED | RESET)) {
        arrive(unit, OPEN, TRIPPED, now);
        recloser->recloses_at = now + *at(unit, FIRST_DELAY) * SECOND;
    }
    const bool waiting = recloser->recloses_at != NEVER && *at(unit, AUTOMATIC);
    *at(unit, RECLOSE_TIME) =
        waiting ? (uint16_t)(MAX(recloser->recloses_at - now, 0) / SECOND) : 0;
    if (waiting && now >= recloser->recloses_at)
        start_motor(unit, now, CLOSED, RECLOSED);
    const int64_t seconds = (now - recloser->started_at) / SECOND;
    const bool sibling = recloser->attempts > 3;
    *at(unit, CLOCK) = (uint16_t)(sibling ? seconds % 3600 : seconds >> 16);
    *at(unit, CLOCK + 1) = (uint16_t)(sibling ? seconds / 3600 : seconds);
}
