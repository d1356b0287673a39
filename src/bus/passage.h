/* What the parts of the write guard share. Private to bus/. */
#ifndef BUS_PASSAGE_H
#define BUS_PASSAGE_H

#include "bus/guard.h"
#include "model/driver.h"

/* One change's way through the guard. */
struct passage {
    struct change *change;
    struct guard *guard;
    struct job *job; /* while it is being prepared or committed */
    change_done *done;
    void *context;
    enum consent consent;
    usec prepared_at; /* 0 until it is */
    bool committed;
    bool acting;    /* it has the device to itself */
    bool abandoned; /* its owner has let go, so the guard frees it */
    bool despite_lock;
    char journal_id[40]; /* of an action */
    struct point target; /* where a profile's action writes */
    struct passage *next;
};

/* guard_request.c */
void change_destroy(struct change *change);

/* Of a change that is no action: a native step, or a walk of several, rather than a write. */
bool change_uses_steps(const struct change *change);

/* guard_check.c: the rules on values, and what a raw address inherits. */
bool check_writable(const struct point *point, bool by_steps, struct error *error);
struct point *named_twin(const struct point *point);
bool check_write(struct change *change, struct write *write, struct error *error);
bool check_step(struct change *change, struct error *error);

/* guard_prepare.c: ends in OUTCOME_DONE if the change may go on. */
void prepare_change(struct job *job);

/* guard_write.c and guard_action.c: journal, frame, proof, journal. */
void deliver_writes(struct job *job);
void deliver_action(struct job *job);

/* Once a change has left, nobody may claim that nothing was sent. */
enum outcome truthful_outcome(enum outcome outcome, bool change_left);

/* guard_record.c. `write` is NULL for an action. A failed intent has finished the job. */
bool record_intent(struct job *job, struct write *write);
void record_outcome(struct job *job, struct write *write, enum outcome outcome, const char *detail);

#endif
