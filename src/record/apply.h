/* Restores a snapshot's settings, or copies them to another device of the same model.
 *
 *     apply_new        refuses what is plainly wrong
 *     apply_plan       only reads; then show the steps and the remarks
 *     apply_question   what the user must be asked; the word to type is "apply"
 *     apply_run        each step through the guard, up to the first failure */
#ifndef RECORD_APPLY_H
#define RECORD_APPLY_H

#include "bus/guard.h"
#include "record/survey.h"

struct apply_step {
    struct point *point;
    const char *old, *wanted; /* with units */
    const char *danger;       /* or NULL */
    const char *warning;      /* or NULL */
    enum outcome outcome;     /* OUTCOME_PENDING while it has not been tried */
    const char *message;      /* the outcome in a sentence, or NULL */
    const char *frames;       /* of a dry run, or NULL */
    bool beyond_range;        /* it goes back to the unit that it was read from */
    int rank;                 /* see apply_work.h */
};

struct apply {
    struct apply_step *steps; /* in the order of writing */
    size_t step_count;
    struct text remarks; /* what is left alone and why, one a line */

    /* After planning: OUTCOME_PENDING if there are steps to run, OUTCOME_DONE if nothing differs,
     * else the failure. After running: a success, or the outcome of the step that failed. */
    enum outcome outcome;
    struct error message; /* that in a sentence, with what was and was not done */
    struct work_progress progress;

    void (*on_step)(void *context, const struct apply_step *step); /* optional: after each */
    struct apply_work *work;
};

/* The snapshot must outlive it. An address of -1 means the snapshot's own addresses. Address and
 * line settings are written only `with_line`, and last. */
struct apply *apply_new(struct bus *bus, const struct snapshot *saved, struct link *link,
                        int address, bool with_line, struct error *error);
void apply_plan(struct apply *apply, work_done *done, void *context);
enum consent apply_question(const struct apply *apply);
void apply_run(struct apply *apply, enum consent consent, work_done *done, void *context);

/* Stops after the write in hand. The callback still comes, with OUTCOME_CANCELLED. */
void apply_cancel(struct apply *apply);

/* At any time before the bus is freed; no callback comes after it. */
void apply_free(struct apply *apply);

/* "board/1  Closing delay (closing_delay): 30 ms → 25 ms". Not yet escaped for any output. */
void text_add_apply_step(struct text *text, const struct apply_step *step);

#endif
