/* The key=value settings of a link, a device or a profile, and the tables that define them. */
#ifndef MODEL_OPTIONS_H
#define MODEL_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "model/error.h"

enum option_kind { OPTION_NUMBER, OPTION_FLAG, OPTION_CHOICE, OPTION_TEXT };

/* Tables of these end with an empty row. */
struct option_spec {
    const char *name;
    enum option_kind kind;
    int64_t min, max;
    const char *choices; /* "auto, on, off" */
    bool per_device;     /* may also stand in the [device] section of a site or a profile */
    const char *help;
};

struct option_value {
    const struct option_spec *spec;
    char *text;
    int64_t number; /* a flag is 0 or 1, a choice its position */
};

struct options {
    struct option_value *values;
    size_t count;
};

/* Checks the text against the spec, and replaces an earlier value. */
bool options_set(struct options *options, const struct option_spec *spec, const char *text,
                 struct error *error);

/* NULL when it was not given. */
const struct option_value *options_find(const struct options *options, const char *name);
int64_t options_number(const struct options *options, const char *name, int64_t fallback);
const char *options_text(const struct options *options, const char *name, const char *fallback);
void options_free(struct options *options);

#endif
