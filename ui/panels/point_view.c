/* Drawing a point according to its kind. */
#include "ui/panels/point_view.h"

#include <string.h>

#include "ui/commands/commands.h"
#include "ui/widgets/chart.h"

enum {
    NUMBER_WIDTH = 8,
    SPARE_DIGITS = 2,
    GAP = 2,
    LEAST_VALUE_ROOM = 18,
    ROOM_FOR_NAMES = 85,
    NAME_WIDTH = 26
};

#define MARK_TIME (600 * MILLISECOND)
#define AFTERGLOW (1500 * MILLISECOND)

static bool changed_within(struct ui *ui, const struct point *point, usec time)
{
    const bool lately = point->changed_at > 0 && ui_now(ui) - point->changed_at < time;
    if (lately)
        ui_redraw_at(ui, MAX(point->changed_at + time, ui_now(ui) + 200 * MILLISECOND));
    return lately;
}

static bool is_current(const struct point *point)
{
    const enum quality quality = point_quality(point);
    return quality == QUALITY_GOOD || quality == QUALITY_WRITTEN;
}

enum style point_style(struct ui *ui, const struct point *point)
{
    const struct limit *limit = ui_limit(ui, point);
    if (!is_current(point))
        return STYLE_DIM;
    if (point->alarm || (limit && limit->breach))
        return STYLE_ALARM;
    return changed_within(ui, point, MARK_TIME) ? STYLE_CHANGED : STYLE_PLAIN;
}

/* Whether it is lit says "on"; a choice such as "auto" leaves that open. */
static struct mark lamp_of(struct ui *ui, const struct point *point)
{
    const struct choice *choice = spec_choice_of(point->spec, (int64_t)point->value.raw);
    if (!point->value.present)
        return (struct mark){ "-", STYLE_DIM };
    const bool lit = choice && strstr(choice->label, "off") ? false : point->value.raw != 0;
    if (lit)
        return (struct mark){ "●", !is_current(point) ? STYLE_DIM
                                   : point->alarm     ? STYLE_ALARM
                                                      : STYLE_GOOD };

    /* The afterglow shows a pulse that was over before the next frame. */
    return changed_within(ui, point, AFTERGLOW) ? (struct mark){ "◎", STYLE_WARNING }
                                                : (struct mark){ "○", STYLE_DIM };
}

/* Such as flashing. */
static bool is_more_than_on(const struct point *point)
{
    const struct choice *choice = spec_choice_of(point->spec, (int64_t)point->value.raw);
    return point->spec->kind == KIND_SWITCH && point->value.present && point->value.raw > 1 &&
           !(choice && word_index("off, on", choice->label) >= 0);
}

void draw_point_lamp(struct ui *ui, struct pen pen, const struct point *point)
{
    const struct mark lamp = lamp_of(ui, point);
    pen_putf(&pen, lamp.style, "%s ", lamp.glyph);
    pen_put(&pen, point_style(ui, point), point->spec->label);
    if (is_more_than_on(point)) {
        struct text text = { 0 };
        text_add(&text, " ");
        text_add_value(&text, point, &point->value, ui->radix);
        pen_put(&pen, STYLE_ACCENT,
                glyphs_width(text_str(&text)) < pen_room(&pen) ? text_str(&text) : " …");
        text_free(&text);
    }
}

/* Flows the lamps over the area, and returns the rows taken. An unnamed bit shows only when set. */
static int draw_bits(struct area area, bool selected, const struct point *point, bool unlit_too)
{
    struct pen pen = pen_at(area, 0);
    int rows = 0;
    int used = area.width;
    for (unsigned bit = 0; bit < spec_bits(point->spec); bit++) {
        const struct choice *named = spec_choice_of(point->spec, bit);
        const bool lit = point->value.raw >> bit & 1;
        char label[128];
        if (!lit && !(named && unlit_too))
            continue;
        if (named)
            format_into(label, sizeof label, " %s", named->label);
        else
            format_into(label, sizeof label, " bit %u", bit);
        const int width = glyphs_width(label) + 1;
        if (used + width > area.width) {
            pen = pen_at(area, rows++);
            pen.selected = selected;
            used = 0;
        }
        const enum style glow = named && named->alarm ? STYLE_ALARM : STYLE_GOOD;
        const bool bright = lit && is_current(point);
        pen_put(&pen, bright ? glow : STYLE_DIM, lit ? "●" : "○");
        pen_put(&pen, !bright ? STYLE_DIM : glow == STYLE_ALARM ? glow : STYLE_PLAIN, label);
        pen_skip(&pen, GAP);
        used += width + GAP;
    }
    return rows;
}

/* All lamps if they fit, else the lit ones. False if the row is too short even for those. */
static bool draw_bits_in_row(struct pen *pen, const struct point *point)
{
    const struct area nowhere = { .width = pen_room(pen) };
    const bool unlit_too = draw_bits(nowhere, false, point, true) == 1;
    if (point->value.raw == 0 || (!unlit_too && draw_bits(nowhere, false, point, false) > 1))
        return false;
    draw_bits(pen_area(pen), pen->selected, point, unlit_too);
    pen_skip(pen, pen_room(pen));
    return true;
}

/* The most important thing to know about the value, if any. */
static enum style add_caveat(struct text *text, const struct ui *ui, const struct point *point)
{
    const struct limit *limit = ui_limit(ui, point);
    const enum quality quality = point_quality(point);
    if (quality == QUALITY_STALE) {
        text_add_age(text, ui_now(ui) - point->heard_at);
        text_add(text, " old");
    } else if (quality == QUALITY_WRITTEN) {
        text_add(text, "last written");
    } else if (!point->spec->readable) {
        text_add(text, "write only");
    } else if (limit && limit->breach) {
        text_add(text, limit->breach > 0 ? "! above " : "! below ");
        text_add_decimal(text, limit->breach > 0 ? limit->high : limit->low);
        return STYLE_ALARM;
    } else if (point->alarm) {
        text_add(text, "!");
        return STYLE_ALARM;
    } else if (point->value.present && point->first.present &&
               !value_equal(&point->first, &point->value)) {
        text_add(text, "was ");
        text_add_value(text, point, &point->first, ui->radix);
        return STYLE_WARNING;
    } else if (point->value.present && point->spec->kind == KIND_NUMBER &&
               !value_check(point, &point->value, NULL)) {
        text_add(text, "out of range");
        return STYLE_WARNING;
    } else if (point->value.present && point->remark) {
        text_add(text, "doubtful");
        return STYLE_WARNING;
    }
    return STYLE_DIM;
}

static void draw_value(struct ui *ui, struct pen *pen, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    const bool plain = ui->radix == RADIX_ENGINEERING;
    const bool known = point->value.present && point_quality(point) != QUALITY_UNKNOWN;
    if (known && plain && spec->kind == KIND_BITS && draw_bits_in_row(pen, point))
        return;
    struct text text = { 0 };
    if (known)
        text_add_value(&text, point, &point->value, ui->radix);
    else if (point_quality(point) == QUALITY_NO_ANSWER || point_quality(point) == QUALITY_UNKNOWN)
        text_add(&text, "-");
    else
        text_add_reading(&text, point);
    if (!sheet_has_facts(&ui->sheet))
        pen_skip(pen, MIN(NUMBER_WIDTH, pen_room(pen)) - glyphs_width(text_str(&text)));
    pen_put(pen, point_style(ui, point), text_str(&text));
    text_free(&text);

    const bool with_unit = known && plain && spec->unit && spec->kind == KIND_NUMBER &&
                           !spec_choice_of(spec, (int64_t)point->value.raw);
    const int unit_end = pen->x + 1 + ui->sheet.unit_width;
    if (with_unit)
        pen_putf(pen, STYLE_DIM, " %s", spec->unit);
    pen_skip(pen, MAX(unit_end - pen->x, 0) + GAP);
}

/* The key that changes it. */
static const char *key_hint(const struct ui *ui, const struct point *point)
{
    if (point->device->link->passive || !guard_is_open(ui->bus->guard, NULL))
        return "";
    if (point_is_relay(point))
        return "r";
    if (point->spec->writable)
        return "w";
    return point->spec->steps_natively ? "+-" : "";
}

/* In a crowded row the label gives way, since a number must never be cut. */
static void draw_label(const struct sheet *sheet, struct pen *pen, const struct point *point)
{
    struct text label = { 0 };
    text_add_row_label(&label, sheet, point);
    const int for_value = GAP + NUMBER_WIDTH + 1 + sheet->unit_width + SPARE_DIGITS;
    pen_cell(pen, STYLE_PLAIN, text_str(&label),
             MAX(MIN(sheet->label_width, pen_room(pen) - for_value), 0));
    pen_skip(pen, GAP);
    text_free(&label);
}

void draw_point_row(struct ui *ui, struct pen pen, const struct point *point)
{
    const struct sheet *sheet = &ui->sheet;
    struct text text = { 0 };
    pen.end--;
    if (pen_room(&pen) - sheet->label_width >= ROOM_FOR_NAMES) {
        struct pen name = pen;
        name.x = pen.end -= NAME_WIDTH;
        pen_skip(&name, GAP);
        pen_put(&name, STYLE_DIM, point->spec->raw ? "" : point->spec->name);
    }
    if (!sheet_is_watch(sheet) && ui_is_pinned(ui, point))
        pen_tail(&pen, STYLE_ACCENT, " ◆");
    if (*key_hint(ui, point)) {
        pen_tail(&pen, STYLE_DIM, key_hint(ui, point));
        pen.end--;
    }
    const enum style caveat = add_caveat(&text, ui, point);
    /* Never crowded out by a long value: an old breaker position must not pass for a new one. */
    const int kept = text.length > 0 ? glyphs_width(text_str(&text)) + 1 : 0;
    pen.end -= kept;
    draw_label(&ui->sheet, &pen, point);
    draw_value(ui, &pen, point);
    pen.x += kept > 0 && pen_room(&pen) == 0;
    pen.end += kept;
    if (kept > 0)
        pen_put(&pen, caveat, text_str(&text));
    else if (point->spec->kind == KIND_NUMBER && point->spec->role == ROLE_MEASUREMENT)
        draw_sparkline(pen, ui->history, point);
    text_free(&text);
}

static void add_origin(struct text *text, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    const struct driver *driver = point->device->link->driver;
    if (driver->describe)
        driver->describe(point, text);
    else if (spec->at)
        text_add(text, spec->at);
    if (strcmp(text_str(text), spec->name) == 0)
        text_clear(text); /* the caption has it */
    if (point->value.present && !point->value.text && !point->value.table) {
        text_separate(text, " · ");
        text_add(text, "raw ");
        text_add_value(text, point, &point->value, RADIX_HEX);
    }
}

static void add_remarks(struct text *text, const struct ui *ui, const struct point *point)
{
    const struct point_spec *spec = point->spec;
    const struct limit *limit = ui_limit(ui, point);
    if (point->remark && point->device->presence != PRESENCE_SILENT)
        text_add(text, point->remark);
    if (is_more_than_on(point) ||
        (point->value.text && glyphs_width(point->value.text) > LEAST_VALUE_ROOM)) {
        text_separate(text, " · ");
        text_add_quantity(text, point, &point->value);
    }
    if (spec->writable && spec->kind == KIND_NUMBER && (spec->has_min || spec->has_max)) {
        text_separate(text, " · ");
        text_add_range(text, point);
    }
    if (limit) {
        text_separate(text, " · ");
        text_add_limit(text, limit);
    }
    if (spec->kind == KIND_SWITCH && point->quality == QUALITY_WRITTEN) {
        text_separate(text, " · ");
        text_add(text, "last written; it cannot be read");
    }
    if (!spec->readable && !point->value.present && !spec->beacon) {
        text_separate(text, " · ");
        text_add(text, "unknown until it is written");
    }
    if (spec->note) {
        text_separate(text, " · ");
        text_add(text, spec->note);
    }
}

void draw_point_caption(const struct ui *ui, struct pen pen, const struct point *point)
{
    struct text age = { 0 };
    if (point->value.present) {
        text_add(&age, " ");
        text_add_age(&age, ui_now(ui) - point->heard_at);
        text_add(&age, " ago ");
        pen_tail(&pen, STYLE_DIM, text_str(&age));
    }
    text_free(&age);
    pen_putf(&pen, STYLE_PLAIN, " %s ", point->spec->name);
}

int draw_point_detail(const struct ui *ui, struct area area, const struct point *point)
{
    struct text text = { 0 };
    add_origin(&text, point);
    int rows = draw_wrapped(area, 0, STYLE_DIM, text_str(&text));
    text_clear(&text);
    add_remarks(&text, ui, point);
    if (text.length > 0)
        capitalise(text.chars);
    rows += draw_wrapped(area, rows, point->remark ? STYLE_WARNING : STYLE_PLAIN, text_str(&text));
    text_free(&text);
    if (point->spec->kind == KIND_BITS && point->value.present) {
        area_take_top(&area, rows);
        rows += draw_bits(area, false, point, true);
    }
    return rows;
}
