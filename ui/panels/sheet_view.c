/* Drawing the large panel. */
#include "bus/diagnose.h"
#include "ui/panels/facts.h"
#include "ui/panels/point_view.h"
#include "ui/widgets/chart.h"

enum { DETAIL_ROWS = 2, BANNER_MOST = 4, TABLE_LEAST = 4, CHART_LEAST = 9, CHART_MOST = 18 };

static void click_point(struct ui *ui, int index)
{
    const bool again = ui->focus == FOCUS_SHEET && ui->sheet.cursor == (size_t)index;
    ui->focus = FOCUS_SHEET;
    sheet_set_cursor(ui, index);
    if (again)
        view_press(ui, K_ENTER);
}

static int tab_width(const struct page *page)
{
    return glyphs_width(page->label) + 2;
}

static void draw_tabs(struct ui *ui, struct pen pen)
{
    const struct sheet *sheet = &ui->sheet;
    size_t first = MIN(sheet->page + 1, sheet->page_count - 1);
    int width = tab_width(&sheet->pages[first]) + (first + 1 < sheet->page_count);
    while (first > 0 && (first > sheet->page ||
                         width + tab_width(&sheet->pages[first - 1]) <= pen_room(&pen) - 1))
        width += tab_width(&sheet->pages[--first]);
    view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), sheet_open_page, (int)first - 1 });
    pen_put(&pen, STYLE_ACCENT, first > 0 ? "‹" : " ");
    for (size_t i = first; i < sheet->page_count; i++) {
        const struct page *page = &sheet->pages[i];
        view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), sheet_open_page, (int)i });
        if (i > sheet->page && tab_width(page) + (i + 1 < sheet->page_count) > pen_room(&pen)) {
            pen_tail(&pen, STYLE_ACCENT, "›");
            return;
        }
        if (i == sheet->page)
            pen_putf(&pen, STYLE_HEADING, "[%s]", page->label);
        else if (i + 1 == sheet->page_count && sheet->node.device->advice)
            pen_putf(&pen, STYLE_WARNING, " %s!", page->label);
        else
            pen_putf(&pen, STYLE_PLAIN, " %s ", page->label);
    }
    view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), sheet_open_page, -1 });
}

static void draw_filter(const struct sheet *sheet, struct pen pen)
{
    char count[32];
    format_into(count, sizeof count, "  %zu found ", sheet->points.count);
    pen_tail(&pen, sheet->points.count > 0 ? STYLE_DIM : STYLE_ALARM, count);
    pen_put(&pen, STYLE_HEADING, " Filter: ");
    if (sheet->typing_filter)
        field_draw(&sheet->filter, &pen, true);
    else
        pen_put(&pen, STYLE_STRONG, sheet->filter.text);
}

/* With its likely cause, unless the Info page shows that, or its last state may explain it. */
static void add_silence(struct text *text, const struct sheet *sheet, int width)
{
    const struct device *device = sheet->node.device;
    struct text cause = { 0 };
    text_add_silence(text, device);
    if (!sheet_has_facts(sheet) && !device->last_state)
        text_add_diagnosis(&cause, device->link, device);
    if (cause.length > 0) {
        capitalise(cause.chars);
        const bool fits =
            wrapped_height(text_str(text), width) + wrapped_height(cause.chars, width) <=
            BANNER_MOST;
        text_addf(text, ". %s", fits ? cause.chars : "The Info page says why.");
    }
    text_free(&cause);
}

/* What stands between the tabs and the points; most often an empty row. */
static void draw_banner(struct ui *ui, struct area *inside)
{
    const struct device *device = ui->sheet.node.device;
    enum style style = STYLE_WARNING;
    struct text text = { 0 };
    if (device->link->status == LINK_DOWN) {
        text_add(&text, device->link->trouble.text);
    } else if (device->presence == PRESENCE_SILENT) {
        add_silence(&text, &ui->sheet, inside->width - 4);
    } else if (!device->profile && device->link->driver->raw_page) {
        style = STYLE_ACCENT;
        text_add(&text, "Raw registers. P picks a profile");
        text_add(&text, device->link->driver->register_tables ? "; f finds more." : ".");
    }
    const int rows = wrapped_height(text_str(&text), inside->width - 4);
    draw_wrapped(area_inset(area_take_top(inside, MAX(MIN(rows, BANNER_MOST), 1)), 2, 0), 0, style,
                 text_str(&text));
    text_free(&text);
}

static size_t first_in_row(const struct sheet *sheet, int row)
{
    size_t low = 0;
    for (size_t high = sheet->points.count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (sheet->slots[middle].row < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void draw_point(struct ui *ui, struct area area, size_t index)
{
    const struct sheet *sheet = &ui->sheet;
    const struct slot slot = sheet->slots[index];
    struct point *point = sheet->points.items[index];
    struct pen pen = pen_at(area, slot.row - sheet->scroll.top);
    if (slot.lamp) {
        pen_skip(&pen, slot.column * sheet->lamp_width);
        pen = pen_take(&pen, sheet->lamp_width);
    }
    view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click_point, (int)index });
    if (index == sheet->cursor && ui->focus == FOCUS_SHEET)
        pen_select(&pen);
    pen_cell(&pen, STYLE_HEADING, index == sheet->cursor ? ">" : "", 2);
    (slot.lamp ? draw_point_lamp : draw_point_row)(ui, pen, point);
    ui_show(ui, point);
}

static void draw_rows(struct ui *ui, struct area area)
{
    struct sheet *sheet = &ui->sheet;
    struct document facts = { .label_width = sheet->label_width };
    if (sheet_has_facts(sheet)) {
        if (sheet->rows > 0)
            document_add(&facts, NULL, STYLE_PLAIN, " ");
        if (sheet->node.device)
            add_device_facts(&facts, sheet->node.device);
        else
            add_link_facts(&facts, ui, sheet->node.link);
    }
    const struct area margins = area_inset(area, 2, 0);
    const int rows = sheet->rows + document_height(&facts, margins.width);
    sheet->scroll.cursor = sheet->rows > 0 ? sheet->slots[sheet->cursor].row : 0;
    (sheet->follows_cursor ? list_fit : list_fit_scroll)(&sheet->scroll, rows, area.height);
    const int top = sheet->scroll.top;
    for (size_t i = first_in_row(sheet, top);
         i < sheet->points.count && sheet->slots[i].row < top + area.height; i++)
        draw_point(ui, area, i);
    document_draw(&facts, margins, sheet->rows - top);
    draw_scrollbar(area, top, rows);
    document_free(&facts);
}

static void draw_detail(struct ui *ui, struct area *inside, const struct point *point,
                        enum style frame)
{
    const int needed = draw_point_detail(ui, (struct area){ .width = inside->width - 2 }, point);
    const int rows = MIN(MAX(needed, DETAIL_ROWS), MAX(inside->height / 2, 1));
    const struct area detail = area_take_bottom(inside, rows);
    const struct area rule = area_take_bottom(inside, 1);
    draw_rule(rule, 0, frame);
    draw_point_caption(ui, pen_at(rule, 0), point);
    draw_point_detail(ui, area_inset(detail, 1, 0), point);
}

static bool is_charted(const struct point *point)
{
    return point->spec->kind == KIND_NUMBER && point->spec->role == ROLE_MEASUREMENT;
}

/* The selected point if it has a table or a trend, else the first of the page that does. */
static const struct point *worth_a_preview(const struct sheet *sheet, const struct point *selected)
{
    if (selected->value.table || is_charted(selected))
        return selected;
    for (size_t i = 0; i < sheet->points.count; i++)
        if (sheet->points.items[i]->value.table || is_charted(sheet->points.items[i]))
            return sheet->points.items[i];
    return selected;
}

/* The room that the rows leave goes to a table or a trend. */
static void draw_preview(struct ui *ui, struct area *inside, const struct point *point)
{
    struct sheet *sheet = &ui->sheet;
    const int spare = inside->height - sheet->rows - 1;
    if (sheet_has_facts(sheet))
        return;
    if (spare >= TABLE_LEAST)
        point = worth_a_preview(sheet, point);
    if (point->value.table) {
        const int least = point == ui_point(ui) ? inside->height * 2 / 3 : 0;
        const struct area area = area_take_bottom(inside, MAX(spare, least));
        const enum style style = point_quality(point) == QUALITY_GOOD ? STYLE_PLAIN : STYLE_DIM;
        draw_table(area, point->value.table, &sheet->table, style);
    } else if (spare >= CHART_LEAST && is_charted(point)) {
        struct area area = area_inset(area_take_bottom(inside, MIN(spare, CHART_MOST)), 2, 0);
        const usec running = ui->site->clock->wall - ui->began_at;
        const usec span = running < MINUTE       ? MINUTE
                          : running < 2 * MINUTE ? 2 * MINUTE
                                                 : 4 * MINUTE;
        draw_time_axis(area_take_bottom(&area, 2), span);
        draw_chart(area, ui->history, point, span);
    }
}

void sheet_draw(struct ui *ui, struct area area)
{
    struct sheet *sheet = &ui->sheet;
    const enum style frame = ui->focus == FOCUS_SHEET ? STYLE_ACCENT : STYLE_DIM;
    struct text title = { 0 };
    if (sheet->node.device)
        text_add_title(&title, sheet->node.device);
    else if (sheet->node.link)
        text_addf(&title, "%s · %s", sheet->node.link->name, sheet->node.link->driver->title);
    else
        text_add(&title, "Watch");
    if (ui->radix != RADIX_ENGINEERING)
        text_addf(&title, " · raw %s",
                  ui->radix == RADIX_HEX      ? "hex"
                  : ui->radix == RADIX_BINARY ? "binary"
                                              : "decimal");
    struct area inside = draw_frame(area, frame, text_str(&title));
    text_free(&title);
    if (inside.width != sheet->width)
        sheet_arrange(sheet, inside.width);

    if (sheet_is_filtered(sheet))
        draw_filter(sheet, pen_at(area_take_top(&inside, 1), 0));
    else if (sheet->node.device)
        draw_tabs(ui, pen_at(area_take_top(&inside, 1), 0));
    if (sheet->node.device)
        draw_banner(ui, &inside);
    const struct point *point = ui_point(ui);
    if (point && !sheet_sole_table(sheet) && !sheet_has_facts(sheet))
        draw_detail(ui, &inside, point, frame);
    if (point)
        draw_preview(ui, &inside, point);
    draw_rows(ui, inside);
}
