/* What the simulated devices hold at first. These tables owe nothing to the profiles, so a wrong
 * profile does not agree with them by itself. A register that is left out reads as 0. */
#include "protocols/mate/simulator.h"

#define W SIM_WRITTEN

/* clang-format off */
static const struct sim_register hub[] = { { 0x02, 1 }, { 0x04, 1 }, { 0 } };

static const struct sim_register fx[] = {
    { 0x01, 61 },
    /* Battery voltages. */
    { 0x0A, 272, 1, true }, { 0x0B, 288, 1, true }, { 0x0C, 288, 1, true }, { 0x0D, 250, 1, true },
    { 0x0E, 210, 1, true }, { 0x0F, 250, 1, true }, { 0x10, 280, 1, true }, { 0x11, 220, 1, true },
    { 0x12, 220, 1, true }, { 0x13, 260, 1, true }, { 0x14, 292, 1, true }, { 0x1B, 260, 1, true },
    /* Meters that a step recalibrates, and sensors. */
    { 0x19, 0, 1 }, { 0x2C, 0, 1 }, { 0x2D, 0, 1 },
    { 0x32, 255 }, { 0x33, 182 }, { 0x34, 200 }, { 0x35, 199 },
    /* Times. */
    { 0x1F, 10, 1 }, { 0x20, 10, 1 }, { 0x21, 10, 1 }, { 0x37, 5, 1 }, { 0x3F, 4, 1 },
    { 0x40, 9, 1 }, { 0x42, 5, 1 }, { 0x6F, 30, 1 },
    /* AC input. */
    { 0x22, 20, 1 }, { 0x4D, 6, 1 }, { 0x27, 300, 10 }, { 0x7B, 250, 10 }, { 0x28, 100, 10 },
    { 0x2A, 104, 1 }, { 0x2B, 135, 1 }, { 0x44, 104, 1 }, { 0x45, 135, 1 },
    { 0x3B, 0, SIM_ONE_ENABLES },
    /* Inverter, stack and grid-tie. */
    { 0x29, 6, 1 }, { 0x62, 8, 1 }, { 0x63, 60, 1 }, { 0x83, 115, 1 }, { 0x3E, 1, 1 },
    { 0x74, 1, 1 }, { 0x75, 0, 1 }, { 0x79, 0, 1 }, { 0x67, 0, 1 }, { 0x8A, 0, 1 }, { 0x8F, 55 },
    /* Controls, and the start of the factory reset. */
    { 0x38, 2, W }, { 0x3A, 1, W }, { 0x3C, 1, W }, { 0x3D, 2, W }, { 0x5A, 1, W }, { 0x58, 0, W },
    { 0 },
};

static const struct sim_register mx[] = {
    { 0x02, 1 }, { 0x03, 9 }, { 0x04, 8 }, { 0x3C, 100 },
    /* Records. */
    { 0x0F, 312, SIM_FIXED, true }, { 0x10, 842 }, { 0x12, 917 }, { 0x13, 5214 }, { 0x14, 2031 },
    { 0x15, 1388 },
    /* Charging. */
    { 0x18, 272, W, true }, { 0x19, 288, W, true }, { 0x1E, 310, W, true }, { 0x1F, 240, W, true },
    { 0x24, 264, W, true }, { 0x25, 300, W, true }, { 0x17, 600, W }, { 0x20, 0, W },
    { 0xD2, 1, W }, { 0xD3, 0, W }, { 0xD9, 10, W }, { 0xDA, 0, W }, { 0xDB, 0, W },
    /* Tracking. */
    { 0x21, 15, W }, { 0x22, 5, W }, { 0x23, 770, W }, { 0xD4, 6, W }, { 0xD5, 0, W },
    { 0xD6, 0, W }, { 0xD7, 0, W }, { 0xD8, 0, W }, { 0xDC, 0, W },
    /* Stage, AUX, and the factory reset. */
    { 0x1C8, MATE_BULK, W }, { 0x1C9, 5, W }, { 0xCB, 5, W }, { 0xC8, 0, W },
    { 0 },
};

static const struct sim_register dc[] = {
    { 0x02, 1 }, { 0x03, 1 }, { 0x04, 71 },
    /* Battery. */
    { 0x10, 291, SIM_FIXED, true }, { 0x58, 230, SIM_FIXED, true }, { 0x5A, 272, SIM_FIXED, true },
    { 0x62, 19 }, { 0xD1, 100 }, { 0xD7, 100 }, { 0x1C, 12, W }, { 0x64, 35, W },
    { 0xEB, 0, W }, { 0xEC, 0, W },
    /* Shunt totals, then peaks. */
    { 0x26, 371 }, { 0x2A, 626 }, { 0x2C, 6 }, { 0x40, 145 }, { 0x44, 252 }, { 0x46, 4 },
    { 0x66, 0, W }, { 0x68, 0, W }, { 0x6A, 393, W }, { 0x6C, 107, W }, { 0x6E, 0, W },
    { 0x70, 0, W }, { 0x72, 0xFC42, W }, { 0x74, 0xFF17, W }, { 0x76, 0xFFF6, W },
    { 0x78, 0xFFFE, W }, { 0x7A, 0, W }, { 0x7C, 0, W },
    /* Settings. */
    { 0x34, 400, 10 }, { 0x5C, 80, 1 }, { 0x5E, 284, 1, true }, { 0xDA, 1, 1 }, { 0xD4, 94, 1 },
    { 0xCA, 0, SIM_ZERO_ENABLES }, { 0xCB, 0, SIM_ZERO_ENABLES }, { 0xCC, 1, SIM_ZERO_ENABLES },
    /* AUX. */
    { 0xD8, 0, W }, { 0xD3, 0, W }, { 0x60, 280, 1, true }, { 0x7E, 240, 1, true },
    { 0xD9, 90, 1 }, { 0xDB, 50, 1 }, { 0xE0, 1, 1 }, { 0xE1, 1, 1 },
    { 0 },
};
/* clang-format on */

const struct sim_register *mate_sim_registers(int type)
{
    static const struct sim_register *const tables[] = {
        [MATE_HUB] = hub,
        [MATE_FX] = fx,
        [MATE_MX] = mx,
        [MATE_DC] = dc,
    };
    return tables[type];
}
