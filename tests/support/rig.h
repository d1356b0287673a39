/* A whole busdeck without a front end, on a simulated clock: hours of bus time take seconds. */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "bus/guard.h"
#include "model/driver.h"
#include "sim/host.h"
#include "tests/support/suite.h"

struct rig {
    struct loop *loop;
    struct catalog *catalog;
    struct site *site;
    struct bus *bus;
    struct link *link;
    struct text sent;     /* each frame in hex, one a line; clear it at will */
    struct text events;   /* one a line */
    struct error message; /* of the last job or change */

    /* Its own bookkeeping. */
    struct listener listener;
    struct text shown;
    bool finished;
    enum outcome outcome;
    struct port *port;
    void (*responder)(struct rig *rig, const uint8_t *request, size_t count);
    struct delivery *deliveries;
    uint8_t request[REQUEST_SIZE];
    size_t request_length, written;
};

/* Attaches a link such as "modbus:sim:1=mt53rs" or "mate:script:". Nothing is polled. */
struct rig *rig_new(const char *link);
void rig_free(struct rig *rig);

/* Opens the link and polls it as the console does. */
void rig_poll(struct rig *rig);
void rig_run(struct rig *rig, usec duration);

/* Runs a job that was started with no callback to its end. */
enum outcome rig_finish(struct rig *rig, struct job *job);

/* Identifies the device first if its protocol needs that. */
struct device *rig_device(struct rig *rig, int address);
struct point *rig_point(struct rig *rig, int address, const char *name);

/* The point as the user would see it: after a fresh read, or as it stands. Valid until the next
 * call of either. */
const char *rig_read(struct rig *rig, int address, const char *name);
const char *rig_shown(struct rig *rig, int address, const char *name);

/* These consent to everything. What is refused before it starts gives OUTCOME_INVALID. */
enum outcome rig_write(struct rig *rig, int address, const char *name, const char *value);
enum outcome rig_do(struct rig *rig, int address, const char *action_and_words);

/* One change from "a=1 b=2". A + in front joins a write to the one before, as a range does. NULL,
 * with rig->message, when a value is refused. */
struct change *rig_writes(struct rig *rig, int address, const char *assignments);

/* Commits the change and frees it. */
enum outcome rig_commit(struct rig *rig, struct change *change, enum consent consent);

/* How many of the frames in rig->sent contain these hex bytes. */
size_t rig_count_sent(const struct rig *rig, const char *hex);

/* The port script: has no devices. Each request goes to this function, which answers through
 * rig_reply(), or stays silent. */
typedef void rig_responder(struct rig *rig, const uint8_t *request, size_t count);
void rig_script(struct rig *rig, rig_responder *responder);

/* Makes bytes arrive on a script: port after the delay; also for what nobody asked for. */
void rig_reply(struct rig *rig, usec delay, const uint8_t *bytes, size_t count);
void rig_reply_hex(struct rig *rig, usec delay, const char *hex);

#endif
