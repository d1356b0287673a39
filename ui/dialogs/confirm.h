/* Takes a change through the guard, and asks the user on the way. */
#ifndef UI_DIALOGS_CONFIRM_H
#define UI_DIALOGS_CONFIRM_H

#include "ui/ui.h"

/* Takes the change over. It may be prepared already. */
void confirm_change(struct ui *ui, struct change *change, bool prepared);

/* For + and -: asks once until the selection moves, and drops a step while one is in flight. */
void confirm_step(struct ui *ui, struct point *point, enum step_kind step);
void confirm_forget_steps(struct ui *ui);

/* On quitting. What is under way runs to its end unheard. */
void confirm_abandon(struct ui *ui);

#endif
