/* Moving through rows. */
#include "ui/widgets/list.h"

#include "ui/terminal.h"

static int within(int value, int highest)
{
    return MAX(MIN(value, highest), 0);
}

static int distance(const struct list *list, int key)
{
    const int page = MAX(list->height - 1, 1);
    switch (key) {
    case K_UP:
    case 'k':
        return -1;
    case K_DOWN:
    case 'j':
        return 1;
    case K_PAGE_UP:
        return -page;
    case K_PAGE_DOWN:
        return page;
    case K_HOME:
        return -list->count - 1;
    case K_END:
        return list->count + 1;
    default:
        return 0;
    }
}

void list_fit_scroll(struct list *list, int count, int height)
{
    list->count = count;
    list->height = height;
    list->top = within(list->top, count - height);
}

void list_fit(struct list *list, int count, int height)
{
    list->cursor = within(list->cursor, count - 1);
    list->top = MAX(MIN(list->top, list->cursor), list->cursor - height + 1);
    list_fit_scroll(list, count, height);
}

bool list_move(struct list *list, int key)
{
    list->cursor = within(list->cursor + distance(list, key), list->count - 1);
    return distance(list, key) != 0;
}

void list_scroll(struct list *list, int key)
{
    list->top = within(list->top + distance(list, key), list->count - list->height);
}
