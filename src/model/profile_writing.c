/* Writes the sections of a profile. */
#include <inttypes.h>
#include <string.h>

#include "model/bytes.h"
#include "model/profile_file.h"

void text_add_profile_head(struct text *text, const char *name, const char *family,
                           enum numbering numbering)
{
    static const char *const numberings[] = { NULL, "0", "1", "40001" };
    text_add_ini_section(text, "device", NULL);
    text_add_ini_entry(text, "version", "1");
    text_add_ini_entry(text, "name", name);
    text_add_ini_entry(text, "protocol", family);
    text_add_ini_entry(text, "numbering", numberings[numbering]);
}

static void add_number(struct text *text, const char *key, struct decimal number)
{
    text_addf(text, "%s = ", key);
    text_add_decimal(text, number);
    text_add(text, "\n");
}

static void add_numbers(struct text *text, const struct point_spec *spec)
{
    if (decimal_compare(spec->scale, decimal_from_int(1, 0)) != 0)
        add_number(text, "scale", spec->scale);
    if (!decimal_is_zero(spec->offset))
        add_number(text, "offset", spec->offset);
    text_add_ini_entry(text, "exponent_from", spec->exponent_from);
    if (spec->decimals > 0)
        text_addf(text, "decimals = %d\n", spec->decimals);
    text_add_ini_entry(text, "unit", spec->unit);
    if (spec->has_min)
        add_number(text, "min", spec->min);
    if (spec->has_max)
        add_number(text, "max", spec->max);
    if (!decimal_is_zero(spec->step))
        add_number(text, "step", spec->step);
    for (size_t i = 0; i < spec->missing_count; i++)
        text_addf(text, "%s0x%" PRIX64 "%s", i == 0 ? "missing = " : "",
                  low_bits(spec->missing[i], spec_bits(spec)),
                  i + 1 < spec->missing_count ? ", " : "\n");
}

static bool fits_on_a_line(const struct point_spec *spec)
{
    size_t length = 0;
    for (size_t i = 0; i < spec->choice_count; i++) {
        if (strpbrk(spec->choices[i].label, ",;="))
            return false;
        length += strlen(spec->choices[i].label) + 4;
    }
    return length < 90;
}

/* Last, since a long list follows as a section of its own. */
static void add_choices(struct text *text, const struct point_spec *spec)
{
    const char *key = spec->kind == KIND_BITS ? "bits" : "values";
    struct text list = { 0 };
    struct text alarms = { 0 };
    const bool inline_list = fits_on_a_line(spec);
    if (!inline_list) {
        text_add_ini_entry(&list, key, spec->name);
        text_add_ini_section(&list, "values", spec->name);
    }
    for (size_t i = 0; i < spec->choice_count; i++) {
        char number[24];
        format_into(number, sizeof number, "%" PRId64, spec->choices[i].value);
        if (inline_list)
            text_addf(&list, "%s%s=%s", i > 0 ? ", " : "", number, spec->choices[i].label);
        else
            text_add_ini_entry(&list, number, spec->choices[i].label);
        if (spec->choices[i].alarm)
            text_addf(&alarms, "%s%s", alarms.chars ? ", " : "", number);
    }
    if (inline_list)
        text_add_ini_entry(text, key, list.chars);
    else
        text_add(text, text_str(&list));
    text_add_ini_entry(text, "alarm", alarms.chars);
    text_free(&list);
    text_free(&alarms);
}

static void add_word(struct text *text, const char *key, const char *word, bool needed)
{
    text_add_ini_entry(text, key, needed ? word : NULL);
}

static void add_shape(struct text *text, const struct point_spec *spec)
{
    const bool listed = spec->choice_count > 0;
    const enum point_kind inferred =
        inferred_kind(spec, listed && spec->kind != KIND_BITS, listed && spec->kind == KIND_BITS);
    add_word(text, "kind", point_kind_names[spec->kind], spec->kind != inferred);
    add_word(text, "type", point_type_names[spec->type], spec->type != TYPE_U16);
    add_word(text, "order", byte_order_names[spec->order], spec->order != ORDER_ABCD);
    if (spec->length > 0)
        text_addf(text, "length = %u\n", (unsigned)spec->length);
    if (spec->field_bits == 1)
        text_addf(text, "field = %d\n", spec->field_low);
    else if (spec->field_bits > 1)
        text_addf(text, "field = %d-%d\n", spec->field_low, spec->field_low + spec->field_bits - 1);
}

void text_add_profile_point(struct text *text, const struct point_spec *spec)
{
    text_add_ini_section(text, "point", spec->name);
    text_add_ini_entry(text, "at", spec->at);
    add_word(text, "label", spec->label, strcmp(spec->label, spec->name) != 0);
    add_word(text, "page", spec->page, strcmp(spec->page, "live") != 0);
    add_shape(text, spec);
    add_numbers(text, spec);
    add_word(text, "access", spec->readable ? "rw" : "w", spec->writable);
    add_word(text, "role", point_role_names[spec->role], spec->role != usual_role(spec));
    add_word(text, "poll", point_poll_names[spec->poll], spec->poll != POLL_BY_PAGE);
    if (spec->interval > 0)
        text_addf(text, "interval = %" PRId64 "\n", spec->interval / MILLISECOND);
    add_word(text, "announce", "yes", spec->announces);
    add_word(text, "hidden", "yes", spec->hidden);
    add_word(text, "beacon", "yes", spec->beacon);
    add_word(text, "reaches_all", "yes", spec->reaches_all);
    add_word(text, "steps", "native", spec->steps_natively);
    add_word(text, "follows", point_follow_names[spec->follow], spec->follow != FOLLOW_NONE);
    text_add_ini_entry(text, "traits", spec->traits);
    text_add_ini_entry(text, "note", spec->note);
    text_add_ini_entry(text, "danger", spec->danger);
    text_add_ini_entry(text, "refusal", spec->refusal);
    text_add_ini_entry(text, "zero", spec->zero_label);
    add_choices(text, spec);
}
