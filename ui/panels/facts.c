/* The Info page of a device, and the page of a link. */
#include "ui/panels/facts.h"

#include <inttypes.h>

#include "bus/diagnose.h"
#include "ui/commands/commands.h"

/* Adds the text if there is any, and empties it. */
static void add_fact(struct document *document, const char *label, enum style style,
                     struct text *text)
{
    if (text->length > 0) {
        if (!label)
            capitalise(text->chars);
        document_add(document, label, style, "%s", text_str(text));
    }
    text_free(text);
}

static void add_count(struct document *document, const char *label, uint64_t count)
{
    document_add(document, label, count > 0 ? STYLE_WARNING : STYLE_PLAIN, "%" PRIu64, count);
}

static void add_quality(struct document *document, const struct link *link,
                        const struct traffic_counts *counts)
{
    struct text text = { 0 };
    document_heading(document, "Link quality");
    document_add(document, "Requests", STYLE_PLAIN, "%" PRIu64 ", with %" PRIu64 " replies",
                 counts->requests, counts->replies);
    add_count(document, "Time-outs", counts->timeouts);
    add_count(document, "Bad checksums", counts->damaged);
    add_count(document, "Stray bytes", counts->stray_bytes);
    if (counts->foreign_replies + counts->foreign_requests > 0)
        document_add(document, "Foreign frames", STYLE_WARNING,
                     "%" PRIu64 " requests, %" PRIu64 " replies", counts->foreign_requests,
                     counts->foreign_replies);
    document_add(document, "Echoes", STYLE_PLAIN, "%" PRIu64, counts->echoes);
    text_add_reply_times(&text, counts);
    text_add(&text, counts->replies > 0 ? " (min / mean / max)" : "");
    add_fact(document, "Reply time", STYLE_PLAIN, &text);
    text_add_bus_load(&text, link, counts);
    add_fact(document, "Bus load", STYLE_PLAIN, &text);
}

static void add_diagnosis(struct document *document, const struct link *link,
                          const struct device *device)
{
    struct text text = { 0 };
    text_add_diagnosis(&text, link, device);
    if (text.length == 0)
        return;
    add_fact(document, NULL, STYLE_WARNING, &text);
    document_gap(document);
}

void add_device_facts(struct document *document, const struct device *device)
{
    struct text text = { 0 };
    if (!device->group)
        add_diagnosis(document, device->link, device);
    if (device->advice) {
        document_add(document, NULL, STYLE_WARNING, "%s", device->advice);
        document_gap(document);
    }
    document_add(document, "Model", STYLE_PLAIN, "%s", device_model(device));
    if (device->firmware)
        document_add(document, "Firmware", STYLE_PLAIN, "%s", device->firmware);
    document_add(document, "Profile", STYLE_PLAIN, "%s",
                 device->profile ? device->profile->id : "none");
    text_add_address(&text, device);
    text_addf(&text, " on %s (%s)", device->link->name, device->link->driver->title);
    add_fact(document, "Address", STYLE_PLAIN, &text);
    if (device->has_own_line)
        text_add_line(&text, &device->own_line);
    add_fact(document, "Own line", STYLE_WARNING, &text);
    if (device->heard_at > 0) {
        text_add_age(&text, link_now(device->link) - device->heard_at);
        text_add(&text, " ago");
    }
    add_fact(document, "Last heard", STYLE_PLAIN, &text);
    if (!device->group)
        add_quality(document, device->link, &device->counts);
}

static bool is_being_worked_on(const struct ui *ui, const struct link *link)
{
    const struct job *job;
    for (size_t i = 0; (job = bus_long_job(ui->bus, i)); i++)
        if (job->link == link)
            return true;
    return false;
}

static void add_offers(struct document *document, const struct ui *ui, const struct link *link)
{
    const bool working = ui->scans[link_index(link)] != SCAN_OVER || is_being_worked_on(ui, link);
    document_add(document, NULL, STYLE_STRONG, "%s",
                 link->passive ? "Listening for devices…"
                 : working     ? "Looking for devices…"
                               : "No device has answered.");
    document_gap(document);
    if (working || link->passive)
        return;
    struct text text = { 0 };
    text_add_diagnosis(&text, link, NULL);
    if (text.length == 0 && link->driver->explain_silence)
        link->driver->explain_silence(link, &text);
    add_fact(document, NULL, STYLE_WARNING, &text);
    document_add(document, NULL, STYLE_ACCENT, "s scans again, and S slowly.");
    const struct device *group = link_group(link);
    const struct action *action;
    for (size_t i = 0; group && (action = device_action_at(group, i)); i++)
        document_add(document, NULL, STYLE_ACCENT, "a offers: %s", action->label);
    document_gap(document);
}

static void add_device_line(struct document *document, const struct ui *ui,
                            const struct device *device)
{
    const struct traffic_counts *counts = &device->counts;
    struct text address = { 0 };
    struct text times = { 0 };
    text_add_address(&address, device);
    text_addf(&address, " %s", device_mark(ui, device).glyph);
    text_add_reply_times(&times, counts);
    document_add(document, text_str(&address),
                 counts->timeouts + counts->damaged > 0 ? STYLE_WARNING : STYLE_PLAIN,
                 "%" PRIu64 " of %" PRIu64 " answered, %s", counts->replies, counts->requests,
                 text_str(&times));
    text_free(&address);
    text_free(&times);
}

void add_link_facts(struct document *document, const struct ui *ui, const struct link *link)
{
    static const char *const statuses[] = {
        [LINK_CLOSED] = "closed",
        [LINK_OPENING] = "opening",
        [LINK_UP] = "open",
        [LINK_DOWN] = "down; busdeck keeps trying",
    };
    struct text text = { 0 };
    const bool empty = link_listed_devices(link) == 0;
    if (empty && link->status == LINK_UP)
        add_offers(document, ui, link);
    else if (link->status == LINK_UP && diagnose(link, NULL) == DIAGNOSIS_HEALTHY)
        document_add(document, "Diagnosis", STYLE_GOOD, "no fault seen");
    else
        add_diagnosis(document, link, NULL);
    document_add(document, "Port", STYLE_PLAIN, "%s", link->port);
    if (!link->networked && link->line.baud > 0)
        text_add_line(&text, &link->line);
    add_fact(document, "Line", STYLE_PLAIN, &text);
    document_add(document, "State", STYLE_PLAIN, "%s%s", statuses[link->status],
                 link->passive ? ", only listening" : "");
    add_quality(document, link, &link->counts);
    if (!empty)
        document_heading(document, "Devices");
    for (size_t i = 0; i < link->device_count; i++)
        if (!link->devices[i]->gone && !link->devices[i]->group)
            add_device_line(document, ui, link->devices[i]);
}
