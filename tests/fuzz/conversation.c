/* Plays an input's frames to a driver or a simulator, and records the seeds. */
#include "tests/fuzz/conversation.h"

#include <stdlib.h>
#include <string.h>

#include "bus/channel.h"
#include "link/scheme.h"
#include "record/overhear.h"
#include "sim/host.h"
#include "tests/fuzz/errand.h"

/* Who gets the frames: a driver that asked, a tap, `overhear` as from a trace, or the simulator. */
enum part { PART_MASTER, PART_TAP, PART_TRACE, PART_DEVICES, PARTS };
enum { HEAD_DRIVER, HEAD_PART, HEAD_MEMBER, HEAD_ERRAND, HEAD_WHICH, HEAD_VALUE, HEAD_SIZE };

enum flag {
    FLAG_DELAY = 7,
    FLAG_MENDED = 8,
    FLAG_ASKED = 16, /* for a master it answers the next request; for the others it is a request */
    FLAG_ECHO = 32,
};

static const usec delays[FLAG_DELAY + 1] = {
    0, 2000, 10000, 30000, 100000, 300000, 700000, 2500000
};

struct stage {
    const struct protocol *protocol;
    enum part part;
    struct loop *loop;
    struct site *site, *aside;
    struct bus *bus;
    struct link *link, *double_link;
    struct listener listener;
    uint8_t request[LONGEST_FRAME];
    size_t request_size;

    /* Playing. */
    struct port *port;
    struct sim_host *host;
    struct piece next, rest;
    struct timer timer;
    bool asked;

    /* Recording. */
    struct text replies, both;
};

static struct stage stage;

static void *keep_port(struct port *port, struct loop *loop, const struct port_request *request,
                       const char *rest, struct error *error)
{
    (void)loop, (void)request, (void)rest, (void)error;
    return stage.port = port;
}

static void drop_output(void *self, const struct line *line, const uint8_t *bytes, size_t count)
{
    (void)self, (void)line, (void)bytes, (void)count;
}

static void cue(void)
{
    while (!stage.timer.running && (stage.next.size > 0 || stage.rest.size > 0)) {
        if (stage.next.size == 0) {
            stage.next = take_piece(&stage.rest);
            continue;
        }
        usec delay = delays[stage.next.bytes[0] & FLAG_DELAY];
        if (stage.part == PART_MASTER && (stage.next.bytes[0] & FLAG_ASKED)) {
            if (!stage.asked)
                return;
            stage.asked = false;
            delay += line_time(&stage.link->line, stage.request_size + 4);
        }
        if (stage.next.size > 1)
            timer_start(stage.loop, &stage.timer, loop_now(stage.loop) + delay);
        else
            stage.next.size = 0;
    }
}

/* The bus keeps input in a large buffer, where ASan sees no read past its end. So a link aside
 * gets each frame first, in a block of just its size. */
static void offer_exactly(const uint8_t *bytes, size_t count, bool settled)
{
    const struct driver *driver = stage.link->driver;
    const struct job *sender = stage.part == PART_MASTER ? stage.link->channel->wire.sender : NULL;
    struct exchange pending = sender ? sender->exchange : (struct exchange){ .no_reply = true };
    for (struct input input = { bytes, count, settled }; input.count > 0;) {
        const struct heard heard =
            stage.part == PART_MASTER
                ? driver->receive(stage.double_link, pending.no_reply ? NULL : &pending, &input)
                : driver->split(stage.link, &input);
        if (heard.verdict == HEARD_TOO_LITTLE)
            return;
        require(heard.length > 0 && heard.length <= input.count,
                "verdict %d takes %zu of %zu bytes", heard.verdict, heard.length, input.count);
        input = (struct input){ input.bytes + heard.length, input.count - heard.length, settled };
    }
}

static void deliver(const uint8_t *bytes, size_t count, uint8_t flags)
{
    struct text meaning = { 0 };
    if (stage.part == PART_TRACE) {
        const struct frame frame = { flags & FLAG_ASKED ? FRAME_SENT : FRAME_RECEIVED, bytes,
                                     count };
        overhear_frame(stage.link, &frame, &meaning);
        require(meaning.length > 0, "a frame has no meaning");
    } else if (stage.part == PART_DEVICES) {
        sim_host_send(stage.host, 0, bytes, count);
    } else {
        offer_exactly(bytes, count, flags & 1);
        if (flags & FLAG_ECHO)
            port_deliver(stage.port, stage.request, stage.request_size);
        port_deliver(stage.port, bytes, count);
    }
    text_free(&meaning);
}

static void play(void *context)
{
    (void)context;
    uint8_t frame[LONGEST_FRAME];
    const uint8_t flags = stage.next.bytes[0];
    const bool is_request = stage.part != PART_MASTER && (flags & FLAG_ASKED);
    size_t count = MIN(stage.next.size - 1, sizeof frame);
    memcpy(frame, stage.next.bytes + 1, count);
    if (flags & FLAG_MENDED)
        count = stage.protocol->mend(stage.link->driver, is_request ? FROM_MASTER : FROM_DEVICE,
                                     stage.request, frame, count);
    if (is_request)
        memcpy(stage.request, frame, stage.request_size = count);
    uint8_t *exact = memcpy(allocate(count), frame, count);
    stage.next.size = 0;
    deliver(exact, count, flags);
    free(exact);
    cue();
}

static bool note_request(const struct frame *frame)
{
    if (frame->kind == FRAME_SENT)
        memcpy(stage.request, frame->bytes, stage.request_size = MIN(frame->count, LONGEST_FRAME));
    return frame->kind == FRAME_SENT;
}

static void answer(void *context, const struct link *link, const struct frame *frame)
{
    (void)context, (void)link;
    stage.asked |= note_request(frame);
    cue();
}

static void add_piece(struct text *seed, const struct frame *frame, bool asked)
{
    uint8_t mended[LONGEST_FRAME];
    const size_t count = MIN(frame->count, sizeof mended);
    const enum direction direction = frame->kind == FRAME_SENT ? FROM_MASTER : FROM_DEVICE;
    memcpy(mended, frame->bytes, count);
    const bool same = stage.protocol->mend(stage.link->driver, direction, stage.request, mended,
                                           count) == count &&
                      memcmp(mended, frame->bytes, count) == 0;
    text_addf(seed, PIECE_MARK "%c", 1 | (same ? FLAG_MENDED : 0) | (asked ? FLAG_ASKED : 0));
    text_add_chars(seed, (const char *)frame->bytes, count);
}

static void record(void *context, const struct link *link, const struct frame *frame)
{
    (void)context, (void)link;
    const bool is_request = note_request(frame);
    add_piece(&stage.both, frame, is_request);
    if (is_request && stage.asked)
        text_addf(&stage.replies, PIECE_MARK "%c", FLAG_ASKED);
    if (!is_request)
        add_piece(&stage.replies, frame, stage.asked);
    stage.asked = is_request;
}

static size_t driver_count(const struct protocol *protocol)
{
    return protocol->drivers[2] ? 3 : protocol->drivers[1] ? 2 : 1;
}

static struct device *set_stage(const struct protocol *protocol, const uint8_t *head,
                                const char *port)
{
    static const struct port_scheme scheme = { "fuzz:", keep_port, .write = drop_output };
    const struct cast_member *member = &protocol->cast[head[HEAD_MEMBER] % protocol->cast_size];
    const struct driver *driver = catalog_driver(
        catalog, protocol->drivers[head[HEAD_DRIVER] % driver_count(protocol)], NULL);
    struct error error;
    port_register(&scheme);
    stage = (struct stage){ protocol, head[HEAD_PART] % PARTS, loop_new_simulated() };
    stage.timer.fire = play;
    stage.site = site_new(catalog, loop_clock(stage.loop));
    stage.aside = site_new(catalog, loop_clock(stage.loop));
    stage.bus = bus_new(stage.loop, stage.site);
    stage.link = site_add_link(stage.site, NULL, driver, port, NULL);
    stage.double_link = site_add_link(stage.aside, NULL, driver, port, NULL);
    stage.link->passive = stage.part == PART_TAP || stage.part == PART_TRACE;
    site_listen(stage.site, &stage.listener);
    require(!member->profile || link_set_option(stage.link, "profile", member->profile, &error),
            "%s", error.text);
    require(bus_attach(stage.bus, stage.link, &error), "%s", error.text);
    return link_add_device(stage.link, member->address);
}

static void clear_stage(void)
{
    timer_stop(stage.loop, &stage.timer);
    bus_free(stage.bus);
    site_free(stage.site);
    site_free(stage.aside);
    loop_free(stage.loop);
    text_free(&stage.replies);
    text_free(&stage.both);
}

static struct errand errand_of(const struct protocol *protocol, const uint8_t *head)
{
    return (struct errand){ head[HEAD_ERRAND] % ERRAND_KINDS, head[HEAD_WHICH], head[HEAD_VALUE],
                            protocol->scanned };
}

static void play_all(void)
{
    run_for(stage.loop, MILLISECOND);
    for (cue(); stage.timer.running;)
        loop_turn(stage.loop, NEVER);
    run_for(stage.loop, SECOND);
}

static void ignore_output(void *context, unsigned client, const uint8_t *bytes, size_t count)
{
    (void)context, (void)client, (void)bytes, (void)count;
}

static struct line usual_line(void *context)
{
    (void)context;
    return stage.link->line;
}

static void play_to_devices(void)
{
    const struct sim_outlet outlet = { .deliver = ignore_output,
                                       .line = usual_line,
                                       .outside = true };
    struct error error;
    stage.host = sim_host_new(stage.loop, stage.link, stage.protocol->units, &outlet, &error);
    require(stage.host, "%s", error.text);
    play_all();
    sim_host_free(stage.host);
}

void conversation_run(const struct protocol *protocol, const uint8_t *bytes, size_t size)
{
    if (size < HEAD_SIZE)
        return;
    const struct errand errand = errand_of(protocol, bytes);
    struct device *device = set_stage(protocol, bytes, "fuzz:");
    stage.rest = (struct piece){ bytes + HEAD_SIZE, size - HEAD_SIZE };
    if (stage.part == PART_MASTER) {
        stage.listener.on_frame = answer;
        errand_run(stage.bus, device, &errand);
    } else if (stage.part == PART_DEVICES) {
        play_to_devices();
    } else {
        bus_open(stage.bus, stage.link, NULL);
        play_all();
    }
    show_link(stage.link);
    clear_stage();
}

static void sow_part(const uint8_t *head, enum part part, const struct text *pieces)
{
    struct text seed = { 0 };
    text_add_chars(&seed, (const char *)head, HEAD_SIZE);
    seed.chars[HEAD_PART] = (char)part;
    text_add_chars(&seed, text_str(pieces), pieces->length);
    sow(seed.chars, seed.length);
    text_free(&seed);
}

static bool sow_errand(const struct protocol *protocol, const uint8_t *head)
{
    static unsigned turn;
    char port[256];
    format_into(port, sizeof port, "sim:%s", protocol->units);
    const struct errand errand = errand_of(protocol, head);
    struct device *device = set_stage(protocol, head, port);
    stage.listener.on_frame = record;
    const bool exists = errand_run(stage.bus, device, &errand);
    if (exists) {
        sow_part(head, PART_MASTER, &stage.replies);
        sow_part(head, PART_TAP + turn++ % (PARTS - PART_TAP), &stage.both);
    }
    clear_stage();
    return exists;
}

/* Of a device's many points a few are enough, as mutation soon finds the others. */
void conversation_sow(const struct protocol *protocol)
{
    enum { POINTS_APART = 13 };
    for (size_t i = 0; i < MAX(protocol->cast_size, driver_count(protocol)); i++) {
        for (unsigned kind = 0; kind < ERRAND_KINDS; kind++) {
            uint8_t head[HEAD_SIZE] = { (uint8_t)(i + kind), PART_MASTER, (uint8_t)i,
                                        (uint8_t)kind,       0,           1 };
            while (sow_errand(protocol, head) && head[HEAD_WHICH] < UINT8_MAX - POINTS_APART) {
                head[HEAD_WHICH] += kind == ERRAND_WRITE || kind == ERRAND_STEP ? POINTS_APART : 1;
                head[HEAD_DRIVER]++;
            }
        }
    }
}
