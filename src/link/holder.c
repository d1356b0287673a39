/* Finding the holder of a port in /proc and among the lock files. */
#include "link/holder.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "link/sysfs.h"
#include "model/text.h"

/* Nobody, if the process has ended. */
static struct holder holder_with_pid(long pid)
{
    struct holder holder = { 0 };
    char folder[32];
    format_into(folder, sizeof folder, "/proc/%ld", pid);
    if (pid > 0 && sysfs_read(folder, "comm", holder.name, sizeof holder.name))
        holder.pid = pid;
    return holder;
}

/* A row is "1: FLOCK  ADVISORY  WRITE 812 00:05:93 0 EOF". */
static long flock_owner(const struct stat *node)
{
    FILE *locks = fopen("/proc/locks", "re");
    if (!locks)
        return 0;
    char wanted[64];
    format_into(wanted, sizeof wanted, " %02x:%02x:%llu ", major(node->st_dev), minor(node->st_dev),
                (unsigned long long)node->st_ino);
    long pid = 0;
    for (char row[256]; pid == 0 && fgets(row, sizeof row, locks);) {
        char *found = strstr(row, wanted);
        if (!found || strstr(row, "->"))
            continue;
        *found = '\0';
        const char *number = strrchr(row, ' ');
        pid = number ? strtol(number, NULL, 10) : 0;
    }
    fclose(locks);
    return pid;
}

static long lock_file_owner(const char *path)
{
    const char *slash = strrchr(path, '/');
    char name[NAME_MAX + 16];
    char line[32];
    format_into(name, sizeof name, "run/lock/LCK..%s", slash ? slash + 1 : path);
    return sysfs_read(sysfs_root(), name, line, sizeof line) ? strtol(line, NULL, 10) : 0;
}

struct holder holder_of_lock(const char *path)
{
    struct stat node;
    const long pid = stat(path, &node) == 0 ? flock_owner(&node) : 0;
    return holder_with_pid(pid > 0 ? pid : lock_file_owner(path));
}

/* Descriptors are compared with the port by name: stat could hang on a network disk. */
struct search {
    char node[PATH_MAX];
    struct holder holder;
};

static void search_process(long pid, struct search *searches, size_t count)
{
    char path[32];
    format_into(path, sizeof path, "/proc/%ld/fd", pid);
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const char *name; (name = sysfs_next(folder));) {
        char target[256] = "";
        if (readlinkat(dirfd(folder), name, target, sizeof target - 1) <= 0)
            continue;
        for (size_t i = 0; i < count; i++)
            if (searches[i].holder.pid == 0 && strcmp(target, searches[i].node) == 0)
                searches[i].holder = holder_with_pid(pid);
    }
    closedir(folder);
}

/* 0 after the last. */
static long next_pid(DIR *processes)
{
    for (const char *name; (name = sysfs_next(processes));) {
        const long pid = strtol(name, NULL, 10);
        if (pid > 0)
            return pid;
    }
    return 0;
}

static void search_all(struct search *searches, size_t count)
{
    DIR *processes = count > 0 ? opendir("/proc") : NULL;
    for (long pid; (pid = next_pid(processes));)
        search_process(pid, searches, count);
    if (processes)
        closedir(processes);
}

static void start_search(struct search *search, const char *path)
{
    search->holder = holder_of_lock(path);
    if (!realpath(path, search->node))
        *search->node = '\0';
}

struct holder holder_of_port(const char *path, long likely)
{
    struct search search;
    start_search(&search, path);
    if (search.holder.pid == 0 && likely > 0)
        search_process(likely, &search, 1);
    if (search.holder.pid == 0)
        search_all(&search, 1);
    return search.holder;
}

void holder_fill_listing(struct port_listing *listing)
{
    struct search *searches = allocate(listing->count * sizeof *searches);
    for (size_t i = 0; i < listing->count; i++)
        start_search(&searches[i], listing->ports[i].path);
    search_all(searches, listing->count);
    for (size_t i = 0; i < listing->count; i++) {
        struct listed_port *port = &listing->ports[i];
        port->holder_pid = searches[i].holder.pid;
        format_into(port->holder, sizeof port->holder, "%s", searches[i].holder.name);
    }
    free(searches);
}

bool holder_program_runs(const char *name)
{
    DIR *processes = opendir("/proc");
    bool runs = false;
    for (long pid; !runs && (pid = next_pid(processes));)
        runs = strcmp(holder_with_pid(pid).name, name) == 0;
    if (processes)
        closedir(processes);
    return runs;
}
