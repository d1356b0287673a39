/* A place on the network as people type it: HOST, HOST:PORT or [IPV6]:PORT. */
#ifndef LINK_ENDPOINT_H
#define LINK_ENDPOINT_H

#include "model/error.h"

struct endpoint {
    char host[256];
    int number;
};

/* `name` stands for it in messages. With a `usual_number` of 0, the text must give one. */
bool endpoint_parse(struct endpoint *endpoint, const char *name, const char *typed,
                    int usual_number, struct error *error);

#endif
