/* busdeck undo: puts back the last write that the journal records. */
#include "record/undo.h"

#include "cli/visit.h"

static const struct logged_change *choose(const struct cli *cli, const struct logbook *logbook,
                                          const struct link *link, int address)
{
    const char *typed = cli_value(cli, "change");
    uint64_t number;
    if (!typed) {
        const struct logged_change *last = undo_candidate(logbook, link, address, SIZE_MAX);
        if (!last)
            cli_warn("nothing to undo: the journal has no write%s that still stands%s",
                     link ? " there" : "",
                     cli_has(cli, "since") ? " in that time"
                                           : " from today; --since all looks further back");
        return last;
    }
    for (size_t i = 0; parse_unsigned(typed, &number) && i < logbook->count; i++) {
        const struct logged_change *change = &logbook->changes[i];
        if (change->number == number && (!link || logged_on(change, link)) &&
            (address < 0 || change->address_after == address))
            return change;
    }
    cli_warn("there is no change '%s'%s; 'busdeck journal' lists the numbers, and --since all "
             "looks further back than today",
             typed, link ? " there" : "");
    return NULL;
}

static struct link *reopen(struct cli *cli, const struct logged_change *logged)
{
    const struct link *known = undo_link(cli->site, logged);
    if (known)
        return cli_link(cli, known->name);
    if (!logged->connection) {
        cli_warn("the journal does not say how to reach %s; name the LINK", logged->port);
        return NULL;
    }
    struct text typed = { 0 };
    char item[1024];
    for (const char *rest = logged->connection; next_item(&rest, ",", item, sizeof item);) {
        text_separate(&typed, ",");
        /* The profile's path as typed may not hold in the present folder. */
        if (logged->profile && after_prefix(item, "profile="))
            text_addf(&typed, "profile=%s", logged->profile);
        else
            text_add(&typed, item);
    }
    struct link *link = cli_link(cli, text_str(&typed));
    text_free(&typed);
    return link;
}

static enum status refuse(const struct logbook *logbook, const struct logged_change *logged,
                          const struct link *link, enum status status, const char *reason)
{
    const struct logged_change *earlier = undo_candidate(logbook, link, -1, logged->number);
    cli_warn("%s", reason);
    if (earlier && status != STATUS_NO_ANSWER) {
        struct text words = { 0 };
        text_add_logged_device(&words, earlier);
        text_add(&words, " ");
        text_add_logged_change(&words, earlier);
        cli_warn("--change %zu takes back the one before: %s", earlier->number, text_str(&words));
        text_free(&words);
    }
    return status;
}

static enum status take_back(struct cli *cli, const struct logbook *logbook,
                             const struct logged_change *logged, struct link *named)
{
    struct link *link = named ? named : reopen(cli, logged);
    struct error error;
    bool finished = false;
    if (!link)
        return STATUS_BAD_USE;
    cli_device(cli, link, logged->address_after);
    struct undo *undo = undo_start(cli->bus, link, logged, visit_finished, &finished, &error);
    if (!undo)
        return refuse(logbook, logged, named, STATUS_BAD_USE, error.text);
    cli_wait(cli, &finished);
    struct change *change = undo->change;
    undo->change = NULL;
    const enum status status =
        change ? cli_change(cli, change)
               : refuse(logbook, logged, named, status_of(undo->outcome), undo->message.text);
    undo_free(undo);
    return status;
}

static enum status run(struct cli *cli)
{
    struct link *link;
    int address;
    usec since;
    struct logbook *logbook =
        visit_target(cli, 0, &link, &address) ? visit_logbook(cli, &since) : NULL;
    const struct logged_change *logged = logbook ? choose(cli, logbook, link, address) : NULL;
    const enum status status = logged ? take_back(cli, logbook, logged, link) : STATUS_BAD_USE;
    logbook_free(logbook);
    return status;
}

static const struct flag flags[] = {
    { "change", 0, "NUMBER", "the change to take back, as 'busdeck journal' numbers it" },
    SINCE_FLAG,
    { 0 },
};

const struct command undo_command = {
    .name = "undo",
    .usage = "[LINK [ADDRESS]]",
    .summary = "put back the last write, and when run again the one before",
    .examples = "busdeck undo\n"
                "busdeck undo modbus:/dev/ttyUSB0 1",
    .max_operands = 2,
    .flags = flags,
    .run = run,
};
