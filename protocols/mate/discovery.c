/* Finding the hub and the devices, and learning what each one is. */
#include "protocols/mate/internal.h"
#include "protocols/mate/points.h"
#include "protocols/mate/wire.h"

static const struct {
    const char *profile, *model;
} kinds[] = {
    [MATE_HUB] = { "mate-hub", "OutBack hub" },
    [MATE_FX] = { "mate-fx", "FX inverter" },
    [MATE_MX] = { "mate-mx", "MX charger" },
    [MATE_DC] = { "mate-dc", "FLEXnet DC" },
};

bool mate_recognise(struct device *device, uint16_t type_word, struct error *error)
{
    struct mate_device *state = mate_device(device);
    const int type = type_word & 0xFF;
    const bool known = mate_is_known_type(type);
    if (type != state->type)
        *state = (struct mate_device){ .type = type };

    /* Some chargers set the high byte: a FLEXmax 80 says 0203, an MX from 2004 says 1103. */
    char model[48];
    format_into(model, sizeof model, known && type == type_word ? "%s" : "%s (type %04X)",
                known ? kinds[type].model : "OutBack device", type_word);
    if (!known && !device->profile_chosen)
        device_use_profile(device, NULL);
    if (!device_identified_as(device, known ? kinds[type].profile : NULL, model, error))
        return false;
    struct error misfit;
    replace_string(&device->advice,
                   mate_profile_fits(device, &misfit) ? mate_advice(device) : misfit.text);
    return true;
}

void mate_show_port(struct link *link, int port)
{
    enum { PORT_EMPTY = 0, PORT_SILENT = 0x100 };
    const struct device *hub = link_device(link, 0);
    const struct device *there = link_device(link, port);
    int found = PORT_EMPTY;
    if (there && !there->gone)
        found = there->presence == PRESENCE_SILENT ? PORT_SILENT : mate_device(there)->type;
    for (size_t i = 0; hub && i < hub->points.count; i++) {
        const struct location *at = &hub->points.items[i]->spec->location;
        if (at->space == SPACE_PORT && at->address == (uint32_t)port)
            point_set_raw(hub->points.items[i], found);
    }
}

enum { MOST_LOOKS = 4 };

struct identity {
    int type;
    unsigned looks;
    unsigned parts[3]; /* of the firmware's number */
    size_t count;
};

static void firmware_part_read(struct job *job)
{
    struct identity *identity = job->state;
    struct device *device = job->device;
    if (!mate_answered(job)) {
        job_succeed(job); /* the device is usable without */
        return;
    }
    unsigned *parts = identity->parts;
    parts[identity->count++] = mate_reply_word(job);
    char text[32];
    if (mate_device(device)->type == MATE_FX) {
        format_into(text, sizeof text, "%u", parts[0]);
    } else if (identity->count < COUNT_OF(identity->parts)) {
        mate_read_register(job, MATE_REG_FIRMWARE + identity->count, firmware_part_read);
        return;
    } else {
        format_into(text, sizeof text, "%u.%u.%u", parts[0], parts[1], parts[2]);
    }
    /* In an MX from 2004 these registers hold something else. */
    const bool sensible = MAX(parts[0], MAX(parts[1], parts[2])) <= MATE_LARGEST_VERSION;
    replace_string(&device->firmware, sensible ? text : NULL);
    job_succeed(job);
}

static struct exchange *ask_type(struct job *job, int port, job_step *then)
{
    return mate_ask(job, (struct mate_request){ (uint8_t)port, MATE_READ, MATE_REG_TYPE }, then);
}

/* A very late reply could be any register's word, and a wrong type would stick. So a type that is
 * odd, or not the one that the port had, must come twice in a row. */
static bool needs_second_look(struct job *job)
{
    struct identity *identity = job_state(job, sizeof *identity);
    const int type = mate_reply_word(job) & 0xFF;
    const int before = mate_type_at(job->link, job->exchange.address);
    const bool plausible = before == MATE_UNKNOWN ? mate_is_known_type(type) : type == before;
    const bool repeated = identity->looks > 0 && identity->type == type;
    identity->type = type;
    return !plausible && !repeated && ++identity->looks < MOST_LOOKS;
}

static void type_read(struct job *job)
{
    if (mate_failed(job))
        return;
    if (needs_second_look(job)) {
        ask_type(job, job->exchange.address, type_read);
        return;
    }
    if (!job->device)
        job->device = link_add_device(job->link, job->exchange.address);
    device_heard(job->device);
    if (!mate_recognise(job->device, mate_reply_word(job), &job->message)) {
        job_finish(job, OUTCOME_INVALID, "%s", job->message.text);
        return;
    }
    /* A MATE never asks a hub for its firmware, so that waits until the user does. */
    const int type = mate_device(job->device)->type;
    if (type == MATE_FX)
        mate_read_register(job, MATE_REG_FX_FIRMWARE, firmware_part_read);
    else if (type == MATE_MX || type == MATE_DC)
        mate_read_register(job, MATE_REG_FIRMWARE, firmware_part_read);
    else
        job_succeed(job);
}

void mate_identify(struct job *job)
{
    ask_type(job, job->device->address, type_read);
}

void mate_probe(struct job *job)
{
    ask_type(job, job->address, job_end_with_exchange)->probe = true;
}

static usec whole_timeout(const struct link *link)
{
    return options_number(&link->options, "timeout", link->driver->timeout / MILLISECOND) *
           MILLISECOND;
}

/* A second answer is asked for, so that a late one from another port invents no device. */
static void confirm_port(struct job *job)
{
    job->exclusive = false;
    job->device = link_device(job->link, job->address);
    ask_type(job, job->address, type_read);
}

static void port_probed(struct job *job)
{
    struct mate_link *state = mate_link(job->link);
    const usec timeout = whole_timeout(job->link);
    const usec now = link_now(job->link);
    state->probed[job->address] = job->exchange.result != EXCHANGE_NO_PORT;
    if (job_failed(job)) {
        state->probe_ended_at = now;
        return;
    }
    /* After an unanswered probe, another reply may still be on its way. */
    const bool doubtful = job->exchange.tries > 1 ||
                          (state->probe_ended_at > 0 && now - state->probe_ended_at < timeout);
    job_wait(job, doubtful ? timeout : 0, confirm_port);
}

/* Two tries of half the time-out, with nobody else sending between them: a slow device is heard
 * during the second, and an empty port costs one time-out. */
void mate_discover_port(struct job *job)
{
    struct exchange *exchange = ask_type(job, job->address, port_probed);
    exchange->probe = true;
    exchange->attempts = 2;
    exchange->timeout = whole_timeout(job->link) / 2;
    job->exclusive = true;
}

static void scan_next_port(struct job *job)
{
    job->address = addresses_next(&job->addresses, job->address + 1);
    if (job->address < 0 || job->address > MATE_LAST_PORT) {
        job_succeed(job);
        return;
    }
    mate_link(job->link)->scanning_until = link_now(job->link) + SECOND;
    job_progress(job, (size_t)job->address, MATE_LAST_PORT + 1, "Scanning port %d", job->address);
    job_call(job, mate_discover_port, scan_next_port)->address = job->address;
}

static void first_port_asked(struct job *job)
{
    if (job->outcome == OUTCOME_DONE && mate_type_at(job->link, 0) == MATE_HUB)
        scan_next_port(job);
    else if (job->outcome == OUTCOME_NO_ANSWER && job->link->status == LINK_UP)
        job_succeed(job);
    else
        job_pass_on(job);
}

static void ask_first_port(struct job *job)
{
    ask_type(job, 0, type_read);
}

/* Port 0 comes first whatever was asked for: a device ignores the port in a request, so one with
 * no hub would be found ten times. */
void mate_scan(struct job *job)
{
    job->address = 0;
    job->patience = 0; /* mate_discover_port() is brisk in its own way */
    job_progress(job, 0, MATE_LAST_PORT + 1, "Looking for a hub");
    job_call(job, ask_first_port, first_port_asked);
}
