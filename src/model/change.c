/* Outcomes, and the remarks that a change gathers before the user is asked. */
#include "model/change.h"

#include <string.h>

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {
        [OUTCOME_PENDING] = "pending",     [OUTCOME_DONE] = "done",
        [OUTCOME_VERIFIED] = "verified",   [OUTCOME_ACCEPTED] = "accepted",
        [OUTCOME_SENT] = "sent",           [OUTCOME_DIFFERS] = "differs",
        [OUTCOME_REFUSED] = "refused",     [OUTCOME_UNKNOWN] = "unknown",
        [OUTCOME_NO_ANSWER] = "not-sent",  [OUTCOME_INVALID] = "not-sent",
        [OUTCOME_CANCELLED] = "cancelled", [OUTCOME_DRY_RUN] = "dry-run",
    };
    return names[outcome];
}

bool outcome_is_success(enum outcome outcome)
{
    return outcome == OUTCOME_DONE || outcome == OUTCOME_VERIFIED || outcome == OUTCOME_ACCEPTED ||
           outcome == OUTCOME_SENT || outcome == OUTCOME_DRY_RUN;
}

__attribute__((format(printf, 2, 0))) static void
add_sentence(struct text *text, const char *format, va_list arguments)
{
    struct text sentence = { 0 };
    text_addv(&sentence, format, arguments);
    if (sentence.length > 0 && !strchr(".!?", sentence.chars[sentence.length - 1]))
        text_add(&sentence, ".");
    if (!strstr(text_str(text), text_str(&sentence))) {
        text_separate(text, " ");
        text_add(text, text_str(&sentence));
    }
    text_free(&sentence);
}

void change_warn(struct change *change, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_sentence(&change->warnings, format, arguments);
    va_end(arguments);
}

void change_endanger(struct change *change, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_sentence(&change->danger, format, arguments);
    va_end(arguments);
}
