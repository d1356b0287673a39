/* The backend of a port that is named by a path: a real serial port, or a pty. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "link/adapter.h"
#include "link/pty.h"
#include "link/serial.h"
#include "link/sysfs.h"
#include "link/system.h"
#include "link/trouble.h"

/* A descriptor that is ready this often in a row, and yields nothing, is dead. */
enum { MAX_EMPTY_READS = 100 };

/* RTS by hand takes a millisecond or more, which only a slow device leaves us. */
enum { FASTEST_FOR_RTS = 9600 };

struct tty {
    struct watch watch;
    struct serial serial;
    bool is_pty;
    struct adapter adapter;
    long last_holder;
    unsigned empty_reads;
};

static void explain_loss(const struct port *port, struct error *error)
{
    const struct tty *tty = port->self;
    fail(error,
         tty->is_pty ? "%s was closed at its other end; start that program again"
                     : "%s has gone; check that the adapter is plugged in",
         port->name);
}

static void on_readable(void *context)
{
    struct port *port = context;
    struct tty *tty = port->self;
    uint8_t bytes[4096];
    const ssize_t count = tty->is_pty ? read(tty->watch.fd, bytes, sizeof bytes)
                                      : serial_read(&tty->serial, bytes, sizeof bytes);
    if (count > 0) {
        tty->empty_reads = 0;
        port_deliver(port, bytes, (size_t)count);
        return;
    }
    /* A terminal that has hung up refuses every call; one that does not has another reader. */
    if ((count == 0 || errno == EAGAIN || errno == EINTR) && isatty(tty->watch.fd) &&
        ++tty->empty_reads < MAX_EMPTY_READS) {
        port_note(port, "Another program is taking the input of %s; 'sudo busdeck ports' names it",
                  port->name);
        return;
    }
    struct error error;
    explain_loss(port, &error);
    port_lose(port, error.text);
}

static bool create(struct port *port, const char *path, struct error *error)
{
    (void)path, (void)error;
    struct tty *tty = port->self = allocate(sizeof *tty);
    tty->watch = (struct watch){ .fd = -1, .readable = on_readable, .context = port };
    return true;
}

static void destroy(struct port *port)
{
    free(port->self);
}

/* No TIOCEXCL here: on a pty it would outlive a killed busdeck, and lock everybody out. */
static bool open_pty(struct port *port, const char *path, struct error *error)
{
    struct tty *tty = port->self;
    const int access_mode = port->request.listen_only ? O_RDONLY : O_RDWR;
    tty->watch.fd = open(path, access_mode | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (tty->watch.fd < 0 || flock(tty->watch.fd, LOCK_EX | LOCK_NB) != 0)
        return trouble_opening(path, errno, error);
    pty_set_line(tty->watch.fd, &port->applied);
    tcflush(tty->watch.fd, TCIFLUSH);
    return true;
}

static bool open_serial(struct port *port, const char *path, struct error *error)
{
    struct tty *tty = port->self;
    if (!serial_find(&tty->serial, path, error))
        return false;
    if (access(path, port->request.listen_only ? R_OK : R_OK | W_OK) != 0)
        return trouble_opening(path, errno, error);
    /* Merely opening it would raise DTR and RTS under the program that has it. */
    const struct holder holder = holder_of_port(path, tty->last_holder);
    tty->last_holder = holder.pid;
    if (holder.pid != 0)
        return trouble_busy(path, &holder, error);
    if (!serial_open(&tty->serial, port, error))
        return false;
    tty->watch.fd = tty->serial.fd;
    const char *advice = trouble_with_modem_manager(path);
    if (advice)
        port_note(port, "%s", advice);
    if (port->rs485 >= RS485_RTS && port->applied.baud > FASTEST_FOR_RTS)
        port_note(port,
                  "Above %d baud, switching by RTS may cut off the start of replies; prefer "
                  "rs485=kernel, or an adapter that switches by itself",
                  FASTEST_FOR_RTS);
    return true;
}

static bool is_own_terminal(const struct stat *node)
{
    struct stat own;
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (isatty(fd) && fstat(fd, &own) == 0 && own.st_rdev == node->st_rdev)
            return true;
    return false;
}

static bool open_tty(struct port *port, struct error *error)
{
    struct tty *tty = port->self;
    const char *located = adapter_locate(&tty->adapter, port->name, error);
    char path[PATH_MAX];
    struct stat node;
    if (!located)
        return false;
    if (!realpath(located, path) || stat(path, &node) != 0)
        return trouble_opening(located, errno, error);
    if (S_ISREG(node.st_mode))
        return fail(error, "%s is a file, not a serial port; for a trace, write replay:%s", located,
                    located);
    if (!S_ISCHR(node.st_mode) || system_is_console(node.st_rdev))
        return trouble_opening(located, ENOTTY, error);
    if (is_own_terminal(&node))
        return fail(error, "%s is this terminal; 'busdeck ports' lists the serial ports", located);
    tty->is_pty = system_is_pty(node.st_rdev);
    if (!(tty->is_pty ? open_pty(port, path, error) : open_serial(port, path, error)))
        return false;
    if (tty->watch.fd >= FD_SETSIZE)
        return trouble_opening(located, EMFILE, error);
    if (!sysfs_same_node(path, port->name))
        port_note(port, "The adapter of %s is back as %s", port->name, located);
    tty->empty_reads = 0;
    watch_start(port->loop, &tty->watch);
    port_ready(port);
    return true;
}

static void close_tty(struct port *port)
{
    struct tty *tty = port->self;
    watch_stop(port->loop, &tty->watch);
    if (tty->is_pty && tty->watch.fd >= 0)
        close(tty->watch.fd);
    serial_close(&tty->serial);
    tty->watch.fd = -1;
}

static ssize_t write_tty(struct port *port, const uint8_t *bytes, size_t count, struct error *error)
{
    struct tty *tty = port->self;
    const ssize_t taken =
        tty->is_pty ? write(tty->watch.fd, bytes, count) : serial_write(&tty->serial, bytes, count);
    if (taken >= 0 || errno == EAGAIN || errno == EINTR)
        return MAX(taken, 0);
    explain_loss(port, error);
    return -1;
}

static bool set_line(struct port *port, const struct line *line, struct error *error)
{
    struct tty *tty = port->self;
    if (tty->is_pty) {
        pty_set_line(tty->watch.fd, line);
        return true;
    }
    if (serial_set_line(&tty->serial, line, error))
        return true;
    if (!isatty(tty->watch.fd))
        explain_loss(port, error);
    return false;
}

static void set_rts(struct port *port, bool high)
{
    struct tty *tty = port->self;
    if (!tty->is_pty)
        serial_set_rts(&tty->serial, high);
}

static bool has_output(struct port *port)
{
    struct tty *tty = port->self;
    return !tty->is_pty && serial_has_output(&tty->serial);
}

const struct port_backend tty_backend = {
    .create = create,
    .destroy = destroy,
    .open = open_tty,
    .close = close_tty,
    .write = write_tty,
    .set_line = set_line,
    .set_rts = set_rts,
    .has_output = has_output,
};
