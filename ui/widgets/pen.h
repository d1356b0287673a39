/* Drawing text. Nothing leaves its area, and any string may be given: see glyphs.h. */
#ifndef UI_WIDGETS_PEN_H
#define UI_WIDGETS_PEN_H

#include "model/text.h"
#include "ui/widgets/glyphs.h"
#include "ui/widgets/theme.h"

/* In the screen's coordinates. */
struct area {
    int x, y, width, height;
};

struct area area_inset(struct area area, int across, int down);
bool area_contains(struct area area, int x, int y);

/* Each cuts a strip off *area and returns it. */
struct area area_take_top(struct area *area, int height);
struct area area_take_bottom(struct area *area, int height);
struct area area_take_left(struct area *area, int width);

/* Writes along one row. */
struct pen {
    int x, y, end;
    bool selected; /* everything is drawn as part of the selection bar */
};

/* All pens draw in this window from now on. Behind a dialog they leave out accents and bars. */
void pen_use_window(WINDOW *window, bool in_background);

/* A row outside the area gives a pen that draws nothing. */
struct pen pen_at(struct area area, int row);
int pen_room(const struct pen *pen);
struct area pen_area(const struct pen *pen);

/* Lays the selection bar under the rest of the row. */
void pen_select(struct pen *pen);

/* What does not fit ends in an ellipsis. */
void pen_put(struct pen *pen, enum style style, const char *string);
void pen_putf(struct pen *pen, enum style style, const char *format, ...) PRINTF_LIKE(3);
void pen_repeat(struct pen *pen, enum style style, const char *string, int count);
void pen_skip(struct pen *pen, int width);

/* Takes the next `width` columns as a pen of their own. */
struct pen pen_take(struct pen *pen, int width);
void pen_cell(struct pen *pen, enum style style, const char *string, int width);
void pen_cell_right(struct pen *pen, enum style style, const char *string, int width);

/* Writes at the right end, and keeps later text out of it. */
void pen_tail(struct pen *pen, enum style style, const char *string);

/* Breaks at spaces and newlines, and returns the rows taken, even those outside the area. */
int draw_wrapped(struct area area, int row, enum style style, const char *string);
int wrapped_height(const char *string, int width);

/* Returns the inside. */
struct area draw_frame(struct area area, enum style style, const char *title);

/* Across the inside of a frame, joined to its sides. */
void draw_rule(struct area inside, int row, enum style style);

/* On the frame to the right of the area, when there are more rows than it shows. */
void draw_scrollbar(struct area area, int top, int rows);

#endif
