/* Numbers as pictures: bars, sparklines and trend charts. */
#ifndef UI_WIDGETS_CHART_H
#define UI_WIDGETS_CHART_H

#include "record/history.h"
#include "ui/widgets/pen.h"

/* Each takes the rest of the pen's row. A share runs from 0 to 1. */
void draw_bar(struct pen pen, enum style style, double share);
void draw_progress(struct pen pen, double share);

/* Nothing is drawn for a value that has not moved. */
void draw_sparkline(struct pen pen, const struct history *history, const struct point *point);

/* A heading with minimum and maximum, then the last `span` of the point, with its scale. */
void draw_chart(struct area area, const struct history *history, const struct point *point,
                usec span);

/* Two rows, to go under charts of the same width and span. */
void draw_time_axis(struct area area, usec span);

#endif
