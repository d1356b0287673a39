/* A simulated line that other programs reach through a pty or a loopback port. */
#ifndef SIM_SERVER_H
#define SIM_SERVER_H

#include "sim/host.h"

enum { SERVER_MAX_CLIENTS = 16 };

struct server_options {
    int tcp_port;        /* 0 for any that is free, -1 for a pty */
    bool one_client;     /* further connections are closed at once */
    usec idle_limit;     /* a client that is silent for so long is dropped; 0 for never */
    const char *symlink; /* a further name for the pty, or NULL */
};

/* The pty's master side, or one connection. */
struct server_client {
    struct server *server;
    unsigned id; /* 0 while the place is free */
    struct watch watch;
    struct timer idle_timer, resume_timer;
};

struct server {
    struct loop *loop;
    const struct link *link;
    struct sim_host *host;
    struct line line;
    struct server_options options;
    char port[128]; /* as a link names it */
    void (*report)(const struct server *server, const struct sim_unit *unit, const char *change);
    int slave_fd; /* held, so that the pty outlives its users */
    bool linked;
    struct watch listener;
    struct server_client clients[SERVER_MAX_CLIENTS];
    unsigned connections;
};

/* Simulates the link's devices, or those described, and serves nobody yet. */
struct server *server_new(struct loop *loop, const struct link *link, const char *description,
                          struct error *error);
bool server_start(struct server *server, const struct server_options *options, struct error *error);
void server_free(struct server *server);

/* Closes every connection, as a device does when it restarts. */
void server_hang_up(struct server *server);

#endif
