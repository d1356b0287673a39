/* The cursor and scroll position of anything with rows. */
#ifndef UI_WIDGETS_LIST_H
#define UI_WIDGETS_LIST_H

#include <stdbool.h>

struct list {
    int count, height;
    int cursor, top;
};

/* Before drawing: takes the present size and brings the cursor into view. */
void list_fit(struct list *list, int count, int height);

/* Moves the cursor for an arrow, j, k, a page key, Home or End. False for any other key. */
bool list_move(struct list *list, int key);

/* The same two for rows that have no cursor. */
void list_fit_scroll(struct list *list, int count, int height);
void list_scroll(struct list *list, int key);

#endif
