/* Reads the words of the command line. Flags may stand before or after the operands. */
#include <ctype.h>
#include <string.h>

#include "cli/commands.h"

static const struct flag *find_in(const struct flag *flags, const char *word, size_t length,
                                  struct nearest *nearest)
{
    for (const struct flag *flag = flags; flag && flag->name; flag++) {
        if (word[1] == '-'
                ? strlen(flag->name) == length - 2 && strncmp(flag->name, word + 2, length - 2) == 0
                : length == 2 && flag->letter == word[1])
            return flag;
        nearest_offer(nearest, flag->name);
    }
    return NULL;
}

/* The command may be named later, so any command's flag will do for now. */
static const struct flag *find_flag(const char *word, struct error *error)
{
    const size_t length = strcspn(word, "=");
    struct nearest nearest = { .typed = word + strspn(word, "-") };
    const struct flag *flag = find_in(common_flags, word, length, &nearest);
    for (const struct command *const *command = commands; !flag && *command; command++)
        flag = find_in((*command)->flags, word, length, &nearest);
    if (!flag)
        fail(error, "unknown option '%.*s'; did you mean '--%s'?", (int)length, word, nearest.best);
    return flag;
}

static bool take_flag(struct cli *cli, char **words, int *index, struct error *error)
{
    const char *word = words[*index];
    const char *equals = strchr(word, '=');
    const struct flag *flag = find_flag(word, error);
    if (!flag)
        return false;
    if (!flag->value && equals)
        return fail(error, "--%s takes no value", flag->name);
    if (flag->value && !equals && !words[*index + 1])
        return fail(error, "--%s needs %s", flag->name, flag->value);
    const char *value = NULL;
    if (flag->value)
        value = equals ? equals + 1 : words[++*index];
    cli->flags[cli->flag_count++] = (struct given_flag){ flag, value };
    return true;
}

static const struct command *find_command(const char *word)
{
    const struct command *const *command = commands;
    while (*command && strcmp((*command)->name, word) != 0)
        command++;
    return *command;
}

static bool is_among(const struct flag *flags, const char *name)
{
    while (flags && flags->name && strcmp(flags->name, name) != 0)
        flags++;
    return flags && flags->name;
}

static bool check_use(const struct cli *cli, struct error *error)
{
    const struct command *command = cli->command;
    for (size_t i = 0; i < cli->flag_count; i++) {
        const char *name = cli->flags[i].flag->name;
        if (!is_among(common_flags, name) && !is_among(command ? command->flags : NULL, name))
            return fail(error, "%s has no option --%s; see 'busdeck %s%s--help'",
                        command ? command->name : "the console", name, command ? command->name : "",
                        command ? " " : "");
    }
    if (!command || (cli->operand_count >= command->min_operands &&
                     cli->operand_count <= command->max_operands))
        return true;
    return fail(error, "too %s operands: busdeck %s %s; 'busdeck %s --help' has examples",
                cli->operand_count < command->min_operands ? "few" : "many", command->name,
                command->usage, command->name);
}

bool parse_arguments(struct cli *cli, int argc, char **argv, struct error *error)
{
    bool flags_ended = false;
    cli->operands = allocate((size_t)argc * sizeof *cli->operands);
    cli->flags = allocate((size_t)argc * sizeof *cli->flags);
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];
        const bool is_flag =
            !flags_ended && word[0] == '-' && word[1] && !isdigit((unsigned char)word[1]);
        if (is_flag && strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (is_flag) {
            if (!take_flag(cli, argv, &i, error))
                return false;
        } else if (cli->command || cli->operand_count > 0 || !(cli->command = find_command(word))) {
            cli->operands[cli->operand_count++] = word;
        }
    }
    return cli_has(cli, "help") || cli_has(cli, "version") || check_use(cli, error);
}

static const struct given_flag *last_given(const struct cli *cli, const char *name)
{
    for (size_t i = cli->flag_count; i-- > 0;)
        if (strcmp(cli->flags[i].flag->name, name) == 0)
            return &cli->flags[i];
    return NULL;
}

bool cli_has(const struct cli *cli, const char *flag)
{
    return last_given(cli, flag) != NULL;
}

const char *cli_value(const struct cli *cli, const char *flag)
{
    const struct given_flag *given = last_given(cli, flag);
    return given ? given->value : NULL;
}
