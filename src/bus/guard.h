/* The write guard. Every change to a device, from any front end, takes this path:
 *
 *     change_write, change_step or change_action   checks type, range and choices
 *     guard_prepare                                reads the old value; the driver reviews
 *     guard_question                               what the user must be asked
 *     guard_commit                                 journal, frame, read-back, journal
 *
 * The bus sends no changing frame for a job that did not come from guard_commit. */
#ifndef BUS_GUARD_H
#define BUS_GUARD_H

#include "bus/bus.h"

struct guard {
    struct bus *bus;
    struct journal *journal; /* the guard frees it */
    bool read_only;          /* for the whole run */
    bool locked;             /* until the user unlocks it */
    bool dry_run;
    bool remembers; /* a console: drivers may rely on what was written earlier in this run */
    struct passage *passages;
    struct point_list lit_beacons;
};

/* In rising order. */
enum consent {
    CONSENT_NONE,
    CONSENT_ASKED, /* `y`, or the command line itself */
    CONSENT_NAMED, /* the name was typed, or --yes given */
};

typedef void change_done(void *context, struct change *change);

/* Each gives NULL or false, with the cause, for what can be refused without asking the device. */
struct change *change_write(struct point *point, const char *typed, struct error *error);
bool change_add_write(struct change *change, struct point *point, const char *typed,
                      struct error *error);

/* Puts back a value that was read from a device: sets `restores`. */
struct change *change_restore(struct point *point, const struct value *value, const char *origin,
                              struct error *error);
struct change *change_step(struct point *point, enum step_kind step, struct error *error);

/* Also takes inc, dec, enable and disable, with a point's name as their one word. */
struct change *change_action(struct device *device, const char *name, const char *const *words,
                             size_t word_count, struct error *error);

/* An action without arguments that a driver performs because an option tells it to. */
struct change *change_duty(struct device *device, const struct action *action);

/* A change that is still under way runs to its end, without calling back, and is freed then. */
void change_free(struct change *change);

/* "Closing delay 25 → 30 ms", "Open the breaker" */
void text_add_change(struct text *text, const struct change *change);

/* The word that confirms a dangerous change. */
const char *change_name(const struct change *change);

/* False, with the reason, while the guard is closed. */
bool guard_is_open(const struct guard *guard, struct error *error);

/* Sends only reads. Afterwards the outcome is still OUTCOME_PENDING if the change may go on;
 * otherwise change->message says why not. Callbacks come from the loop, and may free the change. */
void guard_prepare(struct guard *guard, struct change *change, change_done *done, void *context);

/* The least consent that guard_commit takes. Preparing can raise it. */
enum consent guard_question(const struct change *change);

/* Prepares first, if that has not been done. The outcome also becomes an event. */
void guard_commit(struct guard *guard, struct change *change, enum consent consent,
                  change_done *done, void *context);

/* Whether a committed change is still under way on the device, or with NULL anywhere. */
bool guard_is_busy(const struct guard *guard, const struct device *device);

/* Before quitting: cancels long changes, and puts out the beacons that this run lit, even if the
 * user has locked the guard since. Turn the loop until the guard is no longer busy. */
void guard_wind_down(struct guard *guard);

struct guard *guard_new(struct bus *bus);
void guard_free(struct guard *guard);

#endif
