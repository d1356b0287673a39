/* How simulated Modbus units answer, with the quirks that real ones have. */
#include "protocols/modbus/simulator.h"

#include <stdlib.h>
#include <string.h>

static bool create(struct sim_bus *bus, struct sim_unit *unit, struct error *error)
{
    struct modbus_unit *state = unit->state;
    const char *profile = same_word(unit->kind, "meter") ? "demo-meter" : unit->kind;
    const int recloser = word_index("mt53rs, mt53ra", unit->kind);
    if (!same_word(unit->kind, "registers")) {
        state->profile = catalog_profile(bus->catalog, profile, error);
        if (!state->profile)
            return false;
        if (strcmp(state->profile->family, bus->driver->family) != 0)
            return fail(error, "the profile '%s' is not for Modbus", profile);
    }
    state->busy_answers = sim_trait(unit, "busy", 0);
    modbus_sim_furnish(bus, unit);
    if (recloser >= 0)
        recloser_create(bus, unit, recloser == 0 ? 3 : 10);
    return true;
}

static void release(struct sim_unit *unit)
{
    const struct modbus_unit *state = unit->state;
    free(state->cells);
}

static int read_cells(const struct sim_unit *unit, const struct modbus_message *request,
                      struct modbus_message *reply)
{
    const int table = request->pdu[0];
    const uint32_t count = modbus_field(request, 3);
    if (count == 0 || count > (modbus_holds_bits(table) ? MODBUS_MAX_READ_BITS : MODBUS_MAX_READ) ||
        count > sim_trait(unit, "limit", MODBUS_MAX_READ_BITS))
        return MODBUS_ILLEGAL_VALUE;
    for (uint32_t i = 0; i < count; i++) {
        const struct modbus_cell *cell = modbus_sim_cell(unit, table, modbus_field(request, 1) + i);
        if (!cell && !sim_trait(unit, "gapless", 0))
            return MODBUS_ILLEGAL_ADDRESS;
        modbus_put_cell(table, reply->pdu + 2, i, cell ? cell->value : 0);
    }
    reply->pdu[1] = (uint8_t)modbus_data_size(table, count);
    reply->length = 2 + (size_t)reply->pdu[1];
    return 0;
}

static int write_cells(struct sim_bus *bus, struct sim_unit *unit,
                       const struct modbus_message *request, struct modbus_message *reply)
{
    const int function = request->pdu[0];
    const bool single = function <= MODBUS_WRITE_REGISTER;
    const int table = function == MODBUS_WRITE_COIL || function == MODBUS_WRITE_COILS
                          ? TABLE_COILS
                          : TABLE_HOLDING;
    const uint32_t start = modbus_field(request, 1);
    const uint32_t count = single ? 1 : modbus_field(request, 3);
    const uint8_t *data = request->pdu + (single ? 3 : 6);
    if (sim_trait(unit, single ? "only-multiple" : "only-single", 0))
        return MODBUS_ILLEGAL_FUNCTION;
    if (count == 0 || (!single && request->pdu[5] != modbus_data_size(table, count)) ||
        (function == MODBUS_WRITE_COIL && modbus_field(request, 3) % MODBUS_COIL_ON != 0))
        return MODBUS_ILLEGAL_VALUE;
    for (uint32_t i = 0; i < count; i++) {
        const struct modbus_cell *cell = modbus_sim_cell(unit, table, start + i);
        if (!cell || !cell->writable)
            return MODBUS_ILLEGAL_ADDRESS;
        if (recloser_check(unit, start + i, modbus_get_cell(table, data, i)))
            return MODBUS_ILLEGAL_VALUE;
    }
    for (uint32_t i = 0; i < count && !sim_trait(unit, "forgetful", 0); i++) {
        const uint16_t value = modbus_get_cell(table, data, i);
        sim_changed(bus, unit, "%s:%u = %u", table == TABLE_COILS ? "coil" : "hr", start + i,
                    value);
        modbus_sim_cell(unit, table, start + i)->value = value;
        recloser_write(bus, unit, start + i);
    }
    memcpy(reply->pdu, request->pdu, reply->length = 5);
    return 0;
}

static void append(struct modbus_message *reply, uint8_t first, const char *text)
{
    const size_t length = strnlen(text, 64);
    reply->pdu[reply->length++] = first;
    reply->pdu[reply->length++] = (uint8_t)length;
    memcpy(reply->pdu + reply->length, text, length);
    reply->length += length;
}

static int identify(const struct sim_unit *unit, struct modbus_message *reply)
{
    static const uint8_t basic[] = { MODBUS_DEVICE_ID, MODBUS_MEI_DEVICE_ID, 1, 1, 0, 0, 3 };
    const struct modbus_unit *state = unit->state;
    if (sim_trait(unit, "anonymous", 0))
        return MODBUS_ILLEGAL_FUNCTION;
    if (reply->pdu[0] == MODBUS_SERVER_ID) {
        append(reply, MODBUS_SERVER_ID,
               "\x01\xFF"
               "busdeck-sim");
        return 0;
    }
    memcpy(reply->pdu, basic, reply->length = sizeof basic);
    append(reply, 0, "Simulated");
    append(reply, 1, state->profile ? state->profile->name : "registers");
    append(reply, 2, "1.0");
    return 0;
}

static int serve(struct sim_bus *bus, struct sim_unit *unit, const struct modbus_message *request,
                 struct modbus_message *reply)
{
    struct modbus_unit *state = unit->state;
    const int function = request->pdu[0];
    if (state->busy_answers > 0 && state->busy_answers--)
        return MODBUS_BUSY;
    if (modbus_pdu_length(FROM_MASTER, request->pdu, request->length) != request->length ||
        (state->recloser.attempts && function != MODBUS_READ_HOLDING &&
         function != MODBUS_WRITE_REGISTER))
        return MODBUS_ILLEGAL_FUNCTION;
    if (function <= MODBUS_READ_INPUT_REGISTERS)
        return read_cells(unit, request, reply);
    if (function <= MODBUS_WRITE_REGISTERS)
        return write_cells(bus, unit, request, reply);
    if (function == MODBUS_SERVER_ID || function == MODBUS_DEVICE_ID)
        return identify(unit, reply);
    return MODBUS_ILLEGAL_FUNCTION;
}

/* Gives the length of the frame. */
static size_t send_reply(struct sim_bus *bus, const struct sim_unit *unit,
                         struct modbus_message *reply, int exception)
{
    uint8_t frame[MODBUS_MAX_FRAME];
    if (exception != 0) {
        reply->pdu[0] |= MODBUS_EXCEPTION;
        reply->pdu[1] = (uint8_t)exception;
        reply->length = 2;
    }
    const size_t count = modbus_encode(modbus_framing_of(bus->driver), reply, frame);
    sim_reply(bus, unit, frame, count);
    return count;
}

static void answer(struct sim_bus *bus, struct sim_unit *unit, const struct modbus_message *request,
                   bool broadcast)
{
    struct modbus_unit *state = unit->state;
    struct modbus_message reply = { request->transaction, .pdu = { request->pdu[0] } };
    const usec rest = sim_trait(unit, "rest", 0) * MILLISECOND;
    if (rest > 0 && bus->clock->now - line_time(&unit->line, 8) < state->answered_at + rest)
        return;
    if (state->recloser.attempts > 0)
        recloser_advance(bus, unit);
    else
        modbus_sim_move(bus, unit);
    const int exception = serve(bus, unit, request, &reply);
    reply.unit = (uint8_t)unit->address;
    if ((!broadcast || recloser_is_padlocked(unit)) && !(exception && sim_trait(unit, "mute", 0)))
        state->answered_at = bus->clock->now + unit->delay +
                             line_time(&unit->line, send_reply(bus, unit, &reply, exception));
    if (request->pdu[0] == MODBUS_WRITE_REGISTER && modbus_field(request, 1) - 1 < 3 &&
        !sim_trait(unit, "line-on-restart", 0))
        recloser_apply_line(unit);
}

static void dispatch(struct sim_bus *bus, const struct modbus_message *request)
{
    const bool tcp = modbus_framing_of(bus->driver) == FRAMING_TCP;
    const bool broadcast = request->unit == 0 && !tcp;
    bool heard = false;
    for (size_t i = 0; i < bus->unit_count; i++) {
        struct sim_unit *unit = bus->units[i];
        if ((unit->address == request->unit || broadcast) && sim_listens(bus, unit)) {
            answer(bus, unit, request, broadcast);
            heard = true;
        }
    }
    if (tcp && !heard) {
        struct modbus_message reply = *request;
        send_reply(bus, NULL, &reply, MODBUS_NO_RESPONSE);
    }
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    const enum modbus_framing framing = modbus_framing_of(bus->driver);
    struct modbus_message request;
    if (framing != FRAMING_RTU) {
        const struct heard heard = modbus_delimit(
            framing, &(struct input){ input->bytes, input->count, input->settled }, &request);
        if (heard.verdict == HEARD_REPLY)
            dispatch(bus, &request);
        return heard.verdict == HEARD_TOO_LITTLE ? 0 : heard.length;
    }
    size_t length = modbus_rtu_frame(FROM_MASTER, input->bytes, input->count);
    if (length == 0 && input->settled)
        length = input->count;
    if (length > 0 && !modbus_decode(framing, input->bytes, length, &request))
        dispatch(bus, &request);
    return length;
}

static void restart(struct sim_bus *bus, struct sim_unit *unit)
{
    struct modbus_unit *state = unit->state;
    state->recloser.started_at = bus->clock->now;
    if (sim_trait(unit, "line-on-restart", 0))
        recloser_apply_line(unit);
}

const struct simulator modbus_simulator = {
    .units = "1=mt53rs,2=meter",
    .kinds = "mt53rs, mt53ra, meter, registers, or any Modbus profile",
    .traits =
        "count, hole, gapless, limit, mute, rest, busy, forgetful, only-single, only-multiple, "
        "anonymous, padlock, line-on-restart",
    .unit_state_size = sizeof(struct modbus_unit),
    .create = create,
    .release = release,
    .hear = hear,
    .restart = restart,
};
