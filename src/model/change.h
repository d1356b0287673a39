/* What a user wants done to a device, on its way through the write guard. */
#ifndef MODEL_CHANGE_H
#define MODEL_CHANGE_H

#include "model/device.h"

enum outcome {
    OUTCOME_PENDING,
    OUTCOME_DONE,      /* of a job that changes nothing */
    OUTCOME_VERIFIED,  /* read back */
    OUTCOME_ACCEPTED,  /* acknowledged, but cannot be read back */
    OUTCOME_SENT,      /* no reply exists */
    OUTCOME_DIFFERS,   /* it did not hold, or a step was taken back */
    OUTCOME_REFUSED,   /* by the device */
    OUTCOME_UNKNOWN,   /* a change left, and nothing tells what became of it */
    OUTCOME_NO_ANSWER, /* and no change was sent */
    OUTCOME_INVALID,   /* refused by us; no change was sent */
    OUTCOME_CANCELLED,
    OUTCOME_DRY_RUN,
};

const char *outcome_name(enum outcome outcome);
bool outcome_is_success(enum outcome outcome);

enum change_kind { CHANGE_WRITE, CHANGE_STEP, CHANGE_ACTION };
enum step_kind { STEP_UP, STEP_DOWN, STEP_ENABLE, STEP_DISABLE };
#define STEP_NAMES "inc, dec, enable, disable" /* in that order */

struct write {
    struct point *point;
    struct point *typed_as; /* the raw point that the user named instead, or NULL */
    struct value old;       /* not present when it could not be read */
    struct value wanted;    /* not present for a native step */
    struct value now;       /* as read back */
    bool continues;         /* typed in one range with the write before it */
    enum outcome outcome;
    char *message; /* the outcome in a sentence, once there is one */

    /* The guard's bookkeeping. */
    char *typed; /* kept where the scale is known only after a read */
    char journal_id[40];
};

struct argument {
    char *text; /* NULL when an optional one was left out */
    int64_t number;
};

struct change {
    enum change_kind kind;
    struct device *device;
    struct write *writes; /* a step has one */
    size_t write_count;
    enum step_kind step;
    const struct action *action;
    struct argument arguments[ACTION_ARGUMENTS];
    uint8_t *file; /* the content of an ARGUMENT_FILE, with a NUL after it */
    size_t file_size;

    bool restores;      /* an undo or a snapshot: the value was read from a device, so it may be out
                           of range, and is stepped to where it cannot be written */
    const char *origin; /* for the journal: NULL, "undo", "apply", "duty" or "quit" */
    char undoes[40];    /* the journal id of the write that this takes back, or "" */

    /* What the user is told before being asked. */
    struct text warnings;
    struct text danger;

    enum outcome outcome;
    struct error message;    /* the outcome in a sentence */
    struct text frames;      /* of a dry run, one a line */
    struct passage *passage; /* the guard's bookkeeping */
};

/* For a driver's `review`. Each adds a sentence; the same one twice is kept once. */
void change_warn(struct change *change, const char *format, ...) PRINTF_LIKE(2);
void change_endanger(struct change *change, const char *format, ...) PRINTF_LIKE(2);

#endif
