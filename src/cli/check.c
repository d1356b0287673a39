/* busdeck check: reports everything that is wrong with profiles, sites, snapshots and traces. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/cli.h"
#include "model/decoding.h"
#include "model/files.h"
#include "model/profile_file.h"
#include "model/site_file.h"
#include "record/recording.h"
#include "record/snapshot.h"

/* Read once, since it may be a pipe. */
struct file {
    const char *path;
    const uint8_t *bytes;
    size_t size;
};

struct findings {
    const char *kind; /* NULL when the file is none that busdeck reads */
    struct text summary;
    struct text problems;
};

static void add_count(struct text *text, size_t count, const char *noun)
{
    text_separate(text, ", ");
    text_addf(text, "%zu %s%s", count, noun, count == 1 ? "" : "s");
}

static void check_profile(const struct cli *cli, struct ini *ini, struct findings *findings)
{
    struct profile *profile = profile_from_ini(cli->catalog, ini->file, ini);
    findings->kind = "profile";
    if (profile) {
        add_count(&findings->summary, profile->point_count, "point");
        add_count(&findings->summary, profile->action_count, "action");
    }
    profile_free(profile);
}

static void check_site(const struct cli *cli, struct ini *ini, struct findings *findings)
{
    struct site *site = site_new(cli->catalog, cli->site->clock);
    size_t devices = 0;
    site_from_ini(site, ini);
    for (size_t i = 0; i < site->link_count; i++)
        devices += site->links[i]->device_count;
    findings->kind = "site";
    add_count(&findings->summary, site->link_count, "link");
    add_count(&findings->summary, devices, "device");
    site_free(site);
}

static void check_snapshot(const struct file *file, struct findings *findings)
{
    struct snapshot *snapshot =
        snapshot_parse(file->path, file->bytes, file->size, &findings->problems);
    findings->kind = "snapshot";
    if (snapshot)
        text_add_snapshot_summary(&findings->summary, snapshot);
    snapshot_free(snapshot);
}

static bool check_trace(const struct file *file, struct findings *findings, struct error *error)
{
    struct recording *recording =
        recording_parse(file->path, file->bytes, file->size, NULL, NULL, error);
    struct problems problems = { 0 };
    if (!recording)
        return false;
    for (size_t i = 0; i < recording->count; i++)
        if (recording->items[i].problem)
            problem_add(&problems, (unsigned)recording->items[i].line, "%s",
                        recording->items[i].problem);
    findings->kind = "trace";
    add_count(&findings->summary, recording->frame_count, "frame");
    text_add_problems(&findings->problems, file->path, &problems);
    problems_free(&problems);
    recording_free(recording);
    return true;
}

static void add_problem(struct findings *findings, const struct error *error)
{
    text_add_plain(&findings->problems, error->text);
    text_add(&findings->problems, "\n");
}

static void check_other(const struct file *file, struct ini *ini, struct findings *findings)
{
    struct error error;
    if (check_trace(file, findings, &error)) {
        ini_finish(ini, NULL);
    } else if (ini->unreadable.text[0] || ini->section_count > 0) {
        problem_add(&ini->problems, 0,
                    "a profile needs a [device] section, and a site a [link NAME] section");
        ini_finish(ini, &findings->problems);
    } else {
        ini_finish(ini, NULL);
        fail(&error,
             "%s: this is no profile, site or snapshot, and a register list needs 'busdeck "
             "import'. Read as a trace: %s",
             file->path, error.text);
        add_problem(findings, &error);
    }
}

static void check_file(const struct cli *cli, const struct file *file, struct findings *findings)
{
    struct ini ini = { 0 };
    const bool split = ini_decode(&ini, file->path, file->bytes, file->size);
    const struct ini_section *device = split ? ini_section(&ini, "device") : NULL;
    if (split && ini_section(&ini, "snapshot")) {
        ini_finish(&ini, NULL);
        check_snapshot(file, findings);
    } else if (split && (ini_section(&ini, "site") || ini_section(&ini, "link") ||
                         ini_entry(device, "link"))) {
        check_site(cli, &ini, findings);
    } else if (device || (split && ini_section(&ini, "point"))) {
        check_profile(cli, &ini, findings);
    } else {
        check_other(file, &ini, findings);
    }
    ini_finish(&ini, &findings->problems);
}

/* A name that is no file may be that of a profile. */
static void examine(const struct cli *cli, const char *typed, struct findings *findings)
{
    struct error error;
    char *own = profile_path(typed);
    const char *path = access(typed, F_OK) != 0 && access(own, F_OK) == 0 ? own : typed;
    const char *shipped = access(path, F_OK) != 0 ? shipped_profile(typed) : NULL;
    size_t size = shipped ? strlen(shipped) : 0;
    uint8_t *bytes = shipped ? NULL : file_read(path, (size_t)TRACE_MAX_MIB << 20, &size, &error);
    if (shipped || bytes)
        check_file(cli, &(struct file){ path, shipped ? (const uint8_t *)shipped : bytes, size },
                   findings);
    else
        add_problem(findings, &error);
    free(bytes);
    free(own);
}

static void print_json(struct cli *cli, const char *path, const struct findings *findings)
{
    struct text line = { 0 };
    char *cursor = findings->problems.chars;
    text_add(&line, "{\"file\":");
    text_add_json(&line, path);
    text_add(&line, ",\"kind\":");
    text_add_json(&line, findings->kind);
    text_add(&line, ",\"problems\":[");
    for (const char *problem; cursor && (problem = next_line(&cursor));) {
        text_add_json(&line, problem);
        text_add(&line, *cursor ? "," : "");
    }
    text_add(&line, "]}");
    cli_print(cli, &line);
    text_free(&line);
}

static void print_plain(struct cli *cli, const char *path, const struct findings *findings)
{
    struct text line = { 0 };
    char *cursor = findings->problems.chars;
    for (const char *problem; cursor && (problem = next_line(&cursor));)
        cli_warn("%s", problem);
    if (findings->problems.length > 0)
        return;
    text_add_plain(&line, path);
    text_addf(&line, ": a sound %s: %s", findings->kind, text_str(&findings->summary));
    cli_print(cli, &line);
    text_free(&line);
}

static enum status run(struct cli *cli)
{
    bool sound = true;
    for (size_t i = 0; i < cli->operand_count; i++) {
        struct findings findings = { 0 };
        examine(cli, cli->operands[i], &findings);
        sound = sound && findings.problems.length == 0;
        (cli->json ? print_json : print_plain)(cli, cli->operands[i], &findings);
        text_free(&findings.summary);
        text_free(&findings.problems);
    }
    return sound ? STATUS_DONE : STATUS_BAD_USE;
}

const struct command check_command = {
    .name = "check",
    .usage = "FILE...",
    .summary = "report every problem in profiles, sites, snapshots and traces",
    .examples = "busdeck check meter.ini\n"
                "busdeck check site.ini profiles/*.ini",
    .min_operands = 1,
    .max_operands = ANY_NUMBER,
    .run = run,
};
