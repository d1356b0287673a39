/* Name look-up in a child, since getaddrinfo can wait for many seconds. */
#include "link/resolver.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <signal.h>
#include <string.h>
#include <sys/select.h>
#include <sys/wait.h>
#include <unistd.h>

static void look_up(const char *host, int port, int flags, struct resolution *result)
{
    const struct addrinfo hints = { .ai_socktype = SOCK_STREAM,
                                    .ai_flags = flags | AI_NUMERICSERV };
    struct addrinfo *found = NULL;
    char service[16];
    format_into(service, sizeof service, "%d", port);
    memset(result, 0, sizeof *result);
    result->status = getaddrinfo(host, service, &hints, &found);
    if (result->status != 0)
        return;
    /* IPv4 first: field equipment seldom listens on anything else. */
    const int families[] = { AF_INET, AF_INET6 };
    for (size_t i = 0; i < COUNT_OF(families); i++)
        for (const struct addrinfo *one = found; one; one = one->ai_next)
            if (one->ai_family == families[i] && result->count < MAX_HOST_ADDRESSES)
                memcpy(&result->addresses[result->count++], one->ai_addr, one->ai_addrlen);
    freeaddrinfo(found);
}

bool resolver_take_numeric(struct resolver *resolver, const char *host, int port)
{
    look_up(host, port, AI_NUMERICHOST, &resolver->result);
    return resolver->result.count > 0;
}

static _Noreturn void run_child(int answer_fd, const char *host, int port)
{
    /* A copy of a port's descriptor would keep it locked after the parent has closed it. */
    for (int fd = 0; fd < FD_SETSIZE; fd++)
        if (fd != answer_fd)
            close(fd);
    struct resolution result;
    look_up(host, port, 0, &result);
    _exit(write(answer_fd, &result, sizeof result) == (ssize_t)sizeof result ? 0 : 1);
}

static void take_answer(void *context)
{
    struct resolver *resolver = context;
    if (read(resolver->watch.fd, &resolver->result, sizeof resolver->result) !=
        (ssize_t)sizeof resolver->result)
        resolver->result = (struct resolution){ .status = EAI_FAIL };
    resolver_stop(resolver);
    resolver->done(resolver->context);
}

static bool open_selectable_pipe(int ends[2])
{
    if (pipe(ends) != 0)
        return false;
    if (ends[0] < FD_SETSIZE)
        return true;
    close(ends[0]);
    close(ends[1]);
    errno = EMFILE;
    return false;
}

bool resolver_start(struct resolver *resolver, const char *host, int port, struct error *error)
{
    int ends[2];
    if (!open_selectable_pipe(ends))
        return fail(error, "cannot look up %s: %s", host, strerror(errno));
    /* The child must not run our signal handlers. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    const pid_t child = fork();
    const int cause = errno;
    if (child == 0)
        run_child(ends[1], host, port);
    sigprocmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    if (child < 0) {
        close(ends[0]);
        return fail(error, "cannot look up %s: %s", host, strerror(cause));
    }
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    resolver->child = child;
    resolver->watch = (struct watch){ .fd = ends[0], .readable = take_answer, .context = resolver };
    watch_start(resolver->loop, &resolver->watch);
    return true;
}

void resolver_stop(struct resolver *resolver)
{
    if (resolver->child == 0)
        return;
    watch_stop(resolver->loop, &resolver->watch);
    close(resolver->watch.fd);
    kill(resolver->child, SIGKILL);
    waitpid(resolver->child, NULL, 0);
    resolver->child = 0;
}
