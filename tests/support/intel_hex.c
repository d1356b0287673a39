/* Writes Intel HEX. */
#include "tests/support/intel_hex.h"

static void add_record(struct text *hex, unsigned type, unsigned address, const uint8_t *bytes,
                       size_t count)
{
    unsigned sum = (unsigned)count + (address >> 8) + address + type;
    text_addf(hex, ":%02X%04X%02X", (unsigned)count, address, type);
    for (size_t i = 0; i < count; i++) {
        text_addf(hex, "%02X", bytes[i]);
        sum += bytes[i];
    }
    text_addf(hex, "%02X\n", (0 - sum) & 0xFF);
}

void hex_add_data(struct text *hex, uint32_t address, const uint8_t *bytes, size_t count)
{
    const uint8_t segment[] = { (uint8_t)(address >> 16 << 4), 0 };
    if (address > 0xFFFF)
        add_record(hex, 2, 0, segment, sizeof segment);
    for (size_t done = 0; done < count; done += 16)
        add_record(hex, 0, (address + done) & 0xFFFF, bytes + done, MIN(16, count - done));
}
