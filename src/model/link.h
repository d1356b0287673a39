/* One bus as the user described it: protocol, port, settings, and the devices met there. */
#ifndef MODEL_LINK_H
#define MODEL_LINK_H

#include "model/addresses.h"
#include "model/device.h"

enum link_status { LINK_CLOSED, LINK_OPENING, LINK_UP, LINK_DOWN };
enum echo { ECHO_UNKNOWN, ECHO_PRESENT, ECHO_ABSENT };
enum event_level { EVENT_NOTE, EVENT_CHANGE, EVENT_WARNING };

struct link {
    struct site *site;
    char *name;
    const struct driver *driver;
    char *port;
    struct line line; /* a driver may change it; it applies from the next request */
    struct options options;
    const struct profile *profile; /* for devices that have none of their own */
    struct device **devices;       /* by rising address */
    size_t device_count;
    void *state; /* the driver's, zeroed at first */

    enum link_status status;
    struct error trouble; /* why it is down */
    bool networked;       /* its port is a socket */
    bool passive;         /* it only listens: a trace, or another master's bus */
    bool wants_reopening; /* set by a driver whose stream is out of step */
    enum echo echo;
    struct traffic_counts counts;
    struct addresses
        late_senders; /* a driver marks who sent a HEARD_FOREIGN, for a scan to credit */
    usec opened_at;
    struct channel *channel; /* the bus's side of it */
};

/* The options of every link. */
extern const struct option_spec link_options[];

/* The core's or the driver's option of that name; the error names the nearest. */
const struct option_spec *option_find(const struct driver *driver, const char *name,
                                      bool per_device, struct error *error);

/* Also applies `baud`, `format`, `profile` and `devices`. */
bool link_set_option(struct link *link, const char *key, const char *value, struct error *error);

/* "modbus:/dev/ttyUSB0,baud=19200": what would open this link again. */
void text_add_link(struct text *text, const struct link *link);

/* NULL when there is none. */
struct device *link_device(const struct link *link, int address);

/* Finds the device or adds it, untried. */
struct device *link_add_device(struct link *link, int address);

/* Grows with everything heard that was not a reply to us. */
uint64_t link_disturbances(const struct link *link);

usec link_now(const struct link *link);
usec link_wall(const struct link *link);

/* device may be NULL. */
void link_event(struct link *link, struct device *device, enum event_level level,
                const char *format, ...) PRINTF_LIKE(4);

void link_free(struct link *link);

#endif
