/* Reads a profile's [point] section, and checks that its keys agree. */
#include <string.h>

#include "model/profile_reader.h"

enum { LONGEST_TEXT = 1024, MOST_DECIMALS = 20, LONGEST_INTERVAL = 86400000 };

enum key {
    KEY_AT,
    KEY_LABEL,
    KEY_PAGE,
    KEY_TYPE,
    KEY_UNIT,
    KEY_SCALE,
    KEY_ACCESS,
    KEY_MIN,
    KEY_MAX,
    KEY_KIND,
    KEY_ORDER,
    KEY_LENGTH,
    KEY_FIELD,
    KEY_OFFSET,
    KEY_EXPONENT_FROM,
    KEY_STEP,
    KEY_DECIMALS,
    KEY_VALUES,
    KEY_BITS,
    KEY_ZERO,
    KEY_ALARM,
    KEY_MISSING,
    KEY_ROLE,
    KEY_POLL,
    KEY_INTERVAL,
    KEY_ANNOUNCE,
    KEY_HIDDEN,
    KEY_BEACON,
    KEY_REACHES_ALL,
    KEY_STEPS,
    KEY_FOLLOWS,
    KEY_TRAITS,
    KEY_NOTE,
    KEY_DANGER,
    KEY_REFUSAL,
    KEY_COUNT
};

/* In the same order. */
static const char *const keys[KEY_COUNT + 1] = {
    "at",       "label",    "page",          "type",    "unit",        "scale",
    "access",   "min",      "max",           "kind",    "order",       "length",
    "field",    "offset",   "exponent_from", "step",    "decimals",    "values",
    "bits",     "zero",     "alarm",         "missing", "role",        "poll",
    "interval", "announce", "hidden",        "beacon",  "reaches_all", "steps",
    "follows",  "traits",   "note",          "danger",  "refusal",     NULL
};

struct draft {
    struct profile_reader *reader;
    struct point_spec *spec;
    const struct ini_entry *given[KEY_COUNT];
};

/* Notes the problem only if the key was given. */
static void refuse(const struct draft *draft, enum key key, const char *why)
{
    if (draft->given[key])
        problem_add(draft->reader->problems, draft->given[key]->line, "%s %s", keys[key], why);
}

static const char *text_of(const struct draft *draft, enum key key, const char *fallback)
{
    return draft->given[key] ? reader_keep(draft->reader, draft->given[key]->value) : fallback;
}

static int word_of(const struct draft *draft, enum key key, const char *const *words, int fallback)
{
    const struct ini_entry *entry = draft->given[key];
    const int index =
        entry ? ini_word(draft->reader->ini, entry->line, keys[key], entry->value, words) : -1;
    return index >= 0 ? index : fallback;
}

static bool flag_of(const struct draft *draft, enum key key)
{
    bool flag = false;
    return draft->given[key] && ini_flag(draft->reader->ini, draft->given[key], &flag) && flag;
}

static int64_t integer_of(const struct draft *draft, enum key key, int64_t max)
{
    int64_t number;
    const struct ini_entry *entry = draft->given[key];
    return entry && ini_integer(draft->reader->ini, entry, 1, max, &number) ? number : 0;
}

/* The point's own unit may follow the number. */
static bool read_number(const struct draft *draft, enum key key, struct decimal *number)
{
    const struct ini_entry *entry = draft->given[key];
    struct error error;
    struct decimal parsed;
    const char *rest;
    if (!entry)
        return false;
    if (!decimal_parse(entry->value, &parsed, &rest, &error))
        return problem_add(draft->reader->problems, entry->line, "%s: %s", keys[key], error.text);
    rest += strspn(rest, " ");
    if (*rest && !(draft->spec->unit && strcmp(rest, draft->spec->unit) == 0))
        return problem_add(draft->reader->problems, entry->line, "%s: '%.80s' is not a number",
                           keys[key], entry->value);
    *number = parsed;
    return true;
}

static void read_words(const struct draft *draft)
{
    static const char *const accesses[] = { "r", "rw", "w", NULL };
    static const char *const steppings[] = { "write", "native", NULL };
    struct point_spec *spec = draft->spec;
    const int access = word_of(draft, KEY_ACCESS, accesses, 0);
    spec->readable = access != 2;
    spec->writable = access != 0;
    spec->label = text_of(draft, KEY_LABEL, spec->label);
    spec->page = text_of(draft, KEY_PAGE, spec->page);
    spec->unit = text_of(draft, KEY_UNIT, NULL);
    spec->note = text_of(draft, KEY_NOTE, NULL);
    spec->danger = text_of(draft, KEY_DANGER, NULL);
    spec->refusal = text_of(draft, KEY_REFUSAL, NULL);
    spec->traits = text_of(draft, KEY_TRAITS, NULL);
    spec->zero_label = text_of(draft, KEY_ZERO, NULL);
    spec->exponent_from = text_of(draft, KEY_EXPONENT_FROM, NULL);
    spec->order = (enum byte_order)word_of(draft, KEY_ORDER, byte_order_names, ORDER_ABCD);
    spec->poll = (enum point_poll)word_of(draft, KEY_POLL, point_poll_names, POLL_BY_PAGE);
    spec->follow = (enum point_follow)word_of(draft, KEY_FOLLOWS, point_follow_names, FOLLOW_NONE);
    spec->steps_natively = word_of(draft, KEY_STEPS, steppings, 0) == 1;
    spec->announces = flag_of(draft, KEY_ANNOUNCE);
    spec->hidden = flag_of(draft, KEY_HIDDEN);
    spec->beacon = flag_of(draft, KEY_BEACON);
    spec->reaches_all = flag_of(draft, KEY_REACHES_ALL);
    spec->interval = integer_of(draft, KEY_INTERVAL, LONGEST_INTERVAL) * MILLISECOND;
    spec->length = (uint16_t)integer_of(draft, KEY_LENGTH, LONGEST_TEXT);
    spec->decimals = (uint8_t)integer_of(draft, KEY_DECIMALS, MOST_DECIMALS);
    if (draft->given[KEY_PAGE])
        reader_use_page(draft->reader, spec->page, draft->given[KEY_PAGE]->line);
}

static void read_field(const struct draft *draft)
{
    const struct ini_entry *entry = draft->given[KEY_FIELD];
    struct point_spec *spec = draft->spec;
    const unsigned bits = type_bits(spec->type);
    struct error error;
    if (!entry)
        return;
    if (type_is_real(spec->type) || spec->type == TYPE_TEXT)
        refuse(draft, KEY_FIELD, "needs an integer type, such as u16");
    else if (!field_parse(entry->value, bits, &spec->field_low, &spec->field_bits, &error))
        problem_add(draft->reader->problems, entry->line, "%s", error.text);
    else if (type_is_bcd(spec->type) && spec->field_bits % 4 != 0)
        refuse(draft, KEY_FIELD, "of a BCD type must take whole digits, four bits each");
}

enum point_kind inferred_kind(const struct point_spec *spec, bool has_values, bool has_bits)
{
    if (spec->type == TYPE_TEXT)
        return KIND_TEXT;
    if (has_bits)
        return KIND_BITS;
    if (spec->beacon || spec_bits(spec) == 1)
        return KIND_SWITCH;
    return has_values ? KIND_CHOICE : KIND_NUMBER;
}

enum point_role usual_role(const struct point_spec *spec)
{
    if (spec->follow != FOLLOW_NONE)
        return ROLE_LINE;
    if (!spec->writable && !spec->steps_natively)
        return ROLE_MEASUREMENT;
    return spec->kind == KIND_SWITCH ? ROLE_CONTROL : ROLE_SETTING;
}

/* The driver may know more from the place, such as that it holds a single bit. */
static void read_shape(const struct draft *draft, const struct ini_section *section)
{
    struct point_spec *spec = draft->spec;
    const bool has_values = draft->given[KEY_VALUES];
    const bool has_bits = draft->given[KEY_BITS];
    const int kind = word_of(draft, KEY_KIND, point_kind_names, -1);
    spec->type = (enum point_type)word_of(draft, KEY_TYPE, point_type_names,
                                          kind == KIND_TEXT ? TYPE_TEXT : TYPE_U16);
    read_field(draft);
    const enum point_type type = spec->type;
    spec->kind = kind >= 0 ? (enum point_kind)kind : inferred_kind(spec, has_values, has_bits);
    const enum point_kind before = spec->kind;
    const struct ini_entry *at = ini_require(draft->reader->ini, section, "at");
    if (at)
        reader_locate(draft->reader, at, spec);
    if (kind < 0 && spec->kind == before && spec->type != type)
        spec->kind = inferred_kind(spec, has_values, has_bits);
    spec->role = (enum point_role)word_of(draft, KEY_ROLE, point_role_names, usual_role(spec));
}

static void read_numbers(const struct draft *draft)
{
    struct point_spec *spec = draft->spec;
    uint64_t counts;
    read_number(draft, KEY_SCALE, &spec->scale);
    read_number(draft, KEY_OFFSET, &spec->offset);
    spec->has_min = read_number(draft, KEY_MIN, &spec->min);
    spec->has_max = read_number(draft, KEY_MAX, &spec->max);
    if (decimal_is_zero(spec->scale))
        refuse(draft, KEY_SCALE, "cannot be 0; leave it out for a scale of 1");
    if (spec->has_min && spec->has_max && decimal_compare(spec->min, spec->max) > 0)
        refuse(draft, KEY_MIN, "is above max; swap them");
    if (!read_number(draft, KEY_STEP, &spec->step))
        return;
    if (decimal_is_zero(spec->step) || spec->step.negative)
        refuse(draft, KEY_STEP, "must be above 0");
    else if (!type_is_real(spec->type) && !spec->exponent_from &&
             decimal_divide(spec->step, spec->scale, &counts) == DIVISION_INEXACT)
        refuse(draft, KEY_STEP, "must be a multiple of scale, since it is in engineering units");
}

static void read_lists(const struct draft *draft)
{
    struct point_spec *spec = draft->spec;
    const bool is_bits = spec->kind == KIND_BITS;
    const bool whole = spec->kind < KIND_TEXT && !type_is_real(spec->type);
    const struct ini_entry *list = draft->given[is_bits ? KEY_BITS : KEY_VALUES];
    if (is_bits) {
        refuse(draft, KEY_VALUES, "cannot go with a point of bits; name those with 'bits'");
    } else {
        refuse(draft, KEY_BITS, "needs kind = bits; leave out 'kind'");
        refuse(draft, KEY_ZERO, "is for a point with 'bits'; name the value 0 in 'values'");
    }
    if (!whole)
        refuse(draft, is_bits ? KEY_BITS : KEY_VALUES, "needs an integer type, such as u16");
    else if (list)
        read_choices(draft->reader, list, spec);
    else if (spec->kind == KIND_CHOICE)
        refuse(draft, KEY_KIND, "= choice needs 'values', as in values = 0=off, 1=auto");
    if (draft->given[KEY_ALARM])
        read_alarms(draft->reader, draft->given[KEY_ALARM], spec);
    if (draft->given[KEY_MISSING])
        read_missing(draft->reader, draft->given[KEY_MISSING], spec);
}

static void check_traits(const struct draft *draft)
{
    const struct driver *driver = draft->reader->driver;
    char trait[96];
    for (const char *cursor = draft->spec->traits;
         driver && next_item(&cursor, ",", trait, sizeof trait);)
        if (word_index(driver->traits, trait) < 0)
            problem_add(draft->reader->problems, draft->given[KEY_TRAITS]->line,
                        "unknown trait '%s'; %s has %s", trait, driver->family,
                        driver->traits ? driver->traits : "none");
}

static void check_agreement(const struct draft *draft)
{
    static const enum key numeric[] = { KEY_SCALE, KEY_OFFSET, KEY_EXPONENT_FROM,
                                        KEY_MIN,   KEY_MAX,    KEY_STEP };
    const struct point_spec *spec = draft->spec;
    if (spec->type == TYPE_TEXT && spec->kind < KIND_TEXT)
        refuse(draft, KEY_KIND, "does not suit type = text; leave it out");
    if (type_is_real(spec->type) && spec->kind > KIND_NUMBER && spec->kind < KIND_TEXT)
        refuse(draft, KEY_KIND, "needs an integer type, such as u16");
    if (spec->type != TYPE_TEXT && spec->kind < KIND_TEXT)
        refuse(draft, KEY_LENGTH, "is for type = text; the type gives the size of a number");
    for (size_t i = 0; i < COUNT_OF(numeric) && spec->kind == KIND_TEXT; i++)
        refuse(draft, numeric[i], "has no meaning for text; remove it");
    if (spec->beacon && (spec->kind != KIND_SWITCH || !spec->writable))
        refuse(draft, KEY_BEACON, "needs a switch with access = rw or w");
    if (spec->beacon)
        refuse(draft, KEY_DANGER, "cannot go with a beacon, which never asks");
    if (spec->writable || spec->steps_natively)
        refuse(draft, KEY_DECIMALS, "rounds, so it is only for a point that is never changed");
    if (spec->follow != FOLLOW_NONE && !spec->writable)
        refuse(draft, KEY_FOLLOWS, "needs access = rw or w");
    check_traits(draft);
}

void read_point(struct profile_reader *reader, const struct ini_section *section,
                struct point_spec *spec)
{
    struct draft draft = { .reader = reader, .spec = spec };
    reader_sort_keys(reader, section, keys, draft.given);
    read_words(&draft);
    read_shape(&draft, section);
    read_numbers(&draft);
    read_lists(&draft);
    check_agreement(&draft);
}

bool gives_exponent(const struct point_spec *spec)
{
    return !spec->exponent_from && spec->readable && !spec->refusal && spec->kind <= KIND_CHOICE &&
           !type_is_real(spec->type);
}

void link_exponent(struct profile_reader *reader, const struct ini_section *section,
                   struct point_spec *spec)
{
    if (!spec->exponent_from)
        return;
    const unsigned line = ini_entry(section, "exponent_from")->line;
    const struct point_spec *source = reader_point(reader, spec->exponent_from, line);
    if (!source)
        return;
    spec->exponent_from = source->name;
    if (!gives_exponent(source))
        problem_add(reader->problems, line,
                    "%s cannot give an exponent: that needs a readable integer point with no "
                    "exponent_from of its own",
                    source->name);
}

bool field_parse(const char *typed, unsigned type_bits, uint8_t *low, uint8_t *bits,
                 struct error *error)
{
    char first[32];
    uint64_t ends[2];
    const size_t length = strcspn(typed, "-:.~");
    const char *second = typed[length] ? typed + length + strspn(typed + length, "-:.~ ") : typed;
    format_into(first, sizeof first, "%.*s", (int)length, typed);
    const bool fraction = typed[length] == '.' && typed[length + 1] != '.';
    if (fraction || !parse_unsigned(trim(first), &ends[0]) || !parse_unsigned(second, &ends[1]))
        return fail(error, "field cannot be '%.80s': give a bit, or bits as in 4-7", typed);
    if (MAX(ends[0], ends[1]) >= type_bits)
        return fail(error, "the field %s lies outside the type, whose bits are 0 to %u", typed,
                    type_bits - 1);
    *low = (uint8_t)MIN(ends[0], ends[1]);
    *bits = (uint8_t)(MAX(ends[0], ends[1]) - *low + 1);
    return true;
}
