/* busdeck journal: lists the changes that were made, with their outcomes. */
#include "cli/visit.h"

static void print_json(struct cli *cli, const struct logged_change *change)
{
    struct text object = { 0 };
    struct text time = { 0 };
    const bool action = change->kind == CHANGE_ACTION;
    text_add_iso_time(&time, change->wall);
    text_addf(&object, "{\"number\":%zu", change->number);
    visit_member(&object, "time", text_str(&time));
    visit_place(&object, change->link, change->address);
    visit_member(&object, "port", change->port);
    visit_member(&object, "model", change->model);
    visit_member(&object, action ? "action" : "point", change->name);
    visit_member(&object, "arguments", change->arguments);
    visit_member(&object, "old", change->old);
    visit_member(&object, "new", logged_target(change));
    visit_member(&object, "unit", change->unit);
    visit_member(&object, "outcome", change->outcome);
    visit_member(&object, "message", change->message);
    visit_member(&object, "origin", change->origin);
    text_addf(&object, ",\"undone\":%s", change->undone ? "true" : "false");
    visit_say_json(cli, &object);
    text_free(&time);
}

static void print_line(struct cli *cli, const struct logged_change *change)
{
    const struct tm day = local_time(change->wall);
    struct text line = { 0 };
    text_addf(&line, "%4zu  %d-%02d-%02d ", change->number, day.tm_year + 1900, day.tm_mon + 1,
              day.tm_mday);
    text_add_time_of_day(&line, change->wall);
    text_add(&line, "  ");
    text_add_logged_device(&line, change);
    text_add(&line, "  ");
    text_add_logged_change(&line, change);
    text_add(&line, ", ");
    text_add_logged_outcome(&line, change);
    visit_say(cli, &line);
}

static enum status run(struct cli *cli)
{
    struct link *link;
    int address;
    usec since;
    size_t listed = 0;
    struct logbook *logbook =
        visit_target(cli, 0, &link, &address) ? visit_logbook(cli, &since) : NULL;
    if (!logbook)
        return STATUS_BAD_USE;
    for (size_t i = 0; i < logbook->count && !cli->interrupted; i++) {
        const struct logged_change *change = &logbook->changes[i];
        if ((link && !logged_on(change, link)) ||
            (address >= 0 && address != change->address && address != change->address_after))
            continue;
        (cli->json ? print_json : print_line)(cli, change);
        listed++;
    }
    if (listed == 0)
        cli_warn("no changes%s",
                 cli_has(cli, "since") ? "" : " today; --since all looks further back");
    if (logbook->damaged_lines > 0)
        cli_warn("damaged lines of the journal were passed over: %zu", logbook->damaged_lines);
    logbook_free(logbook);
    return STATUS_DONE;
}

static const struct flag flags[] = { SINCE_FLAG, { 0 } };

const struct command journal_command = {
    .name = "journal",
    .usage = "[LINK [ADDRESS]]",
    .summary = "list the changes that were made, with their outcomes",
    .examples = "busdeck journal\n"
                "busdeck journal --since 2026-03-01 --json",
    .max_operands = 2,
    .flags = flags,
    .run = run,
};
