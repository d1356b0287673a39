/* busdeck snapshot: saves the identity, settings and measurements of devices. */
#include "cli/visit.h"

static bool add_devices(struct cli *cli, struct survey *survey)
{
    struct addresses addresses;
    struct link *link = cli_link(cli, cli->operands[0]);
    if (!link)
        return false;
    if (cli->operand_count == 1) {
        survey_add_link(survey, link);
        return true;
    }
    if (!cli_addresses(link, cli->operands[1], &addresses))
        return false;
    for (int address = 0; (address = addresses_next(&addresses, address)) >= 0; address++)
        survey_add_device(survey, cli_device(cli, link, address));
    return true;
}

static enum status save(struct cli *cli, const struct snapshot *snapshot, const char *path)
{
    struct error error;
    size_t answering;
    const enum status status = visit_warn_unread(snapshot, &answering);
    if (answering == 0)
        return cli_fail(STATUS_NO_ANSWER, "nothing was read, so %s was not written", path);
    for (size_t i = 0; i < snapshot->device_count; i++)
        if (!snapshot->devices[i].unread && !snapshot->devices[i].profile)
            cli_warn("%s has no profile, so none of its values counts as a setting; name one with "
                     "--profile",
                     snapshot->devices[i].title);
    if (!snapshot_save(snapshot, path, &error))
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    visit_saved(cli, snapshot, path);
    return status;
}

static enum status run(struct cli *cli)
{
    const char *path = visit_output(cli, "before.ini");
    struct survey *survey = survey_new(cli->bus);
    enum status status = STATUS_BAD_USE;
    if (path && add_devices(cli, survey))
        status = visit_survey(cli, survey) ? save(cli, survey->snapshot, path) : STATUS_NO_ANSWER;
    survey_free(survey);
    return status;
}

static const struct flag flags[] = {
    { "output", 'o', "FILE", "the snapshot to write; - is standard output" },
    { 0 },
};

const struct command snapshot_command = {
    .name = "snapshot",
    .usage = "LINK [ADDRESSES] -o FILE",
    .summary = "save the identity, settings and measurements of devices",
    .examples = "busdeck snapshot modbus:/dev/ttyUSB0 1 --profile mt53rs -o before.ini\n"
                "busdeck --demo snapshot solar -o solar.ini",
    .min_operands = 1,
    .max_operands = 2,
    .flags = flags,
    .run = run,
};
