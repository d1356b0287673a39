/* A failure in words for the user. */
#include "model/error.h"

#include "model/text.h"

bool fail(struct error *error, const char *format, ...)
{
    if (!error)
        return false;
    va_list arguments;
    va_start(arguments, format);
    format_intov(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return false;
}
