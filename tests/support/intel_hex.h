/* Writes Intel HEX, for tests of firmware upgrades. */
#ifndef TESTS_SUPPORT_INTEL_HEX_H
#define TESTS_SUPPORT_INTEL_HEX_H

#include "model/text.h"

#define HEX_END ":00000001FF\n"

/* In records of 16 bytes, after a segment record where the address needs one. */
void hex_add_data(struct text *hex, uint32_t address, const uint8_t *bytes, size_t count);

#endif
