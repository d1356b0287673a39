/* Keeps a link with its USB adapter, whose device name may change each time it is plugged in. */
#ifndef LINK_ADAPTER_H
#define LINK_ADAPTER_H

#include "link/listing.h"

/* A zeroed one knows no adapter yet. */
struct adapter {
    bool known;
    bool by_socket; /* it has no serial number of its own */
    struct listed_port last_seen;
};

/* The path to open for the port that the user named, valid until the next call; or NULL. */
const char *adapter_locate(struct adapter *adapter, const char *name, struct error *error);

#endif
