/* A MATE scan and status round on the simulated line, with real byte times and a simulated clock.
 */
#include <stdio.h>
#include <stdlib.h>

#include "bus/bus.h"
#include "protocols/mate/mate.h"
#include "sim/host.h"

#define SCAN_TARGET (4 * SECOND)
#define REAL_EXCHANGE (41 * MILLISECOND) /* the median of a real MATE's status exchanges */

static void note_end(void *context, struct job *job)
{
    *(enum outcome *)context = job->outcome;
}

static void finish(struct loop *loop, enum outcome *outcome)
{
    while (*outcome == OUTCOME_PENDING)
        loop_turn(loop, NEVER);
    if (*outcome != OUTCOME_DONE)
        exit(EXIT_FAILURE);
    *outcome = OUTCOME_PENDING;
}

static void measure_scan(struct loop *loop, struct link *link)
{
    enum outcome outcome = OUTCOME_PENDING;
    const usec start = loop_now(loop);
    bus_scan(link, NULL, false, note_end, &outcome);
    finish(loop, &outcome);
    const usec time = loop_now(loop) - start;
    printf("MATE scan of a hub with three devices\t%.2f s, %zu found\t4 s (pymate: 10-20 s)\t%s\n",
           (double)time / SECOND, link->device_count - 1,
           time <= SCAN_TARGET && link->device_count == 4 ? "holds" : "MISSED");
}

static void measure_round(struct loop *loop, struct link *link)
{
    enum outcome outcome = OUTCOME_PENDING;
    const usec start = loop_now(loop);
    const uint64_t before = link->counts.replies;
    for (size_t i = 1; i < link->device_count; i++) {
        const struct point_list *all = &link->devices[i]->points;
        struct point_list status = { 0 };
        for (size_t j = 0; j < all->count; j++)
            if (after_prefix(all->items[j]->spec->at, "status:"))
                point_list_add(&status, all->items[j]);
        bus_read(&status, note_end, &outcome);
        finish(loop, &outcome);
        point_list_free(&status);
    }
    const usec time = loop_now(loop) - start;
    const usec each = time / (usec)MAX(link->counts.replies - before, 1);
    printf("MATE status round, devices that take 8 ms\t%.0f ms, %.1f ms an exchange\t"
           "a real MATE: 41 ms\t%s\n",
           (double)time / MILLISECOND, (double)each / MILLISECOND,
           each <= REAL_EXCHANGE ? "holds" : "MISSED");
}

int main(void)
{
    static const struct driver *const drivers[] = { &mate_driver, NULL };
    struct error error;
    sim_register_port();
    struct loop *loop = loop_new_simulated();
    struct catalog *catalog = catalog_new(drivers);
    struct site *site = site_new(catalog, loop_clock(loop));
    struct bus *bus = bus_new(loop, site);
    struct link *link = site_resolve_link(site, "mate:sim:", &error);
    if (!link || !bus_attach(bus, link, &error)) {
        fprintf(stderr, "%s\n", error.text);
        return EXIT_FAILURE;
    }
    measure_scan(loop, link);
    measure_round(loop, link);
    bus_free(bus);
    site_free(site);
    catalog_free(catalog);
    loop_free(loop);
    return EXIT_SUCCESS;
}
