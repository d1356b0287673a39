/* A whole busdeck without a front end, on a simulated clock. */
#include "tests/support/rig.h"

#include <stdlib.h>
#include <string.h>

#include "link/scheme.h"
#include "protocols/protocols.h"

#define LONGEST_JOB (600 * MINUTE)

struct delivery {
    struct timer timer;
    struct rig *rig;
    uint8_t *bytes;
    size_t count;
    bool is_request;
    struct delivery *next;
};

static struct rig *newest; /* whose script: port is being made */

static void free_delivery(struct rig *rig, struct delivery **slot)
{
    struct delivery *delivery = *slot;
    *slot = delivery->next;
    timer_stop(rig->loop, &delivery->timer);
    free(delivery->bytes);
    free(delivery);
}

static void deliver(void *context)
{
    struct delivery *delivery = context;
    struct rig *rig = delivery->rig;
    if (!delivery->is_request)
        port_deliver(rig->port, delivery->bytes, delivery->count);
    else if (rig->responder)
        rig->responder(rig, delivery->bytes, delivery->count);
    struct delivery **slot = &rig->deliveries;
    while (*slot != delivery)
        slot = &(*slot)->next;
    free_delivery(rig, slot);
}

static void post(struct rig *rig, usec delay, const uint8_t *bytes, size_t count, bool is_request)
{
    struct delivery *delivery = allocate(sizeof *delivery);
    *delivery = (struct delivery){
        { .fire = deliver, .context = delivery },
        rig,
        allocate(count),
        count,
        is_request,
        rig->deliveries,
    };
    memcpy(delivery->bytes, bytes, count);
    rig->deliveries = delivery;
    timer_start(rig->loop, &delivery->timer, link_now(rig->link) + delay);
}

static void *script_create(struct port *port, struct loop *loop, const struct port_request *request,
                           const char *rest, struct error *error)
{
    (void)loop, (void)request, (void)rest, (void)error;
    newest->port = port;
    return newest;
}

/* The responder gets the whole frame once its last part has left. */
static void script_write(void *self, const struct line *line, const uint8_t *bytes, size_t count)
{
    struct rig *rig = self;
    (void)bytes;
    rig->written += count;
    if (rig->written < rig->request_length)
        return;
    post(rig, line_time(line, count), rig->request, rig->request_length, true);
    rig->written = 0;
}

static void on_frame(void *context, const struct link *link, const struct frame *frame)
{
    struct rig *rig = context;
    (void)link;
    if (frame->kind != FRAME_SENT)
        return;
    text_add_hex(&rig->sent, frame->bytes, frame->count);
    text_add(&rig->sent, "\n");
    rig->request_length = MIN(frame->count, sizeof rig->request);
    memcpy(rig->request, frame->bytes, rig->request_length);
}

static void on_event(void *context, const struct event *event)
{
    struct rig *rig = context;
    text_addf(&rig->events, "%s\n", event->text);
}

struct rig *rig_new(const char *link)
{
    static const struct port_scheme script = { "script:", script_create, .write = script_write };
    struct rig *rig = newest = allocate(sizeof *rig);
    port_register(&script);
    sim_register_port();
    rig->loop = loop_new_simulated();
    rig->catalog = catalog_new(protocol_drivers);
    rig->site = site_new(rig->catalog, loop_clock(rig->loop));
    rig->bus = bus_new(rig->loop, rig->site);
    rig->listener = (struct listener){ rig, .on_event = on_event, .on_frame = on_frame };
    site_listen(rig->site, &rig->listener);
    rig->link = site_resolve_link(rig->site, link, &rig->message);
    ck_assert_msg(rig->link && bus_attach(rig->bus, rig->link, &rig->message), "%s: %s", link,
                  rig->message.text);
    return rig;
}

void rig_free(struct rig *rig)
{
    while (rig->deliveries)
        free_delivery(rig, &rig->deliveries);
    bus_free(rig->bus);
    site_free(rig->site);
    catalog_free(rig->catalog);
    loop_free(rig->loop);
    text_free(&rig->sent);
    text_free(&rig->events);
    text_free(&rig->shown);
    free(rig);
}

void rig_poll(struct rig *rig)
{
    rig->bus->guard->remembers = true;
    bus_set_polling(rig->bus, POLLING_ALL);
    bus_open(rig->bus, rig->link, NULL);
}

void rig_run(struct rig *rig, usec duration)
{
    const usec end = link_now(rig->link) + duration;
    while (link_now(rig->link) < end)
        loop_turn(rig->loop, end);
}

static enum outcome await_outcome(struct rig *rig)
{
    const usec end = link_now(rig->link) + LONGEST_JOB;
    for (rig->finished = false; !rig->finished && link_now(rig->link) < end;)
        loop_turn(rig->loop, end);
    ck_assert_msg(rig->finished, "the job never ended");
    return rig->outcome;
}

static void on_job_done(void *context, struct job *job)
{
    struct rig *rig = context;
    rig->finished = true;
    rig->outcome = job->outcome;
    rig->message = job->message;
}

enum outcome rig_finish(struct rig *rig, struct job *job)
{
    job->on_done = on_job_done;
    job->context = rig;
    return await_outcome(rig);
}

struct device *rig_device(struct rig *rig, int address)
{
    struct device *device = link_add_device(rig->link, address);
    if (rig->link->driver->needs_identity && !device->identified)
        rig_finish(rig, bus_identify(device, NULL, NULL));
    return device;
}

static struct point *find_point(struct rig *rig, struct device *device, const char *name)
{
    struct point_list points = { 0 };
    struct point *point =
        device_resolve(device, name, &points, &rig->message) ? points.items[0] : NULL;
    point_list_free(&points);
    return point;
}

static struct point *needed_point(struct rig *rig, struct device *device, const char *name)
{
    struct point *point = find_point(rig, device, name);
    if (!point)
        ck_abort_msg("%s", rig->message.text);
    return point;
}

struct point *rig_point(struct rig *rig, int address, const char *name)
{
    return needed_point(rig, rig_device(rig, address), name);
}

static const char *show(struct rig *rig, const struct point *point)
{
    text_clear(&rig->shown);
    text_add_reading(&rig->shown, point);
    return text_str(&rig->shown);
}

const char *rig_read(struct rig *rig, int address, const char *name)
{
    struct point *point = rig_point(rig, address, name);
    rig_finish(rig, bus_read(&(struct point_list){ &point, 1 }, NULL, NULL));
    return show(rig, point);
}

const char *rig_shown(struct rig *rig, int address, const char *name)
{
    return show(rig, needed_point(rig, link_add_device(rig->link, address), name));
}

static void on_change_done(void *context, struct change *change)
{
    struct rig *rig = context;
    rig->finished = true;
    rig->outcome = change->outcome;
    rig->message = change->message;
}

enum outcome rig_commit(struct rig *rig, struct change *change, enum consent consent)
{
    if (!change)
        return OUTCOME_INVALID;
    guard_commit(rig->bus->guard, change, consent, on_change_done, rig);
    const enum outcome outcome = await_outcome(rig);
    change_free(change);
    return outcome;
}

enum outcome rig_write(struct rig *rig, int address, const char *name, const char *value)
{
    struct point *point = find_point(rig, rig_device(rig, address), name);
    return rig_commit(rig, point ? change_write(point, value, &rig->message) : NULL, CONSENT_NAMED);
}

struct change *rig_writes(struct rig *rig, int address, const char *assignments)
{
    struct change *change = NULL;
    char item[64];
    while (next_item(&assignments, " ", item, sizeof item)) {
        char *value = item + strcspn(item, "=");
        *value++ = '\0';
        struct point *point = rig_point(rig, address, item + (item[0] == '+'));
        if (change ? !change_add_write(change, point, value, &rig->message)
                   : !(change = change_write(point, value, &rig->message))) {
            change_free(change);
            return NULL;
        }
        change->writes[change->write_count - 1].continues = item[0] == '+';
    }
    return change;
}

enum outcome rig_do(struct rig *rig, int address, const char *action_and_words)
{
    enum { MOST_WORDS = 16 };
    char words[MOST_WORDS][256];
    const char *list[MOST_WORDS];
    size_t count = 0;
    for (; count < MOST_WORDS && next_item(&action_and_words, " ", words[count], sizeof words[0]);
         count++)
        list[count] = words[count];
    struct device *device = link_add_device(rig->link, address);
    const struct action *action = device_action(device, words[0]);
    if (!action || !action->anonymous)
        rig_device(rig, address);
    return rig_commit(rig, change_action(device, words[0], list + 1, count - 1, &rig->message),
                      CONSENT_NAMED);
}

size_t rig_count_sent(const struct rig *rig, const char *hex)
{
    char line[4 * REQUEST_SIZE];
    uint8_t bytes[REQUEST_SIZE];
    struct text wanted = { 0 };
    size_t count = 0;
    text_add_hex(&wanted, bytes, from_hex(hex, bytes, sizeof bytes));
    for (const char *rest = text_str(&rig->sent); next_item(&rest, "\n", line, sizeof line);)
        count += strstr(line, text_str(&wanted)) != NULL;
    text_free(&wanted);
    return count;
}

void rig_script(struct rig *rig, rig_responder *responder)
{
    rig->responder = responder;
}

void rig_reply(struct rig *rig, usec delay, const uint8_t *bytes, size_t count)
{
    post(rig, delay, bytes, count, false);
}

void rig_reply_hex(struct rig *rig, usec delay, const char *hex)
{
    uint8_t bytes[REPLY_SIZE];
    rig_reply(rig, delay, bytes, from_hex(hex, bytes, sizeof bytes));
}
