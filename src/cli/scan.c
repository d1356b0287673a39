/* busdeck scan: lists the devices of a link. */
#include "cli/cli.h"
#include "record/value_json.h"

struct listing {
    struct addresses wanted, printed;
};

static void print_device(struct cli *cli, const struct device *device)
{
    struct text line = { 0 };
    if (cli->json) {
        text_begin_device_json(&line, device);
        text_add(&line, ",\"model\":");
        text_add_json(&line, device->model || device->profile ? device_model(device) : NULL);
        text_add(&line, ",\"firmware\":");
        text_add_json(&line, device->firmware);
        text_add(&line, "}");
    } else {
        text_add_address(&line, device);
        text_addf(&line, "%*s", (int)(6 - line.length), "");
        text_add_plain(&line, device_model(device));
        text_add(&line, device->firmware ? ", firmware " : "");
        text_add_plain(&line, device->firmware ? device->firmware : "");
    }
    cli_print(cli, &line);
    text_free(&line);
}

static void print_news(struct cli *cli, const struct link *link, struct listing *listing)
{
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        if (device->heard_at > 0 && !device->gone && !device->group &&
            (device->identified || cli->outcome != OUTCOME_PENDING) &&
            listing->wanted.has[device->address] && !listing->printed.has[device->address]) {
            listing->printed.has[device->address] = true;
            print_device(cli, device);
        }
    }
}

static enum status run(struct cli *cli)
{
    struct link *link = cli_link(cli, cli->operands[0]);
    struct listing listing = { 0 };
    const bool limited = cli->operand_count > 1;
    if (!link || (limited && !cli_addresses(link, cli->operands[1], &listing.wanted)))
        return STATUS_BAD_USE;
    if (link->passive)
        return cli_fail(STATUS_BAD_USE, "a trace cannot be scanned; use 'decode' or the console");
    struct job *job =
        bus_scan(link, limited ? &listing.wanted : NULL, cli_has(cli, "slow"), NULL, NULL);
    cli_await(cli, job);
    listing.wanted = job->addresses;
    while (cli->outcome == OUTCOME_PENDING) {
        cli_turn(cli);
        print_news(cli, link, &listing);
    }
    if (cli->outcome != OUTCOME_DONE && cli->outcome != OUTCOME_NO_ANSWER)
        return cli_fail(status_of(cli->outcome), "%s", cli->message.text);
    if (cli->outcome == OUTCOME_DONE && addresses_count(&listing.printed) > 0)
        return STATUS_DONE;
    if (link->status != LINK_DOWN)
        cli_warn("no device was found");
    return cli_no_answer(link, NULL);
}

const struct command scan_command = {
    .name = "scan",
    .usage = "LINK [ADDRESSES]",
    .summary = "list the devices that answer",
    .examples = "busdeck scan modbus:/dev/ttyUSB0,baud=19200\n"
                "busdeck --demo scan board 1-8 --json",
    .min_operands = 1,
    .max_operands = 2,
    .flags = (const struct flag[]){ { "slow", 0, NULL, "give every address the whole time-out" },
                                    { 0 } },
    .run = run,
};
