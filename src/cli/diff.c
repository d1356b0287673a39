/* busdeck diff: compares two snapshots, or one with the live bus. */
#include "record/diff.h"

#include <string.h>
#include <unistd.h>

#include "cli/visit.h"

static void print_difference(struct cli *cli, const struct difference *difference)
{
    static const char *const kinds[] = { "missing", "added", "identity", "setting", "unread" };
    struct text line = { 0 };
    if (!cli->json) {
        text_add_difference(&line, difference);
        visit_say(cli, &line);
        return;
    }
    visit_place(&line, difference->device->link, difference->device->address);
    visit_member(&line, "difference", kinds[difference->kind]);
    visit_member(&line, "point", difference->name);
    visit_member(&line, "old", difference->before);
    visit_member(&line, "new", difference->after);
    if (difference->problem)
        visit_member(&line, "message", difference->problem);
    visit_say_json(cli, &line);
}

static enum status compare(struct cli *cli, const struct snapshot *before,
                           const struct snapshot *after)
{
    struct diff *diff = diff_new(before, after);
    struct text summary = { 0 };
    for (size_t i = 0; i < diff->count; i++)
        print_difference(cli, &diff->items[i]);
    text_add_diff_summary(&summary, diff);
    if (!cli->json)
        visit_say(cli, &summary);
    const enum status status = diff->count > 0 ? STATUS_REFUSED : STATUS_DONE;
    text_free(&summary);
    diff_free(diff);
    return status;
}

static enum status compare_with_bus(struct cli *cli, const struct snapshot *saved)
{
    struct link *link;
    int address;
    struct error error;
    if (!visit_target(cli, 1, &link, &address))
        return STATUS_BAD_USE;
    struct survey *survey = survey_new(cli->bus);
    enum status status = STATUS_NO_ANSWER;
    survey->settings_only = true;
    if (!survey_add_saved(survey, saved, link, address, &error))
        status = cli_fail(STATUS_BAD_USE, "%s", error.text);
    else if (visit_survey(cli, survey))
        status = link->status == LINK_DOWN ? cli_no_answer(link, NULL)
                                           : compare(cli, saved, survey->snapshot);
    survey_free(survey);
    return status;
}

static bool names_a_link(const struct cli *cli, const char *operand)
{
    return cli->operand_count > 2 || site_link(cli->site, operand) ||
           (strchr(operand, ':') && access(operand, F_OK) != 0);
}

static enum status run(struct cli *cli)
{
    struct snapshot *before = visit_load(cli->operands[0]);
    struct snapshot *after = NULL;
    enum status status = STATUS_BAD_USE;
    if (before && names_a_link(cli, cli->operands[1]))
        status = compare_with_bus(cli, before);
    else if (before && (after = visit_load(cli->operands[1])))
        status = compare(cli, before, after);
    snapshot_free(before);
    snapshot_free(after);
    return status;
}

const struct command diff_command = {
    .name = "diff",
    .usage = "FILE (FILE | LINK [ADDRESS])",
    .summary = "compare a snapshot with another, or with the devices",
    .examples = "busdeck diff before.ini after.ini\n"
                "busdeck diff before.ini modbus:/dev/ttyUSB0",
    .min_operands = 2,
    .max_operands = 3,
    .run = run,
};
