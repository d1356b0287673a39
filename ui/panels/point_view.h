/* One point on the screen: as a row, as a lamp, and in detail. */
#ifndef UI_PANELS_POINT_VIEW_H
#define UI_PANELS_POINT_VIEW_H

#include "ui/ui.h"

/* The pen stands after the cursor's mark. */
void draw_point_row(struct ui *ui, struct pen pen, const struct point *point);
void draw_point_lamp(struct ui *ui, struct pen pen, const struct point *point);

/* Its name and age, for the rule above the detail. */
void draw_point_caption(const struct ui *ui, struct pen pen, const struct point *point);

/* Returns the rows taken, even those outside the area. */
int draw_point_detail(const struct ui *ui, struct area area, const struct point *point);

/* Dim when stale, and marked for a moment after a change. */
enum style point_style(struct ui *ui, const struct point *point);

#endif
