/* Connecting, finding modules, and keeping in touch with them. Nothing here changes a module. */
#include "protocols/mtb/internal.h"

#define KEEP_ALIVE (5 * SECOND)
#define ADAPTER_SWEEP (1 * SECOND) /* an MTB-USB tries every address in this time */
#define START_PAUSE (500 * MILLISECOND)
#define ROUND_PAUSE (5 * MILLISECOND)

enum { START_TRIES = 5, MISSES_UNTIL_LOST = 4 };

void mtb_adopt(struct device *device)
{
    struct mtb_module *module = mtb_module(device);
    if (!module->type)
        module->type = mtb_type_of(-1);
    if (device->address != MTB_BROADCAST || device->group)
        return;
    device->group = true;
    device->profile_chosen = false; /* a profile for the whole link means its modules */
    device_identified_as(device, "mtb-bus", "All modules", NULL);
}

void mtb_explain_silence(const struct link *link, struct text *hint)
{
    const struct mtb_bus *bus = mtb_bus(link);
    if (mtb_has_adapter(link) && !bus->adapter_heard) {
        text_add(hint, "Check that this port is the one named MTB-USB v4; 'busdeck ports' lists "
                       "them. For a plain RS-485 adapter, the protocol is mtbbus.");
        return;
    }
    if (addresses_count(&bus->active) > 0) {
        text_add(hint, "The modules on the bus are ");
        mtb_add_addresses(hint, &bus->active);
        text_add(hint, ". ");
    }
    text_add(hint, "A silent module may have another speed stored: the action scan-speeds of "
                   "address 0 looks for it. If its red lamp blinks slowly, it has no address "
                   "jumper or the two bus wires are swapped.");
    if (!mtb_has_adapter(link))
        text_add(hint, " The adapter must make mark and space parity and turn the line round by "
                       "itself, the line needs bias, and any MTB-USB must be unplugged.");
}

static void after_adapter_info(struct job *job)
{
    const unsigned firmware = mtb_bus(job->link)->adapter_firmware;
    if (job->exchange.result != EXCHANGE_ANSWERED && job->link->status != LINK_DOWN) {
        job_finish(job, OUTCOME_NO_ANSWER, "no MTB-USB answers on %s", job->link->port);
        return;
    }
    if (job_failed(job))
        return;
    if (mtb_resets_on_closing(job->link))
        link_event(job->link, NULL, EVENT_WARNING,
                   "This MTB-USB has firmware %u.%u, which resets the outputs of all modules when "
                   "the port closes",
                   firmware >> 8, firmware & 0xFF);
    mtb_ask_adapter(job, MTB_USB_ACTIVE, mtb_answered);
}

void mtb_connect(struct job *job)
{
    struct link *link = job->link;
    *mtb_bus(link) = (struct mtb_bus){ 0 };
    for (size_t i = 0; i < link->device_count; i++)
        mtb_forget_outputs(link->devices[i]);
    link_add_device(link, MTB_BROADCAST);
    if (mtb_has_adapter(link))
        mtb_ask_adapter(job, MTB_USB_INFO, after_adapter_info);
    else if (mtb_bus_speed(link) == 0)
        job_finish(job, OUTCOME_INVALID, "MTBbus runs at 38400, 57600, 115200 or 230400 baud");
    else
        job_succeed(job);
}

static void send_probe(struct job *job, job_step *then)
{
    struct exchange *exchange = mtb_ask(job, job->address, MTB_GET_INFO, then);
    exchange->probe = true;
    exchange->attempts = 1;
}

static void after_second_probe(struct job *job)
{
    if (job_failed(job))
        return;
    if (!mtb_bus(job->link)->active.has[job->address])
        mtb_found(job->link, job->address);
    job_succeed(job);
}

/* A reply on the wire does not name its sender, and may be a late one from the address before. */
static void after_first_probe(struct job *job)
{
    if (job_failed(job))
        return;
    send_probe(job, after_second_probe);
    job->exchange.attempts = 2;
}

void mtb_probe(struct job *job)
{
    if (job->address != MTB_BROADCAST)
        send_probe(job, mtb_has_adapter(job->link) ? after_second_probe : after_first_probe);
    else if (mtb_has_adapter(job->link))
        mtb_ask_adapter(job, MTB_USB_PING, mtb_answered);
    else
        job_finish(job, OUTCOME_NO_ANSWER, "no module answers a broadcast");
}

static void probe_briskly(struct job *job, int address, job_step *then)
{
    struct job *probe = job_call(job, mtb_probe, then);
    probe->address = address;
    probe->patience = job->link->driver->scan_patience;
}

static void sweep(struct job *job)
{
    struct mtb_bus *bus = mtb_bus(job->link);
    if (job->address > 0 && job->outcome != OUTCOME_DONE)
        bus->active.has[job->address] = false;
    if (job->link->status == LINK_DOWN) {
        job_pass_on(job);
    } else if (job_cancelled(job)) {
        job_finish(job, OUTCOME_CANCELLED, "the search was cancelled");
    } else if (++job->address < ADDRESS_COUNT) {
        probe_briskly(job, job->address, sweep);
    } else {
        bus->swept = true;
        job_succeed(job);
    }
}

void mtb_take_census(struct job *job)
{
    if (mtb_has_adapter(job->link))
        mtb_ask_adapter(job, MTB_USB_ACTIVE, mtb_answered);
    else
        job_next(job, sweep);
}

/* An adapter that has only just got power has not found anybody yet. */
static void after_first_census(struct job *job)
{
    if (job->outcome == OUTCOME_DONE && addresses_count(&mtb_bus(job->link)->active) == 0)
        job_wait(job, ADAPTER_SWEEP, mtb_take_census);
    else
        job_pass_on(job);
}

void mtb_scan(struct job *job)
{
    job_call(job, mtb_take_census, after_first_census);
}

static void after_awaited_info(struct job *job)
{
    int *tries = job_state(job, sizeof *tries);
    if (mtb_reply(job).code != MTB_INFO && job->link->status != LINK_DOWN && ++*tries < START_TRIES)
        job_wait(job, START_PAUSE, mtb_await_module);
    else
        mtb_answered(job);
}

void mtb_await_module(struct job *job)
{
    mtb_ask(job, job->address, MTB_GET_INFO, after_awaited_info);
}

/* A module that has just been found may miss its first requests. */
void mtb_identify(struct job *job)
{
    job->address = job->device->address;
    if (job->device->group) {
        job->device->identified = true;
        job_succeed(job);
    } else if (job->device->presence == PRESENCE_ONLINE) {
        mtb_await_module(job);
    } else {
        mtb_ask(job, job->address, MTB_GET_INFO, mtb_answered);
    }
}

static void after_roll_call(struct job *job)
{
    if (job->link->status == LINK_DOWN && job_failed(job))
        return;
    job->parent->addresses.has[job->address] = mtb_reply(job).code == MTB_INFO;
    mtb_roll_call(job);
}

void mtb_roll_call(struct job *job)
{
    job->address = addresses_next(&job->parent->addresses, job->address + 1);
    if (job->address < 0)
        job_succeed(job);
    else
        mtb_ask(job, job->address, MTB_GET_INFO, after_roll_call);
}

static void tell_if_empty(struct link *link)
{
    if (addresses_count(&mtb_bus(link)->active) > 0)
        return;
    struct text hint = { 0 };
    mtb_explain_silence(link, &hint);
    link_event(link, NULL, EVENT_WARNING, "No module answers at %ld baud. %s",
               (long)mtb_speed_baud(mtb_bus_speed(link)), text_str(&hint));
    text_free(&hint);
}

static job_step keep_alive;

struct keeping {
    bool told;   /* whether the bus is empty */
    int checked; /* the module that was last asked what it is */
};

static void await_keep_alive(struct job *job)
{
    job_wait(job, KEEP_ALIVE, keep_alive);
}

/* A type that came damaged would stay for good, so the modules take turns to say it again. */
static void check_next_module(struct job *job, struct keeping *keeping)
{
    const struct addresses *active = &mtb_bus(job->link)->active;
    const int next = addresses_next(active, keeping->checked + 1);
    keeping->checked = next > 0 ? next : MAX(addresses_next(active, 1), 0);
    const struct device *device = link_device(job->link, keeping->checked);
    if (device && !device->group && device->identified && !device->busy)
        mtb_ask(job, device->address, MTB_GET_INFO, await_keep_alive)->attempts = 1;
    else
        await_keep_alive(job);
}

/* The list of active modules serves as a ping, and makes up for any lost event. */
static void after_keep_alive(struct job *job)
{
    struct keeping *keeping = job_state(job, sizeof *keeping);
    if (job->exchange.result != EXCHANGE_ANSWERED) {
        job->link->wants_reopening = true;
        await_keep_alive(job);
        return;
    }
    if (!keeping->told)
        tell_if_empty(job->link);
    keeping->told = true;
    check_next_module(job, keeping);
}

static void ask_for_active(struct job *job)
{
    mtb_ask_adapter(job, MTB_USB_ACTIVE, after_keep_alive);
}

/* With no checksum, what it said of itself on connecting may have been damaged. */
static void keep_alive(struct job *job)
{
    mtb_ask_adapter(job, MTB_USB_INFO, ask_for_active)->attempts = 1;
}

/* Without an MTB-USB we are the master: a round polls each module, then tries one free address. */
struct round {
    int polled, tried;
};

static job_step poll_next;

static void after_inquiry(struct job *job)
{
    struct mtb_module *module = mtb_module(link_add_device(job->link, job->exchange.address));
    if (job->exchange.result == EXCHANGE_ANSWERED)
        module->misses_in_a_row = 0;
    else if (job->exchange.result != EXCHANGE_NO_PORT)
        mtb_missed_poll(job->link, job->exchange.address,
                        ++module->misses_in_a_row >= MISSES_UNTIL_LOST);
    job_next(job, poll_next);
}

static void end_round(struct job *job)
{
    job_wait(job, ROUND_PAUSE, poll_next);
}

static void try_free_address(struct job *job, struct round *round)
{
    struct mtb_bus *bus = mtb_bus(job->link);
    do
        round->tried++;
    while (round->tried < ADDRESS_COUNT && bus->active.has[round->tried]);
    if (round->tried < ADDRESS_COUNT) {
        probe_briskly(job, round->tried, end_round);
        return;
    }
    if (!bus->swept)
        tell_if_empty(job->link);
    bus->swept = true;
    round->tried = 0;
    end_round(job);
}

static void poll_next(struct job *job)
{
    struct round *round = job_state(job, sizeof *round);
    struct addresses *active = &mtb_bus(job->link)->active;
    round->polled = MAX(addresses_next(active, round->polled + 1), 0);
    if (round->polled == 0) {
        try_free_address(job, round);
        return;
    }
    const struct device *device = link_device(job->link, round->polled);
    if (!device || device->busy) {
        job_next(job, poll_next);
        return;
    }
    const uint8_t bits =
        MTB_REPORT_CHANGES | (mtb_module(device)->misses_in_a_row == 0 ? MTB_LAST_REPLY_HEARD : 0);
    const struct mtb_packet inquiry = mtb_packet(device->address, MTB_INQUIRY, &bits, 1);
    mtb_send(job, &inquiry, EFFECT_READ, after_inquiry)->attempts = 1;
}

void mtb_housekeeping(struct job *job)
{
    if (mtb_has_adapter(job->link))
        job_wait(job, ADAPTER_SWEEP, keep_alive);
    else
        job_next(job, poll_next);
}
