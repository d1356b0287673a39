/* Everything that is wrong with one file. */
#include "model/problems.h"

#include <stdlib.h>
#include <string.h>

struct problem {
    unsigned line;
    char *cause;
};

bool problem_add(struct problems *problems, unsigned line, const char *format, ...)
{
    size_t place = problems->count;
    if (place >= PROBLEMS_LISTED) {
        problems->count++;
        return false;
    }
    struct error cause;
    va_list arguments;
    va_start(arguments, format);
    format_intov(cause.text, sizeof cause.text, format, arguments);
    va_end(arguments);

    for (size_t i = 0; i < place; i++) /* a repeated section repeats its faults */
        if (problems->items[i].line == line && strcmp(problems->items[i].cause, cause.text) == 0)
            return false;
    problems->items = array_grow(problems->items, problems->count++, sizeof *problems->items);
    for (; place > 0 && problems->items[place - 1].line > line; place--)
        problems->items[place] = problems->items[place - 1];
    problems->items[place] = (struct problem){ line, duplicate(cause.text) };
    return false;
}

void text_add_problems(struct text *text, const char *file, const struct problems *problems)
{
    for (size_t i = 0; i < MIN(problems->count, PROBLEMS_LISTED); i++) {
        text_add_plain(text, file);
        if (problems->items[i].line > 0)
            text_addf(text, ":%u", problems->items[i].line);
        text_add(text, ": ");
        text_add_plain(text, problems->items[i].cause);
        text_add(text, "\n");
    }
    if (problems->count > PROBLEMS_LISTED) {
        text_add_plain(text, file);
        text_addf(text, ": and %zu more\n", problems->count - PROBLEMS_LISTED);
    }
}

bool fail_with_first(struct error *error, const struct text *problems)
{
    const char *lines = text_str(problems);
    const int length = (int)strcspn(lines, "\n");
    size_t count = 0;
    for (const char *c = lines; *c; c++)
        count += *c == '\n';
    if (count <= 1)
        return fail(error, "%.*s", length, lines);
    return fail(error, "%.*s (and %zu more; 'busdeck check' lists them)", length, lines, count - 1);
}

void problems_free(struct problems *problems)
{
    for (size_t i = 0; i < MIN(problems->count, PROBLEMS_LISTED); i++)
        free(problems->items[i].cause);
    free(problems->items);
    *problems = (struct problems){ 0 };
}
