/* Toy frames. */
#include "codec.h"

#include "model/bytes.h"

void toy_encode(struct toy_frame frame, uint8_t bytes[TOY_FRAME])
{
    bytes[0] = frame.kind;
    bytes[1] = frame.unit;
    bytes[2] = frame.cell;
    bytes[3] = frame.value;
    bytes[4] = (uint8_t)byte_sum(bytes, 4);
}

bool toy_decode(const uint8_t bytes[TOY_FRAME], struct toy_frame *frame)
{
    *frame = (struct toy_frame){ bytes[0], bytes[1], bytes[2], bytes[3] };
    return bytes[4] == (uint8_t)byte_sum(bytes, 4) && frame->cell < TOY_CELLS;
}
