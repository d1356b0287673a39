/* The pty or the listening socket in front of a simulated line. */
#include "sim/server.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "link/pty.h"

/* A master that floods the line is read no faster than the line carries its bytes. */
#define LONGEST_BACKLOG SECOND

static bool is_pty(const struct server *server)
{
    return server->options.tcp_port < 0;
}

static void drop_client(struct server_client *client)
{
    if (client->id == 0)
        return;
    watch_stop(client->server->loop, &client->watch);
    timer_stop(client->server->loop, &client->idle_timer);
    timer_stop(client->server->loop, &client->resume_timer);
    close(client->watch.fd);
    client->id = 0;
}

static void on_idle(void *context)
{
    drop_client(context);
}

static void on_resume(void *context)
{
    struct server_client *client = context;
    watch_start(client->server->loop, &client->watch);
}

static void restart_idle_timer(struct server_client *client)
{
    const struct server *server = client->server;
    if (server->options.idle_limit > 0)
        timer_start(server->loop, &client->idle_timer,
                    loop_clock(server->loop)->now + server->options.idle_limit);
}

static void on_input(void *context)
{
    struct server_client *client = context;
    const struct server *server = client->server;
    uint8_t bytes[1024];
    const ssize_t count = read(client->watch.fd, bytes, sizeof bytes);
    if (count <= 0) {
        if (count == 0 || errno != EAGAIN)
            drop_client(client);
        return;
    }
    restart_idle_timer(client);
    const usec ends_at = sim_host_send(server->host, client->id, bytes, (size_t)count);
    if (ends_at > loop_clock(server->loop)->now + LONGEST_BACKLOG) {
        watch_stop(server->loop, &client->watch);
        timer_start(server->loop, &client->resume_timer, ends_at - LONGEST_BACKLOG);
    }
}

static void add_client(struct server *server, struct server_client *client, int fd)
{
    fcntl(fd, F_SETFL, O_NONBLOCK);
    *client = (struct server_client){
        .server = server,
        .id = ++server->connections,
        .watch = { .fd = fd, .readable = on_input, .context = client },
        .idle_timer = { .fire = on_idle, .context = client },
        .resume_timer = { .fire = on_resume, .context = client },
    };
    watch_start(server->loop, &client->watch);
    restart_idle_timer(client);
}

static void on_connection(void *context)
{
    struct server *server = context;
    const int fd = accept(server->listener.fd, NULL, NULL);
    if (fd < 0)
        return;
    const size_t places = server->options.one_client ? 1 : SERVER_MAX_CLIENTS;
    for (size_t i = 0; i < places; i++) {
        if (server->clients[i].id == 0) {
            setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
            add_client(server, &server->clients[i], fd);
            return;
        }
    }
    close(fd);
}

static void deliver(void *context, unsigned id, const uint8_t *bytes, size_t count)
{
    const struct server *server = context;
    for (size_t i = 0; i < SERVER_MAX_CLIENTS; i++) {
        const struct server_client *client = &server->clients[i];
        if (client->id == 0 || client->id != id)
            continue;
        /* As on a wire, what nobody reads is lost. */
        const ssize_t taken = is_pty(server) ? write(client->watch.fd, bytes, count)
                                             : send(client->watch.fd, bytes, count, MSG_NOSIGNAL);
        (void)taken;
    }
}

static struct line master_line(void *context)
{
    const struct server *server = context;
    struct line line = server->line;
    const int32_t baud = is_pty(server) ? pty_speed(server->slave_fd) : 0;
    if (baud > 0)
        line.baud = baud;
    return line;
}

static void report(void *context, const struct sim_unit *unit, const char *change)
{
    const struct server *server = context;
    if (server->report)
        server->report(server, unit, change);
}

struct server *server_new(struct loop *loop, const struct link *link, const char *description,
                          struct error *error)
{
    struct server *server = allocate(sizeof *server);
    const struct sim_outlet outlet = { server, deliver, master_line, report, .outside = true };
    server->loop = loop;
    server->link = link;
    server->slave_fd = server->listener.fd = -1;
    server->host = sim_host_new(loop, link, description, &outlet, error);
    if (!server->host) {
        free(server);
        return NULL;
    }
    server->line = sim_host_bus(server->host)->line;
    return server;
}

/* Only a link to a pty, such as an earlier run left, is replaced. */
static bool make_symlink(struct server *server, struct error *error)
{
    const char *path = server->options.symlink;
    char target[sizeof server->port] = "";
    if (readlink(path, target, sizeof target - 1) > 0 && strncmp(target, "/dev/pts/", 9) == 0)
        unlink(path);
    server->linked = symlink(server->port, path) == 0;
    return server->linked ||
           fail(error, "cannot make the link %s: %s; choose another path", path, strerror(errno));
}

static void remove_symlink(const struct server *server)
{
    char target[sizeof server->port] = "";
    if (server->linked && readlink(server->options.symlink, target, sizeof target - 1) > 0 &&
        strcmp(target, server->port) == 0)
        unlink(server->options.symlink);
}

static bool start_pty(struct server *server, struct error *error)
{
    const int fd = posix_openpt(O_RDWR | O_NOCTTY);
    if (fd >= 0)
        add_client(server, &server->clients[0], fd);
    const char *path = fd >= 0 && grantpt(fd) == 0 && unlockpt(fd) == 0 ? ptsname(fd) : NULL;
    if (!path || (server->slave_fd = open(path, O_RDWR | O_NOCTTY)) < 0)
        return fail(error, "cannot make a pseudo-terminal: %s; try --tcp", strerror(errno));
    format_into(server->port, sizeof server->port, "%s", path);
    pty_set_line(server->slave_fd, &server->line);
    return !server->options.symlink || make_symlink(server, error);
}

static bool start_listening(struct server *server, struct error *error)
{
    struct sockaddr_in address = { .sin_family = AF_INET,
                                   .sin_port = htons((uint16_t)server->options.tcp_port),
                                   .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
    socklen_t size = sizeof address;
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    server->listener = (struct watch){ .fd = fd, .readable = on_connection, .context = server };
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) != 0 ||
        bind(fd, (struct sockaddr *)&address, size) != 0 || listen(fd, SERVER_MAX_CLIENTS) != 0 ||
        getsockname(fd, (struct sockaddr *)&address, &size) != 0)
        return fail(error, "cannot listen on port %d: %s; --tcp 0 takes a free one",
                    server->options.tcp_port, strerror(errno));
    format_into(server->port, sizeof server->port, "tcp://127.0.0.1:%d", ntohs(address.sin_port));
    watch_start(server->loop, &server->listener);
    return true;
}

bool server_start(struct server *server, const struct server_options *options, struct error *error)
{
    server->options = *options;
    return is_pty(server) ? start_pty(server, error) : start_listening(server, error);
}

void server_hang_up(struct server *server)
{
    for (size_t i = 0; i < SERVER_MAX_CLIENTS && !is_pty(server); i++)
        drop_client(&server->clients[i]);
}

void server_free(struct server *server)
{
    remove_symlink(server);
    for (size_t i = 0; i < SERVER_MAX_CLIENTS; i++)
        drop_client(&server->clients[i]);
    watch_stop(server->loop, &server->listener);
    if (server->listener.fd >= 0)
        close(server->listener.fd);
    if (server->slave_fd >= 0)
        close(server->slave_fd);
    sim_host_free(server->host);
    free(server);
}
