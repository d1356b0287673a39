/* A MATE scan and status round on the simulated line. */
#include <stdio.h>

#include "model/driver.h"
#include "tests/bench/simulated.h"

#define SCAN_TARGET (4 * SECOND)
#define REAL_EXCHANGE (41 * MILLISECOND) /* the median of a real MATE's status exchanges */

static void measure_scan(const struct simulated *run)
{
    const usec time = simulated_finish(run, bus_scan(run->link, NULL, false, NULL, NULL));
    const size_t found = run->link->device_count - 1;
    printf("MATE scan of a hub with three devices\t%.2f s, %zu found\t4 s (pymate: 10-20 s)\t%s\n",
           in_seconds(time), found, verdict(time <= SCAN_TARGET && found == 3));
}

static void measure_round(const struct simulated *run)
{
    const struct link *link = run->link;
    const uint64_t before = link->counts.replies;
    usec time = 0;
    for (size_t i = 1; i < link->device_count; i++) {
        const struct point_list *all = &link->devices[i]->points;
        struct point_list status = { 0 };
        for (size_t j = 0; j < all->count; j++)
            if (after_prefix(all->items[j]->spec->at, "status:"))
                point_list_add(&status, all->items[j]);
        time += simulated_finish(run, bus_read(&status, NULL, NULL));
        point_list_free(&status);
    }
    const usec each = time / (usec)MAX(link->counts.replies - before, 1);
    printf("MATE status round, devices that take 8 ms\t%.0f ms, %.1f ms an exchange\t"
           "a real MATE: 41 ms\t%s\n",
           in_seconds(time) * 1000, in_seconds(each) * 1000, verdict(each <= REAL_EXCHANGE));
}

int main(void)
{
    const struct simulated run = simulated_new(POLLING_NONE, "mate:sim:");
    measure_scan(&run);
    measure_round(&run);
    simulated_free(&run);
    return 0;
}
