/* The dialog that edits a bit field. */
#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"

struct bits {
    struct view view;
    struct point *point;
    struct value value;
    struct list list;
};

static int height(struct view *view, int width)
{
    (void)width;
    return 4 + (int)((struct bits *)view)->point->spec->choice_count;
}

static uint64_t mask_of(const struct bits *bits, int index)
{
    return UINT64_C(1) << (bits->point->spec->choices[index].value & 63);
}

static void click_bit(struct ui *ui, int index)
{
    struct bits *bits = view_top(ui);
    bits->list.cursor = index;
    bits->value.raw ^= mask_of(bits, index);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct bits *bits = (struct bits *)view;
    const struct point_spec *spec = bits->point->spec;
    const struct area inside = area_inset(draw_frame(area, STYLE_ACCENT, spec->label), 0, 1);
    list_fit(&bits->list, (int)spec->choice_count, inside.height);
    for (int i = bits->list.top; i < MIN(bits->list.count, bits->list.top + inside.height); i++) {
        struct pen pen = pen_at(inside, i - bits->list.top);
        view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click_bit, i });
        if (i == bits->list.cursor)
            pen_select(&pen);
        pen_putf(&pen, STYLE_PLAIN, "%s [%s] %s", i == bits->list.cursor ? ">" : " ",
                 bits->value.raw & mask_of(bits, i) ? "x" : " ", spec->choices[i].label);
    }
    draw_scrollbar(inside, bits->list.top, bits->list.count);
}

static void use_key(struct ui *ui, int key)
{
    struct bits *bits = view_top(ui);
    if (!list_move(&bits->list, key))
        click_bit(ui, bits->list.cursor);
}

static void accept(struct ui *ui, int key)
{
    const struct bits *bits = view_top(ui);
    struct point *point = bits->point;
    struct text typed = { 0 };
    text_add_value(&typed, point, &bits->value, RADIX_HEX);
    view_close_top(ui, key);
    edit_write_value(ui, point, text_str(&typed));
    text_free(&typed);
}

static const struct binding keys[] = {
    { { ' ', MOVING_KEYS }, "Space", "Tick", .run = use_key },
    { { K_ENTER }, "Enter", "Write", .run = accept },
    { { K_ESCAPE }, "Esc", "Cancel", .run = view_close_top },
    { { 0 } },
};

static const struct view_class bits_class = { keys, draw, height };

void bits_open(struct ui *ui, struct point *point)
{
    struct bits *bits = view_open(ui, &bits_class, sizeof *bits);
    bits->point = point;
    bits->value = (struct value){ .present = true, .raw = point->value.raw };
    bits->list.count = (int)point->spec->choice_count;
}
