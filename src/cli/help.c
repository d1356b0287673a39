/* --help, made from the tables of subcommands, flags and protocols. */
#include <stdio.h>

#include "cli/commands.h"

static void print_flags(const struct flag *flags)
{
    for (const struct flag *flag = flags; flag && flag->name; flag++) {
        const char letter[] = { '-', flag->letter, ',', ' ', '\0' };
        char form[64];
        format_into(form, sizeof form, "%s--%s %s", flag->letter ? letter : "", flag->name,
                    flag->value ? flag->value : "");
        printf("  %-22s %s\n", form, flag->help);
    }
}

static void print_examples(const char *examples)
{
    char line[256];
    puts("\nExamples:");
    while (next_item(&examples, "\n", line, sizeof line))
        printf("  %s\n", line);
}

static void print_overview(const struct driver *const *drivers)
{
    puts("usage: busdeck [OPTION...] [LINK...]        the console\n"
         "       busdeck [OPTION...] COMMAND ...      see 'busdeck COMMAND --help'\n\nCommands:");
    for (const struct command *const *command = commands; *command; command++)
        printf("  %-9s %s\n", (*command)->name, (*command)->summary);
    puts("\nA LINK is PROTOCOL:PORT[,key=value...], or a link's name in the site file.\n"
         "A PORT is a device path, tcp://HOST:PORT, udp://, rfc2217:// or replay:TRACE.\n"
         "Keys include baud, format, timeout, retries, echo and devices. The protocols:");
    for (; *drivers; drivers++)
        printf("    %-13s %s\n", (*drivers)->name, (*drivers)->title);
    puts("\nOptions:");
    print_flags(common_flags);
    print_examples("busdeck --demo\n"
                   "busdeck detect /dev/ttyUSB0\n"
                   "busdeck modbus:/dev/ttyUSB0,baud=19200,format=8E1\n"
                   "busdeck --demo read board 1");
    puts("\nExit status: 0 done; 1 refused by the device, or different; 2 bad command, file or\n"
         "value; 3 no port, no answer, or outcome unknown. The manual is busdeck(1).");
}

void print_help(const struct command *command, const struct driver *const *drivers)
{
    if (!command) {
        print_overview(drivers);
        return;
    }
    printf("usage: busdeck %s%s%s\n  %s\n\nOptions:\n", command->name, *command->usage ? " " : "",
           command->usage, command->summary);
    print_flags(command->flags);
    print_flags(common_flags);
    print_examples(command->examples);
}
