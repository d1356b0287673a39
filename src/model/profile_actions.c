/* Reads a profile's [action] section. */
#include <string.h>

#include "model/profile_reader.h"

enum key {
    KEY_LABEL,
    KEY_AT,
    KEY_TYPE,
    KEY_ORDER,
    KEY_VALUE,
    KEY_DANGER,
    KEY_CONFIRM,
    KEY_WITHIN,
    KEY_REACHES_ALL,
    KEY_COUNT
};
static const char *const keys[] = { "label",  "at",      "type",   "order",       "value",
                                    "danger", "confirm", "within", "reaches_all", NULL };

enum { USUAL_WITHIN = 5000, LONGEST_WITHIN = 600000, WORD_SIZE = 256 };

static bool unknown_label(struct profile_reader *reader, unsigned line,
                          const struct point_spec *spec, const char *label)
{
    struct nearest nearest = { .typed = label };
    for (size_t i = 0; i < spec->choice_count; i++)
        nearest_offer(&nearest, spec->choices[i].label);
    return problem_add(reader->problems, line, "%s has no bit '%s'; did you mean '%s'?", spec->name,
                       label, nearest.best ? nearest.best : "bit 0");
}

static bool confirm_bits(struct profile_reader *reader, unsigned line,
                         const struct point_spec *spec, const char *list,
                         struct action_recipe *recipe)
{
    char item[WORD_SIZE];
    if (spec->kind != KIND_BITS)
        return problem_add(reader->problems, line, "%s has no bits; write '%s is VALUE'",
                           spec->name, spec->name);
    while (next_item(&list, ",", item, sizeof item)) {
        const char *negated = spec_choice_named(spec, item) ? NULL : after_prefix(item, "not ");
        const char *label = negated ? negated + strspn(negated, " ") : item;
        const struct choice *named = spec_choice_named(spec, label);
        const char *number = after_prefix(label, "bit ");
        uint64_t bit = named ? (uint64_t)named->value : 0;
        if ((!named && !(number && parse_unsigned(number, &bit))) || bit >= spec_bits(spec))
            return unknown_label(reader, line, spec, label);
        if (recipe->confirm_mask >> bit & 1)
            return problem_add(reader->problems, line, "'%s' is given twice; remove one", label);
        recipe->confirm_mask |= UINT64_C(1) << bit;
        recipe->confirm_value |= (uint64_t)!negated << bit;
    }
    return true;
}

static bool parse_raw(struct profile_reader *reader, unsigned line, const struct point_spec *spec,
                      const char *typed, uint64_t *raw)
{
    const struct point point = { .spec = spec };
    struct value value;
    struct error error;
    if (spec->kind >= KIND_TEXT || spec->exponent_from)
        return problem_add(reader->problems, line, "%s must be a plain number or choice here",
                           spec->name);
    if (!value_parse(&point, typed, &value, &error))
        return problem_add(reader->problems, line, "%s", error.text);
    *raw = value.raw;
    return true;
}

static bool read_confirm(struct profile_reader *reader, const struct ini_entry *entry,
                         struct action_recipe *recipe)
{
    char name[WORD_SIZE];
    char verb[WORD_SIZE];
    const char *rest = entry->value;
    if (!next_item(&rest, " \t", name, sizeof name) || !rest ||
        (rest += strspn(rest, " \t"), !next_item(&rest, " \t", verb, sizeof verb)) || !rest ||
        word_index("has, is", verb) < 0)
        return problem_add(reader->problems, entry->line,
                           "confirm cannot be '%.80s': write POINT is VALUE, or POINT has BIT, "
                           "not BIT",
                           entry->value);
    const struct point_spec *spec = reader_point(reader, name, entry->line);
    if (!spec)
        return false;
    if (!spec->readable || spec->refusal)
        return problem_add(reader->problems, entry->line,
                           "%s cannot be read, so it confirms nothing", spec->name);
    recipe->confirm = spec->name;
    if (same_word(verb, "has"))
        return confirm_bits(reader, entry->line, spec, rest, recipe);
    recipe->confirm_mask = UINT64_MAX;
    return parse_raw(reader, entry->line, spec, rest, &recipe->confirm_value);
}

static void read_target(struct profile_reader *reader, const struct ini_section *section,
                        const struct ini_entry *const *given, struct action *action)
{
    struct point_spec *target = arena_allocate(&reader->profile->arena, sizeof *target);
    const struct ini_entry *entry;
    *target = spec_default(action->name);
    target->label = action->label;
    target->danger = action->danger;
    target->readable = false;
    target->writable = true;
    target->role = ROLE_CONTROL;
    action->recipe.target = target;
    if ((entry = given[KEY_TYPE])) {
        const int type = ini_word(reader->ini, entry->line, "type", entry->value, point_type_names);
        target->type = type < 0 ? TYPE_U16 : (enum point_type)type;
        target->kind = type == TYPE_TEXT ? KIND_TEXT : type == TYPE_BIT ? KIND_SWITCH : KIND_NUMBER;
    }
    if ((entry = given[KEY_ORDER])) {
        const int order =
            ini_word(reader->ini, entry->line, "order", entry->value, byte_order_names);
        target->order = order < 0 ? ORDER_ABCD : (enum byte_order)order;
    }
    if ((entry = ini_require(reader->ini, section, "at")))
        reader_locate(reader, entry, target);
    if ((entry = ini_require(reader->ini, section, "value")))
        parse_raw(reader, entry->line, target, entry->value, &action->recipe.value);
}

void read_action(struct profile_reader *reader, const struct ini_section *section)
{
    const struct ini_entry *given[KEY_COUNT] = { NULL };
    struct action *action = profile_add_action(reader->profile, section->name);
    int64_t within = USUAL_WITHIN;
    reader_sort_keys(reader, section, keys, given);
    if (given[KEY_LABEL])
        action->label = reader_keep(reader, given[KEY_LABEL]->value);
    if (given[KEY_DANGER])
        action->danger = reader_keep(reader, given[KEY_DANGER]->value);
    if (given[KEY_REACHES_ALL])
        ini_flag(reader->ini, given[KEY_REACHES_ALL], &action->reaches_all);
    read_target(reader, section, given, action);
    if (given[KEY_WITHIN] && !given[KEY_CONFIRM])
        problem_add(reader->problems, given[KEY_WITHIN]->line,
                    "within is how long to wait for 'confirm'; add that, or remove this");
    if (!given[KEY_CONFIRM])
        return;
    read_confirm(reader, given[KEY_CONFIRM], &action->recipe);
    if (!given[KEY_WITHIN] ||
        ini_integer(reader->ini, given[KEY_WITHIN], 1, LONGEST_WITHIN, &within))
        action->recipe.within = within * MILLISECOND;
}
