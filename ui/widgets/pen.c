/* Drawing text, frames and rules. */
#include "ui/widgets/pen.h"

#include <string.h>

static WINDOW *target;
static bool faded;

struct area area_inset(struct area area, int across, int down)
{
    return (struct area){ area.x + across, area.y + down, MAX(area.width - 2 * across, 0),
                          MAX(area.height - 2 * down, 0) };
}

bool area_contains(struct area area, int x, int y)
{
    return x >= area.x && x < area.x + area.width && y >= area.y && y < area.y + area.height;
}

struct area area_take_top(struct area *area, int height)
{
    const struct area strip = { area->x, area->y, area->width, MAX(MIN(height, area->height), 0) };
    area->y += strip.height;
    area->height -= strip.height;
    return strip;
}

struct area area_take_bottom(struct area *area, int height)
{
    height = MAX(MIN(height, area->height), 0);
    area->height -= height;
    return (struct area){ area->x, area->y + area->height, area->width, height };
}

struct area area_take_left(struct area *area, int width)
{
    const struct area strip = { area->x, area->y, MAX(MIN(width, area->width), 0), area->height };
    area->x += strip.width;
    area->width -= strip.width;
    return strip;
}

void pen_use_window(WINDOW *window, bool in_background)
{
    target = window;
    faded = in_background;
}

struct pen pen_at(struct area area, int row)
{
    const bool inside = row >= 0 && row < area.height;
    return (
        struct pen){ .x = area.x, .y = area.y + row, .end = area.x + (inside ? area.width : 0) };
}

int pen_room(const struct pen *pen)
{
    return MAX(pen->end - pen->x, 0);
}

struct area pen_area(const struct pen *pen)
{
    return (struct area){ pen->x, pen->y, pen_room(pen), 1 };
}

void pen_select(struct pen *pen)
{
    pen->selected = true;
    struct pen bar = *pen;
    pen_repeat(&bar, STYLE_PLAIN, " ", pen_room(pen));
}

static void begin_stroke(const struct pen *pen, enum style style)
{
    const bool draws_eye = style == STYLE_ACCENT || style == STYLE_HEADING;
    const attr_t look = theme_look(faded && draws_eye ? STYLE_DIM : style);
    wattrset(target,
             (int)(pen->selected && !faded ? theme_look(STYLE_SELECTED) | (look & A_BOLD) : look));
    wmove(target, pen->y - getbegy(target), pen->x - getbegx(target));
}

static void add_glyph(struct pen *pen, const struct glyph *glyph)
{
    waddnwstr(target, glyph->characters, glyph->count);
    pen->x += glyph->width;
}

static void put_part(struct pen *pen, enum style style, const char *string, const char *end)
{
    if (pen_room(pen) == 0)
        return;
    begin_stroke(pen, style);
    while (string < end) {
        const struct glyph glyph = glyph_next(&string);
        if (glyph.width > pen_room(pen))
            break;
        add_glyph(pen, &glyph);
    }
}

void pen_put(struct pen *pen, enum style style, const char *string)
{
    if (pen_room(pen) == 0)
        return;
    const bool cut = glyphs_width(string) > pen_room(pen);
    pen->end -= cut;
    put_part(pen, style, string, string + strlen(string));
    pen->end += cut;
    if (cut)
        pen_repeat(pen, style, glyphs_are_unicode() ? "…" : "~", 1);
}

void pen_putf(struct pen *pen, enum style style, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    format_intov(line, sizeof line, format, arguments);
    va_end(arguments);
    pen_put(pen, style, line);
}

void pen_repeat(struct pen *pen, enum style style, const char *string, int count)
{
    const struct glyph glyph = glyph_next(&string);
    if (pen_room(pen) > 0)
        begin_stroke(pen, style);
    for (; count > 0 && pen_room(pen) >= MAX(glyph.width, 1); count--)
        add_glyph(pen, &glyph);
}

void pen_skip(struct pen *pen, int width)
{
    pen->x += MAX(MIN(width, pen_room(pen)), 0);
}

struct pen pen_take(struct pen *pen, int width)
{
    struct pen part = *pen;
    pen_skip(pen, width);
    part.end = pen->x;
    return part;
}

void pen_cell(struct pen *pen, enum style style, const char *string, int width)
{
    struct pen cell = pen_take(pen, width);
    pen_put(&cell, style, string);
}

void pen_cell_right(struct pen *pen, enum style style, const char *string, int width)
{
    struct pen cell = pen_take(pen, width);
    pen_tail(&cell, style, string);
}

void pen_tail(struct pen *pen, enum style style, const char *string)
{
    struct pen tail = *pen;
    pen_skip(&tail, pen_room(pen) - glyphs_width(string));
    pen->end = tail.x;
    pen_put(&tail, style, string);
}

/* Where the first row ends; *rest is where the next begins. */
static const char *row_end(const char *string, int width, const char **rest)
{
    const char *space = NULL;
    const char *end = string;
    for (int used = 0; *end && *end != '\n';) {
        const char *next = end;
        used += glyph_next(&next).width;
        if (*end == ' ' && end > string)
            space = end;
        if (used > width && end > string) {
            end = space ? space : end;
            *rest = end + strspn(end, " ");
            return end;
        }
        end = next;
    }
    *rest = end + (*end == '\n');
    return end;
}

int draw_wrapped(struct area area, int row, enum style style, const char *string)
{
    int rows = 0;
    for (const char *rest; *string; string = rest) {
        struct pen pen = pen_at(area, row + rows++);
        put_part(&pen, style, string, row_end(string, area.width, &rest));
    }
    return rows;
}

int wrapped_height(const char *string, int width)
{
    return draw_wrapped((struct area){ .width = width }, 0, STYLE_PLAIN, string);
}

static void draw_edge(struct pen pen, enum style style, const char *left, const char *right)
{
    pen_put(&pen, style, left);
    pen_repeat(&pen, style, "─", pen_room(&pen) - 1);
    pen_put(&pen, style, right);
}

struct area draw_frame(struct area area, enum style style, const char *title)
{
    draw_edge(pen_at(area, 0), style, "┌", "┐");
    for (int row = 1; row < area.height - 1; row++) {
        struct pen sides = pen_at(area, row);
        pen_put(&sides, style, "│");
        pen_tail(&sides, style, "│");
    }
    draw_edge(pen_at(area, area.height - 1), style, "└", "┘");
    struct pen heading = pen_at(area_inset(area, 1, 0), 0);
    const enum style own = style == STYLE_ACCENT ? STYLE_HEADING : style;
    pen_putf(&heading, style == STYLE_DIM ? STYLE_PLAIN : own, " %s ", title);
    return area_inset(area, 1, 1);
}

void draw_rule(struct area inside, int row, enum style style)
{
    draw_edge(pen_at(area_inset(inside, -1, 0), row), style, "├", "┤");
}

void draw_scrollbar(struct area area, int top, int rows)
{
    if (rows <= area.height)
        return;
    const int length = MAX(area.height * area.height / rows, 1);
    const int first = top * (area.height - length) / (rows - area.height);
    for (int row = first; row < first + length; row++) {
        struct pen pen = pen_at((struct area){ area.x + area.width, area.y, 1, area.height }, row);
        pen_put(&pen, STYLE_ACCENT, "┃");
    }
}
