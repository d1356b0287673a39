/* What the benchmarks in C share: one link on a simulated clock, and the rows of the table. */
#ifndef TESTS_BENCH_SIMULATED_H
#define TESTS_BENCH_SIMULATED_H

#include "bus/bus.h"
#include "sim/host.h"

struct simulated {
    struct loop *loop;
    struct catalog *catalog;
    struct site *site;
    struct bus *bus;
    struct link *link;
};

/* Attaches the link; with POLLING_NONE it stays closed until a job needs it. Exits on an error. */
struct simulated simulated_new(enum polling polling, const char *link_format, ...) PRINTF_LIKE(2);
void simulated_free(const struct simulated *run);

void simulated_run(const struct simulated *run, usec duration);

/* Runs a job that was started with no callback, and gives its time. Exits if it fails. */
usec simulated_finish(const struct simulated *run, struct job *job);

/* In the order of the link's description. */
struct sim_unit *simulated_unit(const struct simulated *run, size_t index);

/* Of this process, so that other programs on the machine do not count. */
usec processor_time(void);

double in_seconds(usec time);
const char *verdict(bool holds);

#endif
