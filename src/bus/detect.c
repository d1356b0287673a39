/* A detection: listens, works through its plan, and listens again whenever it hears noise. */
#include "bus/detect.h"

#include <stdlib.h>
#include <string.h>

#include "bus/eavesdrop.h"
#include "bus/guard.h"
#include "model/driver.h"

#define FIRST_LISTENING (2 * SECOND)
#define LATER_LISTENING (1200 * MILLISECOND)
#define GLANCE (200 * MILLISECOND)

struct search {
    struct detect_request request;
    struct loop *loop;
    struct bus *bus;
    struct eavesdropper *ear;
    struct detect_plan plan;
    struct listener listener;
    struct timer timer;

    size_t next;
    const struct attempt *attempt; /* the one under way, or the last */
    const struct link *only;       /* an adapter has spoken up in this link's protocol */
    struct job *scan;
    bool scanning;
    struct traffic_counts before;
    uint64_t sound_frames;
    usec spent; /* the effort of the attempts that are over */

    const struct attempt *first_garbled;
    bool echoed;
    struct error warning; /* the last of this attempt */
};

static void add_attempt(struct text *text, const struct search *search,
                        const struct attempt *attempt)
{
    const struct driver *driver = attempt->link->driver;
    text_add(text, driver->title);
    if (!port_has_line(search->ear->port) || driver->streams)
        return;
    text_add(text, " at ");
    if (driver->nine_bit)
        text_addf(text, "%ld baud", (long)attempt->line.baud);
    else
        text_add_line(text, &attempt->line);
}

static void close_link(struct search *search)
{
    if (search->attempt)
        bus_close(search->bus, search->attempt->link);
    search->scan = NULL;
    search->scanning = false;
}

static void name_link(struct detection *detection, const struct attempt *attempt)
{
    struct text link = { 0 };
    attempt->link->line = attempt->line;
    text_add_link(&link, attempt->link);
    detection->link = link.chars;
    detection->driver = attempt->link->driver;
    if (port_has_line(detection->search->ear->port))
        detection->line = attempt->line;
}

/* Frees the message. The caller's `done` may free the detection, so nothing may follow this. */
static void finish(struct detection *detection, enum detect_state state, struct text *message)
{
    struct search *search = detection->search;
    timer_stop(search->loop, &search->timer);
    close_link(search);
    detection->state = state;
    detection->done = detection->total;
    fail(&detection->message, "%s", text_str(message));
    text_free(message);
    if (search->request.done)
        search->request.done(search->request.context);
}

static void finish_found(struct detection *detection, const struct device *device)
{
    const struct search *search = detection->search;
    struct text message = { 0 };
    name_link(detection, search->attempt);
    add_attempt(&message, search, search->attempt);
    if (device) {
        detection->address = device->address;
        text_add(&message, ": address ");
        text_add_address(&message, device);
    }
    text_add(&message, " answers.");
    if (search->warning.text[0])
        text_addf(&message, " %s", search->warning.text);
    finish(detection, DETECT_FOUND, &message);
}

static void finish_for_talk(struct detection *detection, const struct attempt *understood)
{
    struct text message = { 0 };
    if (understood) {
        name_link(detection, understood);
        text_add(&message, "Another master is talking on this bus, in ");
        add_attempt(&message, detection->search, understood);
        text_addf(&message, ". Disconnect it, or only listen: busdeck sniff %s", detection->link);
    } else {
        text_add(&message, "Another master seems to be talking on this bus, in no protocol or "
                           "setting that busdeck recognised, or the line is noisy. Disconnect it "
                           "or check the wiring, then try again.");
    }
    finish(detection, DETECT_OTHER_MASTER, &message);
}

static void finish_in_vain(struct detection *detection)
{
    const struct search *search = detection->search;
    struct text message = { 0 };
    text_add(&message, "No device answered");
    if (search->first_garbled) {
        text_add(&message, ", but garbage came back, first for ");
        add_attempt(&message, search, search->first_garbled);
        text_add(&message, ": the two wires may be swapped, or two devices may share an address.");
    } else if (search->echoed) {
        text_add(&message, ", and only the echo of our own requests came back: the adapter works, "
                           "so check the wiring beyond it and the power.");
    } else {
        text_add(&message, ", and not one byte came back: check the power and the wiring.");
    }
    if (!search->request.slow)
        text_add(&message, " `busdeck detect --slow` tries every address at every setting.");
    finish(detection, DETECT_NOTHING, &message);
}

static void listen_for(struct detection *detection, usec duration)
{
    struct search *search = detection->search;
    timer_stop(search->loop, &search->timer);
    close_link(search);
    format_into(detection->label, sizeof detection->label, "Listening for another master");
    eavesdrop(search->ear, &search->plan, duration);
}

static void look_soon(struct search *search, usec delay)
{
    timer_start(search->loop, &search->timer, loop_clock(search->loop)->now + delay);
}

static void on_scanned(void *context, struct job *job)
{
    struct search *search = context;
    if (job != search->scan)
        return;
    search->scan = NULL;
    look_soon(search, 0);
}

static void begin_attempt(struct detection *detection, const struct attempt *attempt)
{
    struct search *search = detection->search;
    if (search->attempt && (search->attempt->link != attempt->link || attempt->afresh))
        close_link(search);
    struct text label = { 0 };
    add_attempt(&label, search, attempt);
    format_into(detection->label, sizeof detection->label, "%s", text_str(&label));
    text_free(&label);

    attempt->link->line = attempt->line;
    search->attempt = attempt;
    search->before = attempt->link->counts;
    search->sound_frames = 0;
    search->warning.text[0] = '\0';
    search->scanning = true;
    search->scan =
        bus_scan(attempt->link, &attempt->addresses, attempt->patient, on_scanned, search);
    look_soon(search, GLANCE);
}

static void go_on(struct detection *detection)
{
    struct search *search = detection->search;
    while (search->next < search->plan.count) {
        const struct attempt *attempt = &search->plan.attempts[search->next++];
        if ((!search->only || attempt->link == search->only) &&
            bus_attach(search->bus, attempt->link, NULL)) {
            begin_attempt(detection, attempt);
            return;
        }
    }
    /* Also tells a port that was lost on the way from a silent one. */
    listen_for(detection, LATER_LISTENING);
}

static void after_listening(void *context)
{
    struct detection *detection = context;
    struct search *search = detection->search;
    const struct eavesdropper *ear = search->ear;
    const bool adapter_spoke =
        ear->understood && ear->understood->link->driver->streams && !ear->heard_requests;
    if (adapter_spoke && !search->only) {
        search->only = ear->understood->link;
        search->next = 0;
    }
    if (ear->hearing == HEARING_NO_PORT) {
        struct text message = { 0 };
        text_add(&message, ear->trouble.text);
        finish(detection, DETECT_NO_PORT, &message);
    } else if (ear->hearing == HEARING_TALK && !adapter_spoke) {
        finish_for_talk(detection, ear->understood);
    } else if (search->next == search->plan.count) {
        finish_in_vain(detection);
    } else {
        go_on(detection);
    }
}

static const struct device *first_heard(const struct link *link)
{
    for (size_t i = 0; i < link->device_count; i++)
        if (link->devices[i]->presence == PRESENCE_ONLINE)
            return link->devices[i];
    return NULL;
}

/* An undriven line gives a byte or two at each turn-around; garbage is longer. */
static bool heard_garbage(const struct search *search)
{
    const struct traffic_counts *now = &search->attempt->link->counts;
    const struct traffic_counts *before = &search->before;
    return now->damaged > before->damaged || now->foreign_replies > before->foreign_replies ||
           now->stray_bytes - before->stray_bytes > 2 * (now->requests - before->requests);
}

static void end_attempt(struct detection *detection)
{
    struct search *search = detection->search;
    const struct link *link = search->attempt->link;
    search->scanning = false;
    search->spent += search->attempt->effort;
    search->echoed |= link->counts.echoes > 0;
    const bool garbled = heard_garbage(search);
    /* An adapter's protocol expects no echo, and takes one for garbage. */
    if (garbled && !search->first_garbled && !link->driver->streams)
        search->first_garbled = search->attempt;
    if (garbled)
        listen_for(detection, LATER_LISTENING);
    else if (link->status == LINK_DOWN)
        listen_for(detection, 0);
    else
        go_on(detection);
}

static void look(void *context)
{
    struct detection *detection = context;
    struct search *search = detection->search;
    const struct link *link = search->attempt->link;
    const struct job *scan = search->scan;
    const uint64_t foreign = link->counts.foreign_replies - search->before.foreign_replies;
    const usec part =
        scan && scan->progress.total > 0
            ? search->attempt->effort * (usec)scan->progress.done / (usec)scan->progress.total
            : 0;
    detection->done = MAX(detection->done, (size_t)((search->spent + part) / MILLISECOND));
    detection->done = MIN(detection->done, detection->total);
    if (link->counts.foreign_requests > 0)
        finish_for_talk(detection, search->attempt);
    else if (first_heard(link) || (search->sound_frames > foreign && !scan))
        finish_found(detection, first_heard(link));
    else if (!scan)
        end_attempt(detection);
    else
        look_soon(search, GLANCE);
}

static void on_frame(void *context, const struct link *link, const struct frame *frame)
{
    struct search *search = context;
    if (!search->scanning || link != search->attempt->link)
        return;
    search->sound_frames += frame->kind == FRAME_RECEIVED;
    if (frame->kind == FRAME_RECEIVED || link->counts.foreign_requests > 0)
        look_soon(search, 0);
}

static void on_event(void *context, const struct event *event)
{
    struct search *search = context;
    if (event->level == EVENT_WARNING)
        fail(&search->warning, "%s", event->text);
}

/* One link for each protocol that takes the user's options. Only the ear can tell whether the port
 * has a line, so that is made with the first. */
static bool add_links(struct detection *detection, struct error *error)
{
    struct search *search = detection->search;
    const struct detect_request *request = &search->request;
    struct text typed = { 0 };
    struct error first = { "" };
    for (const struct driver *const *driver = detection->site->catalog->drivers; *driver;
         driver++) {
        if (request->driver && *driver != request->driver)
            continue;
        text_clear(&typed);
        text_addf(&typed, "%s:%s", (*driver)->name, request->port);
        const struct link *link =
            site_resolve_link(detection->site, typed.chars, first.text[0] ? NULL : &first);
        if (link && !search->ear)
            search->ear = eavesdropper_new(search->loop, link, after_listening, detection,
                                           first.text[0] ? NULL : &first);
    }
    text_free(&typed);
    return search->ear || fail(error, "%s", first.text);
}

static bool prepare(struct detection *detection, struct error *error)
{
    struct search *search = detection->search;
    const struct detect_request *request = &search->request;
    if (after_prefix(request->port, "replay:"))
        return fail(error, "a trace cannot be probed; try 'decode' with each protocol");
    if (!add_links(detection, error))
        return false;
    search->plan = detect_plan(detection->site, port_has_line(search->ear->port), request->slow);
    return search->plan.count > 0 ||
           fail(error, "that protocol or those options do not suit %s", request->port);
}

struct detection *detect_start(struct loop *loop, struct catalog *catalog,
                               const struct detect_request *request, struct error *error)
{
    struct detection *detection = allocate(sizeof *detection);
    struct search *search = detection->search = allocate(sizeof *search);
    detection->address = -1;
    detection->site = site_new(catalog, loop_clock(loop));
    search->request = *request;
    search->loop = loop;
    search->timer = (struct timer){ look, detection };
    search->bus = bus_new(loop, detection->site);
    search->bus->guard->read_only = true;
    search->listener = (struct listener){ search, .on_event = on_event, .on_frame = on_frame };
    site_listen(detection->site, &search->listener);
    if (!prepare(detection, error)) {
        detect_free(detection);
        return NULL;
    }
    detection->total = (size_t)(search->plan.effort / MILLISECOND);
    listen_for(detection, FIRST_LISTENING);
    return detection;
}

void detect_free(struct detection *detection)
{
    if (!detection)
        return;
    struct search *search = detection->search;
    timer_stop(search->loop, &search->timer);
    search->scanning = false;
    eavesdropper_free(search->ear);
    bus_free(search->bus);
    site_free(detection->site);
    free(search->plan.attempts);
    free(search);
    free(detection->link);
    free(detection);
}
