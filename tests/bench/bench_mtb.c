/* A full MTBbus behind a simulated MTB-USB: bus time on a simulated clock, and processor time. */
#include <stdio.h>

#include "tests/bench/simulated.h"

enum { MODULES = 255 };

#define LIST_TARGET (5 * SECOND)
#define TURN_TARGET (10 * MILLISECOND)
#define POLLING_TIME (30 * SECOND)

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
           (long)link->line.baud, in_seconds(time), listed(link), verdict(time <= LIST_TARGET));

    const usec end = loop_now(loop) + POLLING_TIME;
    const usec used = processor_time();
    while (loop_now(loop) < end)
        turn(loop, end, &longest);
    printf("  longest turn of the loop, simulator included\t%.1f ms, %.1f%% of a core\t10 ms\t%s\n",
           (double)longest / MILLISECOND, 100.0 * (double)(processor_time() - used) / POLLING_TIME,
           verdict(longest <= TURN_TARGET));
}

int main(void)
{
    static const int speeds[] = { 38400, 115200 };
    for (size_t i = 0; i < COUNT_OF(speeds); i++) {
        const struct simulated run = simulated_new(
            POLLING_ALL,
            "mtb-usb:sim:1-150=uni-v4+151-180=uni-v2+181-220=unis+221-240=rc+241-255=led,baud=%d",
            speeds[i]);
        measure(run.loop, run.link);
        simulated_free(&run);
    }
    return 0;
}
