/* Listens to a port at one setting after another, and offers what it hears to each driver. */
#include "bus/eavesdrop.h"

#include <stdlib.h>

#include "model/driver.h"
#include "record/overhear.h"

/* Fewer bytes are a glitch of the plug; more are enough to judge a setting by. */
enum { TALK_BYTES = 4, ENOUGH_BYTES = 300 };

/* Most masters poll at least once a second. */
#define AT_EACH_SETTING (1200 * MILLISECOND)
#define AT_ALL_SETTINGS (20 * SECOND)

/* Whether sound frames make up most of what was heard. */
static bool understands(struct eavesdropper *ear, const struct link *model)
{
    const struct driver *driver = model->driver;
    struct site *site = site_new(model->site->catalog, model->site->clock);
    struct link *link = site_add_link(site, NULL, driver, model->port, NULL);
    link->passive = true;
    struct text meaning = { 0 };
    struct input input = { (const uint8_t *)ear->heard.chars, ear->heard.length, true };
    size_t sound = 0;
    ear->heard_requests = false;
    while (driver->split && input.count > 0) {
        const struct heard heard = driver->split(link, &input);
        const bool request = heard.verdict == HEARD_REQUEST;
        const struct frame frame = { request ? FRAME_SENT : FRAME_RECEIVED, input.bytes,
                                     MIN(MAX(heard.length, 1), input.count) };
        if ((request || heard.verdict == HEARD_REPLY) && overhear_frame(link, &frame, &meaning)) {
            sound += frame.count;
            ear->heard_requests |= request;
        }
        input.bytes += frame.count;
        input.count -= frame.count;
    }
    text_free(&meaning);
    site_free(site);
    return sound * 2 > ear->heard.length;
}

static const struct attempt *first_that_fits(struct eavesdropper *ear)
{
    const struct link *judged = NULL;
    for (size_t i = 0; i < ear->plan->count; i++) {
        const struct attempt *attempt = &ear->plan->attempts[i];
        /* A receiver that checks no parity hears a nine-bit bus too, and USB knows no speed. */
        const struct driver *driver = attempt->link->driver;
        const bool audible = line_equal(&attempt->line, &ear->tuned->line) || driver->streams ||
                             !port_has_line(ear->port) ||
                             (driver->nine_bit && attempt->line.baud == ear->tuned->line.baud);
        if (!audible || attempt->link == judged)
            continue;
        judged = attempt->link;
        if (understands(ear, attempt->link))
            return attempt;
    }
    return NULL;
}

static bool tune_to_next(struct eavesdropper *ear)
{
    const struct attempt *all = ear->plan->attempts;
    while (port_has_line(ear->port) && ++ear->tuned < all + ear->plan->count) {
        const struct attempt *first = all;
        while (!line_equal(&first->line, &ear->tuned->line))
            first++;
        if (first == ear->tuned && first->line.baud > 0 &&
            port_set_line(ear->port, &first->line, NULL))
            return true;
    }
    return false;
}

static void finish(struct eavesdropper *ear)
{
    timer_stop(ear->loop, &ear->timer);
    port_close(ear->port);
    ear->done(ear->context);
}

static void judge(void *context)
{
    struct eavesdropper *ear = context;
    const usec now = loop_clock(ear->loop)->now;
    if (ear->heard.length >= TALK_BYTES) {
        ear->hearing = HEARING_TALK;
        ear->understood = first_that_fits(ear);
    }
    text_clear(&ear->heard);
    if (ear->hearing == HEARING_TALK && !ear->understood && now < ear->give_up_at &&
        tune_to_next(ear))
        timer_start(ear->loop, &ear->timer, now + AT_EACH_SETTING);
    else
        finish(ear);
}

static void on_opened(void *context)
{
    struct eavesdropper *ear = context;
    const usec now = loop_clock(ear->loop)->now;
    ear->give_up_at = now + AT_ALL_SETTINGS;
    timer_start(ear->loop, &ear->timer, now + ear->duration);
}

static void on_received(void *context, const uint8_t *bytes, size_t count)
{
    struct eavesdropper *ear = context;
    text_add_chars(&ear->heard, (const char *)bytes, count);
    if (ear->heard.length >= ENOUGH_BYTES)
        timer_start(ear->loop, &ear->timer, loop_clock(ear->loop)->now);
}

static void on_failed(void *context, const char *cause)
{
    struct eavesdropper *ear = context;
    ear->hearing = HEARING_NO_PORT;
    fail(&ear->trouble, "%s", cause);
    timer_stop(ear->loop, &ear->timer);
    ear->done(ear->context);
}

struct eavesdropper *eavesdropper_new(struct loop *loop, const struct link *link,
                                      loop_callback *done, void *context, struct error *error)
{
    struct eavesdropper *ear = allocate(sizeof *ear);
    *ear = (struct eavesdropper){
        .loop = loop, .timer = { judge, ear }, .done = done, .context = context
    };
    const struct port_request request = { .name = link->port,
                                          .line = link->line,
                                          .tcp_port = link->driver->tcp_port,
                                          .listen_only = true,
                                          .options = &link->options,
                                          .link = link };
    const struct port_events events = {
        .context = ear, .opened = on_opened, .received = on_received, .failed = on_failed
    };
    ear->port = port_new(loop, &request, &events, error);
    if (ear->port)
        return ear;
    free(ear);
    return NULL;
}

void eavesdropper_free(struct eavesdropper *ear)
{
    if (!ear)
        return;
    timer_stop(ear->loop, &ear->timer);
    port_free(ear->port);
    text_free(&ear->heard);
    free(ear);
}

void eavesdrop(struct eavesdropper *ear, const struct detect_plan *plan, usec duration)
{
    ear->hearing = HEARING_QUIET;
    ear->understood = NULL;
    ear->plan = plan;
    ear->tuned = plan->attempts;
    ear->duration = duration;
    port_set_line(ear->port, &ear->tuned->line, NULL);
    port_open(ear->port);
}
