/* One whole picture: the header, the views, running jobs, the notice and the bottom bar. */
#ifndef UI_FRAME_H
#define UI_FRAME_H

#include "ui/ui.h"

void frame_draw(struct ui *ui);

/* While this is so nothing but a message is drawn, and keys would act unseen. */
bool frame_is_too_small(void);

#endif
