/* The screens. All but the overview close with Esc. */
#ifndef UI_SCREENS_SCREENS_H
#define UI_SCREENS_SCREENS_H

#include "ui/ui.h"

/* The main screen, which lies under all others. */
void overview_open(struct ui *ui);

/* Brings its lists up to date with the site, before a key or a frame. */
void overview_update(struct ui *ui);

command overview_quit, help_open, start_open, traffic_open, trend_open, finder_open, journal_open;
void table_open(struct ui *ui, struct point *point);

/* The last rows of every such screen's key table. */
#define SCREEN_KEYS                                                                              \
    { { '?', K_F1 }, "?", "Help", "this help (also F1)", help_open, .stays = true },             \
        { { K_ESCAPE, 'q' }, "Esc", "Back", "go back (also q)", view_close_top, .stays = true }, \
        { { K_F10 }, "F10", NULL, "quit", overview_quit },                                       \
    {                                                                                            \
        {                                                                                        \
            0                                                                                    \
        }                                                                                        \
    }

#endif
