/* How long a confirmed write waits for the wire while four devices are polled flat out. */
#include <stdio.h>

#include "bus/guard.h"
#include "model/driver.h"
#include "tests/bench/simulated.h"

enum { WRITES = 500, WRITE_REGISTER = 0x06 };

struct wait {
    bool over;
    usec written_at;
    int overtakers; /* requests that left between the confirmation and the write */
};

static void on_frame(void *context, const struct link *link, const struct frame *frame)
{
    struct wait *wait = context;
    if (frame->kind != FRAME_SENT || wait->written_at > 0)
        return;
    if (frame->bytes[1] == WRITE_REGISTER)
        wait->written_at = link_now(link);
    else
        wait->overtakers++;
}

static void on_over(void *context, struct change *change)
{
    (void)change;
    ((struct wait *)context)->over = true;
}

static void run_until_over(const struct simulated *run, const struct wait *wait)
{
    while (!wait->over)
        loop_turn(run->loop, NEVER);
}

int main(void)
{
    const struct simulated run =
        simulated_new(POLLING_WATCHED, "modbus:sim:1-4=registers,devices=1-4,interval=0");
    struct point_list points = { 0 };
    for (int address = 1; address <= 4; address++)
        device_resolve(link_device(run.link, address), "hr:0-29", &points, NULL);
    for (size_t i = 0; i < points.count; i++)
        bus_watch(points.items[i], true);
    run.bus->guard->remembers = true; /* as in the console */
    simulated_run(&run, 10 * SECOND);
    const usec exchange = (8 + 65) * line_time(&run.link->line, 1) +
                          simulated_unit(&run, 0)->delay + run.link->driver->gap(run.link);

    struct wait wait;
    struct listener listener = { .context = &wait, .on_frame = on_frame };
    site_listen(run.site, &listener);
    usec longest = 0;
    int overtakers = 0;
    for (int i = 0; i < WRITES; i++) {
        struct change *change =
            change_write(points.items[(size_t)i % points.count], i % 2 ? "1000" : "2000", NULL);
        wait = (struct wait){ 0 };
        guard_prepare(run.bus->guard, change, on_over, &wait);
        run_until_over(&run, &wait);
        simulated_run(&run, SECOND + i * 997);
        wait = (struct wait){ 0 };
        const usec confirmed_at = loop_now(run.loop);
        guard_commit(run.bus->guard, change, CONSENT_NAMED, on_over, &wait);
        run_until_over(&run, &wait);
        if (change->outcome != OUTCOME_VERIFIED)
            return 1;
        longest = MAX(longest, wait.written_at - confirmed_at);
        overtakers += wait.overtakers;
        change_free(change);
    }
    printf("A write while polling flat out: requests that go first\t%d, in %d writes\tnone\t%s\n",
           overtakers, WRITES, verdict(overtakers == 0));
    printf("  its longest wait at 9600 baud\t%.0f ms\tone exchange, %.0f ms\t%s\n",
           in_seconds(longest) * 1000, in_seconds(exchange) * 1000, verdict(longest <= exchange));
    site_unlisten(run.site, &listener);
    point_list_free(&points);
    simulated_free(&run);
    return 0;
}
