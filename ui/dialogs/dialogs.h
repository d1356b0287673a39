/* The general dialogs. They copy their strings, and call back when the user has answered. */
#ifndef UI_DIALOGS_DIALOGS_H
#define UI_DIALOGS_DIALOGS_H

#include "ui/ui.h"
#include "ui/widgets/document.h"

enum {
    DIALOG_MARGINS = 6, /* the frame and two columns inside it, on each side */
    WIDE_DIALOG = 100,
    PROMPT_FIELDS = 5,
};

/* Draws the frame, and returns what the margins leave. */
struct area dialog_frame(struct area area, enum style style, const char *title);

/* Asks for one or more lines of text. */
struct prompt {
    const char *title;
    const char *text; /* may be NULL */
    struct {
        const char *label;
        const char *initial; /* may be NULL */
        bool amended;        /* typing adds to the initial text instead of replacing it */
        bool path;           /* Tab completes it */
        bool replaces;       /* a file that exists takes a second Enter */
    } fields[PROMPT_FIELDS];

    /* False keeps the dialog open, and shows the error. */
    bool (*accept)(struct ui *ui, void *subject, const char *const *answers, struct error *error);
    void *subject;
    bool owns_subject; /* free() it when the dialog closes */
};

void prompt_open(struct ui *ui, const struct prompt *prompt);

/* Offers a list, which typing narrows. */
struct item {
    const char *label;
    const char *detail; /* may be NULL */
    const void *data;
    int64_t number;
    bool dangerous;
};

typedef void item_picked(struct ui *ui, void *subject, const struct item *item);

struct picker *picker_open(struct ui *ui, const char *title, const char *text, item_picked *picked,
                           void *subject);
void picker_add(struct picker *picker, struct item item);

/* The cursor starts on the item added last. */
void picker_prefer_last(struct picker *picker);

/* Its subject is passed to free() when it closes. */
void picker_own_subject(struct picker *picker);

/* Shows the document that it returns, for the caller to fill. */
struct document *message_open(struct ui *ui, const char *title);

/* The same, but y runs the command. */
struct document *question_open(struct ui *ui, const char *title, command *agreed);

/* Ticks the bits of a point, and goes on to write them. */
void bits_open(struct ui *ui, struct point *point);

#endif
