/* The time of a whole Modbus scan on a line with collisions, over seeded placements of devices. */
#include <stdio.h>

#include "tests/bench/simulated.h"

enum { PLACEMENTS = 100 };

struct totals {
    usec longest, sum;
    int missed, invented;
};

static void scan(struct sim_bus *dice, const char *line, struct totals *totals)
{
    static const int delays[] = { 5, 5, 10, 180, 300 };
    struct addresses placed = { 0 };
    struct text typed = { 0 };
    for (size_t i = 0; i < COUNT_OF(delays);) {
        const int address = 1 + (int)sim_random(dice, 247);
        if (!placed.has[address])
            text_addf(&typed, "+%d=registers:count=2:delay=%d", address, delays[i++]);
        placed.has[address] = true;
    }
    const struct simulated run =
        simulated_new(POLLING_NONE, "modbus:sim:%s%s", line, text_str(&typed));
    const usec time = simulated_finish(&run, bus_scan(run.link, NULL, false, NULL, NULL));
    for (int address = 0; address < ADDRESS_COUNT; address++) {
        totals->missed += placed.has[address] && !link_device(run.link, address);
        totals->invented += !placed.has[address] && link_device(run.link, address);
    }
    totals->longest = MAX(totals->longest, time);
    totals->sum += time;
    text_free(&typed);
    simulated_free(&run);
}

int main(void)
{
    static const char *const lines[][2] = { { "frozen", "collisions heard" },
                                            { "deaf", "deaf while sending" } };
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        struct sim_bus dice = { .random = 1 };
        struct totals totals = { 0 };
        for (int placement = 0; placement < PLACEMENTS; placement++)
            scan(&dice, lines[i][0], &totals);
        printf("Modbus scan at 9600 baud, %s\tmean %.1f s, longest %.1f s\t12 s\t%s\n", lines[i][1],
               in_seconds(totals.sum / PLACEMENTS), in_seconds(totals.longest),
               verdict(totals.longest <= 12 * SECOND));
        printf("  over %d placements\t%d missed, %d invented\tnone\t%s\n", PLACEMENTS,
               totals.missed, totals.invented, verdict(totals.missed + totals.invented == 0));
    }
    return 0;
}
