/* From the counts of a link to one sentence. */
#include "bus/diagnose.h"

#include <ctype.h>
#include <inttypes.h>

#include "model/driver.h"

/* Fewer than so many odd frames or bytes are a glitch, such as a plug going in. */
enum { ENOUGH = 3 };

static bool is_one_in(uint64_t part, uint64_t share, uint64_t whole)
{
    return part >= ENOUGH && part * share >= whole;
}

static enum diagnosis diagnose_listening(const struct link *link)
{
    const struct traffic_counts *counts = &link->counts;
    const uint64_t sound = counts->requests + counts->replies;
    if (sound + counts->damaged + counts->stray_bytes == 0)
        return link->opened_at > 0 && link_now(link) - link->opened_at >= 3 * SECOND
                   ? DIAGNOSIS_SILENCE
                   : DIAGNOSIS_HEALTHY;
    if (counts->damaged + counts->stray_bytes / 8 > sound || sound == 0)
        return DIAGNOSIS_GARBAGE;
    if (is_one_in(counts->damaged, 20, sound))
        return DIAGNOSIS_UNRELIABLE;
    return is_one_in(counts->stray_bytes, 20, sound) ? DIAGNOSIS_NO_BIAS : DIAGNOSIS_HEALTHY;
}

/* A device at other settings would not answer at all, so garbage in the shape of the awaited reply
 * points at two that do. Where others answer soundly, any garbage from one address does. */
static bool replies_collide(const struct device *device)
{
    const struct traffic_counts *counts = &device->counts;
    const bool others_answer = device->link->counts.replies > counts->replies;
    const uint64_t garbled = others_answer ? counts->damaged : counts->near_misses;
    return garbled >= 2 && garbled * 3 >= counts->requests * 2;
}

/* The slower one's reply comes when nothing is awaited, so only the link has counted it. */
static bool answers_twice(const struct device *device)
{
    const struct traffic_counts *all = &device->link->counts;
    return device->link->late_senders.has[device->address] && device->counts.replies > 0 &&
           is_one_in(all->foreign_replies, 2, device->counts.replies) &&
           all->foreign_replies > 2 * device->counts.timeouts;
}

static bool shares_address(const struct device *device)
{
    return replies_collide(device) || answers_twice(device);
}

static enum diagnosis diagnose_unanswered(const struct link *link, const struct device *device)
{
    const struct traffic_counts *counts = device ? &device->counts : &link->counts;
    const struct traffic_counts *all = &link->counts;
    if (counts->foreign_replies > 0 || (all->replies == 0 && all->foreign_replies > 0))
        return DIAGNOSIS_LATE;
    if (all->replies > 0)
        return DIAGNOSIS_DEVICE_SILENT;
    /* An undriven line gives a byte or two at each turn-around; garbage is longer. */
    if (all->damaged > 0 || all->stray_bytes > 2 * all->requests)
        return DIAGNOSIS_GARBAGE;
    if (all->echoes > 0)
        return DIAGNOSIS_ECHO_ONLY;
    return is_one_in(all->stray_bytes, 4, all->requests) ? DIAGNOSIS_GARBAGE : DIAGNOSIS_SILENCE;
}

/* The first that has fallen silent, when all that were heard have. */
static const struct device *all_fell_silent(const struct link *link)
{
    const struct device *first = NULL;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        if (device->gone || device->group)
            continue;
        if (device->presence == PRESENCE_ONLINE)
            return NULL;
        if (!first && device->presence == PRESENCE_SILENT)
            first = device;
    }
    return first;
}

static const struct device *first_shared(const struct link *link)
{
    for (size_t i = 0; i < link->device_count; i++)
        if (!link->devices[i]->gone && shares_address(link->devices[i]))
            return link->devices[i];
    return NULL;
}

/* A probe that finds nobody leaves no time-out behind. */
static bool was_tried(const struct link *link, const struct traffic_counts *counts)
{
    const bool probed = link->device_count == 0 && counts->requests > 0 &&
                        link_now(link) - link->opened_at >= link->driver->scan_patience;
    return probed || counts->requests > 1 || counts->timeouts + counts->damaged > 0;
}

enum diagnosis diagnose(const struct link *link, const struct device *device)
{
    const struct traffic_counts *counts = device ? &device->counts : &link->counts;
    if (link->status == LINK_DOWN)
        return DIAGNOSIS_NO_PORT;
    if (link->passive)
        return diagnose_listening(link);
    if (link->counts.foreign_requests > 0 &&
        link->counts.foreign_requests * 100 >= link->counts.requests)
        return DIAGNOSIS_OTHER_MASTER;
    if (device ? shares_address(device) : first_shared(link) != NULL)
        return DIAGNOSIS_SHARED_ADDRESS;
    const bool silent =
        device ? device->presence == PRESENCE_SILENT : all_fell_silent(link) != NULL;
    if (counts->replies == 0)
        return silent || was_tried(link, counts) ? diagnose_unanswered(link, device)
                                                 : DIAGNOSIS_HEALTHY;
    if (silent)
        return DIAGNOSIS_DEVICE_SILENT;
    if (is_one_in(counts->foreign_replies, 20, counts->requests) && counts->timeouts >= ENOUGH)
        return DIAGNOSIS_LATE;
    /* The time-outs of a device that was away for a while say nothing about the line. */
    const uint64_t lost = device && device->silent_since == 0 ? counts->timeouts : 0;
    if (is_one_in(counts->damaged + lost, 20, counts->requests))
        return DIAGNOSIS_UNRELIABLE;
    return is_one_in(link->counts.stray_bytes, 20, link->counts.replies) ? DIAGNOSIS_NO_BIAS
                                                                         : DIAGNOSIS_HEALTHY;
}

/* A socket's far end has settings of its own, and a USB device may have none. */
static void add_settings(struct text *text, const struct link *link)
{
    if (link->networked || link->line.baud == 0)
        return;
    text_add(text, " at ");
    if (link->driver->nine_bit)
        text_addf(text, "%ld baud", (long)link->line.baud);
    else
        text_add_line(text, &link->line);
}

static void add_silence(struct text *text, const struct link *link)
{
    text_add(text, link->passive ? "Nobody is talking" : "Silence");
    add_settings(text, link);
    struct text hint = { 0 };
    if (link->driver->explain_silence && !link->passive)
        link->driver->explain_silence(link, &hint);
    text_add(text, link->passive ? "" : ", not one byte came back");
    text_add(text, isupper((unsigned char)*text_str(&hint)) ? ". " : ": ");
    if (hint.length > 0)
        text_add_chars(text, hint.chars, hint.length - (hint.chars[hint.length - 1] == '.'));
    else if (link->passive)
        text_add(text, "check that the master is running, and that the adapter is on its wires");
    else if (link->networked)
        text_add(text, "check the address, and the converter's protocol and serial settings");
    else
        text_add(text, "check power, wiring and the address, or let `busdeck detect` find the "
                       "speed and format");
    text_free(&hint);
}

static void add_silent_device(struct text *text, const struct link *link,
                              const struct device *device)
{
    /* An inverter that reported dusk is silent as it should be. */
    const struct device *witness = device ? device : link->device_count ? link->devices[0] : NULL;
    if (witness && witness->last_state) {
        text_addf(text,
                  "The answers stopped in the state '%s': unless that explains it, check "
                  "the power and the cable",
                  witness->last_state);
        return;
    }
    if (!device || all_fell_silent(link)) {
        text_add(text, link->device_count > 0 && (!device || device->heard_at > 0)
                           ? "The answers have stopped: check the power and the cable"
                           : "The port works, but this address is silent: check the device's "
                             "power and address");
        return;
    }
    text_add(text, "Others answer, but address ");
    text_add_address(text, device);
    text_add(text, " is silent: check its power, its wiring, and its address and speed");
}

static void add_shared(struct text *text, const struct device *device)
{
    text_add(text, "Two devices seem to share address ");
    text_add_address(text, device);
    text_addf(text, ", since %s: connect one at a time and give each its own address",
              replies_collide(device) ? "its replies come garbled" : "requests are answered twice");
    if (device->link->counts.replies == 0)
        text_add(text, "; if there is only one, check the parity and the termination");
}

static void add_unreliable(struct text *text, const struct link *link,
                           const struct traffic_counts *counts)
{
    text_addf(text,
              "The line is unreliable, with %" PRIu64 " damaged frames and %" PRIu64
              " time-outs in %" PRIu64 " requests: check termination, shield and ground%s",
              counts->damaged, counts->timeouts, counts->requests,
              link->passive ? "" : ", or give the device more rest with pause=");
}

static bool is_about_garbage(enum diagnosis diagnosis)
{
    return diagnosis == DIAGNOSIS_GARBAGE || diagnosis == DIAGNOSIS_SHARED_ADDRESS ||
           diagnosis == DIAGNOSIS_NO_BIAS || diagnosis == DIAGNOSIS_UNRELIABLE;
}

void text_add_diagnosis(struct text *text, const struct link *link, const struct device *device)
{
    const enum diagnosis diagnosis = diagnose(link, device);
    if (link->driver->explain_garbage && is_about_garbage(diagnosis)) {
        link->driver->explain_garbage(link, text);
        return;
    }
    switch (diagnosis) {
    case DIAGNOSIS_HEALTHY:
        return;
    case DIAGNOSIS_NO_PORT:
        text_add(text, link->trouble.text);
        return;
    case DIAGNOSIS_OTHER_MASTER:
        text_add(text, "Another master is talking on this bus: disconnect it, or only listen, "
                       "with `busdeck sniff`");
        break;
    case DIAGNOSIS_SILENCE:
        add_silence(text, link);
        break;
    case DIAGNOSIS_ECHO_ONLY:
        text_add(text, "Only the echo of our own requests comes back");
        add_settings(text, link);
        text_add(text, ": the adapter works, so check the wiring beyond it, and the device's "
                       "power, address and speed");
        break;
    case DIAGNOSIS_GARBAGE:
        text_add(text, "Only garbage is heard");
        add_settings(text, link);
        text_add(text, ": the speed or parity is wrong, or the two wires are swapped; "
                       "`busdeck detect` tries the settings");
        break;
    case DIAGNOSIS_LATE:
        text_add(text, "Sound replies come too late, or from another address: check the address, "
                       "and raise timeout=");
        break;
    case DIAGNOSIS_DEVICE_SILENT:
        add_silent_device(text, link, device);
        break;
    case DIAGNOSIS_SHARED_ADDRESS:
        add_shared(text, device ? device : first_shared(link));
        break;
    case DIAGNOSIS_NO_BIAS:
        text_add(text, "Stray bytes come between sound frames, as on a line that floats while "
                       "idle: add bias resistors at one point of the bus");
        break;
    case DIAGNOSIS_UNRELIABLE:
        add_unreliable(text, link, device && !link->passive ? &device->counts : &link->counts);
        break;
    }
    text_add(text, ".");
}

static int64_t rounded_ms(usec time)
{
    return (time + MILLISECOND / 2) / MILLISECOND;
}

void text_add_reply_times(struct text *text, const struct traffic_counts *counts)
{
    if (counts->replies == 0)
        text_add(text, "-");
    else
        text_addf(text, "%" PRId64 " / %" PRId64 " / %" PRId64 " ms",
                  rounded_ms(counts->reply_time_min),
                  rounded_ms(counts->reply_time_total / (usec)counts->replies),
                  rounded_ms(counts->reply_time_max));
}

void text_add_bus_load(struct text *text, const struct link *link,
                       const struct traffic_counts *counts)
{
    const usec elapsed = link_now(link) - link->opened_at;
    if (link->opened_at == 0 || elapsed <= 0 || link->line.baud == 0)
        text_add(text, "-");
    else
        text_addf(text, "%d %%", (int)MIN((counts->busy_time * 100 + elapsed / 2) / elapsed, 100));
}
