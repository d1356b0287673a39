/* busdeck profiles: lists the profiles, or the points of one. */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

/* Each cell is a JSON key and its text. */
static void print_row(struct cli *cli, const char *const (*cells)[2], const int *widths,
                      size_t count)
{
    struct text line = { 0 };
    for (size_t i = 0; i < count; i++) {
        const size_t start = line.length;
        if (cli->json) {
            text_addf(&line, "%s\"%s\":", i == 0 ? "{" : ",", cells[i][0]);
            text_add_json(&line, cells[i][1]);
        } else {
            text_add_plain(&line, cells[i][1] ? cells[i][1] : "");
            if (i + 1 < count)
                text_addf(&line, "%*s", MAX(widths[i] - (int)(line.length - start), 1), "");
        }
    }
    text_add(&line, cli->json ? "}" : "");
    cli_print(cli, &line);
    text_free(&line);
}

static enum status list_points(struct cli *cli, const char *name)
{
    static const int widths[] = { 28, 13, 4, 14, 0 };
    struct error error;
    const struct profile *profile = catalog_profile(cli->catalog, name, &error);
    if (!profile)
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    for (size_t i = 0; i < profile->point_count; i++) {
        const struct point_spec *spec = profile->points[i];
        const char *access = !spec->writable ? "r" : spec->readable ? "rw" : "w";
        const char *const cells[][2] = {
            { "point", spec->name }, { "page", spec->page },   { "access", access },
            { "at", spec->at },      { "label", spec->label },
        };
        if (!spec->refusal)
            print_row(cli, cells, widths, COUNT_OF(cells));
    }
    return STATUS_DONE;
}

static enum status run(struct cli *cli)
{
    static const int widths[] = { 24, 12, 0 };
    if (cli->operand_count > 0)
        return list_points(cli, cli->operands[0]);
    for (const struct driver *const *driver = cli->catalog->drivers; *driver; driver++) {
        size_t count;
        if (driver != cli->catalog->drivers && strcmp(driver[-1]->family, driver[0]->family) == 0)
            continue;
        const struct profile **profiles = catalog_list(cli->catalog, (*driver)->family, &count);
        for (size_t i = 0; i < count; i++) {
            const char *const cells[][2] = { { "profile", profiles[i]->id },
                                             { "protocol", profiles[i]->family },
                                             { "name", profiles[i]->name } };
            print_row(cli, cells, widths, COUNT_OF(cells));
        }
        free(profiles);
    }
    return STATUS_DONE;
}

const struct command profiles_command = {
    .name = "profiles",
    .usage = "[PROFILE]",
    .summary = "list the profiles, or the points of one",
    .examples = "busdeck profiles\nbusdeck profiles mt53rs",
    .max_operands = 1,
    .run = run,
};
