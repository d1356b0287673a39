/* From a port to an open link: by detection, or by hand. Both close `caller` once it is open. */
#ifndef UI_DIALOGS_CONNECT_H
#define UI_DIALOGS_CONNECT_H

#include "ui/ui.h"

/* Takes a whole link, which opens at once; or a port or a host, which is searched. */
bool connect_to(struct ui *ui, struct view *caller, const char *typed, struct error *error);
void connect_by_hand(struct ui *ui, struct view *caller, const char *typed);

#endif
