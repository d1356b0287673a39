/* Whole files in and out. */
#include "model/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "model/text.h"

static bool read_all(int fd, size_t limit, struct text *content)
{
    char block[16384];
    while (content->length <= limit) {
        const ssize_t count = read(fd, block, sizeof block);
        if (count < 0 && errno != EINTR)
            return false;
        text_add_chars(content, block, (size_t)MAX(count, 0));
        if (count == 0)
            break;
    }
    return true;
}

bool fail_too_large(struct error *error, const char *path, size_t limit)
{
    const bool small = limit < 1 << 20;
    return fail(error, "%s is too large: the limit is %zu %s", path, limit >> (small ? 10 : 20),
                small ? "KiB" : "MiB");
}

uint8_t *file_read(const char *path, size_t limit, size_t *size, struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    const int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    struct text content = { 0 };
    struct stat status;
    bool sound = fd >= 0 && fstat(fd, &status) == 0;
    const bool too_large = sound && S_ISREG(status.st_mode) && (uint64_t)status.st_size > limit;
    sound = sound && (too_large || read_all(fd, limit, &content));
    if (!sound)
        fail(error, "cannot read %s: %s", path, strerror(errno));
    else if (too_large || content.length > limit)
        sound = fail_too_large(error, path, limit);
    if (fd >= 0 && !is_stdin)
        close(fd);
    if (!sound)
        text_free(&content);
    *size = content.length;
    return (uint8_t *)content.chars;
}

bool file_write_all(int fd, const char *content, size_t size)
{
    while (size > 0) {
        const ssize_t count = write(fd, content, size);
        if (count < 0 && errno == EINTR)
            continue;
        if (count <= 0)
            return false;
        content += count;
        size -= (size_t)count;
    }
    return true;
}

/* A new or renamed file survives a power cut only once its folder is synced. */
static void sync_folder_of(const char *path)
{
    char *folder = duplicate(path);
    char *slash = strrchr(folder, '/');
    if (slash)
        slash[1] = '\0';
    const int fd = open(slash ? folder : ".", O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    free(folder);
}

static bool write_and_close(int fd, const char *content, size_t size, bool sync)
{
    if (fd < 0)
        return false;
    const bool written = file_write_all(fd, content, size) && (!sync || fsync(fd) == 0);
    const int cause = errno;
    const bool closed = close(fd) == 0;
    if (!written)
        errno = cause;
    return written && closed;
}

/* `old` is NULL for a new file. */
static bool replace_regular(const char *path, const struct stat *old, const char *content,
                            size_t size)
{
    struct text temporary = { 0 };
    text_addf(&temporary, "%s.%ld.tmp", path, (long)getpid());
    unlink(temporary.chars);
    const int fd =
        open(temporary.chars, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, old ? 0600 : 0666);
    if (fd >= 0 && old)
        fchmod(fd, old->st_mode & 0777); /* not through open(), where the umask would cut it */
    const bool done =
        write_and_close(fd, content, size, true) && rename(temporary.chars, path) == 0;
    const int cause = errno;
    if (done)
        sync_folder_of(path);
    else
        unlink(temporary.chars);
    text_free(&temporary);
    errno = cause;
    return done;
}

bool file_replace(const char *path, const char *content, size_t size, struct error *error)
{
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    char *target = realpath(path, NULL); /* keep a symbolic link, and replace what it names */
    bool done;
    if (strcmp(path, "-") == 0)
        done = file_write_all(STDOUT_FILENO, content, size);
    else if (exists && !S_ISREG(status.st_mode))
        done = write_and_close(open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY), content, size, false);
    else
        done = (!exists || access(path, W_OK) == 0) && /* a rename would ignore write protection */
               replace_regular(target ? target : path, exists ? &status : NULL, content, size);
    if (!done)
        fail(error, "cannot write %s: %s", path, strerror(errno));
    free(target);
    return done;
}

bool file_end_line(int fd)
{
    char last = '\n';
    const off_t size = lseek(fd, 0, SEEK_END);
    return size <= 0 || pread(fd, &last, 1, size - 1) != 1 || last == '\n' ||
           file_write_all(fd, "\n", 1);
}

int file_open_log(const char *path, struct error *error)
{
    const int fd = open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY, 0666);
    if (fd >= 0 && file_end_line(fd)) {
        sync_folder_of(path);
        return fd;
    }
    fail(error, "cannot write %s: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

bool file_make_parents(const char *path, struct error *error)
{
    char *folder = duplicate(path);
    bool made = true;
    for (char *slash = folder; made && *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(folder, 0777) != 0 && errno != EEXIST)
            made = fail(error, "cannot create %s: %s", folder, strerror(errno));
        *slash = '/';
    }
    free(folder);
    return made;
}

static char *user_path(const char *variable, const char *under_home, const char *name)
{
    struct text path = { 0 };
    const char *base = getenv(variable);
    const char *home = getenv("HOME");
    if (base && *base)
        text_addf(&path, "%s/busdeck/%s", base, name);
    else
        text_addf(&path, "%s/%s/busdeck/%s", home && *home ? home : ".", under_home, name);
    return path.chars;
}

char *config_path(const char *name)
{
    return user_path("XDG_CONFIG_HOME", ".config", name);
}

char *state_path(const char *name)
{
    return user_path("XDG_STATE_HOME", ".local/state", name);
}
