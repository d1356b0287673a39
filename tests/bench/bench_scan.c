/* The time of a whole Modbus scan on a line with collisions, over seeded placements of devices. */
#include <stdio.h>

#include "bus/bus.h"
#include "protocols/protocols.h"
#include "sim/host.h"

enum { PLACEMENTS = 100 };

struct totals {
    usec longest, sum;
    int missed, invented;
};

static void on_done(void *context, struct job *job)
{
    *(usec *)context = link_now(job->link);
}

static void scan(struct catalog *catalog, struct sim_bus *dice, const char *line,
                 struct totals *totals)
{
    static const int delays[] = { 5, 5, 10, 180, 300 };
    struct loop *loop = loop_new_simulated();
    struct site *site = site_new(catalog, loop_clock(loop));
    struct bus *bus = bus_new(loop, site);
    struct addresses placed = { 0 };
    struct text typed = { 0 };
    text_addf(&typed, "modbus:sim:%s", line);
    for (size_t i = 0; i < COUNT_OF(delays);) {
        const int address = 1 + (int)sim_random(dice, 247);
        if (!placed.has[address])
            text_addf(&typed, "+%d=registers:count=2:delay=%d", address, delays[i++]);
        placed.has[address] = true;
    }
    struct link *link = site_resolve_link(site, text_str(&typed), NULL);
    const usec start = link_now(link);
    usec end = 0;
    bus_attach(bus, link, NULL);
    bus_scan(link, NULL, false, on_done, &end);
    while (end == 0)
        loop_turn(loop, NEVER);
    for (int address = 0; address < ADDRESS_COUNT; address++) {
        totals->missed += placed.has[address] && !link_device(link, address);
        totals->invented += !placed.has[address] && link_device(link, address);
    }
    totals->longest = MAX(totals->longest, end - start);
    totals->sum += end - start;
    text_free(&typed);
    bus_free(bus);
    site_free(site);
    loop_free(loop);
}

int main(void)
{
    static const char *const lines[][2] = { { "frozen", "collisions heard" },
                                            { "deaf", "deaf while sending" } };
    struct catalog *catalog = catalog_new(protocol_drivers);
    sim_register_port();
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        struct sim_bus dice = { .random = 1 };
        struct totals totals = { 0 };
        for (int placement = 0; placement < PLACEMENTS; placement++)
            scan(catalog, &dice, lines[i][0], &totals);
        printf("Modbus scan at 9600 baud, %s\tmean %.1f s, longest %.1f s\t12 s\t%s\n", lines[i][1],
               (double)totals.sum / PLACEMENTS / SECOND, (double)totals.longest / SECOND,
               totals.longest <= 12 * SECOND ? "holds" : "MISSED");
        printf("  over %d placements\t%d missed, %d invented\tnone\t%s\n", PLACEMENTS,
               totals.missed, totals.invented,
               totals.missed + totals.invented == 0 ? "holds" : "MISSED");
    }
    catalog_free(catalog);
    return 0;
}
