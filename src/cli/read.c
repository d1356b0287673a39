/* busdeck read: prints points once. */
#include "cli/cli.h"
#include "record/value_csv.h"

struct reading {
    struct point_list points;
    struct point_list named; /* those that were not just part of a page */
};

static void reading_free(struct reading *reading)
{
    point_list_free(&reading->points);
    point_list_free(&reading->named);
}

static bool add_operand(struct device *device, const char *typed, struct reading *reading,
                        struct error *error)
{
    struct point_list found = { 0 };
    const bool is_page = after_prefix(typed, "page:") != NULL;
    const bool valid = device_resolve(device, typed, &found, error);
    for (size_t i = 0; valid && i < found.count; i++) {
        struct point *point = found.items[i];
        if (!is_page && !point->spec->readable && point->quality == QUALITY_UNKNOWN)
            point_set_remark(point, "can be written, but not read");
        if (!is_page || (point->spec->readable && point->spec->poll != POLL_NEVER))
            point_list_add(&reading->points, point);
        if (!is_page)
            point_list_add(&reading->named, point);
    }
    point_list_free(&found);
    return valid;
}

static bool resolve(const struct cli *cli, struct device *device, struct reading *reading)
{
    struct error error;
    bool valid = cli->operand_count > 2 || add_operand(device, "page:live", reading, &error);
    for (size_t i = 2; valid && i < cli->operand_count; i++)
        valid = add_operand(device, cli->operands[i], reading, &error);
    if (valid && reading->points.count > 0)
        return true;
    cli_warn("%s", valid ? "that page has nothing that can be read" : error.text);
    return false;
}

/* A page may hold points that this unit lacks; a point asked for by name must be there. */
static enum status check_refusals(const struct reading *reading)
{
    const struct point *refused = NULL;
    bool any_value = false;
    for (size_t i = 0; i < reading->points.count; i++) {
        const struct point *point = reading->points.items[i];
        any_value |= point->quality != QUALITY_UNSUPPORTED || point->spec->role == ROLE_IDENTITY;
        if (point->quality == QUALITY_NO_ANSWER)
            return cli_fail(STATUS_NO_ANSWER, "%s: no answer", point->spec->name);
        if (point->quality == QUALITY_REFUSED && !refused)
            refused = point;
    }
    for (size_t i = 0; !refused && i < reading->named.count; i++)
        if (reading->named.items[i]->quality == QUALITY_UNSUPPORTED)
            refused = reading->named.items[i];
    if (!refused && any_value)
        return STATUS_DONE;
    refused = refused ? refused : reading->points.items[0];
    return cli_fail(STATUS_REFUSED, "%s: %s", refused->spec->name,
                    refused->remark ? refused->remark : quality_name(refused->quality));
}

static bool is_named(const struct reading *reading, const struct point *point)
{
    for (size_t i = 0; i < reading->named.count; i++)
        if (reading->named.items[i] == point)
            return true;
    return false;
}

static void print(struct cli *cli, const struct reading *reading, bool alone, bool *headed)
{
    const struct point *first = reading->points.items[0];
    const bool csv = cli_has(cli, "csv");
    struct text line = { 0 };
    if (csv && alone && reading->points.count == 1 && first->value.table) {
        text_add_table_csv(&line, first->value.table);
    } else if (csv) {
        text_add(&line, *headed ? "" : POINT_CSV_HEADER);
        *headed = true;
        for (size_t i = 0; i < reading->points.count; i++)
            text_add_point_csv(&line, reading->points.items[i]);
    } else if (!alone && !cli->json) {
        text_add(&line, "[");
        text_add_address(&line, first->device);
        text_add(&line, "] ");
        text_add_plain(&line, device_model(first->device));
    }
    if (line.length > 0)
        cli_print(cli, &line);
    text_free(&line);
    for (size_t i = 0; !csv && i < reading->points.count; i++) {
        const struct point *point = reading->points.items[i];
        if (!point->hidden || is_named(reading, point))
            cli_print_point(cli, point, NULL);
    }
}

static enum status read_device(struct cli *cli, struct device *device, bool alone, bool *headed)
{
    struct reading reading = { 0 };
    struct error message;
    enum status status = cli_identify(cli, device);
    if (status == STATUS_DONE && !resolve(cli, device, &reading))
        status = STATUS_BAD_USE;
    if (status == STATUS_DONE) {
        const enum outcome outcome =
            cli_finish(cli, bus_read(&reading.points, NULL, NULL), &message);
        if (device->presence == PRESENCE_ONLINE || device->counts.replies > 0 || cli->json ||
            outcome == OUTCOME_DONE)
            print(cli, &reading, alone, headed);
        if (outcome == OUTCOME_NO_ANSWER)
            status = cli_no_answer(device->link, device);
        else if (outcome != OUTCOME_DONE)
            status = cli_fail(status_of(outcome), "%s", message.text);
        else
            status = check_refusals(&reading);
    }
    reading_free(&reading);
    return status;
}

static enum status run(struct cli *cli)
{
    struct link *link = cli_link(cli, cli->operands[0]);
    struct addresses addresses;
    enum status worst = STATUS_DONE;
    bool headed = false;
    if (!link || !cli_addresses(link, cli->operands[1], &addresses))
        return STATUS_BAD_USE;
    if (cli->json && cli_has(cli, "csv"))
        return cli_fail(STATUS_BAD_USE, "choose one of --json and --csv");
    if (link->passive)
        return cli_fail(STATUS_BAD_USE, "a trace cannot be asked; use 'decode' or the console");
    for (int address = 0; (address = addresses_next(&addresses, address)) >= 0; address++) {
        const enum status status = read_device(cli, cli_device(cli, link, address),
                                               addresses_count(&addresses) == 1, &headed);
        worst = MAX(worst, status);
        if (cli->interrupted || link->status == LINK_DOWN ||
            (status == STATUS_BAD_USE && link->status == LINK_CLOSED))
            break;
    }
    return worst;
}

const struct command read_command = {
    .name = "read",
    .usage = "LINK ADDRESSES [POINT...]",
    .summary = "print points once; with none named, the live page",
    .examples = "busdeck --demo read board 1\n"
                "busdeck --demo read board 1 page:settings --json\n"
                "busdeck read modbus:/dev/ttyUSB0 1-3 ir:0-9 hr:8:f32:cdab",
    .min_operands = 2,
    .max_operands = ANY_NUMBER,
    .flags = (const struct flag[]){ { "csv", 0, NULL, "print CSV" }, { 0 } },
    .run = run,
};
