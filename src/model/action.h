/* Something a device can be told to do: coded in a driver, or written down in a profile. */
#ifndef MODEL_ACTION_H
#define MODEL_ACTION_H

#include "model/error.h"
#include "model/spec.h"

struct change;
struct device;
struct job;

/* One stage of a job. Before it returns it names the next stage or finishes; see job.h. */
typedef void job_step(struct job *job);

enum argument_kind { ARGUMENT_TEXT, ARGUMENT_INTEGER, ARGUMENT_CHOICE, ARGUMENT_FILE };

struct argument_spec {
    const char *name; /* as in a usage line: "BAUD" */
    enum argument_kind kind;
    int64_t min, max;
    const char *choices; /* "38400, 57600" */
    bool optional;
    bool rest; /* text: takes all the words that are left, joined by spaces */
};

enum { ACTION_ARGUMENTS = 5 };

/* A profile's action writes one raw value, once, and may then watch another point for proof. */
struct action_recipe {
    const struct point_spec *target;
    uint64_t value;
    const char *confirm; /* a point's name, or NULL */
    uint64_t confirm_mask, confirm_value;
    usec within;
};

/* Tables of these end with an empty row. */
struct action {
    const char *name;
    const char *label;
    const char *danger;
    struct argument_spec arguments[ACTION_ARGUMENTS];
    bool reaches_all; /* acts on every device of the link */
    bool only_reads;  /* asks nothing, needs no journal, and cannot send a change */
    bool anonymous;   /* runs without the device being identified, or even answering, first */

    /* A driver's action. All but `run` may be NULL. */
    bool (*offered)(const struct device *device);
    bool (*check)(struct change *change, struct error *error); /* before a byte is sent */
    job_step *run;

    struct action_recipe recipe; /* when `run` is NULL */
};

#endif
