/* A failure in words for the user: the cause, then the next thing to try. */
#ifndef MODEL_ERROR_H
#define MODEL_ERROR_H

#include <stdbool.h>

#include "model/memory.h"

struct error {
    char text[1024];
};

/* Always false, so that a caller can `return fail(...)`. The arguments may include error->text,
 * and error may be NULL. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2);

#endif
