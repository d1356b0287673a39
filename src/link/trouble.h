/* Why a port cannot be opened, and the cure. Each function gives false, as fail() does. */
#ifndef LINK_TROUBLE_H
#define LINK_TROUBLE_H

#include "link/holder.h"

bool trouble_busy(const char *path, const struct holder *holder, struct error *error);

/* `cause` is an errno. */
bool trouble_opening(const char *path, int cause, struct error *error);

/* Advice if ModemManager may be sending AT commands to this new port, else NULL. */
const char *trouble_with_modem_manager(const char *path);

#endif
