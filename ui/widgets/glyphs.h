/* From any UTF-8 to characters that this terminal shows, and that do nothing else to it. */
#ifndef UI_WIDGETS_GLYPHS_H
#define UI_WIDGETS_GLYPHS_H

#include <stdbool.h>
#include <wchar.h>

/* What stands for one character: itself, its likeness in ASCII, or \xNN. */
struct glyph {
    wchar_t characters[8];
    int count;
    int width;
};

/* After setlocale(). */
void glyphs_start(void);
bool glyphs_are_unicode(void);

/* Takes the first character of *string, which must not be empty. */
struct glyph glyph_next(const char **string);

int glyphs_width(const char *string);

#endif
