/* Finding the devices of a link.
 *
 * The sweep gives each address only a moment. A slow device's reply then comes during later probes:
 * if it is sound it names its sender, and if it collides it leaves noise. The addresses that noise
 * may stem from are probed again in small groups, each followed by silence, and those that still
 * leave noise one at a time. */
#include "bus/channel.h"

#define LATEST_REPLY (350 * MILLISECOND)

enum pass { PASS_SWEEP, PASS_GROUPS, PASS_SINGLY, PASS_COUNT };
enum { GROUP_SIZE = 5 };

struct scan {
    enum pass pass;
    bool slow;
    struct addresses todo[PASS_COUNT];
    struct addresses found;
    usec probed_at[ADDRESS_COUNT];
    int address;
    int in_group;
    uint64_t noise, damaged; /* the link's counts when last looked at */
    usec checked_at;
    size_t done;
};

static void next_probe(struct job *job);

static uint64_t noise_on(const struct link *link)
{
    return link->counts.damaged + link->counts.stray_bytes;
}

static struct device *credit(struct job *job, int address)
{
    struct scan *scan = job->state;
    struct device *device = link_add_device(job->link, address);
    scan->found.has[address] = true;
    device_heard(device);
    return device;
}

static void weigh_what_was_heard(struct job *job)
{
    struct scan *scan = job->state;
    struct link *link = job->link;
    const bool noisy = noise_on(link) != scan->noise && scan->pass != PASS_SINGLY;
    for (int address = 0; address < ADDRESS_COUNT; address++) {
        const usec probed_at = scan->probed_at[address];
        if (probed_at == 0 || scan->found.has[address])
            continue;
        if (link->late_senders.has[address]) {
            struct traffic_counts *counts = &credit(job, address)->counts;
            counts->reply_time_max = MAX(counts->reply_time_max, link_now(link) - probed_at);
        } else if (noisy && probed_at + LATEST_REPLY >= scan->checked_at) {
            scan->todo[scan->pass + 1].has[address] = true;
        }
    }
    scan->noise = noise_on(link);
    scan->checked_at = link_now(link);
}

static void identify_next(struct job *job)
{
    struct scan *scan = job->state;
    scan->address = addresses_next(&scan->found, scan->address + 1);
    if (scan->address >= 0)
        job_call(job, job_identify, identify_next)->device = link_device(job->link, scan->address);
    else
        job_succeed(job);
}

static void identify_all(struct job *job)
{
    struct scan *scan = job->state;
    scan->address = -1;
    identify_next(job);
}

static void after_silence(struct job *job)
{
    struct scan *scan = job->state;
    weigh_what_was_heard(job);
    scan->in_group = 0;
    scan->checked_at += MILLISECOND; /* noise from now on is not this group's */
    job->exclusive = false;
    job_wait(job, 0, next_probe);
}

static void keep_silent(struct job *job)
{
    const struct scan *scan = job->state;
    job->exclusive = true;
    job_wait(job, scan->probed_at[scan->address] + LATEST_REPLY - link_now(job->link),
             after_silence);
}

static void after_probe(struct job *job)
{
    struct scan *scan = job->state;
    struct link *link = job->link;
    const bool present = job->outcome == OUTCOME_DONE;
    if (link->status == LINK_DOWN) {
        job_finish(job, OUTCOME_NO_ANSWER, "%s", link->trouble.text);
        return;
    }
    if (!present && scan->pass == PASS_SINGLY && link->counts.damaged > scan->damaged)
        link_event(link, NULL, EVENT_WARNING,
                   "Address %d gives only garbled replies: two devices may share it",
                   scan->address);
    scan->probed_at[scan->address] = link->channel->wire.ends_at;
    struct device *device = present ? credit(job, scan->address) : NULL;
    weigh_what_was_heard(job);
    job_step *then = next_probe;
    if (scan->pass == PASS_GROUPS && scan->in_group == GROUP_SIZE)
        then = keep_silent;
    if (device && (link->driver->needs_identity || scan->slow))
        job_call(job, job_identify, then)->device = device;
    else
        job_next(job, then);
}

static int take_address(struct scan *scan)
{
    struct addresses *todo = &scan->todo[scan->pass];
    for (int address = 0; (address = addresses_next(todo, address)) >= 0;) {
        todo->has[address] = false;
        if (!scan->found.has[address])
            return address;
    }
    return -1;
}

static void next_probe(struct job *job)
{
    struct scan *scan = job->state;
    const struct driver *driver = job->link->driver;
    const int address = take_address(scan);
    if (address < 0) {
        if (scan->in_group > 0 && scan->pass != PASS_SINGLY)
            keep_silent(job);
        else
            job_next(job, ++scan->pass == PASS_COUNT ? identify_all : next_probe);
        return;
    }
    const size_t total = (size_t)addresses_count(&job->addresses);
    const bool first_try = scan->probed_at[address] == 0;
    job_progress(job, scan->done, total, "%s address %d",
                 first_try ? "Scanning" : "Looking again at", address);
    scan->done += first_try;
    scan->address = address;
    scan->in_group++;
    scan->damaged = job->link->counts.damaged;
    job->exclusive = scan->pass == PASS_GROUPS;
    struct job *probe = job_call(job, driver->probe, after_probe);
    probe->address = address;
    if (scan->pass != PASS_SINGLY)
        probe->patience = driver->scan_patience;
    else if (!scan->slow)
        probe->patience = MAX(LATEST_REPLY, driver->scan_patience);
}

static void after_drivers_scan(struct job *job)
{
    struct scan *scan = job->state;
    if (job->outcome != OUTCOME_DONE) {
        job_pass_on(job);
        return;
    }
    for (size_t i = 0; i < job->link->device_count; i++) {
        const struct device *device = job->link->devices[i];
        if (device->presence == PRESENCE_ONLINE && job->addresses.has[device->address])
            scan->found.has[device->address] = true;
    }
    identify_all(job);
}

static void begin(struct job *job)
{
    struct scan *scan = job->state;
    struct link *link = job->link;
    if (link->driver->scan) {
        struct job *child = job_call(job, link->driver->scan, after_drivers_scan);
        child->addresses = job->addresses;
        child->patience = scan->slow ? 0 : link->driver->scan_patience;
        return;
    }
    scan->pass = scan->slow ? PASS_SINGLY : PASS_SWEEP;
    scan->todo[scan->pass] = job->addresses;
    scan->noise = noise_on(link);
    link->late_senders = (struct addresses){ 0 };
    next_probe(job);
}

struct job *bus_scan(struct link *link, const struct addresses *addresses, bool slow,
                     job_done *done, void *context)
{
    const struct driver *driver = link->driver;
    struct job *job = job_new(link, NULL, link->passive ? job_succeed : begin);
    struct scan *scan = job_state(job, sizeof *scan);
    scan->slow = slow || (driver->scan_patience == 0 && !driver->scan);
    if (addresses)
        job->addresses = *addresses;
    else
        addresses_parse(driver->scan_addresses, driver->lowest_address, driver->highest_address,
                        &job->addresses, NULL);
    job_progress(job, 0, (size_t)addresses_count(&job->addresses), "Scanning");
    return bus_start(job, PRIORITY_BACKGROUND, done, context);
}
