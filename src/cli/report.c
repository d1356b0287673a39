/* busdeck report: reads the site and writes the hand-over report. */
#include "record/report.h"

#include <stdlib.h>
#include <string.h>

#include "cli/visit.h"
#include "model/decoding.h"

enum { LARGEST_NOTES = 1 << 20 };

static bool gather_notes(const struct cli *cli, struct text *notes)
{
    struct error error;
    for (size_t i = 0; i < cli->flag_count; i++) {
        const struct given_flag *given = &cli->flags[i];
        const bool from_file = strcmp(given->flag->name, "notes-file") == 0;
        char *content = from_file ? decode_file(given->value, LARGEST_NOTES, &error) : NULL;
        if (from_file && !content) {
            cli_warn("%s", error.text);
            return false;
        }
        if (from_file || strcmp(given->flag->name, "notes") == 0) {
            text_separate(notes, "\n");
            text_add(notes, from_file ? content : given->value);
        }
        free(content);
    }
    return true;
}

static bool add_links(struct cli *cli, struct survey *survey)
{
    const size_t count = cli->operand_count > 0 ? cli->operand_count : cli->site->link_count;
    if (count == 0)
        cli_warn("name the links to report on, as in modbus:/dev/ttyUSB0,devices=1, or a site "
                 "with -c SITE");
    for (size_t i = 0; i < count; i++) {
        struct link *link =
            cli_link(cli, cli->operand_count > 0 ? cli->operands[i] : cli->site->links[i]->name);
        if (!link)
            return false;
        survey_add_link(survey, link);
    }
    return count > 0;
}

static enum status save(struct cli *cli, const struct report *report, const char *path)
{
    struct error error;
    size_t answering;
    const enum status status = visit_warn_unread(report->snapshot, &answering);
    if (!report_save(report, path, &error))
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    visit_saved(cli, report->snapshot, path);
    /* A silent device is a finding of the report, not a failure to make it. */
    return answering > 0 ? STATUS_DONE : status;
}

static enum status run(struct cli *cli)
{
    const char *path = visit_output(cli, "report.html");
    struct survey *survey = survey_new(cli->bus);
    struct text notes = { 0 };
    struct report report = {
        .site = cli->site,
        .snapshot = survey->snapshot,
        .site_name = cli_value(cli, "site-name"),
        .customer = cli_value(cli, "customer"),
        .technician = cli_value(cli, "technician"),
    };
    struct logbook *logbook = path ? visit_logbook(cli, &report.since) : NULL;
    enum status status = STATUS_BAD_USE;
    if (logbook && gather_notes(cli, &notes) && add_links(cli, survey)) {
        report.logbook = logbook;
        report.notes = text_str(&notes);
        status = visit_survey(cli, survey) ? save(cli, &report, path) : STATUS_NO_ANSWER;
    }
    logbook_free(logbook);
    text_free(&notes);
    survey_free(survey);
    return status;
}

static const struct flag flags[] = {
    { "output", 'o', "FILE", "the report to write; - is standard output" },
    { "site-name", 0, "TEXT", "the site's name, instead of the site file's" },
    { "customer", 0, "TEXT", "whom the report is for" },
    { "technician", 0, "TEXT", "who did the work" },
    { "notes", 0, "TEXT", "a paragraph of notes; may be repeated" },
    { "notes-file", 0, "FILE", "notes from a text file" },
    SINCE_FLAG,
    { 0 },
};

const struct command report_command = {
    .name = "report",
    .usage = "[LINK...] -o FILE.html",
    .summary = "write the hand-over report: devices, settings, alarms and changes",
    .examples = "busdeck --demo report -o report.html\n"
                "busdeck -c site.ini report -o report.html --notes \"Fuse F3 replaced.\"",
    .max_operands = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
