/* busdeck apply: restores a snapshot's settings, after showing the plan. */
#include "record/apply.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/visit.h"

struct run {
    struct cli *cli;
    struct apply *apply;
    bool finished;
};

static void on_done(void *context)
{
    ((struct run *)context)->finished = true;
}

static void wait_for(struct run *run)
{
    for (run->finished = false; !run->finished; cli_turn(run->cli))
        if (run->cli->interrupted)
            apply_cancel(run->apply);
}

static void say_lines(struct cli *cli, const char *prefix, const char *lines)
{
    struct text line = { 0 };
    while (lines && *lines) {
        const size_t length = strcspn(lines, "\n");
        text_addf(&line, "%s%.*s", prefix, (int)length, lines);
        if (cli->json)
            cli_warn("%s", text_str(&line));
        else
            visit_say(cli, &line);
        text_free(&line);
        lines += length + (lines[length] != '\0');
    }
}

static void print_json(struct cli *cli, const struct apply_step *step)
{
    const struct device *device = step->point->device;
    const bool planned = step->outcome == OUTCOME_PENDING;
    struct text object = { 0 };
    visit_place(&object, device->link->name, device->address);
    visit_member(&object, "point", step->point->spec->name);
    visit_member(&object, "old", step->old);
    visit_member(&object, "new", step->wanted);
    visit_member(&object, "outcome", planned ? "planned" : outcome_name(step->outcome));
    visit_member(&object, "message", planned ? step->warning : step->message);
    visit_member(&object, "danger", step->danger);
    char frame[4 * REQUEST_SIZE];
    const char *separator = ",\"frames\":[";
    for (const char *rest = step->frames; rest && next_item(&rest, "\n", frame, sizeof frame);) {
        text_add(&object, separator);
        text_add_json(&object, frame);
        separator = ",";
    }
    text_add(&object, step->frames ? "]" : "");
    visit_say_json(cli, &object);
}

static void print_step(void *context, const struct apply_step *step)
{
    struct cli *cli = ((struct run *)context)->cli;
    struct text line = { 0 };
    if (cli->json) {
        print_json(cli, step);
        return;
    }
    text_add(&line, step->outcome == OUTCOME_PENDING ? "  " : "");
    text_add_apply_step(&line, step);
    if (step->outcome != OUTCOME_PENDING)
        text_addf(&line, ", %s", outcome_name(step->outcome));
    visit_say(cli, &line);
    if (step->outcome == OUTCOME_PENDING) {
        say_lines(cli, "    Danger: ", step->danger);
        say_lines(cli, "    Note: ", step->warning);
    }
    say_lines(cli, "TX ", step->frames);
}

static void print_plan(struct run *run)
{
    const struct apply *apply = run->apply;
    say_lines(run->cli, "", text_str(&apply->remarks));
    if (apply->step_count > 0 && !run->cli->json)
        say_lines(run->cli, "", "Plan:");
    for (size_t i = 0; i < apply->step_count; i++)
        print_step(run, &apply->steps[i]);
}

/* Only somebody at a terminal is asked; in a script the command line is the consent. */
static bool is_declined(struct run *run)
{
    struct watch keyboard = { .fd = STDIN_FILENO, .readable = on_done, .context = run };
    char answer[64] = { 0 };
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return false;
    fprintf(stderr, "%s. Go on? [y/N] ", run->apply->message.text);
    watch_start(run->cli->loop, &keyboard);
    for (run->finished = false; !run->finished && !run->cli->interrupted;)
        cli_turn(run->cli);
    watch_stop(run->cli->loop, &keyboard);
    return !run->finished || read(STDIN_FILENO, answer, sizeof answer - 1) <= 0 ||
           word_index("y, yes", trim(answer)) < 0;
}

static enum status plan_and_write(struct run *run)
{
    struct cli *cli = run->cli;
    struct apply *apply = run->apply;
    const bool agreed = cli_has(cli, "yes") || cli->bus->guard->dry_run;
    apply_plan(apply, on_done, run);
    wait_for(run);
    print_plan(run);
    if (apply->outcome == OUTCOME_PENDING) {
        if (!agreed && apply_question(apply) == CONSENT_NAMED)
            return cli_fail(STATUS_BAD_USE, "the plan has dangerous steps, so nothing was written; "
                                            "add --yes to go on");
        if (!agreed && is_declined(run))
            return cli_fail(STATUS_BAD_USE, "nothing was written");
        apply->on_step = print_step;
        cli->change_sent = true;
        apply_run(apply, agreed ? CONSENT_NAMED : CONSENT_ASKED, on_done, run);
        wait_for(run);
    }
    if (!outcome_is_success(apply->outcome))
        return cli_fail(status_of(apply->outcome), "%s", apply->message.text);
    if (!cli->json)
        say_lines(cli, "", apply->message.text);
    return STATUS_DONE;
}

static enum status run_apply(struct cli *cli)
{
    struct snapshot *saved = visit_load(cli->operands[0]);
    struct run run = { .cli = cli };
    struct link *link;
    int address;
    struct error error;
    enum status status = STATUS_BAD_USE;
    if (saved && visit_target(cli, 1, &link, &address)) {
        run.apply = apply_new(cli->bus, saved, link, address, cli_has(cli, "line"), &error);
        status = run.apply ? plan_and_write(&run) : cli_fail(STATUS_BAD_USE, "%s", error.text);
    }
    apply_free(run.apply);
    snapshot_free(saved);
    return status;
}

static const struct flag flags[] = {
    { "line", 0, NULL, "also write the address and line settings, last" },
    { 0 },
};

const struct command apply_command = {
    .name = "apply",
    .usage = "FILE LINK [ADDRESS]",
    .summary = "restore a snapshot's settings, or copy them to another device",
    .examples = "busdeck apply before.ini modbus:/dev/ttyUSB0 --dry-run\n"
                "busdeck apply before.ini modbus:/dev/ttyUSB0 2 --profile mt53rs",
    .min_operands = 2,
    .max_operands = 3,
    .flags = flags,
    .run = run_apply,
};
