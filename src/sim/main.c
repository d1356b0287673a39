/* busdeck-sim: simulated devices for other programs to talk to. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "link/sysfs.h"
#include "link/system.h"
#include "model/site_file.h"
#include "protocols/protocols.h"
#include "sim/arguments.h"
#include "sim/commands.h"

enum status { STATUS_DONE = 0, STATUS_BAD_USE = 2, STATUS_NO_PORT = 3 };

struct run {
    struct sim_arguments arguments;
    struct loop *loop;
    struct site *site;
    struct server *servers[SITE_MAX_LINKS];
    struct commands commands;
};

/* A line at a time, so that each is made plain and none is run into the next. */
static void print_plain(FILE *stream, const char *prefix, const char *lines)
{
    struct text plain = { 0 };
    struct error line;
    while (next_item(&lines, "\n", line.text, sizeof line.text)) {
        text_clear(&plain);
        text_add_plain(&plain, line.text);
        fprintf(stream, "%s%s\n", prefix, text_str(&plain));
    }
    text_free(&plain);
}

static enum status complain(enum status status, const char *lines)
{
    print_plain(stderr, "busdeck-sim: ", lines);
    return status;
}

static void print_change(const struct server *server, const struct sim_unit *unit,
                         const char *change)
{
    struct text line = { 0 };
    text_add_plain(&line, server->link->name);
    if (unit)
        text_addf(&line, "/%d", unit->address);
    text_add(&line, ": ");
    text_add_plain(&line, change);
    printf("changed %s\n", text_str(&line));
    text_free(&line);
}

static bool load_links(struct run *run, struct text *problems)
{
    const struct sim_arguments *arguments = &run->arguments;
    struct error error;
    if (arguments->protocol) {
        const struct driver *driver =
            catalog_driver(run->site->catalog, arguments->protocol, &error);
        if (driver && site_add_link(run->site, NULL, driver, "sim:", &error))
            return true;
    } else if (arguments->save_site && sysfs_same_node(arguments->site, arguments->save_site)) {
        fail(&error, "-o would replace the site %s itself; name another file", arguments->site);
    } else if (!site_load(run->site, arguments->site, problems)) {
        return false;
    } else if (run->site->link_count == 0) {
        fail(&error, "%s has no [link] to simulate", arguments->site);
    } else if (run->site->link_count > 1 &&
               (arguments->server.symlink || arguments->server.tcp_port > 0)) {
        fail(&error,
             "%s has several links, which cannot share one name or port number; use -o FILE "
             "to find them",
             arguments->site);
    } else {
        return true;
    }
    text_add(problems, error.text);
    return false;
}

static enum status serve_link(struct run *run, struct link *link)
{
    struct error error;
    struct text description = { 0 };
    const char *own_units = after_prefix(link->port, "sim:");
    text_addf(&description, "%s,%s", own_units ? own_units : "",
              text_str(&run->arguments.description));
    struct server *server = server_new(run->loop, link, text_str(&description), &error);
    text_free(&description);
    if (!server)
        return complain(STATUS_BAD_USE, error.text);
    run->servers[run->commands.server_count++] = server;
    server->report = run->arguments.quiet ? NULL : print_change;

    struct server_options options = run->arguments.server;
    const bool networked = link->line.baud <= 0 || after_prefix(link->port, "tcp://");
    if (networked && options.tcp_port < 0 && !options.symlink)
        options.tcp_port = 0;
    if (!server_start(server, &options, &error))
        return complain(STATUS_NO_PORT, error.text);
    replace_string(&link->port, options.symlink ? options.symlink : server->port);
    link->line = server->line;
    link->status = LINK_UP;
    return STATUS_DONE;
}

static void print_ports(const struct run *run)
{
    for (size_t i = 0; i < run->commands.server_count; i++) {
        const struct server *server = run->servers[i];
        struct error line;
        fail(&line, "%s %s", run->arguments.site ? server->link->name : "", server->port);
        print_plain(stdout, "", line.text);
    }
}

static void on_signal(void *context)
{
    struct commands *commands = context;
    commands->quit = true;
}

static enum status serve(struct run *run)
{
    static const int endings[] = { SIGINT, SIGTERM, SIGHUP };
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        loop_on_signal(run->loop, endings[i], on_signal, &run->commands);
    struct text problems = { 0 };
    enum status status =
        load_links(run, &problems) ? STATUS_DONE : complain(STATUS_BAD_USE, text_str(&problems));
    text_free(&problems);
    for (size_t i = 0; status == STATUS_DONE && i < run->site->link_count; i++)
        status = serve_link(run, run->site->links[i]);
    if (status != STATUS_DONE)
        return status;
    struct error error;
    if (run->arguments.save_site && !site_save(run->site, run->arguments.save_site, &error))
        return complain(STATUS_BAD_USE, error.text);

    print_ports(run);
    commands_start(&run->commands);
    while (!run->commands.quit)
        loop_turn(run->loop, NEVER);
    commands_stop(&run->commands);
    for (size_t i = 0; run->arguments.counts && i < run->commands.server_count; i++)
        commands_print_counts(run->servers[i]);
    return STATUS_DONE;
}

static enum status simulate(struct run *run)
{
    /* Neither a reader that has gone nor being sent to the background stops the devices. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGTTIN, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    system_sharpen_timers();
    struct catalog *catalog = catalog_new(protocol_drivers);
    run->loop = loop_new();
    run->site = site_new(catalog, loop_clock(run->loop));
    run->commands.servers = run->servers;
    const enum status status = serve(run);
    for (size_t i = 0; i < run->commands.server_count; i++)
        server_free(run->servers[i]);
    site_free(run->site);
    loop_free(run->loop);
    catalog_free(catalog);
    return status;
}

int main(int argc, char **argv)
{
    struct run run = { 0 };
    struct error error;
    enum status status = STATUS_DONE;
    if (!arguments_parse(&run.arguments, argv + (argc > 0), &error))
        status = complain(STATUS_BAD_USE, error.text);
    else if (run.arguments.help)
        arguments_print_help(protocol_drivers);
    else if (run.arguments.version)
        puts("busdeck-sim " BUSDECK_VERSION);
    else
        status = simulate(&run);
    text_free(&run.arguments.description);
    return (int)status;
}
