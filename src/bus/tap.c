/* The listening side of a passive link. */
#include "bus/tap.h"

#include <stdlib.h>
#include <string.h>

#include "link/port.h"
#include "model/driver.h"
#include "record/overhear.h"
#include "record/recording.h"

enum { INPUT_SIZE = 4096, FRAMES_A_TURN = 64, QUIET_BYTES = 8 };

/* USB adapters hold input back for 16 ms, and networks for longer. */
#define QUIET (60 * MILLISECOND)
#define QUIET_ON_NETWORK (300 * MILLISECOND)
#define REOPEN_AFTER SECOND

/* One file may hold the visits of several days. */
#define LONGEST_PAUSE MINUTE

/* The pace of a trace without times. */
#define BEFORE_REQUEST (100 * MILLISECOND)
#define BEFORE_REPLY (20 * MILLISECOND)

struct tap {
    struct loop *loop;
    struct link *link;
    bool open;
    struct timer timer; /* the next frame of a trace, the next opening, or a quiet line */
    struct text meaning;
    usec asked_at; /* of a request that awaits its reply, or 0 */
    tap_observer *observer;
    void *observer_context;

    struct recording *recording;
    size_t next;
    usec due;

    struct port *port;
    uint8_t input[INPUT_SIZE];
    size_t count;
    size_t noise; /* at the front of the input; told as one piece when it ends */
};

static void count_frame(struct tap *tap, const struct frame *frame)
{
    struct traffic_counts *counts = &tap->link->counts;
    const usec now = link_now(tap->link);
    const usec wire_time = line_time(&tap->link->line, frame->count);
    counts->busy_time += wire_time;
    if (frame->kind == FRAME_STRAY) {
        counts->stray_bytes += frame->count;
        return;
    }
    if (frame->kind == FRAME_SENT) {
        counts->requests++;
        counts->timeouts += tap->asked_at > 0;
    } else if (frame->kind == FRAME_DAMAGED) {
        counts->damaged++;
    } else {
        const usec delay = tap->asked_at > 0 ? MAX(now - tap->asked_at - wire_time, 0) : 0;
        counts->reply_time_total += delay;
        counts->reply_time_min = counts->replies++ ? MIN(counts->reply_time_min, delay) : delay;
        counts->reply_time_max = MAX(counts->reply_time_max, delay);
    }
    tap->asked_at = frame->kind == FRAME_SENT ? now : 0;
}

static void take_frame(struct tap *tap, struct frame frame)
{
    if (!overhear_frame(tap->link, &frame, &tap->meaning) && frame.kind != FRAME_STRAY)
        frame.kind = FRAME_DAMAGED;
    count_frame(tap, &frame);
    site_tell_frame(tap->link->site, tap->link, &frame);
    if (tap->observer)
        tap->observer(tap->observer_context, &frame, text_str(&tap->meaning));
}

static void set_status(struct tap *tap, enum link_status status)
{
    tap->link->status = status;
    tap->link->site->layout++;
    if (status == LINK_UP && tap->link->opened_at == 0)
        tap->link->opened_at = link_now(tap->link);
}

static void start_timer(struct tap *tap, loop_callback *fire, usec due)
{
    tap->timer.fire = fire;
    timer_start(tap->loop, &tap->timer, due);
}

static usec pause_before(const struct recorded *item, const struct recorded *previous)
{
    if (item->timed && previous->timed)
        return MIN(MAX(item->time - previous->time, 0), LONGEST_PAUSE);
    return item->frame.kind == FRAME_SENT ? BEFORE_REQUEST : BEFORE_REPLY;
}

static void play(void *context)
{
    struct tap *tap = context;
    const struct recording *recording = tap->recording;
    for (int i = 0; i < FRAMES_A_TURN && tap->due <= link_now(tap->link); i++) {
        const struct recorded *item = &recording->items[tap->next++];
        take_frame(tap, item->frame);
        if (tap->next == recording->count) {
            tap_close(tap);
            link_event(tap->link, NULL, EVENT_NOTE, "End of the trace");
            return;
        }
        tap->due += pause_before(item + 1, item);
    }
    start_timer(tap, play, tap->due);
}

static void take_front(struct tap *tap, enum frame_kind kind, size_t count)
{
    if (count == 0)
        return;
    take_frame(tap, (struct frame){ kind, tap->input, count });
    memmove(tap->input, tap->input + count, tap->count -= count);
    tap->noise = 0;
}

static void split_input(struct tap *tap, bool settled)
{
    while (tap->noise < tap->count) {
        const struct input input = { tap->input + tap->noise, tap->count - tap->noise, settled };
        const struct heard heard = tap->link->driver->split(tap->link, &input);
        if (heard.verdict == HEARD_TOO_LITTLE && !settled)
            return;
        const size_t length = heard.length > 0 ? MIN(heard.length, input.count) : 1;
        if (heard.verdict == HEARD_TOO_LITTLE || heard.verdict == HEARD_NOISE) {
            tap->noise += length;
            continue;
        }
        take_front(tap, FRAME_STRAY, tap->noise);
        take_front(tap,
                   heard.verdict == HEARD_REQUEST   ? FRAME_SENT
                   : heard.verdict == HEARD_DAMAGED ? FRAME_DAMAGED
                                                    : FRAME_RECEIVED,
                   length);
    }
    if (settled)
        take_front(tap, FRAME_STRAY, tap->noise);
}

static void on_quiet(void *context)
{
    split_input(context, true);
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    struct tap *tap = context;
    while (count > 0) {
        const size_t part = MIN(count, INPUT_SIZE - tap->count);
        memcpy(tap->input + tap->count, bytes, part);
        tap->count += part;
        bytes += part;
        count -= part;
        split_input(tap, false);
        if (tap->noise >= INPUT_SIZE / 64) /* a line that never rests must show its garbage too */
            take_front(tap, FRAME_STRAY, tap->noise);
        if (tap->count == INPUT_SIZE)
            split_input(tap, true);
    }
    const usec quiet = tap->link->networked ? QUIET_ON_NETWORK : QUIET;
    start_timer(tap, on_quiet,
                link_now(tap->link) + quiet + line_time(&tap->link->line, QUIET_BYTES));
}

static void on_opened(void *context)
{
    struct tap *tap = context;
    if (tap->link->status == LINK_DOWN)
        link_event(tap->link, NULL, EVENT_NOTE, "Listening again");
    set_status(tap, LINK_UP);
}

static void reopen(void *context)
{
    const struct tap *tap = context;
    port_open(tap->port);
}

static void on_failed(void *context, const char *cause)
{
    struct tap *tap = context;
    struct link *link = tap->link;
    split_input(tap, true);
    const bool is_news = link->status != LINK_DOWN || strcmp(link->trouble.text, cause) != 0;
    fail(&link->trouble, "%s", cause);
    set_status(tap, LINK_DOWN);
    if (is_news)
        link_event(link, NULL, EVENT_WARNING, "%s", cause);
    start_timer(tap, reopen, link_now(link) + REOPEN_AFTER);
}

static void on_noted(void *context, const char *remark)
{
    const struct tap *tap = context;
    link_event(tap->link, NULL, EVENT_NOTE, "%s", remark);
}

static bool make_port(struct tap *tap, struct error *error)
{
    struct link *link = tap->link;
    if (!link->driver->split)
        return fail(error, "busdeck cannot listen in on %s", link->driver->title);
    const struct port_request request = { .name = link->port,
                                          .line = link->line,
                                          .tcp_port = link->driver->tcp_port,
                                          .nine_bit = link->driver->nine_bit,
                                          .listen_only = true,
                                          .options = &link->options,
                                          .link = link };
    const struct port_events events = { .context = tap,
                                        .opened = on_opened,
                                        .received = on_received,
                                        .failed = on_failed,
                                        .noted = on_noted };
    tap->port = port_new(tap->loop, &request, &events, error);
    link->networked = tap->port && port_is_networked(tap->port);
    return tap->port != NULL;
}

static bool load_trace(struct tap *tap, const char *path, struct error *error)
{
    struct link *link = tap->link;
    if (!*path)
        return fail(error, "replay: needs a trace, as in %s:replay:visit.txt", link->driver->name);
    tap->recording = recording_load_for(path, link, error);
    if (!tap->recording)
        return false;
    for (size_t i = 0; i < tap->recording->count; i++) {
        const struct recorded *item = &tap->recording->items[i];
        if (item->problem)
            return fail(error, "%s:%zu: %s", path, item->line, item->problem);
    }
    if (tap->recording->left_out.length > 0)
        link_event(link, NULL, EVENT_NOTE, "The trace also holds %s, which this link leaves out",
                   text_str(&tap->recording->left_out));
    return true;
}

struct tap *tap_new(struct loop *loop, struct link *link, struct error *error)
{
    struct tap *tap = allocate(sizeof *tap);
    tap->loop = loop;
    tap->link = link;
    tap->timer.context = tap;
    const char *path = after_prefix(link->port, "replay:");
    if (path ? load_trace(tap, path, error) : make_port(tap, error))
        return tap;
    tap_free(tap);
    return NULL;
}

void tap_observe(struct tap *tap, tap_observer *observer, void *context)
{
    tap->observer = observer;
    tap->observer_context = context;
}

void tap_open(struct tap *tap)
{
    if (tap->open)
        return;
    tap->open = true;
    set_status(tap, tap->port ? LINK_OPENING : LINK_UP);
    if (tap->port) {
        port_open(tap->port);
        return;
    }
    tap->next = 0;
    tap->due = link_now(tap->link);
    start_timer(tap, play, tap->due);
}

void tap_close(struct tap *tap)
{
    if (!tap->open)
        return;
    tap->open = false;
    timer_stop(tap->loop, &tap->timer);
    if (tap->port) {
        port_close(tap->port);
        split_input(tap, true);
    }
    tap->asked_at = 0;
    set_status(tap, LINK_CLOSED);
}

void tap_free(struct tap *tap)
{
    if (!tap)
        return;
    timer_stop(tap->loop, &tap->timer);
    if (tap->port)
        port_free(tap->port);
    recording_free(tap->recording);
    text_free(&tap->meaning);
    free(tap);
}
