/* busdeck write: sets points to values. */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

static bool add(struct change **change, struct point *point, const char *typed, struct error *error)
{
    if (*change)
        return change_add_write(*change, point, typed, error);
    *change = change_write(point, typed, error);
    return *change != NULL;
}

/* A range takes one value an address, and goes in one frame where the protocol can. */
static bool add_range(struct change **change, const struct point_list *points, const char *name,
                      const char *values, struct error *error)
{
    char value[256];
    size_t count = 0;
    for (const char *rest = values; next_item(&rest, ",", value, sizeof value);)
        count++;
    if (count != points->count)
        return fail(error, "%s is %zu points, so it needs %zu values with commas between them",
                    name, points->count, points->count);
    for (size_t i = 0; next_item(&values, ",", value, sizeof value); i++) {
        if (!add(change, points->items[i], value, error))
            return false;
        (*change)->writes[(*change)->write_count - 1].continues = i > 0;
    }
    return true;
}

static bool add_operand(struct change **change, struct device *device, const char *operand,
                        struct error *error)
{
    const char *equals = strchr(operand, '=');
    char name[256];
    struct point_list points = { 0 };
    format_into(name, sizeof name, "%.*s", (int)(equals - operand), operand);
    if (after_prefix(name, "page:"))
        return fail(error, "a page cannot be written; name its points");
    const bool added = device_resolve(device, trim(name), &points, error) &&
                       (points.count == 1 ? add(change, points.items[0], equals + 1, error)
                                          : add_range(change, &points, name, equals + 1, error));
    point_list_free(&points);
    return added;
}

static enum status run(struct cli *cli)
{
    struct change *change = NULL;
    struct error error;
    struct device *device = cli_one_device(cli);
    if (!device)
        return STATUS_BAD_USE;
    for (size_t i = 2; i < cli->operand_count; i++)
        if (!strchr(cli->operands[i], '='))
            return cli_fail(STATUS_BAD_USE, "'%s' is not POINT=VALUE", cli->operands[i]);
    if (!guard_is_open(cli->bus->guard, &error))
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    const enum status status = cli_identify(cli, device);
    if (status != STATUS_DONE)
        return status;
    for (size_t i = 2; i < cli->operand_count; i++) {
        if (!add_operand(&change, device, cli->operands[i], &error)) {
            change_free(change);
            return cli_fail(STATUS_BAD_USE, "%s", error.text);
        }
    }
    return cli_change(cli, change);
}

const struct command write_command = {
    .name = "write",
    .usage = "LINK ADDRESS POINT=VALUE...",
    .summary = "set points, and read them back",
    .examples = "busdeck --demo write board 1 closing_delay=30\n"
                "busdeck write modbus:/dev/ttyUSB0 1 hr:8:f32=230.5 coil:3=on\n"
                "busdeck write modbus:/dev/ttyUSB0 1 hr:0-2=10,20,30 --dry-run",
    .min_operands = 3,
    .max_operands = ANY_NUMBER,
    .run = run,
};
