/* busdeck do: runs an action of a device, or lists them. */
#include "cli/cli.h"

static void print_action(struct cli *cli, const char *name, const char *arguments,
                         const char *label, const char *danger)
{
    struct text line = { 0 };
    if (cli->json) {
        const char *const members[][2] = {
            { "action", name }, { "arguments", arguments }, { "label", label }, { "danger", danger }
        };
        for (size_t i = 0; i < COUNT_OF(members); i++) {
            text_addf(&line, "%s\"%s\":", i == 0 ? "{" : ",", members[i][0]);
            text_add_json(&line, members[i][1]);
        }
        text_add(&line, "}");
    } else {
        char form[256];
        char row[1024];
        format_into(form, sizeof form, "%s %s", name, arguments);
        format_into(row, sizeof row, "%-26s %s%s", form, label, danger ? " (needs --yes)" : "");
        text_add_plain(&line, row);
    }
    cli_print(cli, &line);
    text_free(&line);
}

static enum status list_actions(struct cli *cli, const struct device *device)
{
    static const char *const steps[][2] = {
        { "inc", "Move a point one step up" },
        { "dec", "Move a point one step down" },
        { "enable", "Switch a point on" },
        { "disable", "Switch a point off" },
    };
    const struct action *action;
    for (size_t i = 0; (action = device_action_at(device, i)); i++) {
        struct text arguments = { 0 };
        for (size_t j = 0; j < ACTION_ARGUMENTS && action->arguments[j].name; j++) {
            text_separate(&arguments, " ");
            text_addf(&arguments, action->arguments[j].optional ? "[%s]" : "%s",
                      action->arguments[j].name);
        }
        print_action(cli, action->name, text_str(&arguments),
                     action->label ? action->label : action->name, action->danger);
        text_free(&arguments);
    }
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        print_action(cli, steps[i][0], "POINT", steps[i][1], NULL);
    return STATUS_DONE;
}

static enum status run(struct cli *cli)
{
    struct error error;
    struct device *device = cli_one_device(cli);
    if (!device)
        return STATUS_BAD_USE;
    const char *name = cli->operand_count > 2 ? cli->operands[2] : NULL;
    const struct action *known = name ? device_action(device, name) : NULL;
    const enum status status = known && known->anonymous ? STATUS_DONE : cli_identify(cli, device);
    if (status != STATUS_DONE)
        return status;
    if (!name)
        return list_actions(cli, device);
    struct change *change =
        change_action(device, name, cli->operands + 3, cli->operand_count - 3, &error);
    return change ? cli_change(cli, change) : cli_fail(STATUS_BAD_USE, "%s", error.text);
}

const struct command do_command = {
    .name = "do",
    .usage = "LINK ADDRESS [ACTION [ARG...]]",
    .summary = "run an action of a device; with no action, list them",
    .examples = "busdeck --demo do board 1\n"
                "busdeck --demo do board 1 inc closing_delay\n"
                "busdeck do modbus:/dev/ttyUSB0 1 open --profile mt53rs --yes",
    .min_operands = 2,
    .max_operands = ANY_NUMBER,
    .run = run,
};
