/* The flag --count. */
#include "cli/count.h"

bool cli_count(const struct cli *cli, uint64_t *count)
{
    const char *typed = cli_value(cli, "count");
    if (!typed || (parse_unsigned(typed, count) && *count > 0))
        return true;
    cli_warn("--count cannot be '%s': give a whole number from 1 up", typed);
    return false;
}
