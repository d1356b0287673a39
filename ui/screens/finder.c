/* The register finder's screen: what answers, what changes, and what a register could mean. */
#include <string.h>

#include "bus/finder.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"
#include "ui/panels/point_view.h"
#include "ui/screens/screens.h"

enum { LIST_WIDTH = 36, NAME_WIDTH = 11, SUMMARY_ROWS = 2 };

struct finder_screen {
    struct view view;
    struct finder *finder;
    struct list registers, meanings;
    bool on_meanings;
    const struct point *interpreted; /* the register that the finder was last pointed at */
    const struct point *being_named;
};

static void add_ranges(struct text *text, const struct finder *finder)
{
    for (size_t i = 0, length; i < finder->register_count; i += length) {
        const struct found_register *first = &finder->registers[i];
        length = finder_run_length(finder, i);
        text_separate(text, ", ");
        text_addf(text, "%s:%lu", first->table->prefix, (unsigned long)first->address);
        if (length > 1)
            text_addf(text, "-%lu", (unsigned long)(first->address + length - 1));
    }
}

static void draw_summary(struct area area, const struct finder *finder)
{
    struct text text = { 0 };
    add_ranges(&text, finder);
    if (text.length == 0)
        text_add(&text, finder->sweeping && !finder->stopped
                            ? "Looking…"
                            : "No register answers. g tries another range.");
    struct pen remark = pen_at(area_take_bottom(&area, finder->message.text[0] != '\0'), 0);
    pen_put(&remark, STYLE_WARNING, finder->message.text);
    draw_wrapped(area, 0, STYLE_PLAIN, text_str(&text));
    text_free(&text);
}

static void click_register(struct ui *ui, int index)
{
    struct finder_screen *screen = view_top(ui);
    screen->on_meanings = false;
    screen->registers.cursor = index;
}

static void click_meaning(struct ui *ui, int index)
{
    struct finder_screen *screen = view_top(ui);
    screen->on_meanings = true;
    screen->meanings.cursor = index;
}

static struct pen begin_row(struct ui *ui, struct area area, const struct list *list, int index,
                            bool focused, command *click)
{
    struct pen pen = pen_at(area, index - list->top);
    view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click, index });
    if (focused && index == list->cursor)
        pen_select(&pen);
    pen_cell(&pen, STYLE_HEADING, index == list->cursor ? ">" : "", 2);
    pen.end--;
    return pen;
}

static void put_value(struct ui *ui, struct pen *pen, const struct point *point, enum radix radix,
                      int width)
{
    struct text text = { 0 };
    text_add_value(&text, point, &point->value, radix);
    pen_cell_right(pen, point_style(ui, point), text_str(&text), width);
    text_free(&text);
}

static void draw_registers(struct finder_screen *screen, struct ui *ui, struct area area)
{
    const struct area inside = draw_frame(area, screen->on_meanings ? STYLE_DIM : STYLE_ACCENT,
                                          "Registers · ◆ has changed");
    struct list *list = &screen->registers;
    list_fit(list, (int)screen->finder->register_count, inside.height);
    for (int i = list->top; i < MIN(list->count, list->top + inside.height); i++) {
        const struct found_register *found = &screen->finder->registers[i];
        struct pen pen = begin_row(ui, inside, list, i, !screen->on_meanings, click_register);
        pen_cell(&pen, STYLE_PLAIN, found->point->spec->name, NAME_WIDTH);
        put_value(ui, &pen, found->point, RADIX_DECIMAL, 7);
        if (!found->table->single_bits)
            put_value(ui, &pen, found->point, RADIX_HEX, 9);
        pen_tail(&pen, STYLE_WARNING, found->changed ? "◆" : "");
    }
    draw_scrollbar(inside, list->top, list->count);
}

static void draw_meanings(struct finder_screen *screen, struct ui *ui, struct area area)
{
    struct finder *finder = screen->finder;
    const size_t selected = (size_t)screen->registers.cursor;
    if (selected < finder->register_count &&
        (finder->registers[selected].point != screen->interpreted || finder->sweeping)) {
        screen->interpreted = finder->sweeping ? NULL : finder->registers[selected].point;
        finder_select(finder, selected);
    }
    const struct area inside =
        draw_frame(area, screen->on_meanings ? STYLE_ACCENT : STYLE_DIM, "Could be");
    struct list *list = &screen->meanings;
    list_fit(list, (int)finder->interpretations.count, inside.height);
    for (int i = list->top; i < MIN(list->count, list->top + inside.height); i++) {
        const struct point *point = finder->interpretations.items[i];
        struct pen pen = begin_row(ui, inside, list, i, screen->on_meanings, click_meaning);
        const char *ending = strchr(strchr(point->spec->name, ':') + 1, ':');
        pen_cell(&pen, STYLE_DIM, ending ? ending + 1 : point->spec->name, NAME_WIDTH);
        put_value(ui, &pen, point, RADIX_ENGINEERING, MIN(pen_room(&pen), 28));
    }
    draw_scrollbar(inside, list->top, list->count);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct finder_screen *screen = (struct finder_screen *)view;
    struct text title = { 0 };
    text_add(&title, "Register finder · ");
    text_add_title(&title, screen->finder->device);
    const struct area summary =
        draw_frame(area_take_top(&area, SUMMARY_ROWS + 2), STYLE_DIM, text_str(&title));
    text_free(&title);
    draw_summary(area_inset(summary, 1, 0), screen->finder);
    draw_registers(screen, ui, area_take_left(&area, LIST_WIDTH));
    draw_meanings(screen, ui, area);
    ui_redraw_at(ui, ui_now(ui) + 2 * PROGRESS_PACE);
}

static void move_cursor(struct ui *ui, int key)
{
    struct finder_screen *screen = view_top(ui);
    if (!list_move(screen->on_meanings ? &screen->meanings : &screen->registers, key))
        screen->on_meanings = key == K_TAB ? !screen->on_meanings : key == K_RIGHT;
}

static void next_changed(struct ui *ui, int key)
{
    struct finder_screen *screen = view_top(ui);
    const size_t count = screen->finder->register_count;
    (void)key;
    for (size_t step = 1; step <= count; step++) {
        const size_t index = ((size_t)screen->registers.cursor + step) % count;
        if (screen->finder->registers[index].changed) {
            click_register(ui, (int)index);
            return;
        }
    }
    ui_tell(ui, "No register has changed yet");
}

static bool accept_name(struct ui *ui, void *subject, const char *const *answers,
                        struct error *error)
{
    struct finder_screen *screen = subject;
    if (!finder_name_point(screen->finder, screen->being_named, answers[1], answers[0], error))
        return false;
    screen->interpreted = NULL;
    ui_tell(ui, "The profile %s now has the point %s", answers[1], answers[0]);
    return true;
}

static void name_point(struct ui *ui, int key)
{
    struct finder_screen *screen = view_top(ui);
    const struct finder *finder = screen->finder;
    const struct profile *profile = finder->device->profile;
    (void)key;
    if ((size_t)screen->meanings.cursor < finder->interpretations.count)
        screen->being_named = finder->interpretations.items[screen->meanings.cursor];
    else if ((size_t)screen->registers.cursor < finder->register_count)
        screen->being_named = finder->registers[screen->registers.cursor].point;
    else
        return;
    char text[256];
    format_into(text, sizeof text, "Adds %s to a profile of your own, which this device then uses.",
                screen->being_named->spec->name);
    prompt_open(
        ui, &(struct prompt){ "Name this point",
                              text,
                              { { "Name" }, { "Profile", profile ? profile->id : "my-device" } },
                              accept_name,
                              screen });
}

static bool accept_range(struct ui *ui, void *subject, const char *const *answers,
                         struct error *error)
{
    struct finder_screen *screen = subject;
    struct finder *finder = finder_start(screen->finder->device, answers[0], error);
    (void)ui;
    if (!finder)
        return false;
    finder_free(screen->finder);
    *screen = (struct finder_screen){ screen->view, finder };
    return true;
}

static void ask_for_range(struct ui *ui, int key)
{
    (void)key;
    prompt_open(ui, &(struct prompt){ "Look again",
                                      "A range such as hr:0-999 is tried address by address. An "
                                      "empty one tries where maps usually begin.",
                                      { { "Range" } },
                                      accept_range,
                                      view_top(ui) });
}

static void release(struct view *view, struct ui *ui)
{
    (void)ui;
    finder_free(((struct finder_screen *)view)->finder);
}

static const struct binding keys[] = {
    { { MOVING_KEYS }, "↑↓", NULL, "move", move_cursor },
    { { K_TAB, K_LEFT, K_RIGHT }, "Tab", "Panel", "registers, or their meanings", move_cursor },
    { { K_ENTER }, "Enter", "Name it", "save it as a named point", name_point },
    { { 'n' }, "n", "Next changed", "next register that changed", next_changed },
    { { 'g' }, "g", "Range", "look through a given range", ask_for_range },
    { { 'c' }, "c", "Cancel", "stop looking", jobs_cancel, jobs_are_running },
    SCREEN_KEYS,
};

void finder_open(struct ui *ui, int key)
{
    static const struct view_class class = { keys, draw, .release = release };
    struct device *device = need_device(ui);
    struct error error;
    (void)key;
    if (!device)
        return;
    struct finder *finder =
        finder_is_offered(device, &error) ? finder_start(device, NULL, &error) : NULL;
    if (finder)
        ((struct finder_screen *)view_open(ui, &class, sizeof(struct finder_screen)))->finder =
            finder;
    else
        ui_warn(ui, "%s", error.text);
}
