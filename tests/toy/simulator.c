/* Simulated toy units. */
#include "codec.h"

static bool create(struct sim_bus *bus, struct sim_unit *unit, struct error *error)
{
    uint8_t *cells = unit->state;
    (void)bus, (void)error;
    cells[0] = 43;
    return true;
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    struct toy_frame frame;
    uint8_t reply[TOY_FRAME];
    if (input->count < TOY_FRAME)
        return 0;
    struct sim_unit *unit = toy_decode(input->bytes, &frame) ? sim_unit_at(bus, frame.unit) : NULL;
    if (!unit)
        return TOY_FRAME;
    uint8_t *cells = unit->state;
    if (frame.kind == TOY_SET) {
        cells[frame.cell] = frame.value;
        sim_changed(bus, unit, "cell %d = %d", frame.cell, frame.value);
    }
    toy_encode((struct toy_frame){ TOY_IS, frame.unit, frame.cell, cells[frame.cell] }, reply);
    sim_reply(bus, unit, reply, sizeof reply);
    return TOY_FRAME;
}

const struct simulator toy_simulator = {
    .units = "3=lamp",
    .kinds = "lamp",
    .unit_state_size = TOY_CELLS,
    .create = create,
    .hear = hear,
};
