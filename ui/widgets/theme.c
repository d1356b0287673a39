/* The looks. Text keeps the terminal's own colours, and the others are middle tones, so that one
 * scheme suits dark and light backgrounds. */
#include "ui/widgets/theme.h"

#include <stdlib.h>

enum { OWN = -1 };

struct colours {
    short ink, paper;
    attr_t attributes;
};

static const struct {
    struct colours rich, basic;
    attr_t monochrome;
} schemes[STYLE_COUNT] = {
    [STYLE_PLAIN] = { { OWN, OWN }, { OWN, OWN }, A_NORMAL },
    [STYLE_DIM] = { { 244, OWN }, { OWN, OWN, A_DIM }, A_DIM },
    [STYLE_STRONG] = { { OWN, OWN, A_BOLD }, { OWN, OWN, A_BOLD }, A_BOLD },
    [STYLE_ACCENT] = { { 32, OWN }, { COLOR_CYAN, OWN }, A_NORMAL },
    [STYLE_HEADING] = { { 32, OWN, A_BOLD }, { COLOR_CYAN, OWN, A_BOLD }, A_BOLD },
    [STYLE_GOOD] = { { 35, OWN }, { COLOR_GREEN, OWN }, A_NORMAL },
    [STYLE_WARNING] = { { 166, OWN }, { COLOR_MAGENTA, OWN }, A_BOLD },
    [STYLE_ALARM] = { { 196, OWN, A_BOLD }, { COLOR_RED, OWN, A_BOLD }, A_BOLD },
    [STYLE_CHANGED] = { { OWN, OWN, A_BOLD }, { OWN, OWN, A_BOLD }, A_BOLD },
    [STYLE_SELECTED] = { { 231, 25 }, { COLOR_BLACK, COLOR_CYAN }, A_REVERSE },
    [STYLE_FIELD] = { { OWN, OWN, A_UNDERLINE }, { OWN, OWN, A_UNDERLINE }, A_UNDERLINE },
    [STYLE_CURSOR] = { { OWN, OWN, A_REVERSE }, { OWN, OWN, A_REVERSE }, A_REVERSE },
    [STYLE_BANNER] = { { 16, 214 }, { COLOR_BLACK, COLOR_YELLOW }, A_REVERSE },
};

static attr_t looks[STYLE_COUNT];

void theme_start(void)
{
    const char *unwanted = getenv("NO_COLOR");
    const bool coloured = !(unwanted && *unwanted) && has_colors() && start_color() == OK &&
                          use_default_colors() == OK;
    for (int style = 0; style < STYLE_COUNT; style++) {
        const struct colours *colours =
            COLORS == 256 ? &schemes[style].rich : &schemes[style].basic;
        looks[style] = coloured ? colours->attributes : schemes[style].monochrome;
        if (coloured && colours->ink != OWN) {
            init_pair((short)style, colours->ink, colours->paper);
            looks[style] |= COLOR_PAIR(style);
        }
    }
}

attr_t theme_look(enum style style)
{
    return looks[style];
}
