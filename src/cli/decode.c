/* busdeck decode: a trace through the driver's own decoding. */
#include <unistd.h>

#include "cli/transcript.h"
#include "record/overhear.h"
#include "record/recording.h"

enum { FRAMES_BETWEEN_TURNS = 1000 };

/* The trace's own time stands in for the clock. */
static void advance(struct clock *clock, const struct recorded *item)
{
    if (!item->timed)
        return;
    const usec wall = MAX(item->time, 0);
    clock->now += MIN(MAX(wall - clock->wall, 0), 60 * MINUTE);
    clock->wall = wall;
}

static enum status decode(struct transcript *transcript, const char *path,
                          const struct recording *recording)
{
    struct cli *cli = transcript->cli;
    struct clock clock = { .now = SECOND };
    struct text meaning = { 0 };
    enum status status = STATUS_DONE;
    cli->site->clock = &clock;
    transcript->link->status = LINK_UP;
    for (size_t i = 0; i < recording->count && !cli->interrupted; i++) {
        const struct recorded *item = &recording->items[i];
        if (i % FRAMES_BETWEEN_TURNS == 0)
            loop_turn(cli->loop, 0); /* to see Ctrl-C */
        if (item->problem) {
            status = cli_fail(STATUS_BAD_USE, "%s:%zu: %s", path, item->line, item->problem);
            continue;
        }
        advance(&clock, item);
        const bool sound = overhear_frame(transcript->link, &item->frame, &meaning);
        transcript_add(transcript, item->line, &item->frame, sound, text_str(&meaning));
    }
    cli->site->clock = loop_clock(cli->loop);
    text_free(&meaning);
    return status;
}

/* A link of the site brings its devices' profiles along. */
static struct link *link_for(struct cli *cli, const char *wanted, struct error *error)
{
    struct link *link = site_link(cli->site, cli->operands[0]);
    if (link)
        return link;
    const struct driver *driver = catalog_driver(cli->catalog, cli->operands[0], error);
    return driver ? site_add_link(cli->site, wanted, driver, "replay:", error) : NULL;
}

static enum status run(struct cli *cli)
{
    const char *path = cli->operand_count > 1 ? cli->operands[1] : "-";
    const char *wanted = cli_value(cli, "link");
    struct transcript transcript;
    struct error error;
    struct link *link = link_for(cli, wanted, &error);
    if (link && cli->operand_count == 1 && isatty(STDIN_FILENO))
        return cli_fail(STATUS_BAD_USE, "name a trace, or pipe one in");
    struct recording *recording = !link    ? NULL
                                  : wanted ? recording_load(path, link->driver, wanted, &error)
                                           : recording_load_for(path, link, &error);
    if (!recording)
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    if (recording->left_out.length > 0 && !wanted)
        cli_warn("left out: %s; choose with the protocol and --link",
                 text_str(&recording->left_out));
    enum status status = STATUS_BAD_USE;
    if (transcript_begin(&transcript, cli, link)) {
        status = decode(&transcript, path, recording);
        transcript_end(&transcript);
    }
    recording_free(recording);
    return status;
}

const struct command decode_command = {
    .name = "decode",
    .usage = "PROTOCOL [TRACE]",
    .summary = "explain the frames of a trace, or of standard input",
    .examples = "busdeck decode mate visit.txt\n"
                "busdeck decode modbus visit.pcapng --profile mt53rs --json",
    .min_operands = 1,
    .max_operands = 2,
    .flags =
        (const struct flag[]){
            { "link", 0, "NAME", "the link to take from a trace of several" }, FRAMES_FLAG, { 0 } },
    .run = run,
};
