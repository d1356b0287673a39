/* Logs rounds of polling to a file. */
#include "record/value_log.h"

#include <stdlib.h>
#include <string.h>

#include "model/words.h"
#include "record/log_file.h"
#include "record/rounds.h"
#include "record/value_json.h"

struct value_log {
    struct log_file file;
    struct rounds *rounds;
    bool json;
    struct text record;
};

static void on_round(void *context)
{
    struct value_log *log = context;
    const struct point_list *points = &log->rounds->points;
    text_clear(&log->record);
    if (!log->json)
        text_add_csv_round(&log->record, log->rounds);
    for (size_t i = 0; log->json && i < points->count; i++)
        text_add_point_json(&log->record, points->items[i], NULL);
    log_file_append(&log->file, &log->record);
}

/* Leaves in the record what a new file must begin with. */
static bool may_continue(struct value_log *log, const struct point_list *points, const char *path,
                         struct error *error)
{
    if (!log->json)
        text_add_csv_header(&log->record, points);
    const char *expected = log->json ? "{" : log->record.chars;
    struct text start = { 0 };
    log_file_peek(path, strlen(expected), &start);
    const bool fits = start.length == 0 || strcmp(start.chars, expected) == 0;
    if (start.length > 0)
        text_clear(&log->record);
    text_free(&start);
    return fits ||
           fail(error, "%s exists and is not a log of these points; name another file", path);
}

struct value_log *value_log_start(struct loop *loop, const struct point_list *points,
                                  const char *path, struct error *error)
{
    if (points->count == 0) {
        fail(error, "there are no points to log");
        return NULL;
    }
    const char *ending = strrchr(path, '.');
    struct site *site = points->items[0]->device->link->site;
    struct value_log *log = allocate(sizeof *log);
    log->json = ending && word_index(".json, .jsonl", ending) >= 0;
    if (may_continue(log, points, path, error) &&
        log_file_open(&log->file, site, path, true, error)) {
        if (log_file_append(&log->file, &log->record)) {
            log->rounds = rounds_new(loop, points, on_round, log);
            return log;
        }
        fail(error, "%s", log->file.trouble.text);
        log_file_close(&log->file, NULL);
    }
    text_free(&log->record);
    free(log);
    return NULL;
}

const char *value_log_trouble(const struct value_log *log)
{
    return log->file.failing ? log->file.trouble.text : NULL;
}

uint64_t value_log_rounds(const struct value_log *log)
{
    return log->rounds->count - log->file.lost;
}

bool value_log_finish(struct value_log *log, struct error *error)
{
    if (!log)
        return true;
    rounds_free(log->rounds);
    const bool whole = log_file_close(&log->file, error);
    text_free(&log->record);
    free(log);
    return whole;
}
