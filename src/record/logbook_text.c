/* The journal's changes in words. */
#include <string.h>

#include "model/words.h"
#include "record/logbook.h"

void text_add_logged_device(struct text *text, const struct logged_change *change)
{
    text_add(text, change->device);
}

void text_add_logged_value(struct text *text, const struct logged_change *change, const char *value)
{
    struct decimal number;
    text_add(text, value ? value : "-");
    if (value && change->unit && *change->unit && decimal_parse(value, &number, NULL, NULL))
        text_addf(text, " %s", change->unit);
}

const char *logged_target(const struct logged_change *change)
{
    return change->wanted ? change->wanted : change->now;
}

void text_add_logged_change(struct text *text, const struct logged_change *change)
{
    text_add(text, change->label);
    if (change->kind == CHANGE_ACTION) {
        if (change->arguments)
            text_addf(text, " (%s)", change->arguments);
        return;
    }
    if (change->old) {
        text_add(text, ": ");
        text_add_logged_value(text, change, change->old);
    }
    text_add(text, " \u2192 ");
    if (!logged_target(change) && change->kind == CHANGE_STEP)
        text_add(text, "one step");
    else
        text_add_logged_value(text, change, logged_target(change));
}

void text_add_logged_outcome(struct text *text, const struct logged_change *change)
{
    text_add(text, change->outcome);
    if (!logged_succeeded(change) && change->now) {
        text_add(text, ": holds ");
        text_add_logged_value(text, change, change->now);
    }
    if (change->origin && *change->origin)
        text_addf(text, " (%s)", change->origin);
    if (change->undone)
        text_add(text, ", undone later");
}
