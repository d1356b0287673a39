/* busdeck detect: finds the protocol, speed and format on a port. */
#include "bus/detect.h"
#include "cli/cli.h"

/* The detection has a site of its own, and --trace listens to the run's. */
static void pass_frame_on(void *context, const struct link *link, const struct frame *frame)
{
    site_tell_frame(context, link, frame);
}

/* Takes PROTOCOL:PORT too, and then tries that protocol alone. */
static struct detect_request request_for(const struct cli *cli)
{
    struct detect_request request = { .port = cli->operands[0], .slow = cli_has(cli, "slow") };
    for (const struct driver *const *driver = cli->catalog->drivers; *driver; driver++) {
        const char *rest = after_prefix(cli->operands[0], (*driver)->name);
        if (rest && *rest == ':') {
            request.driver = *driver;
            request.port = rest + 1;
        }
    }
    return request;
}

static void add_json(struct text *line, const struct detection *detection)
{
    text_add(line, "{\"link\":");
    text_add_json(line, detection->link);
    text_add(line, ",\"protocol\":");
    text_add_json(line, detection->driver->name);
    if (detection->line.baud > 0) {
        text_addf(line, ",\"baud\":%ld,\"format\":\"", (long)detection->line.baud);
        if (detection->driver->nine_bit)
            text_add(line, "9N1");
        else
            text_add_line_format(line, &detection->line);
        text_add(line, "\"");
    } else {
        text_add(line, ",\"baud\":null,\"format\":null");
    }
    if (detection->address >= 0)
        text_addf(line, ",\"address\":%d}", detection->address);
    else
        text_add(line, ",\"address\":null}");
}

static enum status report(struct cli *cli, const struct detection *detection)
{
    if (detection->state == DETECT_RUNNING)
        return cli_fail(STATUS_NO_ANSWER, "cancelled; nothing was found so far");
    if (detection->state != DETECT_FOUND)
        return cli_fail(STATUS_NO_ANSWER, "%s", detection->message.text);
    struct text line = { 0 };
    if (cli->json) {
        add_json(&line, detection);
    } else {
        cli_warn("%s", detection->message.text);
        text_add_plain(&line, detection->link);
    }
    cli_print(cli, &line);
    text_free(&line);
    return STATUS_DONE;
}

static enum status run(struct cli *cli)
{
    const struct detect_request request = request_for(cli);
    struct error error;
    if (cli->site->simulated)
        return cli_fail(STATUS_BAD_USE, "the demo has no port; start busdeck-sim and name its pty");
    struct detection *detection = detect_start(cli->loop, cli->catalog, &request, &error);
    if (!detection)
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    struct listener listener = { .context = cli->site, .on_frame = pass_frame_on };
    site_listen(detection->site, &listener);
    while (detection->state == DETECT_RUNNING && !cli->interrupted) {
        cli_show_progress(cli, detection->done, detection->total, detection->label);
        loop_turn(cli->loop, NEVER);
    }
    const enum status status = report(cli, detection);
    detect_free(detection);
    return status;
}

const struct command detect_command = {
    .name = "detect",
    .usage = "PORT",
    .summary = "find the protocol, speed and format on a port, and print its link",
    .examples = "busdeck detect /dev/ttyUSB0\n"
                "busdeck detect modbus:/dev/ttyUSB0 --slow\n"
                "busdeck detect /dev/ttyUSB0,devices=17",
    .min_operands = 1,
    .max_operands = 1,
    .flags =
        (const struct flag[]){ { "slow", 0, NULL, "try every address at every setting" }, { 0 } },
    .run = run,
};
