/* Host names to addresses without blocking: a short-lived child asks, and answers on a pipe. */
#ifndef LINK_RESOLVER_H
#define LINK_RESOLVER_H

#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/types.h>

#include "loop/loop.h"
#include "model/error.h"

enum { MAX_HOST_ADDRESSES = 8 };

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Small enough to cross a pipe in one piece. */
struct resolution {
    int status; /* of getaddrinfo */
    size_t count;
    union socket_address addresses[MAX_HOST_ADDRESSES];
};

struct resolver {
    struct loop *loop;
    loop_callback *done;
    void *context;
    struct resolution result;
    pid_t child;
    struct watch watch;
};

/* Fills the result at once if the host is written as an address. */
bool resolver_take_numeric(struct resolver *resolver, const char *host, int port);

/* Leads to `done`, unless it is stopped first. */
bool resolver_start(struct resolver *resolver, const char *host, int port, struct error *error);
void resolver_stop(struct resolver *resolver);

#endif
