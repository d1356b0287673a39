/* From the field of one MaxComm key to the value of its point. */
#include <string.h>

#include "protocols/maxcomm/internal.h"

enum { FIRST_FAULT = 20100, CENTURY = 2000, SIGN_BIT = 0x8000 };

void maxcomm_show_point(struct point *point, bool shown)
{
    const bool hidden = !shown || point->spec->hidden || point->spec->refusal;
    if (hidden == point->hidden)
        return;
    point->hidden = hidden;
    point->device->poll_due = 0;
    point->device->link->site->layout++;
}

static void set_unreadable(struct point *point, const struct maxcomm_field *field)
{
    char remark[MAXCOMM_VALUE_SIZE + 16] = "unreadable: too long";
    if (field->answer == ANSWER_VALUE)
        format_into(remark, sizeof remark, "unreadable: %s", field->value);
    point_set_missing(point, QUALITY_NOT_APPLICABLE, remark);
}

static bool add_time(struct text *text, const struct point_spec *spec, const uint32_t *numbers,
                     size_t count)
{
    if (count == 3 && strcmp(spec->location.key, "TIME") == 0) {
        if (numbers[0] > 23 || numbers[1] > 59 || numbers[2] > 59)
            return false;
        maxcomm_add_time_of_day(text, numbers[0] * 3600 + numbers[1] * 60 + numbers[2]);
        return true;
    }
    if (count < 1 || count > 3)
        return false;
    const struct maxcomm_time time =
        count == 3 ? (struct maxcomm_time){ numbers[0], numbers[1], numbers[2], 0 }
                   : maxcomm_unpack_date(numbers[0], count == 2 ? numbers[1] : 0);
    if (count == 2 && !spec_has_trait(spec, "date"))
        maxcomm_add_time(text, &time);
    else
        maxcomm_add_date(text, &time);
    return maxcomm_time_exists(&time);
}

static bool set_text(struct point *point, const struct maxcomm_field *field)
{
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    const size_t count = maxcomm_numbers(field, numbers);
    struct text text = { 0 };
    bool sound = true;
    if (point->spec->kind == KIND_TIME)
        sound = add_time(&text, point->spec, numbers, count);
    else if (spec_has_trait(point->spec, "dotted") && count == 4)
        for (size_t i = 0; i < count; i++)
            text_addf(&text, "%s%lu", i > 0 ? "." : "", (unsigned long)numbers[i]);
    else
        text_add(&text, field->value);
    if (sound)
        point_set_text(point, "%s", text_str(&text));
    text_free(&text);
    return sound;
}

static void note_state(const struct point *point, uint32_t code)
{
    struct text state = { 0 };
    text_add_quantity(&state, point, &point->value);
    replace_string(&point->device->last_state, text_str(&state));
    point->device->warning = code >= FIRST_FAULT;
    text_free(&state);
}

static bool set_number(struct point *point, const struct maxcomm_field *field)
{
    const struct point_spec *spec = point->spec;
    struct maxcomm_unit *unit = point->device->state;
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    const size_t count = maxcomm_numbers(field, numbers);
    const bool is_state = strcmp(field->key, "SYS") == 0;
    if (count == 0 || (count > 1 && !is_state))
        return false;
    uint32_t number = numbers[0];
    if (strcmp(field->key, "DYR") == 0) {
        unit->long_year = number >= 100;
        number += unit->long_year ? 0 : CENTURY;
    }
    if (number >= SIGN_BIT && spec_has_trait(spec, "frost")) {
        char remark[48];
        format_into(remark, sizeof remark, "raw 0x%lX: below zero?", (unsigned long)number);
        point_set_missing(point, QUALITY_NOT_APPLICABLE, remark);
    } else if (spec->field_bits > 0 || type_is_signed(spec->type)) {
        point_set_wire(point, number);
    } else {
        point_set_raw(point, number);
    }
    if (is_state)
        note_state(point, number);
    return true;
}

static bool set_value(struct point *point, const struct maxcomm_field *field)
{
    const enum point_kind kind = point->spec->kind;
    if (kind == KIND_TIME || kind == KIND_TEXT)
        return set_text(point, field);
    if (kind != KIND_TABLE)
        return set_number(point, field) ||
               (point->spec->raw && !point->spec->unit && set_text(point, field));
    struct table *record = maxcomm_record(point->device, field);
    if (record)
        point_set_table(point, record);
    return record != NULL;
}

void maxcomm_set_point(struct point *point, const struct maxcomm_field *field)
{
    if (field->answer == ANSWER_MISSING)
        point_set_missing(point, QUALITY_UNSUPPORTED, NULL);
    else if (field->answer == ANSWER_BARE)
        point_set_missing(point, QUALITY_NOT_APPLICABLE, NULL);
    else if (field->answer == ANSWER_TOO_LONG || !set_value(point, field))
        set_unreadable(point, field);
}

/* In hundredths of a hertz, as TNF is. TNP is the period in microseconds. */
void maxcomm_set_frequency(struct point *point, const struct maxcomm_answers *answers)
{
    uint32_t numbers[MAXCOMM_MAX_NUMBERS];
    if (maxcomm_answer_numbers(answers, "TNF", numbers) == 1)
        point_set_raw(point, numbers[0]);
    else if (maxcomm_answer_numbers(answers, "TNP", numbers) == 1 && numbers[0] > 0)
        point_set_raw(point, (100 * SECOND + numbers[0] / 2) / numbers[0]);
    else
        point_set_missing(point, QUALITY_NOT_APPLICABLE, NULL);
}
