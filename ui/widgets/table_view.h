/* A table value as columns, with a bar chart beside them. */
#ifndef UI_WIDGETS_TABLE_VIEW_H
#define UI_WIDGETS_TABLE_VIEW_H

#include "model/table.h"
#include "ui/widgets/list.h"
#include "ui/widgets/pen.h"

struct table_scroll {
    struct list rows;
    int first_column;
};

/* In the inside of a frame. A table that is one record is drawn as a column of its parts. */
void draw_table(struct area inside, const struct table *table, struct table_scroll *scroll,
                enum style style);

/* Also sideways, for the left and right arrows. */
void table_scroll(struct table_scroll *scroll, int key);

#endif
