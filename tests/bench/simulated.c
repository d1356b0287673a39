/* One link on a simulated clock, for the benchmarks. */
#include "tests/bench/simulated.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "protocols/protocols.h"

struct simulated simulated_new(enum polling polling, const char *link_format, ...)
{
    struct simulated run = { loop_new_simulated(), catalog_new(protocol_drivers) };
    struct text typed = { 0 };
    struct error error;
    va_list arguments;
    va_start(arguments, link_format);
    text_addv(&typed, link_format, arguments);
    va_end(arguments);
    sim_register_port();
    run.site = site_new(run.catalog, loop_clock(run.loop));
    run.bus = bus_new(run.loop, run.site);
    run.link = site_resolve_link(run.site, text_str(&typed), &error);
    text_free(&typed);
    bus_set_polling(run.bus, polling);
    if (!run.link ||
        !(polling == POLLING_NONE ? bus_attach : bus_open)(run.bus, run.link, &error)) {
        fprintf(stderr, "%s\n", error.text);
        exit(EXIT_FAILURE);
    }
    return run;
}

void simulated_free(const struct simulated *run)
{
    bus_free(run->bus);
    site_free(run->site);
    catalog_free(run->catalog);
    loop_free(run->loop);
}

void simulated_run(const struct simulated *run, usec duration)
{
    for (const usec end = loop_now(run->loop) + duration; loop_now(run->loop) < end;)
        loop_turn(run->loop, end);
}

static void note_end(void *finished, struct job *job)
{
    if (job->outcome != OUTCOME_DONE) {
        fprintf(stderr, "%s\n", job->message.text);
        exit(EXIT_FAILURE);
    }
    *(bool *)finished = true;
}

usec simulated_finish(const struct simulated *run, struct job *job)
{
    const usec start = loop_now(run->loop);
    bool *finished = allocate(sizeof *finished);
    job->on_done = note_end;
    job->context = finished;
    while (!*finished)
        loop_turn(run->loop, NEVER);
    free(finished);
    return loop_now(run->loop) - start;
}

struct sim_unit *simulated_unit(const struct simulated *run, size_t index)
{
    return sim_host_bus(sim_host_of(run->link))->units[index];
}

usec processor_time(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (usec)time.tv_sec * SECOND + time.tv_nsec / 1000;
}

double in_seconds(usec time)
{
    return (double)time / SECOND;
}

const char *verdict(bool holds)
{
    return holds ? "holds" : "MISSED";
}
