/* The dialog that shows something being done, and owns it meanwhile. */
#ifndef UI_DIALOGS_WORK_H
#define UI_DIALOGS_WORK_H

#include "record/survey.h"
#include "ui/dialogs/dialogs.h"

/* The first member of the caller's own struct. */
struct work {
    struct view view;
    struct ui *ui;
    const char *title;
    const struct work_progress *progress; /* may be NULL */
    void (*release)(struct work *work);   /* also stops the work */
    void (*cancel)(struct work *work);    /* optional: for work that must end by itself */
};

/* Gives `size` zeroed bytes. The title must outlive them. */
void *work_open(struct ui *ui, const char *title, size_t size, void (*release)(struct work *work))
    __attribute__((returns_nonnull));
void work_close(struct work *work);

/* Two rows: what is being done, and a bar. */
void draw_work(struct ui *ui, struct area area, const char *label, size_t done, size_t total);

#endif
