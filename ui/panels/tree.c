/* The Devices panel. */
#include "ui/panels/tree.h"

#include "ui/ui.h"

enum { AROUND_A_LABEL = 10 }; /* frame, cursor, address and mark */

/* In rising order of what a folded link should show. */
enum state { STATE_UNTRIED, STATE_ONLINE, STATE_SILENT, STATE_ALARM, STATE_BEACON };

static const struct mark marks[] = {
    [STATE_UNTRIED] = { "·", STYLE_DIM },    [STATE_ONLINE] = { "●", STYLE_GOOD },
    [STATE_SILENT] = { "○", STYLE_WARNING }, [STATE_ALARM] = { "!", STYLE_ALARM },
    [STATE_BEACON] = { "◉", STYLE_HEADING },
};

static enum state device_state(const struct ui *ui, const struct device *device)
{
    if (device->presence == PRESENCE_SILENT || device->link->status == LINK_DOWN)
        return STATE_SILENT;
    const struct point *beacon = device_beacon(device);
    if (beacon && beacon->value.present && beacon->value.raw)
        return STATE_BEACON;
    for (size_t i = 0; i < ui->limit_count; i++)
        if (ui->limits[i].breach && ui->limits[i].point->device == device)
            return STATE_ALARM;
    if (device_has_alarm(device))
        return STATE_ALARM;
    return device->presence == PRESENCE_ONLINE ? STATE_ONLINE : STATE_UNTRIED;
}

struct mark device_mark(const struct ui *ui, const struct device *device)
{
    return marks[device_state(ui, device)];
}

static bool is_listed(const struct device *device)
{
    return !device->gone && (!device->group || device->points.count > 0);
}

size_t link_listed_devices(const struct link *link)
{
    size_t count = 0;
    for (size_t i = 0; i < link->device_count; i++)
        count += !link->devices[i]->gone && !link->devices[i]->group;
    return count;
}

static int rows_under(const struct link *link)
{
    int rows = 0;
    for (size_t i = 0; i < link->device_count; i++)
        rows += is_listed(link->devices[i]);
    return rows;
}

static enum fold *fold_of(struct ui *ui, const struct link *link)
{
    return &ui->tree.folds[link_index(link)];
}

static void add_node(struct tree *tree, struct node node)
{
    if (node.link == tree->selected.link && node.device == tree->selected.device)
        tree->list.cursor = tree->list.count;
    tree->nodes = array_grow(tree->nodes, (size_t)tree->list.count, sizeof node);
    tree->nodes[tree->list.count++] = node;
}

/* A hub, say, which has nothing to show but who is plugged into it. */
static bool is_mere_identity(const struct device *device)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->role != ROLE_IDENTITY)
            return false;
    return device->points.count > 0;
}

static struct device *first_device(const struct link *link)
{
    struct device *fallback = NULL;
    for (size_t i = 0; i < link->device_count; i++) {
        struct device *device = link->devices[i];
        if (device->gone || device->group)
            continue;
        if (!is_mere_identity(device))
            return device;
        fallback = fallback ? fallback : device;
    }
    return fallback;
}

static void keep_selection_valid(struct ui *ui)
{
    struct tree *tree = &ui->tree;
    struct node *selected = &tree->selected;
    if (!selected->link && ui->pinned.count == 0 && ui->site->link_count > 0) {
        selected->link = ui->site->links[0];
        tree->settled = false;
    }
    if (selected->device && !is_listed(selected->device))
        selected->device = NULL;
    if (!tree->settled && selected->link)
        selected->device = first_device(selected->link);
}

static bool must_unfold(const struct ui *ui, size_t i)
{
    return ui->tree.folds[i] == FOLD_OPEN ||
           (ui->tree.folds[i] == FOLD_BY_ROOM && ui->site->links[i] == ui->tree.selected.link);
}

void tree_update(struct ui *ui)
{
    struct tree *tree = &ui->tree;
    const struct site *site = ui->site;
    keep_selection_valid(ui);
    tree->list.count = 0;
    if (ui->pinned.count > 0)
        add_node(tree, (struct node){ 0 });
    int spare = tree->list.height - tree->list.count - (int)site->link_count;
    for (size_t i = 0; i < site->link_count; i++)
        spare -= must_unfold(ui, i) ? rows_under(site->links[i]) : 0;
    for (size_t i = 0; i < site->link_count; i++) {
        struct link *link = site->links[i];
        bool unfolded = must_unfold(ui, i);
        if (!unfolded && tree->folds[i] == FOLD_BY_ROOM && rows_under(link) <= spare) {
            unfolded = true;
            spare -= rows_under(link);
        }
        add_node(tree, (struct node){ link });
        for (size_t j = 0; unfolded && j < link->device_count; j++)
            if (is_listed(link->devices[j]))
                add_node(tree, (struct node){ link, link->devices[j] });
    }
}

void tree_select(struct ui *ui, struct node node)
{
    ui->tree.selected = node;
    ui->tree.settled = node.device || !node.link || link_listed_devices(node.link) > 0;
    if (node.device && *fold_of(ui, node.link) == FOLD_SHUT)
        *fold_of(ui, node.link) = FOLD_BY_ROOM;
    tree_update(ui);
    sheet_update(ui);
}

void tree_await_device(struct ui *ui, struct link *link)
{
    ui->tree.selected = (struct node){ link };
    ui->tree.settled = false;
}

void tree_move(struct ui *ui, int key)
{
    struct tree *tree = &ui->tree;
    const struct node node = tree->selected;
    const bool on_link = node.link && !node.device;
    if (key == K_LEFT && node.device)
        tree_select(ui, (struct node){ node.link });
    else if (key == K_LEFT && on_link)
        *fold_of(ui, node.link) = FOLD_SHUT;
    else if (key == K_RIGHT && on_link && *fold_of(ui, node.link) == FOLD_SHUT)
        *fold_of(ui, node.link) = FOLD_OPEN;
    else if (key == K_RIGHT)
        ui->focus = FOCUS_SHEET;
    else if (list_move(&tree->list, key) && tree->list.count > 0)
        tree_select(ui, tree->nodes[tree->list.cursor]);
}

static void click_node(struct ui *ui, int index)
{
    if (index >= ui->tree.list.count)
        return;
    const struct node node = ui->tree.nodes[index];
    if (index == ui->tree.list.cursor && node.link && !node.device) {
        enum fold *fold = fold_of(ui, node.link);
        *fold = *fold == FOLD_SHUT ? FOLD_OPEN : FOLD_SHUT;
    }
    ui->focus = FOCUS_TREE;
    tree_select(ui, node);
}

static void draw_link(const struct ui *ui, struct pen *pen, const struct link *link, bool unfolded)
{
    enum state state = link->status == LINK_DOWN ? STATE_SILENT : STATE_UNTRIED;
    for (size_t i = 0; !unfolded && i < link->device_count; i++) {
        const enum state own = link->devices[i]->gone ? state : device_state(ui, link->devices[i]);
        state = MAX(state, own);
    }
    pen_tail(pen, marks[state].style, state == STATE_UNTRIED ? " " : marks[state].glyph);
    pen->end--;
    pen_put(pen, STYLE_DIM, unfolded || rows_under(link) == 0 ? "▾ " : "▸ ");
    pen_put(pen,
            ui->tree.selected.link == link && !ui->tree.selected.device ? STYLE_HEADING
                                                                        : STYLE_STRONG,
            link->name);
    if (glyphs_width(link->driver->name) < pen_room(pen) &&
        !after_prefix(link->name, link->driver->name))
        pen_tail(pen, STYLE_DIM, link->driver->name);
}

static const char *label_of(const struct device *device)
{
    return device->name ? device->name : device_kind(device);
}

int tree_width(const struct ui *ui)
{
    int width = 0;
    for (size_t i = 0; i < ui->site->link_count; i++) {
        const struct link *link = ui->site->links[i];
        for (size_t j = 0; j < link->device_count; j++) {
            const int own = glyphs_width(label_of(link->devices[j])) + link->driver->hex_addresses;
            width = MAX(width, is_listed(link->devices[j]) ? own : 0);
        }
    }
    return width + AROUND_A_LABEL;
}

static void draw_device(const struct ui *ui, struct pen *pen, const struct device *device,
                        bool selected)
{
    const struct mark mark = device_mark(ui, device);
    struct text address = { 0 };
    text_add_address(&address, device);
    pen_tail(pen, mark.style, device->group ? " " : mark.glyph);
    pen->end--;
    pen_put(pen, STYLE_HEADING, selected ? ">" : " ");
    pen_cell_right(pen, STYLE_DIM, text_str(&address), MAX((int)address.length, 3));
    pen_skip(pen, 1);
    pen_put(pen, selected ? STYLE_HEADING : STYLE_PLAIN, label_of(device));
    text_free(&address);
}

void tree_draw(struct ui *ui, struct area area)
{
    struct tree *tree = &ui->tree;
    const bool focused = ui->focus == FOCUS_TREE;
    const struct area inside = draw_frame(area, focused ? STYLE_ACCENT : STYLE_DIM, "Devices");
    tree->list.height = inside.height;
    tree_update(ui);
    list_fit(&tree->list, tree->list.count, inside.height);
    for (int i = tree->list.top; i < MIN(tree->list.count, tree->list.top + inside.height); i++) {
        const struct node *node = &tree->nodes[i];
        const bool selected = i == tree->list.cursor;
        struct pen pen = pen_at(inside, i - tree->list.top);
        view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click_node, i });
        if (selected && focused)
            pen_select(&pen);
        pen.end--;
        if (node->device)
            draw_device(ui, &pen, node->device, selected);
        else if (node->link)
            draw_link(ui, &pen, node->link, i + 1 < tree->list.count && node[1].device);
        else
            pen_put(&pen, selected ? STYLE_HEADING : STYLE_STRONG, "◆ Watch");
    }
    draw_scrollbar(inside, tree->list.top, tree->list.count);
}
