/* What a piece of text is, and how that looks on this terminal. */
#ifndef UI_WIDGETS_THEME_H
#define UI_WIDGETS_THEME_H

#include <curses.h>

enum style {
    STYLE_PLAIN,
    STYLE_DIM,
    STYLE_STRONG,
    STYLE_ACCENT,
    STYLE_HEADING,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_ALARM,
    STYLE_CHANGED,
    STYLE_SELECTED,
    STYLE_FIELD,
    STYLE_CURSOR,
    STYLE_BANNER,
    STYLE_COUNT,
};

void theme_start(void);
attr_t theme_look(enum style style);

#endif
