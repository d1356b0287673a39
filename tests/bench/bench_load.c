/* Loading a profile must take time in proportion to its points. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model/files.h"
#include "model/profile_file.h"
#include "protocols/protocols.h"
#include "record/import.h"
#include "tests/bench/simulated.h"

enum { FEW = 1000, MANY = 10000, ROUNDS = 5 };

typedef void file_maker(struct text *text, int points);
typedef size_t file_loader(struct catalog *catalog, const char *path);

static void make_profile(struct text *text, int points)
{
    text_add(text, "[device]\nprotocol = modbus\n");
    for (int i = 0; i < points; i++)
        text_addf(text,
                  "\n[point p%d]\nat = hr:%d\nlabel = Point %d\ntype = i16\nscale = 0.1\nunit = V\n"
                  "access = rw\nmin = 1\nmax = 300\n",
                  i, i, i);
}

static void make_map(struct text *text, int points)
{
    text_add(text, "Address,Name,Type,Scale,Unit,Access,Range\n");
    for (int i = 0; i < points; i++)
        text_addf(text, "%d,Point %d,int16,0.1,V,R/W,1-300\n", i, i);
}

static size_t load_profile(struct catalog *catalog, const char *path)
{
    const struct profile *profile = catalog_profile(catalog, path, NULL);
    return profile ? profile->point_count : 0;
}

static size_t load_map(struct catalog *catalog, const char *path)
{
    struct import import = { .map = path };
    struct error error;
    const size_t points = import_run(&import, catalog, &error) ? import.point_count : 0;
    import_free(&import);
    return points;
}

/* In a process of its own, as in real use: else the small file would find its memory ready. */
static double time_load(const char *path, file_loader *load, int points)
{
    double taken = -1;
    int ends[2];
    if (fflush(stdout) != 0 || pipe(ends) != 0)
        exit(EXIT_FAILURE);
    if (fork() == 0) {
        const usec start = processor_time();
        if (load(catalog_new(protocol_drivers), path) == (size_t)points)
            taken = in_seconds(processor_time() - start);
        _exit(write(ends[1], &taken, sizeof taken) < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
    }
    close(ends[1]);
    if (read(ends[0], &taken, sizeof taken) != sizeof taken || taken < 0)
        exit(EXIT_FAILURE);
    close(ends[0]);
    wait(NULL);
    return taken;
}

/* Both sizes handle the same number of points in a round, so that they meet the same noise. */
static double time_once(const char *path, file_maker *make, file_loader *load, int points)
{
    struct text text = { 0 };
    const int repeats = MANY / points;
    double total = 0;
    make(&text, points);
    if (!file_replace(path, text.chars, text.length, NULL))
        exit(EXIT_FAILURE);
    text_free(&text);
    for (int i = 0; i < repeats; i++)
        total += time_load(path, load, points);
    unlink(path);
    return total / repeats;
}

static void measure(const char *what, const char *path, file_maker *make, file_loader *load,
                    double target)
{
    double few = 1e9;
    double many = 1e9;
    for (int round = 0; round < ROUNDS; round++) {
        const double times[] = { time_once(path, make, load, FEW),
                                 time_once(path, make, load, MANY) };
        few = MIN(few, times[0]);
        many = MIN(many, times[1]);
    }
    if (target > 0)
        printf("%s of 10,000 points\t%.3f s\tat most %.1f s\t%s\n", what, many, target,
               verdict(many <= target));
    else
        printf("%s of 10,000 points\t%.3f s\t\t\n", what, many);
    printf("%s: 10,000 points against 1,000\t%.1f times\tat most 12 times\t%s\n", what, many / few,
           verdict(many <= 12 * few));
}

int main(void)
{
    char path[] = "/tmp/busdeck-bench-XXXXXX";
    const int fd = mkstemp(path);
    if (fd < 0)
        return EXIT_FAILURE;
    close(fd);
    measure("Load a profile", path, make_profile, load_profile, 0.5);
    measure("Import a map", path, make_map, load_map, 0);
    return EXIT_SUCCESS;
}
