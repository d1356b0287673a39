/* What snapshot, diff, apply, undo, journal and report share on the command line. */
#ifndef CLI_VISIT_H
#define CLI_VISIT_H

#include "cli/cli.h"
#include "record/logbook.h"
#include "record/survey.h"

#define SINCE_FLAG                                                                         \
    {                                                                                      \
        "since", 0, "WHEN", "today (the default), yesterday, all, 8h, 14:00 or 2026-03-01" \
    }

/* A work_done whose context is the bool that cli_wait() watches. */
void visit_finished(void *finished);

/* Runs it to its end. False, with the reason printed, if it was interrupted. */
bool visit_survey(struct cli *cli, struct survey *survey);

/* Warns of each device and link that could not be read. STATUS_NO_ANSWER if there was one. */
enum status visit_warn_unread(const struct snapshot *snapshot, size_t *answering);

/* Says what went into the file, unless that is standard output. */
void visit_saved(struct cli *cli, const struct snapshot *snapshot, const char *path);

/* These print their own errors, and then give NULL or false: STATUS_BAD_USE. */
struct snapshot *visit_load(const char *path);
const char *visit_output(const struct cli *cli, const char *example);
struct logbook *visit_logbook(const struct cli *cli, usec *since);

/* The operands LINK and ADDRESS from that position on; NULL and -1 where they are left out. */
bool visit_target(struct cli *cli, size_t first, struct link **link, int *address);

/* Prints the line made plain, and empties it. */
void visit_say(struct cli *cli, struct text *line);

/* Adds "key":"value" to a JSON object, opening it if the text is empty. visit_say_json ends it. */
void visit_member(struct text *object, const char *key, const char *value);
void visit_place(struct text *object, const char *link, int address);
void visit_say_json(struct cli *cli, struct text *object);

#endif
