/* A file that grows by whole records, so that a kill or a full disk loses only the last. */
#ifndef RECORD_LOG_FILE_H
#define RECORD_LOG_FILE_H

#include "model/site.h"

struct log_file {
    struct site *site;
    char *path;
    int fd;
    uint64_t lost; /* records */
    bool failing;
    struct error trouble; /* of the latest failure */
};

/* Of a file that is about to be continued: its first bytes, or nothing for a new file, a device or
 * a pipe. */
void log_file_peek(const char *path, size_t count, struct text *start);

/* Of a text file, a last line that was cut short is ended first. */
bool log_file_open(struct log_file *file, struct site *site, const char *path, bool is_text,
                   struct error *error);

/* The first failure, and the recovery from it, are events of the site. */
bool log_file_append(struct log_file *file, const struct text *record);

/* False if anything was lost. */
bool log_file_close(struct log_file *file, struct error *error);

/* In one write. A record that only fits in part is taken back; errno tells why. */
bool append_whole(int fd, const struct text *record);

#endif
