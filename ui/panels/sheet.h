/* The large panel: one page of the selected device, the Watch page, or the facts of a link. */
#ifndef UI_PANELS_SHEET_H
#define UI_PANELS_SHEET_H

#include "ui/panels/tree.h"
#include "ui/widgets/field.h"
#include "ui/widgets/table_view.h"

/* Where a point stands. Lamps share a row; anything else has one to itself. */
struct slot {
    int row, column;
    bool lamp;
};

struct sheet {
    struct node node;
    uint64_t layout; /* the site's, when the pages were listed */
    struct page pages[MAX_PAGES + 1];
    size_t page_count, page;
    const char *chosen_page; /* the user's, by name; NULL is the first */
    struct field filter;
    bool typing_filter;

    struct point_list points;
    size_t cursor;

    /* The arrangement of those points. */
    struct slot *slots;
    int width, rows, label_width, unit_width, lamp_width;
    struct list scroll;
    bool follows_cursor; /* false while the user scrolls on through the facts below the points */
    struct table_scroll table;
};

/* Follows the tree's selection and the site's changes. Cheap when there are none. */
void sheet_update(struct ui *ui);

/* After a change to the filter or to the pinned points. */
void sheet_refill(struct ui *ui);

void sheet_arrange(struct sheet *sheet, int width);
void sheet_move(struct ui *ui, int key);
void sheet_set_cursor(struct ui *ui, int index);
void sheet_open_page(struct ui *ui, int index);

/* Goes to the point's page, and ends any filter. */
void sheet_select(struct ui *ui, const struct point *point);

bool sheet_is_filtered(const struct sheet *sheet);
bool sheet_is_watch(const struct sheet *sheet);
bool sheet_has_facts(const struct sheet *sheet);

/* The table of a page that holds nothing else, or NULL. */
const struct table *sheet_sole_table(const struct sheet *sheet);

/* The point's label, on the Watch page after its device. */
void text_add_row_label(struct text *text, const struct sheet *sheet, const struct point *point);

void sheet_draw(struct ui *ui, struct area area);
void sheet_free(struct sheet *sheet);

#endif
