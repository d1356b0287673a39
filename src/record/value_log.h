/* Logs points to a file, one round of polling after another: as CSV, or as JSON Lines when the
 * name ends in .json or .jsonl. */
#ifndef RECORD_VALUE_LOG_H
#define RECORD_VALUE_LOG_H

#include "loop/loop.h"
#include "model/site.h"

/* Appends to the file, and keeps the points polled. They may be of any devices and links of one
 * site; the list is copied. A file that holds other columns is refused. */
struct value_log *value_log_start(struct loop *loop, const struct point_list *points,
                                  const char *path, struct error *error);

/* NULL while all is well. A failed write is also an event, once; the log goes on trying. */
const char *value_log_trouble(const struct value_log *log);

uint64_t value_log_rounds(const struct value_log *log);

/* Frees the log, which may be NULL; call it before the site is freed. False if any round was
 * lost. error may be NULL. */
bool value_log_finish(struct value_log *log, struct error *error);

#endif
