/* The commands of busdeck-sim: power, faults and counts. */
#include "sim/commands.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "model/words.h"
#include "sim/settings.h"

static bool switch_power(struct server *server, const char *typed, bool off, bool on,
                         struct error *error)
{
    struct addresses addresses;
    if (*typed && !addresses_parse(typed, 0, ADDRESS_COUNT - 1, &addresses, error))
        return false;
    const struct sim_bus *bus = sim_host_bus(server->host);
    bool found = false;
    for (size_t i = 0; i < bus->unit_count; i++) {
        if (*typed && !addresses.has[bus->units[i]->address])
            continue;
        found = true;
        if (off)
            sim_host_power(server->host, bus->units[i], false);
        if (on)
            sim_host_power(server->host, bus->units[i], true);
    }
    return found ||
           fail(error, "%s has no unit at %s; 'units' lists them", server->link->name, typed);
}

static bool power_off(struct server *server, const char *typed, struct error *error)
{
    return switch_power(server, typed, true, false, error);
}

static bool power_on(struct server *server, const char *typed, struct error *error)
{
    return switch_power(server, typed, false, true, error);
}

static bool restart(struct server *server, const char *typed, struct error *error)
{
    return switch_power(server, typed, true, true, error);
}

static bool set(struct server *server, const char *items, struct error *error)
{
    if (!*items)
        return fail(error, "'set' needs a setting, as in: set drop=50");
    char item[128];
    while (next_item(&items, " \t,", item, sizeof item))
        if (*item && !sim_set(server->host, item, error))
            return false;
    return true;
}

static void print_line(const struct text *line)
{
    struct text plain = { 0 };
    text_add_plain(&plain, text_str(line));
    puts(text_str(&plain));
    text_free(&plain);
}

static void print_units(struct server *server)
{
    const struct sim_bus *bus = sim_host_bus(server->host);
    struct text line = { 0 };
    for (size_t i = 0; i < bus->unit_count; i++) {
        const struct sim_unit *unit = bus->units[i];
        text_clear(&line);
        text_addf(&line, "unit %s/%d %s %s", server->link->name, unit->address, unit->kind,
                  unit->absent ? "off" : "on");
        print_line(&line);
    }
    text_free(&line);
}

void commands_print_counts(const struct server *server)
{
    const struct sim_counts *counts = sim_host_counts(server->host);
    const usec span = counts->requests ? counts->last_reply_at - counts->first_request_at : 0;
    struct text line = { 0 };
    text_add(&line, "{\"link\":");
    text_add_json(&line, server->link->name);
    text_addf(&line,
              ",\"requests\":%" PRIu64 ",\"exchanges\":%" PRIu64 ",\"collisions\":%" PRIu64
              ",\"faults\":%" PRIu64 ",\"changes\":%" PRIu64 ",\"seconds\":%.6f"
              ",\"shortest_silence_ms\":",
              counts->requests, counts->exchanges, counts->collisions, counts->faults,
              sim_host_bus(server->host)->changes, (double)MAX(span, 0) / SECOND);
    if (counts->shortest_silence == NEVER)
        text_add(&line, "null}");
    else
        text_addf(&line, "%.3f}", (double)counts->shortest_silence / MILLISECOND);
    puts(text_str(&line));
    text_free(&line);
}

static void print_counts(struct server *server)
{
    commands_print_counts(server);
}

static void reset_counts(struct server *server)
{
    sim_host_reset_counts(server->host);
}

/* A row has `with_words` or `alone`; `quit` has neither. */
static const struct command {
    const char *name, *operands, *help;
    bool (*with_words)(struct server *server, const char *words, struct error *error);
    void (*alone)(struct server *server);
} table[] = {
    { "off", "[ADDRESSES]", "cut the power of those units, or of all", .with_words = power_off },
    { "on", "[ADDRESSES]", "bring it back", .with_words = power_on },
    { "restart", "[ADDRESSES]", "both at once", .with_words = restart },
    { "set", "NAME=VALUE...", "change faults, as in: set drop=50 echo=off", .with_words = set },
    { "hangup", "", "close every TCP connection", .alone = server_hang_up },
    { "units", "", "list the units", .alone = print_units },
    { "counts", "", "print the counts of the line, as JSON", .alone = print_counts },
    { "reset", "", "start those counts afresh", .alone = reset_counts },
    { "quit", "", "end the program" },
};

void commands_print_help(void)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        printf("  %s %-*s %s\n", table[i].name, 21 - (int)strlen(table[i].name), table[i].operands,
               table[i].help);
}

static char *take_word(char **rest)
{
    char *word = *rest;
    char *end = word + strcspn(word, " \t");
    *rest = *end ? trim(end + 1) : end;
    *end = '\0';
    return word;
}

static const struct command *find_command(const char *name, struct error *error)
{
    struct nearest nearest = { .typed = name };
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        if (same_word(table[i].name, name))
            return &table[i];
        nearest_offer(&nearest, table[i].name);
    }
    fail(error, "unknown command '%s'; did you mean '%s'?", name, nearest.best);
    return NULL;
}

/* [LINK] COMMAND [WORDS]; with no link it goes to all. */
static bool obey(struct commands *commands, char *rest, struct error *error)
{
    const char *word = take_word(&rest);
    const struct server *only = NULL;
    for (size_t i = 0; *rest && i < commands->server_count; i++)
        if (same_word(commands->servers[i]->link->name, word))
            only = commands->servers[i];
    const struct command *command = find_command(only ? take_word(&rest) : word, error);
    if (!command)
        return false;
    if (*rest && !command->with_words)
        return fail(error, "'%s' takes nothing after it", command->name);
    commands->quit = !command->with_words && !command->alone;
    for (size_t i = 0; i < commands->server_count; i++) {
        struct server *server = commands->servers[i];
        if (only && server != only)
            continue;
        if (command->alone)
            command->alone(server);
        if (command->with_words && !command->with_words(server, rest, error))
            return false;
    }
    return true;
}

static void end_line(struct commands *commands)
{
    struct error error;
    struct text *line = &commands->line;
    const bool too_long = line->length > COMMAND_MAX_LENGTH;
    if (line->length > 0 && *trim(line->chars)) {
        const bool done = too_long
                              ? fail(&error, "a line has at most %d characters", COMMAND_MAX_LENGTH)
                              : obey(commands, trim(line->chars), &error);
        text_clear(line);
        text_addf(line, "%s%s", done ? "ok" : "error: ", done ? "" : error.text);
        print_line(line);
    }
    text_clear(line);
}

static void on_input(void *context)
{
    struct commands *commands = context;
    char chars[256];
    const ssize_t count = read(STDIN_FILENO, chars, sizeof chars);
    for (ssize_t i = 0; i < count && !commands->quit; i++) {
        if (chars[i] == '\n')
            end_line(commands);
        else if (commands->line.length <= COMMAND_MAX_LENGTH)
            text_add_chars(&commands->line, &chars[i], 1);
    }
    /* Run in the background, it has no input and serves on. */
    if (count <= 0) {
        end_line(commands);
        commands_stop(commands);
    }
}

void commands_start(struct commands *commands)
{
    commands->watch =
        (struct watch){ .fd = STDIN_FILENO, .readable = on_input, .context = commands };
    watch_start(commands->servers[0]->loop, &commands->watch);
}

void commands_stop(struct commands *commands)
{
    watch_stop(commands->servers[0]->loop, &commands->watch);
    text_free(&commands->line);
}
