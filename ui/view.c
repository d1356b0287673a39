/* The stack of views: their panels, and the way of a key or a click to its command. */
#include "ui/view.h"

#include <panel.h>
#include <stdlib.h>

#include "ui/ui.h"

enum { DIALOG_WIDTH = 66, WHEEL_ROWS = 3 };

void *view_open(struct ui *ui, const struct view_class *class, size_t size)
{
    struct view *view = allocate(size);
    view->class = class;
    view->below = ui->top;
    ui->top = view;
    ui->hotspot_count = 0;
    ui_redraw_at(ui, 0);
    return view;
}

static void drop_panel(struct view *view)
{
    if (!view->panel)
        return;
    WINDOW *window = panel_window(view->panel);
    del_panel(view->panel);
    delwin(window);
    view->panel = NULL;
}

void view_close(struct ui *ui, struct view *view)
{
    struct view **slot = &ui->top;
    while (*slot != view)
        slot = &(*slot)->below;
    *slot = view->below;
    if (view->class->release)
        view->class->release(view, ui);
    drop_panel(view);
    free(view);
    ui->hotspot_count = 0;
    ui_redraw_at(ui, 0);
}

void view_close_top(struct ui *ui, int key)
{
    (void)key;
    view_close(ui, ui->top);
}

void *view_top(const struct ui *ui)
{
    return ui->top;
}

const struct binding *view_keys(const struct ui *ui, const struct view *view)
{
    return view->class->keys_now ? view->class->keys_now(ui) : view->class->keys;
}

static const struct binding *find_binding(const struct binding *table, int key)
{
    for (; table->run; table++)
        for (size_t i = 0; i < COUNT_OF(table->keys); i++)
            if (table->keys[i] == key)
                return table;
    return NULL;
}

void view_press(struct ui *ui, int key)
{
    const struct binding *binding = find_binding(view_keys(ui, ui->top), key);
    struct error closed;
    if (!binding && key_is_text(key) && !ui->top->class->height)
        ui_tell(ui, "That key does nothing here; ? lists the keys");
    else if (binding && binding->writes && !guard_is_open(ui->bus->guard, &closed))
        ui_warn(ui, "%s", closed.text);
    else if (binding)
        binding->run(ui, key);
}

void view_add_hotspot(struct ui *ui, struct hotspot hotspot)
{
    ui->hotspots = array_grow(ui->hotspots, ui->hotspot_count, sizeof hotspot);
    ui->hotspots[ui->hotspot_count++] = hotspot;
}

static void use_mouse(struct ui *ui, const struct keystroke *stroke)
{
    const bool wheel = stroke->key != K_CLICK;
    for (size_t i = ui->hotspot_count; i-- > 0;) {
        const struct hotspot hotspot = ui->hotspots[i];
        if (area_contains(hotspot.area, stroke->x, stroke->y) && (!wheel || hotspot.on_wheel)) {
            hotspot.run(ui, hotspot.value);
            break;
        }
    }
    for (int row = 0; wheel && row < (ui->top->class->height ? 1 : WHEEL_ROWS); row++)
        view_press(ui, stroke->key == K_WHEEL_UP ? K_UP : K_DOWN);
}

void view_dispatch(struct ui *ui, const struct keystroke *stroke)
{
    const struct view_class *class = ui->top->class;
    if (stroke->key >= K_CLICK) {
        use_mouse(ui, stroke);
        return;
    }
    /* A paste is text for a field, never commands: "ry" would switch a relay. */
    if (stroke->pasted && !key_is_text(stroke->key))
        return;
    if (!(class->type && class->type(ui->top, ui, stroke->key)) && !stroke->pasted)
        view_press(ui, stroke->key);
}

static struct area dialog_area(struct view *view, struct area body)
{
    const int width = MIN(view->width ? view->width : DIALOG_WIDTH, body.width - 2);
    const int height = MIN(view->class->height(view, width), body.height);
    return (struct area){ body.x + (body.width - width) / 2,
                          body.y + (body.height - height) * 2 / 5, width, height };
}

static void draw_view(struct ui *ui, struct view *view, struct area area)
{
    WINDOW *window = view->panel ? panel_window(view->panel) : NULL;
    if (!window || getbegx(window) != area.x || getbegy(window) != area.y ||
        getmaxx(window) != area.width || getmaxy(window) != area.height) {
        drop_panel(view);
        window = newwin(area.height, area.width, area.y, area.x);
        if (!window)
            return;
        leaveok(window, true);
        view->panel = new_panel(window);
    }
    top_panel(view->panel);
    werase(window);
    pen_use_window(window, view != ui->top);
    ui->hotspot_count = 0;
    view->class->draw(view, ui, area);
}

void view_draw_all(struct ui *ui, struct area body)
{
    struct view *screen = ui->top;
    while (screen->class->height)
        screen = screen->below;
    for (struct view *view = ui->top; view; view = view->below)
        if (body.height == 0 || (view != ui->top && view != screen))
            drop_panel(view);
    if (body.height == 0)
        return;
    draw_view(ui, screen, body);
    if (ui->top != screen)
        draw_view(ui, ui->top, dialog_area(ui->top, body));
}
