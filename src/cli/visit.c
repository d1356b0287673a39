/* What snapshot, diff, apply, undo, journal and report share on the command line. */
#include "cli/visit.h"

#include <stdlib.h>
#include <string.h>

#include "record/journal.h"

void visit_finished(void *finished)
{
    *(bool *)finished = true;
}

bool visit_survey(struct cli *cli, struct survey *survey)
{
    bool finished = false;
    survey_start(survey, visit_finished, &finished);
    while (!finished) {
        if (cli->interrupted && !survey->cancelled)
            survey_cancel(survey);
        cli_turn(cli);
    }
    if (survey->cancelled)
        cli_warn("interrupted before all devices were read");
    return !survey->cancelled;
}

enum status visit_warn_unread(const struct snapshot *snapshot, size_t *answering)
{
    enum status status = STATUS_DONE;
    *answering = 0;
    for (size_t i = 0; i < snapshot->link_count; i++) {
        const struct link *link = snapshot->links[i];
        size_t heard = 0;
        bool told = false;
        for (size_t j = 0; j < snapshot->device_count; j++) {
            const struct saved_device *device = &snapshot->devices[j];
            if (device->live->link != link)
                continue;
            heard += !device->unread;
            if (!device->unread)
                continue;
            if (told || device->live->presence == PRESENCE_ONLINE)
                cli_warn("%s could not be read: %s", device->title, device->unread);
            else
                cli_no_answer(link, device->live);
            status = STATUS_NO_ANSWER;
            told = true;
        }
        if (heard == 0 && !told)
            status = cli_no_answer(link, NULL);
        *answering += heard;
    }
    return status;
}

void visit_saved(struct cli *cli, const struct snapshot *snapshot, const char *path)
{
    struct text summary = { 0 };
    struct text line = { 0 };
    if (strcmp(path, "-") == 0)
        return;
    text_add_snapshot_summary(&summary, snapshot);
    if (cli->json) {
        visit_member(&line, "file", path);
        visit_member(&line, "message", text_str(&summary));
        visit_say_json(cli, &line);
    } else {
        text_addf(&line, "Saved %s: %s", path, text_str(&summary));
        visit_say(cli, &line);
    }
    text_free(&summary);
}

struct snapshot *visit_load(const char *path)
{
    struct error error;
    struct snapshot *snapshot = snapshot_load(path, &error);
    if (!snapshot)
        cli_warn("%s", error.text);
    return snapshot;
}

const char *visit_output(const struct cli *cli, const char *example)
{
    const char *path = cli_value(cli, "output");
    if (path && *path)
        return path;
    cli_warn("name the file to write, as in -o %s", example);
    return NULL;
}

struct logbook *visit_logbook(const struct cli *cli, usec *since)
{
    const char *typed = cli_value(cli, "since");
    struct logbook *logbook = NULL;
    struct error error;
    if (since_parse(typed ? typed : "today", loop_clock(cli->loop)->wall, since, &error)) {
        /* With --no-journal this run writes none, but the earlier ones did. */
        char *path = journal_default_path();
        logbook =
            cli->site->simulated ? logbook_parse("", &error) : logbook_load(path, *since, &error);
        free(path);
    }
    if (!logbook)
        cli_warn("%s", error.text);
    return logbook;
}

bool visit_target(struct cli *cli, size_t first, struct link **link, int *address)
{
    struct addresses addresses;
    *link = NULL;
    *address = -1;
    if (cli->operand_count <= first)
        return true;
    *link = cli_link(cli, cli->operands[first]);
    if (!*link || cli->operand_count == first + 1)
        return *link != NULL;
    if (!cli_addresses(*link, cli->operands[first + 1], &addresses))
        return false;
    if (addresses_count(&addresses) != 1) {
        cli_warn("'%s' is several addresses; give one, or none for all", cli->operands[first + 1]);
        return false;
    }
    *address = addresses_next(&addresses, 0);
    cli_device(cli, *link, *address);
    return true;
}

void visit_say(struct cli *cli, struct text *line)
{
    struct text plain = { 0 };
    text_add_plain(&plain, text_str(line));
    cli_print(cli, &plain);
    text_free(&plain);
    text_free(line);
}

void visit_member(struct text *object, const char *key, const char *value)
{
    text_addf(object, "%s\"%s\":", object->length > 0 ? "," : "{", key);
    text_add_json(object, value);
}

void visit_place(struct text *object, const char *link, int address)
{
    visit_member(object, "link", link);
    text_addf(object, ",\"address\":%d", address);
}

void visit_say_json(struct cli *cli, struct text *object)
{
    text_add(object, "}");
    cli_print(cli, object);
    text_free(object);
}
