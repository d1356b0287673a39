/* busdeck import: turns a register list into a profile. */
#include "record/import.h"

#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "model/decoding.h"
#include "model/files.h"

static const struct flag flags[] = {
    { "output", 'o', "PROFILE", "a file, the name of a profile of your own, or - to print it" },
    { "name", 0, "NAME", "what to call the device" },
    { "numbering", 0, "FIRST", "what the map calls the first register: " IMPORT_NUMBERING_WORDS },
    { "table", 0, "TABLE", "where the map names none: " IMPORT_TABLE_WORDS },
    { "order", 0, "ORDER", "of long values, where the map names none: " IMPORT_ORDER_WORDS },
    { "addresses", 0, "BASE", "of addresses without 0x: " IMPORT_ADDRESSES_WORDS },
    { "scales", 0, "HOW", "what a scale does to the raw value: " IMPORT_SCALES_WORDS },
    { 0 },
};

static void print_summary(struct cli *cli, const struct import *import, const char *output,
                          bool saved)
{
    struct text line = { 0 };
    char *path = profile_path(output);
    if (cli->json) {
        text_add(&line, "{\"file\":");
        text_add_json(&line, saved ? path : NULL);
        text_addf(&line, ",\"points\":%zu,\"left_out\":%zu}", import->point_count,
                  import->left_out);
    } else {
        text_addf(&line, "%s %zu point%s to ", saved ? "Wrote" : "Would write", import->point_count,
                  import->point_count == 1 ? "" : "s");
        text_add_plain(&line, path);
        if (import->left_out > 0)
            text_addf(&line, "; left out %zu row%s", import->left_out,
                      import->left_out == 1 ? "" : "s");
    }
    cli_print(cli, &line);
    text_free(&line);
    free(path);
}

static bool deliver(struct cli *cli, const struct import *import, const char *output,
                    struct error *error)
{
    const bool saves = !cli_has(cli, "dry-run");
    if (strcmp(output, "-") == 0)
        return file_replace(output, import->profile.chars, import->profile.length, error);
    if (saves && !import_save(import, cli->catalog, output, error))
        return false;
    print_summary(cli, import, output, saves);
    return true;
}

static enum status run(struct cli *cli)
{
    const char *output = cli_value(cli, "output");
    struct import import = { .map = cli->operands[0], .name = cli_value(cli, "name") };
    struct error error;
    if (!output)
        return cli_fail(STATUS_BAD_USE, "import needs -o PROFILE, as in -o meter.ini");
    for (size_t i = 0; i < IMPORT_CHOICES; i++)
        import.answers[i] = cli_value(cli, import_questions[i].option);
    bool done = import_run(&import, cli->catalog, &error);
    char *cursor = import.remarks.chars;
    for (const char *remark; cursor && (remark = next_line(&cursor));)
        cli_warn("%s", remark);
    done = done && deliver(cli, &import, output, &error);
    import_free(&import);
    return done ? STATUS_DONE : cli_fail(STATUS_BAD_USE, "%s", error.text);
}

const struct command import_command = {
    .name = "import",
    .usage = "MAP -o PROFILE",
    .summary = "turn a register list into a profile",
    .examples = "busdeck import meter.csv -o meter.ini\n"
                "busdeck import heat-pump.tsv --numbering 40001 -o heat-pump",
    .min_operands = 1,
    .max_operands = 1,
    .flags = flags,
    .run = run,
};
