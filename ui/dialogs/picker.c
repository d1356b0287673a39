/* The dialog that offers a list. */
#include <stdlib.h>

#include "ui/dialogs/dialogs.h"

struct picker {
    struct view view;
    const char *title, *text;
    item_picked *picked;
    void *subject;
    bool owns_subject;
    struct arena strings;
    struct item *items;
    size_t count;
    int label_width;
    struct field filter;
    size_t *matches; /* as many as the list counts */
    struct list list;
};

static int height(struct view *view, int width)
{
    const struct picker *picker = (struct picker *)view;
    const int text = wrapped_height(picker->text, width - DIALOG_MARGINS);
    return 4 + text + (text > 0) + (int)MAX(picker->count, 1);
}

static void pick(struct ui *ui, int key)
{
    struct picker *picker = view_top(ui);
    (void)key;
    if (picker->list.count == 0)
        return;
    picker->picked(ui, picker->subject, &picker->items[picker->matches[picker->list.cursor]]);
    view_close(ui, &picker->view);
}

static void click_item(struct ui *ui, int index)
{
    struct picker *picker = view_top(ui);
    picker->list.cursor = MIN(index, picker->list.count - 1);
    pick(ui, K_ENTER);
}

static void draw_item(const struct picker *picker, struct pen pen, int index)
{
    const struct item *item = &picker->items[picker->matches[index]];
    if (index == picker->list.cursor)
        pen_select(&pen);
    pen_cell(&pen, STYLE_HEADING, index == picker->list.cursor ? ">" : "", 2);
    pen_tail(&pen, STYLE_ALARM, item->dangerous ? " ! " : " ");
    pen_cell(&pen, STYLE_PLAIN, item->label,
             *item->detail ? picker->label_width + 2 : pen_room(&pen));
    pen_put(&pen, STYLE_DIM, item->detail);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct picker *picker = (struct picker *)view;
    struct area inside = dialog_frame(area, STYLE_ACCENT, picker->title);
    struct pen typed = pen_at(area_inset(area, 2, 0), area.height - 1);
    if (picker->filter.text[0])
        pen_putf(&typed, picker->list.count > 0 ? STYLE_HEADING : STYLE_ALARM, " Filter: %s ",
                 picker->filter.text);
    if (*picker->text)
        area_take_top(&inside, MIN(draw_wrapped(inside, 0, STYLE_PLAIN, picker->text) + 1,
                                   inside.height - 1));
    if (picker->list.count == 0 && picker->filter.text[0])
        draw_wrapped(inside, 0, STYLE_DIM, "Nothing matches; Ctrl-U shows all.");
    inside = area_inset(inside, -2, 0);
    list_fit(&picker->list, picker->list.count, inside.height);
    for (int row = 0; row < MIN(inside.height, picker->list.count); row++) {
        const struct pen pen = pen_at(inside, row);
        view_add_hotspot(ui,
                         (struct hotspot){ pen_area(&pen), click_item, picker->list.top + row });
        draw_item(picker, pen, picker->list.top + row);
    }
    draw_scrollbar(inside, picker->list.top, picker->list.count);
}

/* The cursor goes to a whole match, so that "lock" is not taken for "unlock". */
static bool type(struct view *view, struct ui *ui, int key)
{
    struct picker *picker = (struct picker *)view;
    (void)ui;
    if (key == K_HOME || key == K_END || !field_edit(&picker->filter, key))
        return false;
    picker->list = (struct list){ .height = picker->list.height };
    for (size_t i = 0; i < picker->count; i++) {
        const enum match by_label = field_match(&picker->filter, picker->items[i].label);
        if (by_label == MATCH_WHOLE)
            picker->list.cursor = picker->list.count;
        if (by_label || field_match(&picker->filter, picker->items[i].detail))
            picker->matches[picker->list.count++] = i;
    }
    return true;
}

static void move_cursor(struct ui *ui, int key)
{
    struct picker *picker = view_top(ui);
    list_move(&picker->list, key);
}

static void release(struct view *view, struct ui *ui)
{
    struct picker *picker = (struct picker *)view;
    (void)ui;
    if (picker->owns_subject)
        free(picker->subject);
    free(picker->items);
    free(picker->matches);
    arena_free(&picker->strings);
}

static const struct binding keys[] = {
    { { K_ENTER }, "Enter", "Choose", .run = pick },
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Move, or type to narrow the list", .run = move_cursor },
    { { K_ESCAPE }, "Esc", "Cancel", .run = view_close_top },
    { { 0 } },
};

static const struct view_class picker_class = { keys, draw, height, type, .release = release };

struct picker *picker_open(struct ui *ui, const char *title, const char *text, item_picked *picked,
                           void *subject)
{
    struct picker *picker = view_open(ui, &picker_class, sizeof *picker);
    picker->title = arena_format(&picker->strings, "%s", title);
    picker->text = arena_format(&picker->strings, "%s", text ? text : "");
    picker->picked = picked;
    picker->subject = subject;
    picker->view.width = text && glyphs_width(text) > 100 ? 72 : 50;
    return picker;
}

void picker_add(struct picker *picker, struct item item)
{
    item.label = arena_format(&picker->strings, "%s", item.label);
    item.detail = arena_format(&picker->strings, "%s", item.detail ? item.detail : "");
    picker->items = array_grow(picker->items, picker->count, sizeof item);
    picker->matches = array_grow(picker->matches, picker->count, sizeof *picker->matches);
    picker->matches[picker->list.count++] = picker->count;
    picker->items[picker->count++] = item;
    picker->label_width = MAX(picker->label_width, glyphs_width(item.label));
    picker->view.width =
        MAX(picker->view.width, picker->label_width + glyphs_width(item.detail) + 10);
}

void picker_prefer_last(struct picker *picker)
{
    picker->list.cursor = picker->list.count - 1;
}

void picker_own_subject(struct picker *picker)
{
    picker->owns_subject = true;
}
