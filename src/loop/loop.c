/* The select loop. */
#include "loop/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/select.h>
#include <unistd.h>

enum { SIGNAL_LIMIT = 65 };

/* 2026-01-15 12:00 UTC: any fixed day makes simulated runs repeatable. */
#define SIMULATED_START (INT64_C(1768478400) * SECOND)

#ifdef CLOCK_BOOTTIME
#define MONOTONIC CLOCK_BOOTTIME /* counts a suspend, so values age while the lid is shut */
#else
#define MONOTONIC CLOCK_MONOTONIC
#endif

struct loop {
    struct clock clock;
    bool simulated;
    uint64_t round; /* what is started during a turn waits for the next one */
    struct timer *timers;
    struct watch *watches;
    struct watch signal_watch;
    struct {
        loop_callback *callback;
        void *context;
    } signals[SIGNAL_LIMIT];
};

/* A handler can reach nothing but a global. */
static int signal_pipe[2] = { -1, -1 };

static usec read_clock(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return (usec)now.tv_sec * SECOND + now.tv_nsec / 1000;
}

usec loop_now(struct loop *loop)
{
    if (!loop->simulated)
        loop->clock = (struct clock){ read_clock(MONOTONIC) + SECOND, read_clock(CLOCK_REALTIME) };
    return loop->clock.now;
}

struct loop *loop_new(void)
{
    struct loop *loop = allocate(sizeof *loop);
    loop_now(loop);
    return loop;
}

struct loop *loop_new_simulated(void)
{
    struct loop *loop = allocate(sizeof *loop);
    loop->simulated = true;
    loop->clock = (struct clock){ .now = SECOND, .wall = SIMULATED_START };
    return loop;
}

void loop_free(struct loop *loop)
{
    for (int number = 1; loop && number < SIGNAL_LIMIT; number++)
        if (loop->signals[number].callback)
            loop_on_signal(loop, number, NULL, NULL);
    free(loop);
}

const struct clock *loop_clock(const struct loop *loop)
{
    return &loop->clock;
}

void loop_jump(struct loop *loop, usec monotonic, usec wall)
{
    loop->clock.now += monotonic;
    loop->clock.wall += wall;
}

void timer_stop(struct loop *loop, struct timer *timer)
{
    if (!timer->running)
        return;
    struct timer **slot = &loop->timers;
    while (*slot != timer)
        slot = &(*slot)->next;
    *slot = timer->next;
    timer->running = false;
}

void timer_start(struct loop *loop, struct timer *timer, usec due)
{
    timer_stop(loop, timer);
    if (due == NEVER)
        return;
    timer->due = MAX(due, loop->clock.now);
    timer->running = true;
    timer->at_once = due <= loop->clock.now;
    timer->round = loop->round;
    struct timer **slot = &loop->timers;
    while (*slot && (*slot)->due <= timer->due)
        slot = &(*slot)->next;
    timer->next = *slot;
    *slot = timer;
}

void watch_stop(struct loop *loop, struct watch *watch)
{
    for (struct watch **slot = &loop->watches; *slot; slot = &(*slot)->next) {
        if (*slot == watch) {
            *slot = watch->next;
            return;
        }
    }
}

void watch_start(struct loop *loop, struct watch *watch)
{
    watch_stop(loop, watch);
    watch->round = loop->round;
    watch->next = loop->watches;
    loop->watches = watch;
}

static void on_signal(int number)
{
    const int saved = errno;
    const unsigned char byte = (unsigned char)number;
    const ssize_t written = write(signal_pipe[1], &byte, 1);
    (void)written; /* a full pipe already wakes the loop */
    errno = saved;
}

static void deliver_signal(void *context)
{
    const struct loop *loop = context;
    unsigned char number;
    if (read(signal_pipe[0], &number, 1) == 1 && loop->signals[number].callback)
        loop->signals[number].callback(loop->signals[number].context);
}

void loop_on_signal(struct loop *loop, int signal_number, loop_callback *callback, void *context)
{
    if (signal_pipe[0] < 0) {
        if (pipe(signal_pipe) != 0)
            return;
        for (int end = 0; end < 2; end++) {
            fcntl(signal_pipe[end], F_SETFL, O_NONBLOCK);
            fcntl(signal_pipe[end], F_SETFD, FD_CLOEXEC);
        }
    }
    if (!loop->signal_watch.readable) {
        loop->signal_watch =
            (struct watch){ .fd = signal_pipe[0], .readable = deliver_signal, .context = loop };
        watch_start(loop, &loop->signal_watch);
    }
    loop->signals[signal_number].callback = callback;
    loop->signals[signal_number].context = context;
    struct sigaction action = { .sa_handler = callback ? on_signal : SIG_DFL,
                                .sa_flags = SA_RESTART };
    sigemptyset(&action.sa_mask);
    sigaction(signal_number, &action, NULL);
}

static int wait_for_descriptors(struct loop *loop, usec patience, fd_set *readable,
                                fd_set *writable)
{
    int highest = -1;
    FD_ZERO(readable);
    FD_ZERO(writable);
    for (const struct watch *watch = loop->watches; watch; watch = watch->next) {
        if (watch->readable)
            FD_SET(watch->fd, readable);
        if (watch->writable)
            FD_SET(watch->fd, writable);
        highest = MAX(highest, watch->fd);
    }
    if (highest < 0 && patience == 0)
        return 0;
    struct timeval timeout = { (time_t)(patience / SECOND), (suseconds_t)(patience % SECOND) };
    return select(highest + 1, readable, writable, NULL, &timeout);
}

/* A callback may start or stop any watch, so the list is searched afresh after each. */
static void run_watches(struct loop *loop, fd_set *ready, bool writing)
{
    for (struct watch *watch = loop->watches; watch;) {
        loop_callback *callback = writing ? watch->writable : watch->readable;
        if (!callback || watch->round == loop->round || !FD_ISSET(watch->fd, ready)) {
            watch = watch->next;
            continue;
        }
        FD_CLR(watch->fd, ready);
        loop_now(loop);
        callback(watch->context);
        watch = loop->watches;
    }
}

/* Only timers that were due when select returned: input that came before a deadline has then been
 * read, however long this process was kept from running. */
static void run_timers(struct loop *loop, usec until)
{
    while (loop->timers && (loop->timers->due <= until || loop->timers->at_once) &&
           loop->timers->round != loop->round) {
        struct timer *timer = loop->timers;
        timer_stop(loop, timer);
        loop_now(loop);
        timer->fire(timer->context);
    }
}

void loop_turn(struct loop *loop, usec limit)
{
    const usec due = MIN(limit, loop->timers ? loop->timers->due : NEVER);
    const usec now = loop_now(loop);
    const usec patience = MAX(MIN(due - now, MINUTE), 0);
    fd_set readable;
    fd_set writable;
    const int ready =
        wait_for_descriptors(loop, loop->simulated ? 0 : patience, &readable, &writable);
    if (ready < 0)
        return;
    if (ready == 0 && loop->simulated)
        loop_jump(loop, patience, patience);
    loop->round++;
    const usec woke_at = ready == 0 ? now + patience : now;
    if (ready > 0) {
        run_watches(loop, &readable, false);
        run_watches(loop, &writable, true);
        loop->round++;
    }
    run_timers(loop, woke_at);
    loop_now(loop);
}
