/* Toy frames: kind, unit, cell, value, and the sum of those four. */
#ifndef TESTS_TOY_CODEC_H
#define TESTS_TOY_CODEC_H

#include "model/simulator.h"

enum { TOY_FRAME = 5, TOY_CELLS = 16 };
enum toy_kind { TOY_GET = 'G', TOY_SET = 'S', TOY_IS = 'I' };

struct toy_frame {
    uint8_t kind, unit, cell, value;
};

extern const struct simulator toy_simulator;

void toy_encode(struct toy_frame frame, uint8_t bytes[TOY_FRAME]);
bool toy_decode(const uint8_t bytes[TOY_FRAME], struct toy_frame *frame);

#endif
