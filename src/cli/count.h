/* The flag --count, of the subcommands that would otherwise go on for ever. */
#ifndef CLI_COUNT_H
#define CLI_COUNT_H

#include "cli/cli.h"

/* Leaves *count alone when the flag is not given. Prints its own error. */
bool cli_count(const struct cli *cli, uint64_t *count);

#endif
