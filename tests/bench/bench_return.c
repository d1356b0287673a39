/* How long a dead device takes to be shown once it returns, at the worst of many moments. */
#include <stdio.h>

#include "tests/bench/simulated.h"

enum { MOMENTS = 60, RETURNING = 4 };

struct return_case {
    const char *name;
    int delay; /* ms */
    const char *line, *options;
    usec target;
};

static usec time_to_return(const struct return_case *c, usec away)
{
    const struct simulated run = simulated_new(
        POLLING_ALL, "modbus:sim:1-4=registers+5=registers:absent:delay=%d%s,devices=1-8%s",
        c->delay, c->line, c->options);
    struct point_list points = { 0 };
    device_resolve(link_device(run.link, RETURNING + 1), "page:live", &points, NULL);
    simulated_run(&run, away);
    simulated_unit(&run, RETURNING)->absent = false;
    const usec start = loop_now(run.loop);
    while (point_quality(points.items[0]) != QUALITY_GOOD &&
           loop_now(run.loop) - start < 10 * MINUTE)
        loop_turn(run.loop, NEVER);
    const usec time = loop_now(run.loop) - start;
    point_list_free(&points);
    simulated_free(&run);
    return time;
}

int main(void)
{
    static const char flat_out[] = ",interval=0";
    static const struct return_case cases[] = {
        { "5 ms, quiet line", 5, "", "", 10 * SECOND },
        { "5 ms, full line", 5, "", flat_out, 10 * SECOND },
        { "200 ms, full line", 200, "", flat_out, 10 * SECOND },
        { "300 ms, full line", 300, "", flat_out, MINUTE },
        { "900 ms, quiet line", 900, "", "", MINUTE },
        { "900 ms, full line", 900, "", flat_out, MINUTE },
        { "900 ms, full, deaf adapter", 900, "+deaf", flat_out, MINUTE },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        usec longest = 0;
        for (int moment = 0; moment < MOMENTS; moment++) {
            const usec time = time_to_return(&cases[i], 10 * SECOND + moment * 2113 * MILLISECOND);
            longest = MAX(longest, time);
        }
        printf("A dead device returns: %s\tlongest %.1f s\t%.0f s\t%s\n", cases[i].name,
               in_seconds(longest), in_seconds(cases[i].target),
               verdict(longest <= cases[i].target));
    }
    return 0;
}
