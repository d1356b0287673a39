/* Everything that is wrong with one file, gathered so that it can be told at once. */
#ifndef MODEL_PROBLEMS_H
#define MODEL_PROBLEMS_H

#include "model/error.h"
#include "model/text.h"

enum { PROBLEMS_LISTED = 1000 };

/* A zeroed list is empty. */
struct problems {
    struct problem *items;
    size_t count; /* also of those past PROBLEMS_LISTED, which are only counted */
};

/* Always false. Line 0 stands for the whole file. */
bool problem_add(struct problems *problems, unsigned line, const char *format, ...) PRINTF_LIKE(3);

/* One "FILE:LINE: cause\n" each, by line, and safe for a terminal. */
void text_add_problems(struct text *text, const char *file, const struct problems *problems);

/* Puts the first line of such a text into error, with the number of the others. Always false. */
bool fail_with_first(struct error *error, const struct text *problems);

void problems_free(struct problems *problems);

#endif
