/* The journal read back: one entry a change, with its outcome; see busdeck-journal(5). */
#ifndef RECORD_LOGBOOK_H
#define RECORD_LOGBOOK_H

#include "model/change.h"
#include "model/link.h"

/* The strings from `arguments` on may be NULL. None is escaped for any output. */
struct logged_change {
    size_t number; /* from 1, in the order of the journal */
    usec wall;
    int address;
    int address_after; /* another, if the change moved the device */
    enum change_kind kind;
    bool undone;
    const char *id, *device, *link, *protocol, *port, *model, *name, *label;
    const char *outcome; /* "unknown" when the journal has only the intent */
    const char *arguments, *old, *wanted, *now, *unit, *message;
    const char *origin, *undoes, *connection, *profile;
};

struct logbook {
    struct logged_change *changes; /* oldest first */
    size_t count;
    size_t damaged_lines; /* passed over: cut short by a power cut or a full disk */
    struct arena arena;
};

/* From journal_lines(). NULL only for lines of a newer version; error may be NULL. */
struct logbook *logbook_parse(const char *lines, struct error *error);

/* Keeps the changes from the wall time `since` on. A file that does not exist is empty. */
struct logbook *logbook_load(const char *path, usec since, struct error *error);
void logbook_free(struct logbook *logbook);

/* "today", "yesterday", "all", "8h", "2026-03-01", "2026-03-01 14:00" or "14:00" as a wall time. */
bool since_parse(const char *typed, usec now, usec *since, struct error *error);

/* A date, with or without time and zone. */
bool iso_time_parse(const char *string, usec *wall);

bool logged_succeeded(const struct logged_change *change);
bool logged_from(const struct logged_change *change, const char *origin);

/* What was asked for, or where a step ended. May be NULL. */
const char *logged_target(const struct logged_change *change);

/* Whether it was made with this link's protocol on this link's port. */
bool logged_on(const struct logged_change *change, const struct link *link);

/* "board/1" */
void text_add_logged_device(struct text *text, const struct logged_change *change);

/* One of old, wanted and now, with the unit where one belongs; NULL gives a dash. */
void text_add_logged_value(struct text *text, const struct logged_change *change,
                           const char *value);

/* "Closing delay: 25 ms → 30 ms", "Open the breaker" */
void text_add_logged_change(struct text *text, const struct logged_change *change);

/* "verified", "verified, undone later", "differs: holds 28 ms", "verified (undo)" */
void text_add_logged_outcome(struct text *text, const struct logged_change *change);

#endif
