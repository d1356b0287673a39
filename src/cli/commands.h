/* The subcommands, and the flags that all of them take. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/cli.h"

/* In the order of --help; ends with NULL. */
extern const struct command *const commands[];
extern const struct flag common_flags[];

/* Splits the words into command, flags and operands. With no command, the operands are links. */
bool parse_arguments(struct cli *cli, int argc, char **argv, struct error *error);

/* NULL gives the help of the whole program. */
void print_help(const struct command *command, const struct driver *const *drivers);

#endif
