/* Checked key=value settings. */
#include "model/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "model/words.h"

static bool parse_option(const struct option_spec *spec, const char *text, int64_t *number,
                         struct error *error)
{
    bool flag = false;
    switch (spec->kind) {
    case OPTION_NUMBER:
        if (parse_integer(text, number) && *number >= spec->min && *number <= spec->max)
            return true;
        return fail(error, "%s cannot be '%s': give a whole number from %" PRId64 " to %" PRId64,
                    spec->name, text, spec->min, spec->max);
    case OPTION_FLAG:
        if (!parse_flag(text, &flag))
            return fail(error, "%s cannot be '%s': give on or off", spec->name, text);
        *number = flag;
        return true;
    case OPTION_CHOICE:
        *number = word_index(spec->choices, text);
        if (*number < 0 && parse_flag(text, &flag))
            *number = word_index(spec->choices, flag ? "on" : "off");
        return *number >= 0 ||
               fail(error, "%s cannot be '%s': give one of %s", spec->name, text, spec->choices);
    case OPTION_TEXT:
        break;
    }
    return *text || fail(error, "%s needs a value", spec->name);
}

static size_t position(const struct options *options, const char *name)
{
    size_t i = 0;
    while (i < options->count && strcmp(options->values[i].spec->name, name) != 0)
        i++;
    return i;
}

bool options_set(struct options *options, const struct option_spec *spec, const char *text,
                 struct error *error)
{
    int64_t number = 0;
    if (!parse_option(spec, text, &number, error))
        return false;
    const size_t i = position(options, spec->name);
    if (i == options->count)
        options->values = array_grow(options->values, options->count++, sizeof *options->values);
    options->values[i].spec = spec;
    options->values[i].number = number;
    replace_string(&options->values[i].text, text);
    return true;
}

const struct option_value *options_find(const struct options *options, const char *name)
{
    const size_t i = position(options, name);
    return i < options->count ? &options->values[i] : NULL;
}

int64_t options_number(const struct options *options, const char *name, int64_t fallback)
{
    const struct option_value *value = options_find(options, name);
    return value ? value->number : fallback;
}

const char *options_text(const struct options *options, const char *name, const char *fallback)
{
    const struct option_value *value = options_find(options, name);
    return value ? value->text : fallback;
}

void options_free(struct options *options)
{
    for (size_t i = 0; i < options->count; i++)
        free(options->values[i].text);
    free(options->values);
    *options = (struct options){ 0 };
}
