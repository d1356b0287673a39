/* One run of busdeck: sets up site, guard and trace, then runs a subcommand or the console. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "model/site_file.h"
#include "record/journal.h"
#include "record/trace.h"

static void on_signal(void *context)
{
    struct cli *cli = context;
    cli->interrupted = true;
}

/* Silence, a lost port and the outcome of a change are told by the subcommand, in its own words. */
static void on_event(void *context, const struct event *event)
{
    const struct cli *cli = context;
    const struct link *link = event->link;
    if (event->level != EVENT_WARNING || (link && (link->passive || link->status == LINK_DOWN)) ||
        (event->device && event->device->presence == PRESENCE_SILENT) ||
        (cli->change && strcmp(event->text, cli->change->message.text) == 0))
        return;
    struct text place = { 0 };
    if (event->device)
        text_add_device(&place, event->device);
    cli_warn("%s%s%s", text_str(&place), event->device ? ": " : "", event->text);
    text_free(&place);
}

static bool load_site(struct cli *cli)
{
    const char *path = cli_value(cli, "site");
    struct text problems = { 0 };
    bool loaded = true;
    if (path && cli_has(cli, "demo")) {
        cli_warn("--demo brings its own site; leave out -c");
        return false;
    }
    if (path)
        loaded = site_load(cli->site, path, &problems);
    if (cli_has(cli, "demo")) {
        loaded = site_parse(cli->site, "demo.ini", builtin_file("demo.ini"), &problems);
        cli->site->simulated = true;
    }
    char line[sizeof(struct error)];
    for (const char *rest = text_str(&problems); next_item(&rest, "\n", line, sizeof line);)
        cli_warn("%s", line);
    text_free(&problems);
    return loaded;
}

static void set_up_guard(struct cli *cli)
{
    struct guard *guard = cli->bus->guard;
    guard->read_only = cli_has(cli, "read-only");
    guard->dry_run = cli_has(cli, "dry-run");
    guard->remembers = !cli->command;
    if (cli_has(cli, "no-journal") || (cli->command && cli_has(cli, "demo")))
        return;
    char *path = journal_default_path();
    journal_free(guard->journal);
    guard->journal = journal_new(path);
    free(path);
}

static bool is_mistyped_command(const struct cli *cli, const char *word)
{
    struct nearest nearest = { .typed = word };
    if (strpbrk(word, ":/") || cli->site->link_count > 0)
        return false;
    for (const struct command *const *command = commands; *command; command++)
        nearest_offer(&nearest, (*command)->name);
    cli_warn("'%s' is neither a command nor a link (PROTOCOL:PORT); did you mean '%s'? See "
             "'busdeck --help'",
             word, nearest.best);
    return true;
}

static enum status run_console(struct cli *cli, console_function *console)
{
    const size_t count = cli->operand_count > 0 ? cli->operand_count : cli->site->link_count;
    struct link *links[SITE_MAX_LINKS];
    struct error error;
    if (count > SITE_MAX_LINKS)
        return cli_fail(STATUS_BAD_USE, "too many links: at most %d", SITE_MAX_LINKS);
    if (cli->operand_count > 0 && is_mistyped_command(cli, cli->operands[0]))
        return STATUS_BAD_USE;
    for (size_t i = 0; i < count; i++) {
        links[i] = cli_link(cli, cli->operand_count ? cli->operands[i] : cli->site->links[i]->name);
        if (!links[i])
            return STATUS_BAD_USE;
    }
    for (size_t i = 0; i < count; i++)
        bus_open(cli->bus, links[i], &error);
    return console(cli->bus, &error) ? STATUS_DONE : cli_fail(STATUS_BAD_USE, "%s", error.text);
}

static enum status run_command(struct cli *cli)
{
    static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        loop_on_signal(cli->loop, signals[i], on_signal, cli);
    cli->listener = (struct listener){ .context = cli, .on_event = on_event };
    site_listen(cli->site, &cli->listener);
    const enum status status = cli->command->run(cli);
    if (cli->output_error == 0 || cli->output_error == EPIPE)
        return status;
    cli_warn("cannot write the output: %s", strerror(cli->output_error));
    return status == STATUS_DONE && !cli->change_sent ? STATUS_BAD_USE : status;
}

static enum status run(struct cli *cli, console_function *console)
{
    const char *profile = cli_value(cli, "profile");
    const char *trace_path = cli_value(cli, "trace");
    struct trace *trace = NULL;
    struct error error;
    if (!load_site(cli))
        return STATUS_BAD_USE;
    if ((profile && !(cli->profile = catalog_profile(cli->catalog, profile, &error))) ||
        (trace_path && !(trace = trace_start(cli->site, trace_path, &error))))
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    set_up_guard(cli);
    const enum status status = cli->command ? run_command(cli) : run_console(cli, console);
    if (!trace_finish(trace, &error))
        cli_warn("%s", error.text);
    return status;
}

int cli_main(int argc, char **argv, const struct driver *const *drivers, console_function *console)
{
    struct cli cli = { 0 };
    struct error error;
    enum status status = STATUS_DONE;
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a file-size limit is reported like a full disk */
    if (!parse_arguments(&cli, argc, argv, &error)) {
        status = cli_fail(STATUS_BAD_USE, "%s", error.text);
    } else if (cli_has(&cli, "help")) {
        print_help(cli.command, drivers);
    } else if (cli_has(&cli, "version")) {
        puts("busdeck " BUSDECK_VERSION);
    } else {
        cli.json = cli_has(&cli, "json");
        cli.loop = loop_new();
        cli.catalog = catalog_new(drivers);
        cli.site = site_new(cli.catalog, loop_clock(cli.loop));
        cli.bus = bus_new(cli.loop, cli.site);
        status = run(&cli, console);
        bus_free(cli.bus);
        site_free(cli.site);
        catalog_free(cli.catalog);
        loop_free(cli.loop);
    }
    free(cli.operands);
    free(cli.flags);
    return (int)status;
}
