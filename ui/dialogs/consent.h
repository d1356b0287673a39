/* The question before a change: a y, or for a dangerous one its name. */
#ifndef UI_DIALOGS_CONSENT_H
#define UI_DIALOGS_CONSENT_H

#include "ui/dialogs/dialogs.h"

struct consent_request {
    const char *title;
    enum consent needed; /* CONSENT_NONE while that is not known: it takes no yes yet */
    const char *name;    /* must outlive the dialog */

    /* Exactly one is called, after the dialog has closed. */
    void (*agreed)(struct ui *ui, void *subject, enum consent consent);
    void (*declined)(struct ui *ui, void *subject);
    void *subject;
};

struct consent_dialog {
    struct view view;
    struct consent_request request;
    struct document document; /* for the caller to fill */
    char *title;
    struct field typed;
    struct list scroll;
    bool mistyped;
};

struct consent_dialog *consent_open(struct ui *ui, const struct consent_request *request);

/* Closes it without a callback. */
void consent_withdraw(struct ui *ui, struct consent_dialog *dialog);

#endif
