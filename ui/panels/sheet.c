/* Which points the large panel holds, how they are arranged, and moving among them. */
#include "ui/panels/sheet.h"

#include <stdlib.h>
#include <string.h>

#include "ui/ui.h"

enum { LAMP_MARKS = 5, LAMP_VALUE_WIDTH = 12, LONGEST_UNIT = 6, LEAST_LABEL = 14 };

bool sheet_is_filtered(const struct sheet *sheet)
{
    return sheet->typing_filter || sheet->filter.text[0];
}

bool sheet_is_watch(const struct sheet *sheet)
{
    return !sheet->node.link;
}

bool sheet_has_facts(const struct sheet *sheet)
{
    if (!sheet->node.device)
        return sheet->node.link != NULL;
    return !sheet_is_filtered(sheet) && sheet->page + 1 == sheet->page_count;
}

const struct table *sheet_sole_table(const struct sheet *sheet)
{
    const bool sole = sheet->points.count == 1 && !sheet_has_facts(sheet);
    return sole ? sheet->points.items[0]->value.table : NULL;
}

static void list_pages(struct sheet *sheet)
{
    sheet->page = 0;
    sheet->page_count = 0;
    if (!sheet->node.device)
        return;
    sheet->page_count = device_pages(sheet->node.device, sheet->pages);
    if (sheet->page_count == 0 || !same_word(sheet->pages[sheet->page_count - 1].name, "info"))
        sheet->pages[sheet->page_count++] = (struct page){ "info", "Info", false };
    for (size_t i = 0; sheet->chosen_page && i < sheet->page_count; i++)
        if (same_word(sheet->pages[i].name, sheet->chosen_page))
            sheet->page = i;
}

static enum match match_point(const struct field *filter, const struct point *point)
{
    const enum match by_name = field_match(filter, point->spec->name);
    const enum match by_label = field_match(filter, point->spec->label);
    return point->hidden ? MATCH_NONE : MAX(by_name, by_label);
}

/* Whole names come first, so that typing one in full always selects it. */
static void add_matches(struct sheet *sheet, const struct point_list *points)
{
    struct point_list parts = { 0 };
    for (size_t i = 0; i < points->count; i++) {
        const enum match match = match_point(&sheet->filter, points->items[i]);
        if (match != MATCH_NONE)
            point_list_add(match == MATCH_WHOLE ? &sheet->points : &parts, points->items[i]);
    }
    for (size_t i = 0; i < parts.count; i++)
        point_list_add(&sheet->points, parts.items[i]);
    point_list_free(&parts);
}

static void put_cursor_on(struct sheet *sheet, const struct point *point)
{
    for (size_t i = 0; i < sheet->points.count; i++)
        if (sheet->points.items[i] == point)
            sheet->cursor = i;
}

void sheet_refill(struct ui *ui)
{
    struct sheet *sheet = &ui->sheet;
    const struct device *device = sheet->node.device;
    const struct point *selected = ui_point(ui);
    point_list_free(&sheet->points);
    if (sheet_is_watch(sheet))
        add_matches(sheet, &ui->pinned);
    else if (device && sheet_is_filtered(sheet))
        add_matches(sheet, &device->points);
    else if (device)
        device_page_points(device, sheet->pages[sheet->page].name, &sheet->points);
    sheet->cursor = MIN(sheet->cursor, MAX(sheet->points.count, 1) - 1);
    put_cursor_on(sheet, selected);
    sheet_arrange(sheet, sheet->width);
}

static void start_page(struct ui *ui)
{
    struct sheet *sheet = &ui->sheet;
    field_set(&sheet->filter, "");
    sheet->typing_filter = false;
    point_list_free(&sheet->points);
    sheet->scroll.top = 0;
    sheet_set_cursor(ui, 0);
    sheet_refill(ui);
}

void sheet_update(struct ui *ui)
{
    struct sheet *sheet = &ui->sheet;
    const struct node node = ui->tree.selected;
    const bool moved = node.link != sheet->node.link || node.device != sheet->node.device;
    if (!moved && sheet->layout == ui->site->layout)
        return;

    /* Going down a row of like devices keeps the page, so that they can be compared. */
    const struct device *left = sheet->node.device;
    if (moved && !(left && node.device && left->profile == node.device->profile))
        sheet->chosen_page = NULL;
    sheet->node = node;
    sheet->layout = ui->site->layout;
    list_pages(sheet);
    if (moved)
        start_page(ui);
    else
        sheet_refill(ui);
}

void sheet_open_page(struct ui *ui, int index)
{
    struct sheet *sheet = &ui->sheet;
    if (index < 0 || (size_t)index >= sheet->page_count)
        return;
    sheet->page = (size_t)index;
    sheet->chosen_page = sheet->pages[index].name;
    start_page(ui);
}

void sheet_select(struct ui *ui, const struct point *point)
{
    struct sheet *sheet = &ui->sheet;
    sheet_update(ui);
    if (point && !sheet_is_watch(sheet)) {
        sheet->chosen_page = point->spec->page;
        list_pages(sheet);
    }
    start_page(ui);
    put_cursor_on(sheet, point);
}

void text_add_row_label(struct text *text, const struct sheet *sheet, const struct point *point)
{
    if (sheet_is_watch(sheet)) {
        text_add_device(text, point->device);
        text_add(text, " ");
    }
    text_add(text, point->spec->label);
}

static bool is_lamp(const struct sheet *sheet, const struct point *point)
{
    return sheet->page_count > 0 && sheet->pages[sheet->page].grid && !sheet_is_filtered(sheet) &&
           point->spec->kind == KIND_SWITCH;
}

/* in.3 and in.4 are kin; out.0 starts another block. */
static bool are_kin(const struct point *a, const struct point *b)
{
    const size_t stem = strcspn(a->spec->name, "0123456789");
    return !a->spec->name[stem] || strncmp(a->spec->name, b->spec->name, stem) == 0;
}

static void measure(struct sheet *sheet)
{
    struct text label = { 0 };
    sheet->label_width = LEAST_LABEL;
    sheet->unit_width = sheet->lamp_width = 0;
    for (size_t i = 0; i < sheet->points.count; i++) {
        const struct point *point = sheet->points.items[i];
        const struct point_spec *spec = point->spec;
        text_clear(&label);
        text_add_row_label(&label, sheet, point);
        const int width = glyphs_width(text_str(&label));
        const int unit = spec->unit ? MIN(glyphs_width(spec->unit), LONGEST_UNIT) : 0;
        if (is_lamp(sheet, point))
            sheet->lamp_width = MAX(sheet->lamp_width, width + LAMP_MARKS);
        else
            sheet->label_width = MAX(sheet->label_width, width);
        sheet->unit_width = MAX(sheet->unit_width, unit);
    }
    text_free(&label);
}

/* Ports come in fours and eights, and are easiest to count off that way. */
static int lamps_across(const struct sheet *sheet)
{
    const int fitting = sheet->width / MAX(sheet->lamp_width, 1);
    return fitting >= 8 ? 8 : fitting >= 4 ? 4 : MAX(fitting, 1);
}

void sheet_arrange(struct sheet *sheet, int width)
{
    sheet->width = width;
    measure(sheet);
    const int across = lamps_across(sheet);
    sheet->lamp_width = MIN(width / across, sheet->lamp_width + LAMP_VALUE_WIDTH);
    sheet->slots = reallocate(sheet->slots, sheet->points.count * sizeof *sheet->slots);
    struct slot last = { .row = -1 };
    for (size_t i = 0; i < sheet->points.count; i++) {
        struct point *const *point = &sheet->points.items[i];
        const bool lamp = is_lamp(sheet, *point);
        const bool new_block =
            i > 0 && (lamp != last.lamp || (lamp && !are_kin(point[-1], *point)));
        if (lamp && last.lamp && !new_block && last.column + 1 < across)
            last.column++;
        else
            last = (struct slot){ last.row + 1 + new_block, 0, lamp };
        sheet->slots[i] = last;
    }
    sheet->rows = last.row + 1;
}

void sheet_set_cursor(struct ui *ui, int index)
{
    struct sheet *sheet = &ui->sheet;
    if ((size_t)index < MAX(sheet->points.count, 1))
        sheet->cursor = (size_t)index;
    sheet->follows_cursor = true;
    sheet->table = (struct table_scroll){ 0 };
}

/* The point in that row, or past an empty row in the next, that is nearest the cursor's column. */
static size_t point_in_row(const struct sheet *sheet, int row)
{
    const struct slot *slots = sheet->slots;
    const struct slot from = slots[sheet->cursor];
    size_t i = sheet->cursor;
    while (row > from.row && i + 1 < sheet->points.count && slots[i].row < row)
        i++;
    while (row < from.row && i > 0 && (slots[i].row > row || slots[i].column > 0))
        i--;
    while (i + 1 < sheet->points.count && slots[i + 1].row == slots[i].row &&
           slots[i].column < from.column)
        i++;
    return i;
}

static void move_across(struct ui *ui, int direction)
{
    struct sheet *sheet = &ui->sheet;
    const size_t next = sheet->cursor + (size_t)direction;
    if (next < sheet->points.count && sheet->slots[next].row == sheet->slots[sheet->cursor].row)
        sheet_set_cursor(ui, (int)next);
    else if (sheet_sole_table(sheet) && (direction > 0 || sheet->table.first_column > 0))
        table_scroll(&sheet->table, direction > 0 ? K_RIGHT : K_LEFT);
    else if (direction < 0)
        ui->focus = FOCUS_TREE;
}

void sheet_move(struct ui *ui, int key)
{
    struct sheet *sheet = &ui->sheet;
    const bool downward = key == K_DOWN || key == 'j' || key == K_PAGE_DOWN || key == K_END;
    const bool past_points = sheet->cursor + 1 >= sheet->points.count && sheet_has_facts(sheet) &&
                             (downward || !sheet->follows_cursor);
    if (key == K_LEFT || key == K_RIGHT) {
        move_across(ui, key == K_LEFT ? -1 : 1);
    } else if (sheet_sole_table(sheet)) {
        table_scroll(&sheet->table, key);
    } else if (past_points || sheet->points.count == 0) {
        list_scroll(&sheet->scroll, key);
        sheet->follows_cursor = sheet->scroll.top == 0;
    } else if (key == K_HOME || key == K_END) {
        sheet_set_cursor(ui, key == K_HOME ? 0 : (int)sheet->points.count - 1);
    } else {
        struct list rows = { sheet->rows, sheet->scroll.height, sheet->slots[sheet->cursor].row };
        list_move(&rows, key);
        sheet_set_cursor(ui, (int)point_in_row(sheet, rows.cursor));
    }
}

void sheet_free(struct sheet *sheet)
{
    point_list_free(&sheet->points);
    free(sheet->slots);
}
