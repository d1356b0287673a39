/* How a subcommand waits for the bus: with progress on a terminal, and open to Ctrl-C. */
#include <stdio.h>
#include <unistd.h>

#include "cli/cli.h"

#define REDRAW_EVERY (100 * MILLISECOND)

static bool progress_shown; /* standard error is one for the whole process */

void cli_clear_progress(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

void cli_show_progress(const struct cli *cli, size_t done, size_t total, const char *label)
{
    static usec drawn_at;
    const usec now = loop_clock(cli->loop)->now;
    if (now - drawn_at < REDRAW_EVERY)
        return;
    drawn_at = now;
    if (!isatty(STDERR_FILENO))
        return;
    struct text plain = { 0 };
    text_add_plain(&plain, label);
    fprintf(stderr, "\r\033[K%3u %%  %.70s", (unsigned)((uint64_t)done * 100 / total),
            text_str(&plain));
    text_free(&plain);
    progress_shown = true;
}

void cli_turn(struct cli *cli)
{
    loop_turn(cli->loop, NEVER);
    struct job *job = bus_long_job(cli->bus, 0);
    if (job)
        cli_show_progress(cli, job->progress.done, job->progress.total, job->progress.label);
    else
        cli_clear_progress();
    for (size_t i = 0; cli->interrupted && (job = bus_long_job(cli->bus, i)); i++)
        if (!job->cancelled)
            bus_cancel(job);
}

void cli_wait(struct cli *cli, const bool *finished)
{
    while (!*finished)
        cli_turn(cli);
}

static void on_finished(void *context, struct job *job)
{
    struct cli *cli = context;
    cli->outcome = job->outcome;
    cli->message = job->message;
}

void cli_await(struct cli *cli, struct job *job)
{
    cli->outcome = OUTCOME_PENDING;
    job->on_done = on_finished;
    job->context = cli;
}

enum outcome cli_finish(struct cli *cli, struct job *job, struct error *message)
{
    cli_await(cli, job);
    while (cli->outcome == OUTCOME_PENDING) {
        if (cli->interrupted && !job->cancelled)
            bus_cancel(job);
        cli_turn(cli);
    }
    fail(message, "%s", cli->message.text);
    return cli->outcome;
}
