/* Connecting, reading and writing a socket, and its failures in words. */
#include "link/connection.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

#define CONNECT_PATIENCE (5 * SECOND)
#define LOOKUP_PATIENCE (20 * SECOND)

/* A peer that lost power sends no reset: without these it would look alive for hours. */
enum { IDLE_SECONDS = 10, PROBE_SECONDS = 3, UNACKNOWLEDGED_MS = 20000 };

static void explain(const struct connection *connection, int cause, struct error *error)
{
    const char *name = connection->port->name;
    switch (cause) {
    case ECONNREFUSED:
        fail(error,
             "%s refused the connection; check the port number, and that no other client "
             "has taken the only place",
             name);
        break;
    case ETIMEDOUT:
    case EHOSTUNREACH:
    case ENETUNREACH:
        fail(error,
             "cannot reach %s (%s); check the address, the cable and this computer's "
             "network",
             name, strerror(cause));
        break;
    case 0:
    case EPIPE:
    case ECONNRESET:
        fail(error,
             "%s closed the connection; it may have restarted, or serve one client at a "
             "time",
             name);
        break;
    default:
        fail(error, "cannot use %s: %s", name, strerror(cause));
    }
}

static void lose(struct connection *connection, int cause)
{
    struct error error;
    explain(connection, cause, &error);
    port_lose(connection->port, error.text);
}

static bool is_transient(int cause)
{
    return cause == EAGAIN || cause == EINTR || cause == ENOBUFS;
}

static void on_readable(void *context)
{
    struct connection *connection = context;
    uint8_t bytes[CONNECTION_READ_SIZE];
    const ssize_t count = recv(connection->watch.fd, bytes, sizeof bytes, 0);
    if (count > 0)
        connection->received(connection->port, bytes, (size_t)count);
    else if (count < 0 && !is_transient(errno))
        lose(connection, errno);
    else if (count == 0 && connection->type == SOCK_STREAM)
        lose(connection, 0);
}

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

static void tune_stream(int fd)
{
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
#ifdef TCP_USER_TIMEOUT
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, IDLE_SECONDS);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_SECONDS);
    set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, UNACKNOWLEDGED_MS);
#endif
}

void connection_close(struct connection *connection)
{
    resolver_stop(&connection->resolver);
    timer_stop(connection->port->loop, &connection->deadline);
    watch_stop(connection->port->loop, &connection->watch);
    if (connection->watch.fd >= 0)
        close(connection->watch.fd);
    connection->watch.fd = -1;
}

static void on_writable(void *context);

/* 0 when the attempt is under way, else why not. */
static int start_connecting(struct connection *connection, const union socket_address *address)
{
    struct loop *loop = connection->port->loop;
    const int family = address->any.sa_family;
    const int fd = socket(family, connection->type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    connection->watch = (struct watch){ .fd = fd, .writable = on_writable, .context = connection };
    if (fd < 0 || fd >= FD_SETSIZE)
        return fd < 0 ? errno : EMFILE;
    if (connection->type == SOCK_STREAM)
        tune_stream(fd);
    const socklen_t size = family == AF_INET ? sizeof address->v4 : sizeof address->v6;
    if (connect(fd, &address->any, size) != 0 && errno != EINPROGRESS)
        return errno;
    watch_start(loop, &connection->watch);
    timer_start(loop, &connection->deadline, loop_now(loop) + CONNECT_PATIENCE);
    return 0;
}

/* `cause` is what became of the address before. */
static void try_next_address(struct connection *connection, int cause)
{
    const struct resolution *found = &connection->resolver.result;
    while (connection->next_address < found->count) {
        connection_close(connection);
        const int refusal =
            start_connecting(connection, &found->addresses[connection->next_address++]);
        if (refusal == 0)
            return;
        /* That this computer has no IPv6 says less than what the first address answered. */
        cause = cause ? cause : refusal;
    }
    lose(connection, cause);
}

static void on_writable(void *context)
{
    struct connection *connection = context;
    int cause = 0;
    socklen_t size = sizeof cause;
    if (getsockopt(connection->watch.fd, SOL_SOCKET, SO_ERROR, &cause, &size) != 0)
        cause = errno;
    if (cause != 0) {
        try_next_address(connection, cause);
        return;
    }
    timer_stop(connection->port->loop, &connection->deadline);
    connection->watch.writable = NULL;
    connection->watch.readable = on_readable;
    connection->connected(connection->port);
}

static void lose_for_name(struct connection *connection, int status)
{
    struct error error;
    fail(&error, "cannot find the host '%s' (%s); check the name, or give its IP address",
         connection->endpoint.host, gai_strerror(status));
    port_lose(connection->port, error.text);
}

static void on_resolved(void *context)
{
    struct connection *connection = context;
    const struct resolution *found = &connection->resolver.result;
    connection->next_address = 0;
    if (found->count > 0)
        try_next_address(connection, 0);
    else
        lose_for_name(connection, found->status ? found->status : EAI_NONAME);
}

static void on_deadline(void *context)
{
    struct connection *connection = context;
    if (connection->resolver.child)
        lose_for_name(connection, EAI_AGAIN);
    else
        try_next_address(connection, ETIMEDOUT);
}

bool connection_open(struct connection *connection, struct error *error)
{
    struct loop *loop = connection->port->loop;
    if (resolver_take_numeric(&connection->resolver, connection->endpoint.host,
                              connection->endpoint.number)) {
        on_resolved(connection);
        return true;
    }
    timer_start(loop, &connection->deadline, loop_now(loop) + LOOKUP_PATIENCE);
    return resolver_start(&connection->resolver, connection->endpoint.host,
                          connection->endpoint.number, error);
}

ssize_t connection_write(struct connection *connection, const uint8_t *bytes, size_t count,
                         struct error *error)
{
    const ssize_t taken = send(connection->watch.fd, bytes, count, MSG_NOSIGNAL);
    if (taken >= 0 || is_transient(errno))
        return MAX(taken, 0);
    explain(connection, errno, error);
    return -1;
}

bool connection_init(struct connection *connection, const char *endpoint, struct error *error)
{
    connection->resolver = (struct resolver){ .loop = connection->port->loop,
                                              .done = on_resolved,
                                              .context = connection };
    connection->deadline = (struct timer){ .fire = on_deadline, .context = connection };
    connection->watch.fd = -1;
    return endpoint_parse(&connection->endpoint, connection->port->name, endpoint,
                          connection->port->request.tcp_port, error);
}
