/* busdeck watch: prints points again and again, through silent devices and lost ports. */
#include <stdio.h>
#include <string.h>

#include "bus/diagnose.h"
#include "cli/count.h"
#include "record/rounds.h"

#define ASK_AGAIN (10 * SECOND)
#define LONGEST_INTERVAL (24 * 60 * MINUTE)

struct watching {
    struct cli *cli;
    struct link *link;
    usec interval; /* 0 leaves each point its own */
    uint64_t rounds_left;

    struct point_list points;
    struct rounds *rounds;
    struct addresses pending; /* devices whose points are not known yet */
    size_t asking;            /* identifications under way */
    usec ask_at;
    struct error lack; /* why a device has not got the points */
    bool headed, any_round, any_value;
};

static void print_point(struct cli *cli, const struct point *point)
{
    struct text place = { 0 };
    struct text plain = { 0 };
    text_add_time_of_day(&place, cli->site->clock->wall);
    text_add(&place, " ");
    text_add_device(&place, point->device);
    text_add_plain(&plain, text_str(&place));
    if (!cli->json)
        printf("%s ", text_str(&plain));
    cli_print_point(cli, point, NULL);
    text_free(&place);
    text_free(&plain);
}

static void print_row(struct watching *watching)
{
    struct text text = { 0 };
    if (!watching->headed)
        text_add_csv_header(&text, &watching->rounds->points);
    watching->headed = true;
    text_add_csv_round(&text, watching->rounds);
    cli_print(watching->cli, &text);
    text_free(&text);
}

static void on_round(void *context)
{
    struct watching *watching = context;
    const struct rounds *rounds = watching->rounds;
    const bool csv = cli_has(watching->cli, "csv");
    if (watching->rounds_left == 0)
        return;
    if (csv)
        print_row(watching);
    for (size_t i = 0; i < rounds->points.count; i++) {
        watching->any_value |= rounds_has_value(rounds, rounds->points.items[i]);
        if (!csv)
            print_point(watching->cli, rounds->points.items[i]);
    }
    watching->any_round = true;
    watching->rounds_left--;
}

/* What the other subcommands leave to their exit status. */
static void on_event(void *context, const struct event *event)
{
    const struct watching *watching = context;
    const struct device *device = event->device;
    const bool silent = device && device->presence == PRESENCE_SILENT;
    if (event->link != watching->link || event->level == EVENT_CHANGE ||
        (event->level == EVENT_WARNING && !silent && event->link->status != LINK_DOWN))
        return;
    struct text text = { 0 };
    if (device)
        text_add_device(&text, device);
    text_separate(&text, ": ");
    text_add(&text, event->text);
    if (silent) {
        text_add(&text, ". ");
        text_add_diagnosis(&text, event->link, device);
    }
    cli_warn("%s", text_str(&text));
    text_free(&text);
}

/* Of a page, only what may be polled. */
static bool add_operand(struct device *device, const char *typed, struct point_list *points,
                        struct error *error)
{
    struct point_list found = { 0 };
    const bool is_page = after_prefix(typed, "page:") != NULL;
    bool valid = device_resolve(device, typed, &found, error);
    for (size_t i = 0; valid && i < found.count; i++) {
        const struct point_spec *spec = found.items[i]->spec;
        if (!is_page && !spec->readable)
            valid = fail(error, "%s can be written, but not read", spec->name);
        if (spec->readable && (!is_page || spec->poll != POLL_NEVER))
            point_list_add(points, found.items[i]);
    }
    point_list_free(&found);
    return valid;
}

static bool add_points(struct watching *watching, struct device *device, struct error *error)
{
    const struct cli *cli = watching->cli;
    struct point_list points = { 0 };
    bool valid = cli->operand_count > 2 || add_operand(device, "page:live", &points, error);
    for (size_t i = 2; valid && i < cli->operand_count; i++)
        valid = add_operand(device, cli->operands[i], &points, error);
    valid = valid && (points.count > 0 || fail(error, "that page has nothing that can be read"));
    for (size_t i = 0; valid && i < points.count; i++) {
        if (watching->interval > 0)
            point_own_spec(points.items[i])->interval = watching->interval;
        point_list_add(&watching->points, points.items[i]);
    }
    point_list_free(&points);
    return valid;
}

/* Takes on the devices whose points have become known. False if one lacks a point that was named.
 */
static bool admit_devices(struct watching *watching)
{
    struct link *link = watching->link;
    const size_t before = watching->points.count;
    bool valid = true;
    for (int address = 0; (address = addresses_next(&watching->pending, address)) >= 0; address++) {
        struct device *device = link_device(link, address);
        if (link->driver->needs_identity && !device->identified && !link->passive)
            continue;
        const bool added = add_points(watching, device, &watching->lack);
        watching->pending.has[address] = !added && link->passive;
        if (!added && !link->passive) {
            cli_warn("%s", watching->lack.text);
            valid = false;
        }
    }
    if (watching->points.count > before) {
        rounds_free(watching->rounds);
        watching->rounds = rounds_new(watching->cli->loop, &watching->points, on_round, watching);
        watching->headed = false;
    }
    return valid;
}

static void on_identified(void *context, struct job *job)
{
    struct watching *watching = context;
    watching->asking--;
    watching->ask_at = link_now(job->link) + ASK_AGAIN;
}

static void ask_pending(struct watching *watching)
{
    struct link *link = watching->link;
    if (watching->asking > 0 || link_now(link) < watching->ask_at || link->passive ||
        !link->driver->needs_identity)
        return;
    for (int address = 0; (address = addresses_next(&watching->pending, address)) >= 0; address++) {
        bus_identify(link_device(link, address), on_identified, watching);
        watching->asking++;
    }
}

/* A port of this machine that never opened is most likely mistyped. A server may come up later. */
static bool lacks_port(const struct link *link)
{
    return link->status == LINK_DOWN && link->opened_at == 0 && !link->networked;
}

static enum status final_status(const struct watching *watching)
{
    if (watching->any_value || (watching->cli->interrupted && !watching->any_round))
        return STATUS_DONE;
    for (size_t i = 0; i < watching->points.count; i++) {
        const struct point *point = watching->points.items[i];
        if (point->quality == QUALITY_UNSUPPORTED || point->quality == QUALITY_REFUSED)
            return cli_fail(STATUS_REFUSED, "%s: %s", point->spec->name,
                            point->remark ? point->remark : quality_name(point->quality));
        if (point->quality == QUALITY_NOT_APPLICABLE)
            return STATUS_DONE;
    }
    if (watching->points.count == 0 && watching->link->passive && watching->lack.text[0])
        return cli_fail(STATUS_BAD_USE, "%s", watching->lack.text);
    return cli_fail(STATUS_NO_ANSWER, "no value was heard");
}

static enum status keep_watching(struct watching *watching)
{
    struct cli *cli = watching->cli;
    struct link *link = watching->link;
    if (!link->driver->needs_identity && !admit_devices(watching))
        return STATUS_BAD_USE;
    bus_set_polling(cli->bus, POLLING_WATCHED);
    bus_open(cli->bus, link, NULL);
    while (!cli->interrupted && watching->rounds_left > 0 && link->status != LINK_CLOSED) {
        ask_pending(watching);
        loop_turn(cli->loop, link_now(link) + SECOND);
        if (lacks_port(link))
            return STATUS_NO_ANSWER;
        if (watching->asking > 0)
            continue;
        if (!admit_devices(watching) && !watching->any_round)
            return STATUS_BAD_USE;
        if (!watching->rounds && !link->passive && cli_has(cli, "count"))
            break;
    }
    return final_status(watching);
}

static bool parse_interval(const char *typed, usec *interval)
{
    struct decimal seconds;
    const char *unit = "";
    uint64_t microseconds = 0;
    struct error error = { "" };
    if (!typed)
        return true;
    if (decimal_parse(typed, &seconds, &unit, &error) && !seconds.negative &&
        (!*unit || same_word(unit + strspn(unit, " "), "s")) &&
        decimal_divide(seconds, decimal_from_int(1, -6), &microseconds) != DIVISION_OVERFLOW &&
        microseconds <= (uint64_t)LONGEST_INTERVAL) {
        *interval = MAX((usec)microseconds, 1);
        return true;
    }
    cli_warn("--interval cannot be '%s': give seconds from 0 to 86400, as in 0.5%s%s", typed,
             error.text[0] ? "; " : "", error.text);
    return false;
}

static enum status run(struct cli *cli)
{
    struct watching watching = { .cli = cli, .rounds_left = UINT64_MAX };
    if (cli->json && cli_has(cli, "csv"))
        return cli_fail(STATUS_BAD_USE, "choose one of --json and --csv");
    if (!parse_interval(cli_value(cli, "interval"), &watching.interval) ||
        !cli_count(cli, &watching.rounds_left) ||
        !(watching.link = cli_link(cli, cli->operands[0])) ||
        !cli_addresses(watching.link, cli->operands[1], &watching.pending))
        return STATUS_BAD_USE;
    for (int address = 0; (address = addresses_next(&watching.pending, address)) >= 0; address++)
        cli_device(cli, watching.link, address);

    struct listener listener = { .context = &watching, .on_event = on_event };
    site_listen(cli->site, &listener);
    const enum status status = keep_watching(&watching);
    site_unlisten(cli->site, &listener);
    rounds_free(watching.rounds);
    point_list_free(&watching.points);
    return status;
}

const struct command watch_command = {
    .name = "watch",
    .usage = "LINK ADDRESSES [POINT...]",
    .summary = "print points again and again, until Ctrl-C",
    .examples = "busdeck --demo watch board 1 --count 3\n"
                "busdeck watch modbus:/dev/ttyUSB0 1-3 ir:0-9 --interval 10 --csv >log.csv",
    .min_operands = 2,
    .max_operands = ANY_NUMBER,
    .flags = (const struct flag[]){ { "interval", 'i', "SECONDS", "from one round to the next" },
                                    { "count", 'n', "N", "stop after so many rounds" },
                                    { "csv", 0, NULL, "print CSV, one row a round" },
                                    { 0 } },
    .run = run,
};
