/* What the driver remembers of a link and of a device. */
#ifndef PROTOCOLS_MATE_STATE_H
#define PROTOCOLS_MATE_STATE_H

#include "model/driver.h"
#include "protocols/mate/codec.h"

struct mate_link {
    bool steps_turned;   /* a step went the wrong way, so 00 and 01 have changed places */
    usec probe_ended_at; /* when a port was last given up as empty */
    usec scanning_until; /* renewed at each port, so a cancelled scan need not clear it */
    bool probed[MATE_LAST_PORT + 1];

    char garbage[96]; /* the latest input that was no frame */
    bool held_low;    /* it was all zeros, and no reply has come since */

    /* Overhearing. */
    struct mate_request overheard;
    bool awaits_reply;
};

struct mate_device {
    int type;         /* the low byte of register 0, or MATE_UNKNOWN */
    bool knows_mains; /* an FX has said whether it is a 230 V model */
    unsigned battery; /* in 0.1 V, from the latest status page; 0 before that */

    /* Of a hub, whose firmware number is read only when the user looks. */
    uint16_t firmware[3];
    unsigned firmware_read; /* a bit for each part */

    /* Of an MX. */
    bool knows_aux_mode; /* an automatic one was seen, so it can be put back */
    uint8_t aux_mode;
    uint16_t shown_targets[2]; /* float and absorb, read before their settings are written */

    /* Overhearing. */
    struct mate_record record;
    unsigned unanswered;
};

static inline struct mate_link *mate_link(const struct link *link)
{
    return link->state;
}

static inline struct mate_device *mate_device(const struct device *device)
{
    return device->state;
}

/* MATE_UNKNOWN where there is no device, or it has not said. */
static inline int mate_type_at(const struct link *link, int port)
{
    const struct device *device = link_device(link, port);
    return device ? mate_device(device)->type : MATE_UNKNOWN;
}

#endif
