/* The options of busdeck-sim, and its help. */
#include "sim/arguments.h"

#include <stdio.h>
#include <string.h>

#include "sim/commands.h"
#include "sim/settings.h"

enum { MAX_IDLE_SECONDS = 86400 };

enum own {
    SITE,
    SAVE_SITE,
    SYMLINK,
    TCP,
    ONE_CLIENT,
    IDLE_CLOSE,
    BAUD,
    FORMAT,
    FROZEN,
    SEED,
    QUIET,
    COUNTS,
    HELP,
    VERSION
};

static const struct {
    const char *name;
    const char *letter;
    const char *value; /* NULL when it takes none */
    const char *help;
} own_options[] = {
    [SITE] = { "site", "-c", "SITE", "simulate every link of a site file" },
    [SAVE_SITE] = { "output", "-o", "FILE", "write a site file that leads to the simulated ports" },
    [SYMLINK] = { "symlink", NULL, "PATH", "a fixed name for the pty" },
    [TCP] = { "tcp", NULL, "PORT", "listen on 127.0.0.1 instead; 0 takes a free port" },
    [ONE_CLIENT] = { "one-client", NULL, NULL, "turn further connections away" },
    [IDLE_CLOSE] = { "idle-close", NULL, "SECONDS",
                     "close a connection that is silent for so long" },
    [BAUD] = { "baud", NULL, "BAUD", "speed of the units" },
    [FORMAT] = { "format", NULL, "FORMAT", "their character format, as in 8E1" },
    [FROZEN] = { "frozen", NULL, NULL, "no value moves by itself" },
    [SEED] = { "seed", NULL, "N", "of everything random" },
    [QUIET] = { "quiet", "-q", NULL, "do not print the changes made to units" },
    [COUNTS] = { "counts", NULL, NULL, "print the counts at the end" },
    [HELP] = { "help", "-h", NULL, "print this" },
    [VERSION] = { "version", NULL, NULL, "print the version" },
};

static const char *const setting_values[] = {
    [SETTING_PERCENT] = "PERCENT",
    [SETTING_MS] = "MS",
    [SETTING_COUNT] = "N",
    [SETTING_FLAG] = NULL,
};

static void describe(struct sim_arguments *arguments, const char *name, const char *value)
{
    text_separate(&arguments->description, ",");
    text_addf(&arguments->description, "%s%s%s", name, value ? "=" : "", value ? value : "");
}

static bool parse_within(const char *name, const char *value, int lowest, int highest,
                         int64_t *number, struct error *error)
{
    return (parse_integer(value, number) && *number >= lowest && *number <= highest) ||
           fail(error, "--%s cannot be '%s': give a whole number from %d to %d", name, value,
                lowest, highest);
}

static bool take_own(struct sim_arguments *arguments, enum own option, const char *value,
                     struct error *error)
{
    const char *name = own_options[option].name;
    const char **const texts[COUNT_OF(own_options)] = { [SITE] = &arguments->site,
                                                        [SAVE_SITE] = &arguments->save_site,
                                                        [SYMLINK] = &arguments->server.symlink };
    bool *const flags[COUNT_OF(own_options)] = { [ONE_CLIENT] = &arguments->server.one_client,
                                                 [QUIET] = &arguments->quiet,
                                                 [COUNTS] = &arguments->counts,
                                                 [HELP] = &arguments->help,
                                                 [VERSION] = &arguments->version };
    int64_t number = 0;
    if (texts[option]) {
        *texts[option] = value;
    } else if (flags[option]) {
        *flags[option] = true;
    } else if (option == TCP) {
        if (!parse_within(name, value, 0, UINT16_MAX, &number, error))
            return false;
        arguments->server.tcp_port = (int)number;
    } else if (option == IDLE_CLOSE) {
        if (!parse_within(name, value, 1, MAX_IDLE_SECONDS, &number, error))
            return false;
        arguments->server.idle_limit = number * SECOND;
    } else {
        describe(arguments, name, value);
    }
    return true;
}

/* The value stands after an equals sign, or is the next word. */
static bool take_value(char *const **words, const char *wanted, const char **value,
                       struct error *error)
{
    const char *word = **words;
    const char *equals = strchr(word, '=');
    *value = equals ? equals + 1 : NULL;
    if (!wanted)
        return !equals || fail(error, "%.*s takes no value", (int)(equals - word), word);
    if (!equals && (*words)[1])
        *value = *++*words;
    return (*value && **value) || fail(error, "%s needs a value: %s", word, wanted);
}

static bool take_option(struct sim_arguments *arguments, char *const **words, struct error *error)
{
    const char *word = **words;
    const char *bare = word + strspn(word, "-");
    const char *value = NULL;
    char name[64];
    format_into(name, sizeof name, "%.*s", (int)strcspn(bare, "="), bare);
    struct nearest nearest = { .typed = name };
    for (size_t i = 0; i < COUNT_OF(own_options); i++) {
        const char *letter = own_options[i].letter;
        if (strcmp(own_options[i].name, name) == 0 || (letter && strcmp(letter, word) == 0))
            return take_value(words, own_options[i].value, &value, error) &&
                   take_own(arguments, (enum own)i, value, error);
        nearest_offer(&nearest, own_options[i].name);
    }
    for (const struct sim_setting *setting = sim_settings; setting->name; setting++) {
        nearest_offer(&nearest, setting->name);
        if (strcmp(setting->name, name) != 0)
            continue;
        if (!take_value(words, setting_values[setting->kind], &value, error))
            return false;
        describe(arguments, name, value);
        return true;
    }
    return fail(error, "unknown option '%s'; did you mean '--%s'?", word, nearest.best);
}

static bool check(const struct sim_arguments *arguments, struct error *error)
{
    const struct server_options *server = &arguments->server;
    if (arguments->help || arguments->version)
        return true;
    if (!arguments->protocol == !arguments->site)
        return fail(error,
                    "give a protocol or -c SITE%s, as in 'busdeck-sim modbus'; --help says more",
                    arguments->site ? ", not both" : "");
    if (server->tcp_port < 0 && (server->one_client || server->idle_limit))
        return fail(error, "--one-client and --idle-close need --tcp PORT");
    if (server->tcp_port >= 0 && server->symlink)
        return fail(error, "--symlink names a pty; leave out either it or --tcp");
    return true;
}

bool arguments_parse(struct sim_arguments *arguments, char *const *words, struct error *error)
{
    *arguments = (struct sim_arguments){ .server.tcp_port = -1 };
    for (; *words; words++) {
        if (**words == '-') {
            if (!take_option(arguments, &words, error))
                return false;
        } else if (!arguments->protocol) {
            arguments->protocol = *words;
        } else {
            describe(arguments, *words, NULL);
        }
    }
    return check(arguments, error);
}

static void print_option(const char *letter, const char *name, const char *value, const char *help)
{
    char usage[64];
    format_into(usage, sizeof usage, "%s%s--%s %s", letter ? letter : "", letter ? ", " : "", name,
                value ? value : "");
    printf("  %-22s %s\n", usage, help);
}

void arguments_print_help(const struct driver *const *drivers)
{
    puts("Usage: busdeck-sim PROTOCOL [UNIT...] [OPTION...]\n"
         "       busdeck-sim -c SITE [OPTION...]\n\n"
         "Serves simulated devices on a pty or a loopback port, at real byte times.\n"
         "It prints the port, and then each change that a master makes.\n"
         "A UNIT is ADDRESSES=KIND[:TRAIT[=N]]...; all take delay (ms), baud and absent.\n\n"
         "Protocols:");
    for (; *drivers; drivers++) {
        const struct simulator *simulator = (*drivers)->simulator;
        if (!simulator)
            continue;
        printf("  %-13s kinds: %s\n", (*drivers)->name, simulator->kinds);
        if (simulator->traits)
            printf("  %-13s traits: %s\n", "", simulator->traits);
        printf("  %-13s usual units: %s\n", "", simulator->units);
    }
    puts("\nOptions:");
    for (size_t i = 0; i < COUNT_OF(own_options); i++)
        print_option(own_options[i].letter, own_options[i].name, own_options[i].value,
                     own_options[i].help);
    puts("\nFaults:");
    for (const struct sim_setting *setting = sim_settings; setting->name; setting++)
        print_option(NULL, setting->name, setting_values[setting->kind], setting->help);
    puts("\nCommands on standard input, each after an optional link name:");
    commands_print_help();
    puts("\nExamples:\n"
         "  busdeck-sim modbus --symlink /tmp/bus     then: busdeck modbus:/tmp/bus\n"
         "  busdeck-sim modbus 1=mt53rs 2-4=mt53ra:delay=180 --baud 19200\n"
         "  busdeck-sim modbus --drop 10 --corrupt 2.5 --echo\n"
         "  busdeck-sim maxcomm --tcp 12345 --one-client --idle-close 60\n"
         "  busdeck-sim -c site.ini -o trial.ini      then: busdeck -c trial.ini");
}
