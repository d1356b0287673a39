/* The journal of changes: JSON Lines, an intent before each frame leaves and an outcome after.
 * The two lines of one change share an id; busdeck-journal(5) lists their members. */
#ifndef RECORD_JOURNAL_H
#define RECORD_JOURNAL_H

#include "model/change.h"

enum { JOURNAL_VERSION = 1, JOURNAL_ID_SIZE = 40 };

/* Opens nothing until the first change. A NULL path keeps the lines in memory only. */
struct journal *journal_new(const char *path);
void journal_free(struct journal *journal);

/* $XDG_STATE_HOME/busdeck/journal.jsonl; the caller frees it. */
char *journal_default_path(void);

/* NULL when it is kept in memory. */
const char *journal_path(const struct journal *journal);

/* The lines of this run; beyond a megabyte the oldest are let go. */
const char *journal_lines(const struct journal *journal);

/* True only once the line is on disk. `write` is NULL for an action. */
bool journal_intent(struct journal *journal, const struct change *change, const struct write *write,
                    char id[JOURNAL_ID_SIZE], struct error *error);
bool journal_outcome(struct journal *journal, const struct change *change,
                     const struct write *write, const char *id, struct error *error);

#endif
