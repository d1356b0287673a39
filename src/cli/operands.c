/* From the operands LINK and ADDRESS to a device that can be asked. */
#include <string.h>

#include "bus/diagnose.h"
#include "cli/cli.h"

struct link *cli_link(struct cli *cli, const char *typed)
{
    struct error error;
    if (cli->command && cli->site->simulated && strchr(typed, ':')) {
        cli_warn("with --demo, name one of the demo's links, such as '%s'",
                 cli->site->links[0]->name);
        return NULL;
    }
    struct link *link = site_resolve_link(cli->site, typed, &error);
    const bool suits = link && cli->profile &&
                       (cli->command || cli->operand_count == 1 ||
                        strcmp(cli->profile->family, link->driver->family) == 0);
    if (link && (!suits || link_set_option(link, "profile", cli_value(cli, "profile"), &error)) &&
        bus_attach(cli->bus, link, &error))
        return link;
    cli_warn("%s", error.text);
    return NULL;
}

bool cli_addresses(const struct link *link, const char *typed, struct addresses *addresses)
{
    struct error error;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        if (device->name && same_word(device->name, typed) &&
            !parse_integer(typed, &(int64_t){ 0 })) {
            *addresses = (struct addresses){ 0 };
            addresses->has[device->address] = true;
            return true;
        }
    }
    if (addresses_parse(typed, link->driver->lowest_address, link->driver->highest_address,
                        addresses, &error))
        return true;
    cli_warn("%s", error.text);
    return false;
}

struct device *cli_device(struct cli *cli, struct link *link, int address)
{
    struct device *device = link_add_device(link, address);
    if (cli->profile) {
        device_use_profile(device, cli->profile);
        device->profile_chosen = true;
    }
    return device;
}

struct device *cli_one_device(struct cli *cli)
{
    struct link *link = cli_link(cli, cli->operands[0]);
    struct addresses addresses;
    if (!link || !cli_addresses(link, cli->operands[1], &addresses))
        return NULL;
    if (addresses_count(&addresses) != 1) {
        cli_warn("'%s' takes one address, not '%s'", cli->command->name, cli->operands[1]);
        return NULL;
    }
    return cli_device(cli, link, addresses_next(&addresses, 0));
}

enum status cli_identify(struct cli *cli, struct device *device)
{
    struct error message;
    if (!device->link->driver->needs_identity || device->identified)
        return STATUS_DONE;
    const enum outcome outcome = cli_finish(cli, bus_identify(device, NULL, NULL), &message);
    if (outcome == OUTCOME_NO_ANSWER)
        return cli_no_answer(device->link, device);
    return outcome == OUTCOME_DONE ? STATUS_DONE : cli_fail(status_of(outcome), "%s", message.text);
}

enum status cli_no_answer(const struct link *link, const struct device *device)
{
    struct text place = { 0 };
    struct text diagnosis = { 0 };
    if (device && link->status != LINK_DOWN) {
        text_add_device(&place, device);
        text_add(&place, ": no answer. ");
    }
    text_add_diagnosis(&diagnosis, link, device);
    if (diagnosis.length == 0 && link->driver->explain_silence)
        link->driver->explain_silence(link, &diagnosis);
    cli_warn("%s%s", text_str(&place),
             diagnosis.length > 0 ? text_str(&diagnosis) : "Check the address and the wiring.");
    text_free(&place);
    text_free(&diagnosis);
    return STATUS_NO_ANSWER;
}
