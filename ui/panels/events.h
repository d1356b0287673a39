/* The Events panel. */
#ifndef UI_PANELS_EVENTS_H
#define UI_PANELS_EVENTS_H

#include "ui/ui.h"

void events_draw(struct ui *ui, struct area area);
void events_move(struct ui *ui, int key);

#endif
