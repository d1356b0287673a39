/* busdeck find: the register finder. */
#include "bus/finder.h"
#include "cli/count.h"
#include "record/value_json.h"

enum { USUAL_ROUNDS = 3 };

static void print_value(struct cli *cli, const struct point *point, const bool *changed)
{
    struct text line = { 0 };
    if (cli->json) {
        const char *extra = !changed ? NULL : *changed ? "\"changes\":true" : "\"changes\":false";
        text_add_point_json(&line, point, extra);
    } else {
        struct text value = { 0 };
        text_add_reading(&value, point);
        text_addf(&line, "  %-20s ", point->spec->name);
        text_add_plain(&line, text_str(&value));
        if (changed && point->value.present && point->spec->type != TYPE_BIT) {
            text_addf(&line, "%*s", (int)(8 - MIN(value.length, 7)), "");
            text_add_value(&line, point, &point->value, RADIX_HEX);
        }
        text_add(&line, changed && *changed ? "  changes" : "");
        text_free(&value);
    }
    cli_print(cli, &line);
    text_free(&line);
}

static void print_heading(struct cli *cli, const struct found_register *first, size_t length)
{
    struct text line = { 0 };
    text_addf(&line, "%s:%lu", first->table->prefix, (unsigned long)first->address);
    if (length > 1)
        text_addf(&line, "-%lu", (unsigned long)(first->address + length - 1));
    text_addf(&line, "  %s", first->table->label);
    cli_print(cli, &line);
    text_free(&line);
}

static void print_registers(struct cli *cli, const struct finder *finder)
{
    for (size_t i = 0; i < finder->register_count;) {
        const size_t end = i + finder_run_length(finder, i);
        if (!cli->json)
            print_heading(cli, &finder->registers[i], end - i);
        for (; i < end; i++)
            print_value(cli, finder->registers[i].point, &finder->registers[i].changed);
    }
}

static void wait_for_round(struct cli *cli, const struct finder *finder, uint64_t round)
{
    while (!cli->interrupted && !finder->stopped && finder->rounds < round)
        cli_turn(cli);
}

static void interpret(struct cli *cli, struct finder *finder)
{
    finder_select(finder, 0);
    wait_for_round(cli, finder, finder->rounds + 2);
    struct text line = { 0 };
    text_addf(&line, "%s could mean", finder->registers[0].point->spec->name);
    if (!cli->json && finder->interpretations.count > 0)
        cli_print(cli, &line);
    text_free(&line);
    for (size_t i = 0; i < finder->interpretations.count; i++)
        print_value(cli, finder->interpretations.items[i], NULL);
}

static enum status run(struct cli *cli)
{
    uint64_t rounds = USUAL_ROUNDS;
    struct error error;
    if (!cli_count(cli, &rounds))
        return STATUS_BAD_USE;
    struct device *device = cli_one_device(cli);
    if (!device)
        return STATUS_BAD_USE;
    struct finder *finder =
        finder_start(device, cli->operand_count > 2 ? cli->operands[2] : NULL, &error);
    if (!finder)
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    while (finder->sweeping)
        cli_turn(cli);
    if (finder->register_count > 0)
        wait_for_round(cli, finder, rounds);
    print_registers(cli, finder);

    enum status status = STATUS_DONE;
    if (finder->message.text[0])
        status =
            cli_fail(finder->stopped ? STATUS_NO_ANSWER : STATUS_DONE, "%s", finder->message.text);
    else if (finder->register_count == 0)
        status =
            cli_fail(STATUS_REFUSED, "no register was found%s; try another range, as in 0-9999",
                     cli->interrupted ? " so far" : "");
    if (status == STATUS_DONE && cli_has(cli, "interpret"))
        interpret(cli, finder);
    finder_free(finder);
    return status;
}

const struct command find_command = {
    .name = "find",
    .usage = "LINK ADDRESS [RANGE]",
    .summary = "find the registers of a device with no map, and mark those that change",
    .examples = "busdeck find modbus:/dev/ttyUSB0 1\n"
                "busdeck find modbus:/dev/ttyUSB0 1 ir:0-999 --count 30\n"
                "busdeck find modbus:/dev/ttyUSB0 1 hr:8-11 --interpret",
    .min_operands = 2,
    .max_operands = 3,
    .flags =
        (const struct flag[]){
            { "count", 'n', "N", "look for changes in so many rounds, a second apart (3)" },
            { "interpret", 0, NULL, "show all that the first register could mean" },
            { 0 } },
    .run = run,
};
