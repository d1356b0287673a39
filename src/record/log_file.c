/* A file that grows by whole records. */
#include "record/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "model/files.h"
#include "model/words.h"

void log_file_peek(const char *path, size_t count, struct text *start)
{
    struct stat status;
    if (after_prefix(path, "/dev/std") || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return;
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return;
    char *block = allocate(count);
    const ssize_t got = read(fd, block, count);
    text_add_chars(start, block, (size_t)MAX(got, 0));
    free(block);
    close(fd);
}

bool log_file_open(struct log_file *file, struct site *site, const char *path, bool is_text,
                   struct error *error)
{
    const int fd = is_text ? file_open_log(path, error)
                           : open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY, 0666);
    if (fd < 0)
        return !is_text && fail(error, "cannot write %s: %s", path, strerror(errno));
    /* A pipe that nobody empties must not stop the loop. */
    fcntl(fd, F_SETFL, O_APPEND | O_NONBLOCK);
    *file = (struct log_file){ .site = site, .path = duplicate(path), .fd = fd };
    return true;
}

bool append_whole(int fd, const struct text *record)
{
    struct stat before;
    const bool regular = fstat(fd, &before) == 0 && S_ISREG(before.st_mode);
    if (file_write_all(fd, text_str(record), record->length))
        return true;
    const int cause = errno;
    if (regular && ftruncate(fd, before.st_size) == 0)
        lseek(fd, 0, SEEK_END);
    errno = cause;
    return false;
}

bool log_file_append(struct log_file *file, const struct text *record)
{
    const bool was_failing = file->failing;
    file->failing = !append_whole(file->fd, record);
    if (file->failing) {
        file->lost++;
        fail(&file->trouble, "cannot write %s: %s", file->path, strerror(errno));
    }
    if (file->failing && !was_failing) {
        site_event(file->site, NULL, NULL, EVENT_WARNING, file->trouble.text);
    } else if (was_failing && !file->failing) {
        struct error news;
        fail(&news, "Writing %s again", file->path);
        site_event(file->site, NULL, NULL, EVENT_NOTE, news.text);
    }
    return !file->failing;
}

bool log_file_close(struct log_file *file, struct error *error)
{
    bool whole = file->lost == 0 || fail(error, "%s; the file has a gap", file->trouble.text);
    if (close(file->fd) != 0 && whole)
        whole = fail(error, "cannot write %s: %s", file->path, strerror(errno));
    free(file->path);
    return whole;
}
