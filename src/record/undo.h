/* Puts back a write that the journal records, through the guard.
 *
 *     undo_candidate   the newest change that still stands
 *     undo_start       refuses an action; reads the point, and refuses if it has changed since
 *     guard_question and guard_commit with undo->change, as for any other change */
#ifndef RECORD_UNDO_H
#define RECORD_UNDO_H

#include "bus/guard.h"
#include "record/logbook.h"
#include "record/survey.h"

struct undo {
    struct change *change; /* prepared, or NULL; to keep it beyond undo_free, set this to NULL */
    enum outcome outcome;  /* OUTCOME_PENDING when there is a change to commit */
    struct error message;  /* else why not */
    struct undo_work *work;
};

/* Passes over undos, what is undone already, and what never reached a device. `below` is SIZE_MAX,
 * or the number of a change that was refused, to get the one before it. A NULL link and an address
 * of -1 mean any. NULL when nothing is left. */
const struct logged_change *undo_candidate(const struct logbook *logbook, const struct link *link,
                                           int address, size_t below);

/* The site's link on which the change was made, or NULL. */
struct link *undo_link(const struct site *site, const struct logged_change *logged);

/* Sends only reads. NULL, with the reason, for what can never be undone. The logbook may be freed
 * as soon as this returns. */
struct undo *undo_start(struct bus *bus, struct link *link, const struct logged_change *logged,
                        work_done *done, void *context, struct error *error);

/* At any time before the bus is freed; no callback comes after it. */
void undo_free(struct undo *undo);

#endif
