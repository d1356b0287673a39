/* Which program has a port, as far as this user may see. Nothing here opens the port. */
#ifndef LINK_HOLDER_H
#define LINK_HOLDER_H

#include "link/listing.h"

struct holder {
    long pid; /* 0 for nobody */
    char name[64];
};

/* By flock, or by a lock file as minicom and ser2net leave. Both show other users' programs. */
struct holder holder_of_lock(const char *path);

/* By a lock, or else by an open descriptor. `likely` is a process to try first, or 0. */
struct holder holder_of_port(const char *path, long likely);

/* The same for all the ports, in one walk through the processes. */
void holder_fill_listing(struct port_listing *listing);

bool holder_program_runs(const char *name);

#endif
