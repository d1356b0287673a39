/* The backend of a port that is named by a path. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "link/backend.h"
#include "link/pty.h"
#include "link/system.h"

static void on_readable(void *context)
{
    struct port *port = context;
    const struct watch *watch = port->self;
    uint8_t bytes[4096];
    struct error error;
    const ssize_t count = read(watch->fd, bytes, sizeof bytes);
    if (count > 0) {
        port_deliver(port, bytes, (size_t)count);
    } else if (count == 0 || errno != EAGAIN) {
        fail(&error, "%s was closed at its other end", port->name);
        port_lose(port, error.text);
    }
}

static bool create(struct port *port, const char *path, struct error *error)
{
    (void)path, (void)error;
    struct watch *watch = port->self = allocate(sizeof *watch);
    *watch = (struct watch){ .fd = -1, .readable = on_readable, .context = port };
    return true;
}

static void destroy(struct port *port)
{
    free(port->self);
}

static bool open_tty(struct port *port, struct error *error)
{
    struct watch *watch = port->self;
    struct stat status;
    if (stat(port->name, &status) != 0)
        return fail(error, "there is no port %s; 'busdeck ports' lists them", port->name);
    if (!system_is_pty(status.st_rdev))
        return fail(error, "%s is not a pseudo-terminal", port->name);
    watch->fd = open(port->name, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (watch->fd < 0)
        return fail(error, "cannot open %s: %s", port->name, strerror(errno));
    if (flock(watch->fd, LOCK_EX | LOCK_NB) != 0)
        return fail(error, "%s is in use by another program", port->name);
    pty_set_line(watch->fd, &port->applied);
    tcflush(watch->fd, TCIFLUSH);
    watch_start(port->loop, watch);
    port_ready(port);
    return true;
}

static void close_tty(struct port *port)
{
    struct watch *watch = port->self;
    watch_stop(port->loop, watch);
    if (watch->fd >= 0)
        close(watch->fd);
    watch->fd = -1;
}

static ssize_t write_tty(struct port *port, const uint8_t *bytes, size_t count, struct error *error)
{
    const struct watch *watch = port->self;
    const ssize_t taken = write(watch->fd, bytes, count);
    if (taken >= 0 || errno == EAGAIN)
        return MAX(taken, 0);
    fail(error, "%s was closed at its other end", port->name);
    return -1;
}

static bool set_line(struct port *port, const struct line *line, struct error *error)
{
    (void)error;
    const struct watch *watch = port->self;
    pty_set_line(watch->fd, line);
    return true;
}

const struct port_backend tty_backend = {
    .create = create,
    .destroy = destroy,
    .open = open_tty,
    .close = close_tty,
    .write = write_tty,
    .set_line = set_line,
};
