/* The wire time of refreshing a whole profile, beside the least that the device would accept. That
 * is worked out here from what the simulated device holds; busdeck has to learn it by asking. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "model/driver.h"
#include "model/files.h"
#include "protocols/modbus/simulator.h"
#include "tests/bench/simulated.h"

enum { LEARNING_ROUNDS = 20, RANDOM_PROFILES = 50, RANDOM_POINTS = 60, EMPTY_EXCHANGE = 8 + 5 };

static int by_place(const void *a, const void *b)
{
    const struct location *first = &(*(struct point *const *)a)->spec->location;
    const struct location *second = &(*(struct point *const *)b)->spec->location;
    return first->space != second->space ? first->space - second->space
                                         : (int)first->address - (int)second->address;
}

static bool accepts(const struct sim_unit *unit, int table, uint32_t start, uint32_t end)
{
    for (uint32_t address = start; address < end; address++)
        if (!sim_trait(unit, "gapless", 0) && !modbus_sim_cell(unit, table, address))
            return false;
    return end - start <= sim_trait(unit, "limit", MODBUS_MAX_READ);
}

static usec wire_time(const struct simulated *run, uint64_t exchanges, uint64_t data_bytes)
{
    const usec pause = device_option(link_device(run->link, 1), "pause", 0) * MILLISECOND;
    const usec silence = MAX(run->link->driver->gap(run->link), pause);
    return (usec)exchanges * (silence + simulated_unit(run, 0)->delay) +
           (usec)(exchanges * EMPTY_EXCHANGE + data_bytes) * line_time(&run->link->line, 1);
}

/* The shortest path through the sorted points, where each read that is accepted is an edge. */
static usec least_time(const struct simulated *run, const struct point_list *points)
{
    usec *least = allocate((points->count + 1) * sizeof *least);
    for (size_t last = 0; last < points->count; last++) {
        const int table = points->items[last]->spec->location.space;
        uint32_t end = 0;
        least[last + 1] = NEVER;
        for (size_t first = last + 1; first-- > 0;) {
            const struct location *place = &points->items[first]->spec->location;
            end = MAX(end, place->address + place->count);
            if (place->space != table ||
                !accepts(simulated_unit(run, 0), table, place->address, end))
                break;
            const usec read = wire_time(run, 1, modbus_data_size(table, end - place->address));
            least[last + 1] = MIN(least[last + 1], least[first] + read);
        }
    }
    const usec time = least[points->count];
    free(least);
    return time;
}

static void count_bytes(void *total, const struct link *link, const struct frame *frame)
{
    (void)link;
    *(uint64_t *)total += frame->count;
}

static double share_of_least(const char *profile, const char *traits, int baud)
{
    const struct simulated run =
        simulated_new(POLLING_NONE, "modbus:sim:1=%s%s,devices=1,profile=%s,baud=%d", profile,
                      traits, profile, baud);
    const struct point_list *all = &link_device(run.link, 1)->points;
    struct point_list points = { 0 };
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i]->spec->readable && all->items[i]->spec->location.space != TABLE_NONE)
            point_list_add(&points, all->items[i]);
    if (points.count == 0)
        exit(EXIT_FAILURE);
    qsort(points.items, points.count, sizeof(struct point *), by_place);
    for (int round = 0; round < LEARNING_ROUNDS; round++)
        simulated_finish(&run, bus_read(&points, NULL, NULL));

    uint64_t bytes = 0;
    struct listener listener = { .context = &bytes, .on_frame = count_bytes };
    const uint64_t before = run.link->counts.requests;
    site_listen(run.site, &listener);
    simulated_finish(&run, bus_read(&points, NULL, NULL));
    site_unlisten(run.site, &listener);
    const uint64_t exchanges = run.link->counts.requests - before;
    const double share = (double)wire_time(&run, exchanges, bytes - exchanges * EMPTY_EXCHANGE) /
                         (double)least_time(&run, &points);
    point_list_free(&points);
    simulated_free(&run);
    return share;
}

static void write_random_profile(const char *path, struct sim_bus *dice)
{
    struct text text = { 0 };
    text_add(&text, "[device]\nprotocol = modbus\n");
    for (uint32_t i = 0, address = 0; i < RANDOM_POINTS; i++) {
        const bool wide = sim_random(dice, 3) == 0;
        text_addf(&text, "[point p%u]\nat = hr:%u\ntype = %s\n", i, address, wide ? "u32" : "u16");
        address += 1 + wide + (sim_random(dice, 4) == 0 ? sim_random(dice, 30) : 0);
    }
    if (!file_replace(path, text.chars, text.length, NULL))
        exit(EXIT_FAILURE);
    text_free(&text);
}

static void print_row(const char *name, double share)
{
    printf("Whole profile, %s\t%.3f of the least wire time\t1.000\t%s\n", name, share,
           verdict(share < 1.0005 && share > 0.9995));
}

int main(void)
{
    static const char *const shipped[] = { "mt53rs", "mt53ra", "demo-meter" };
    static const char *const devices[][2] = {
        { ":gapless", "random maps" },
        { "", "random maps, gaps refused" },
        { ":gapless:limit=20", "random maps, at most 20 a read" },
        { ":limit=8", "random maps, no gaps and at most 8" },
    };
    char path[] = "/tmp/busdeck-bench-XXXXXX";
    const int fd = mkstemp(path);
    if (fd < 0)
        return EXIT_FAILURE;
    close(fd);
    for (size_t i = 0; i < COUNT_OF(shipped); i++)
        print_row(shipped[i], share_of_least(shipped[i], "", 9600));
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        struct sim_bus dice = { .random = 1 };
        double worst = 0;
        for (int profile = 0; profile < RANDOM_PROFILES; profile++) {
            write_random_profile(path, &dice);
            const double share = share_of_least(path, devices[i][0], profile % 2 ? 9600 : 115200);
            worst = MAX(worst, share);
        }
        print_row(devices[i][1], worst);
    }
    unlink(path);
    return EXIT_SUCCESS;
}
