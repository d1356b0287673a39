/* A full MTBbus behind a simulated MTB-USB: bus time on a simulated clock, and processor time. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "bus/bus.h"
#include "protocols/mtb/mtb.h"
#include "sim/host.h"

enum { MODULES = 255 };

#define LIST_TARGET (5 * SECOND)
#define TURN_TARGET (10 * MILLISECOND)
#define POLLING_TIME (30 * SECOND)

static usec processor_time(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (usec)time.tv_sec * SECOND + time.tv_nsec / 1000;
}

static int listed(const struct link *link)
{
    int count = 0;
    for (size_t i = 0; i < link->device_count; i++)
        count += link->devices[i]->identified && !link->devices[i]->group;
    return count;
}

/* A key waits for one turn of the loop at most. */
static void turn(struct loop *loop, usec until, usec *longest)
{
    const usec start = processor_time();
    loop_turn(loop, until);
    const usec time = processor_time() - start;
    *longest = MAX(*longest, time);
}

static void measure(struct loop *loop, const struct link *link)
{
    usec longest = 0;
    const usec start = loop_now(loop);
    while (listed(link) < MODULES && loop_now(loop) < start + MINUTE)
        turn(loop, start + MINUTE, &longest);
    const usec time = loop_now(loop) - start;
    printf("MTB list of 255 modules with their types, %ld baud\t%.2f s, %d listed\t5 s\t%s\n",
           (long)link->line.baud, (double)time / SECOND, listed(link),
           time <= LIST_TARGET ? "holds" : "MISSED");

    const usec end = loop_now(loop) + POLLING_TIME;
    const usec used = processor_time();
    while (loop_now(loop) < end)
        turn(loop, end, &longest);
    printf("  longest turn of the loop, simulator included\t%.1f ms, %.1f%% of a core\t10 ms\t%s\n",
           (double)longest / MILLISECOND, 100.0 * (double)(processor_time() - used) / POLLING_TIME,
           longest <= TURN_TARGET ? "holds" : "MISSED");
}

static void run_at(long baud)
{
    static const struct driver *const drivers[] = { &mtb_usb_driver, NULL };
    struct loop *loop = loop_new_simulated();
    struct catalog *catalog = catalog_new(drivers);
    struct site *site = site_new(catalog, loop_clock(loop));
    struct bus *bus = bus_new(loop, site);
    struct error error;
    char name[128];
    format_into(name, sizeof name,
                "mtb-usb:sim:1-150=uni-v4+151-180=uni-v2+181-220=unis+221-240=rc+241-255=led,"
                "baud=%ld",
                baud);
    struct link *link = site_resolve_link(site, name, &error);
    bus_set_polling(bus, POLLING_ALL);
    if (!link || !bus_open(bus, link, &error)) {
        fprintf(stderr, "%s\n", error.text);
        exit(EXIT_FAILURE);
    }
    measure(loop, link);
    bus_free(bus);
    site_free(site);
    catalog_free(catalog);
    loop_free(loop);
}

int main(void)
{
    sim_register_port();
    run_at(38400);
    run_at(115200);
    return EXIT_SUCCESS;
}
