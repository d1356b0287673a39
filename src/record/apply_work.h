/* What the two halves of apply share: apply_plan.c finds the steps, apply.c takes them. */
#ifndef RECORD_APPLY_WORK_H
#define RECORD_APPLY_WORK_H

#include "record/apply.h"

/* The order of writing. */
enum apply_rank {
    RANK_SCALE, /* other settings take their power of ten from it */
    RANK_SETTING,
    RANK_DEFERRED, /* refused as things stand, so tried when the others have moved */
    RANK_LINE,
    RANK_ADDRESS,
};

struct apply_work {
    struct bus *bus;
    const struct snapshot *saved;
    bool with_line;
    bool cancelled;
    struct survey *survey;
    struct change *change;
    size_t next;        /* the step in hand */
    size_t passed_over; /* deferred steps refused since the last write */
    size_t stuck;       /* settings that differ and that no step can mend */
    enum consent consent;
    struct timer turn;
    struct arena arena;
    work_done *done;
    void *context;
};

/* Fills steps and remarks from the finished survey. False sets the outcome and the message. */
bool apply_find_steps(struct apply *apply);

/* Parses and checks it as the point's scale and limits now stand. */
bool apply_step_value(const struct apply_step *step, struct value *value, struct error *error);

/* Keeps the order among steps of one rank. */
void apply_sort_steps(struct apply *apply);

/* The settings that apply is to restore and that the survey found otherwise: "a, b". */
void text_add_unrestored(struct text *text, const struct apply *apply);

#endif
