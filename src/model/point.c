/* A point's value, its ageing, and the events that its changes cause. */
#include "model/point.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

void point_list_add(struct point_list *list, struct point *point)
{
    list->items = array_grow(list->items, list->count, sizeof(struct point *));
    list->items[list->count++] = point;
}

void point_list_free(struct point_list *list)
{
    free(list->items);
    *list = (struct point_list){ 0 };
}

struct value value_copy(const struct value *value)
{
    struct value copy = *value;
    copy.text = duplicate(value->text);
    copy.table = value->table ? table_copy(value->table) : NULL;
    return copy;
}

void value_free(struct value *value)
{
    free(value->text);
    table_free(value->table);
    *value = (struct value){ 0 };
}

static bool same_string(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_table(const struct table *a, const struct table *b)
{
    if (!a || !b)
        return a == b;
    if (a->row_count != b->row_count || a->column_count != b->column_count)
        return false;
    for (size_t i = 0; i < a->row_count; i++)
        for (size_t j = 0; j < a->column_count; j++)
            if (!same_string(a->rows[i].cells[j].text, b->rows[i].cells[j].text))
                return false;
    return true;
}

bool value_equal(const struct value *a, const struct value *b)
{
    return a->present == b->present && a->raw == b->raw && same_string(a->text, b->text) &&
           same_table(a->table, b->table);
}

static bool is_alarm(const struct point_spec *spec, const struct value *value)
{
    for (size_t i = 0; value->present && i < spec->choice_count; i++) {
        const struct choice *choice = &spec->choices[i];
        if (choice->alarm &&
            (spec->kind == KIND_BITS ? (value->raw >> (choice->value & 63) & 1) != 0
                                     : value->raw == (uint64_t)choice->value))
            return true;
    }
    return false;
}

static void announce(struct point *point)
{
    struct text text = { 0 };
    text_add_quantity(&text, point, &point->value);
    link_event(point->device->link, point->device, point->alarm ? EVENT_WARNING : EVENT_NOTE,
               "%s: %s", point->spec->label, text_str(&text));
    text_free(&text);
}

static void settle(struct point *point, enum quality quality, const char *remark)
{
    struct site *site = point->device->link->site;
    point->quality = quality;
    if (!same_string(point->remark, remark))
        replace_string(&point->remark, remark);
    point->settled = ++site->sequence;
    site_tell_value(site, point);
}

static void store(struct point *point, struct value value, enum quality quality)
{
    const bool had_value = point->value.present;
    const bool changed = !value_equal(&point->value, &value);
    const bool was_alarm = point->alarm;
    value_free(&point->value);
    point->value = value;
    point->alarm = is_alarm(point->spec, &value);
    point->heard_at = link_now(point->device->link);
    if (changed && had_value)
        point->changed_at = point->heard_at;
    if (!point->first.present && quality == QUALITY_GOOD &&
        (point->spec->role == ROLE_SETTING || point->spec->role == ROLE_LINE))
        point->first = value_copy(&value);
    if (changed && (point->alarm || was_alarm || (had_value && point->spec->announces)))
        announce(point);
    settle(point, quality, NULL);
}

void point_set_raw(struct point *point, int64_t raw)
{
    const struct point_spec *spec = point->spec;
    const unsigned bits = spec_bits(spec);
    for (size_t i = 0; i < spec->missing_count; i++) {
        if (low_bits(spec->missing[i], bits) == low_bits((uint64_t)raw, bits)) {
            point_set_missing(point, QUALITY_NOT_APPLICABLE, "not available");
            return;
        }
    }
    store(point, (struct value){ .present = true, .raw = (uint64_t)raw }, QUALITY_GOOD);
}

void point_set_wire(struct point *point, uint64_t wire)
{
    uint64_t raw;
    if (spec_unpack(point->spec, wire, &raw)) {
        point_set_raw(point, (int64_t)raw);
        return;
    }
    char remark[48];
    format_into(remark, sizeof remark, "0x%llX is not BCD", (unsigned long long)wire);
    point_set_missing(point, QUALITY_NOT_APPLICABLE, remark);
}

void point_set_text(struct point *point, const char *format, ...)
{
    struct text text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    text_addv(&text, format, arguments);
    va_end(arguments);
    store(point, (struct value){ .present = true, .text = text.chars }, QUALITY_GOOD);
}

void point_set_table(struct point *point, struct table *table)
{
    store(point, (struct value){ .present = true, .table = table }, QUALITY_GOOD);
}

void point_set_written(struct point *point, const struct value *value)
{
    store(point, value_copy(value), QUALITY_WRITTEN);
}

void point_set_missing(struct point *point, enum quality quality, const char *remark)
{
    if (quality == QUALITY_NO_ANSWER && point->quality == QUALITY_WRITTEN)
        quality = QUALITY_UNKNOWN;
    if (quality == QUALITY_NO_ANSWER && point->value.present) {
        quality = QUALITY_STALE;
    } else {
        value_free(&point->value);
        point->alarm = false;
    }
    settle(point, quality, remark);
}

void point_set_remark(struct point *point, const char *remark)
{
    replace_string(&point->remark, remark);
}

void point_show_rows(struct point *point, const struct table *table)
{
    value_free(&point->value);
    point->value = (struct value){ .present = true, .table = table_copy(table) };
    point->quality = QUALITY_GOOD;
    point->heard_at = link_now(point->device->link);
}

struct point_spec *point_own_spec(struct point *point)
{
    if (!point->own_spec) {
        point->own_spec = allocate(sizeof *point->own_spec);
        *point->own_spec = *point->spec;
        point->spec = point->own_spec;
    }
    return point->own_spec;
}

struct point *point_exponent_source(const struct point *point)
{
    const char *name = point->spec->exponent_from;
    return name ? device_point(point->device, name) : NULL;
}

usec point_interval(const struct point *point)
{
    return point->spec->interval > 0 ? point->spec->interval : device_interval(point->device);
}

static bool has_aged(const struct point *point)
{
    const struct point_spec *spec = point->spec;
    if (spec->poll == POLL_ONCE || spec->poll == POLL_NEVER || spec->role == ROLE_IDENTITY)
        return false;
    return link_now(point->device->link) - point->heard_at > 3 * point_interval(point) + 5 * SECOND;
}

enum quality point_quality(const struct point *point)
{
    const struct device *device = point->device;
    const bool away = device->presence == PRESENCE_SILENT || device->link->status == LINK_DOWN;
    if (point->quality == QUALITY_UNKNOWN && away && point->spec->readable)
        return QUALITY_NO_ANSWER;
    if (point->quality != QUALITY_GOOD)
        return point->quality;
    if (away || has_aged(point))
        return QUALITY_STALE;
    const struct point *source = point_exponent_source(point);
    return source && !source->value.present ? QUALITY_UNKNOWN : QUALITY_GOOD;
}

const char *quality_name(enum quality quality)
{
    static const char *const names[] = {
        [QUALITY_UNKNOWN] = "unknown",
        [QUALITY_GOOD] = "good",
        [QUALITY_STALE] = "stale",
        [QUALITY_WRITTEN] = "unknown",
        [QUALITY_NOT_APPLICABLE] = "unknown",
        [QUALITY_UNSUPPORTED] = "unsupported",
        [QUALITY_REFUSED] = "refused",
        [QUALITY_NO_ANSWER] = "no-answer",
    };
    return names[quality];
}

void point_free(struct point *point)
{
    value_free(&point->value);
    value_free(&point->first);
    free(point->remark);
    free(point->own_spec);
    free(point);
}
