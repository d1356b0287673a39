/* The console: the whole site on one screen. */
#ifndef UI_CONSOLE_H
#define UI_CONSOLE_H

#include "bus/bus.h"

/* Runs on the bus's open links, or from the start screen, until the user quits. False when there
 * is no terminal to draw on. */
bool console_run(struct bus *bus, struct error *error);

#endif
