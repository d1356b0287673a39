/* Opening, closing, scanning and saving links. */
#include <string.h>

#include "model/site_file.h"
#include "record/journal.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"

struct device *link_group(const struct link *link)
{
    for (size_t i = 0; i < link->device_count; i++)
        if (link->devices[i]->group)
            return link->devices[i];
    return NULL;
}

static void on_scanned(void *context, struct job *job)
{
    struct ui *ui = context;
    const size_t count = link_listed_devices(job->link);
    ui->scans[link_index(job->link)] = SCAN_OVER;
    if (job->outcome == OUTCOME_DONE || job->outcome == OUTCOME_CANCELLED)
        link_event(job->link, NULL, EVENT_NOTE, "Scan %s: %zu device%s",
                   job->outcome == OUTCOME_DONE ? "finished" : "cancelled", count,
                   count == 1 ? "" : "s");
    else
        link_event(job->link, NULL, EVENT_WARNING, "Scan failed: %s", job->message.text);
}

static bool scan(struct ui *ui, struct link *link, const struct addresses *addresses, bool slow,
                 struct error *error)
{
    enum scan *state = &ui->scans[link_index(link)];
    if (link->passive)
        return fail(error, "%s only listens, so it cannot be scanned", link->name);
    if (link->status == LINK_CLOSED)
        return fail(error, "%s is closed; C opens it again", link->name);
    if (*state == SCAN_RUNNING)
        return fail(error, "%s is being scanned; c cancels that", link->name);
    *state = SCAN_RUNNING;
    bus_scan(link, addresses, slow, on_scanned, ui);
    return true;
}

void links_scan_empty(struct ui *ui)
{
    for (size_t i = 0; i < ui->site->link_count; i++) {
        struct link *link = ui->site->links[i];
        if (ui->scans[i] == SCAN_WANTED ||
            (ui->scans[i] == SCAN_IF_EMPTY && link_listed_devices(link) == 0)) {
            if (link->status == LINK_UP)
                scan(ui, link, NULL, false, NULL);
        }
    }
}

void links_scan(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    struct error error;
    (void)key;
    if (link && !scan(ui, link, NULL, false, &error))
        ui_tell(ui, "%s", error.text);
}

static bool accept_addresses(struct ui *ui, void *subject, const char *const *answers,
                             struct error *error)
{
    struct link *link = subject;
    struct addresses addresses;
    return addresses_parse(answers[0], link->driver->lowest_address, link->driver->highest_address,
                           &addresses, error) &&
           scan(ui, link, &addresses, true, error);
}

void links_scan_slowly(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    (void)key;
    if (link)
        prompt_open(ui, &(struct prompt){
                            "Slow scan",
                            "Each address gets the whole time-out. Write them as 1-8 or 1,4,9.",
                            { { "Addresses", link->driver->scan_addresses } },
                            accept_addresses,
                            link });
}

void links_close(struct ui *ui, int key)
{
    struct link *link = need_link(ui);
    struct error error;
    (void)key;
    if (!link)
        return;
    if (link->status == LINK_CLOSED) {
        if (!bus_open(ui->bus, link, &error))
            ui_warn(ui, "%s", error.text);
        return;
    }
    for (size_t i = 0; i < link->device_count; i++) {
        const struct point *beacon = device_beacon(link->devices[i]);
        if (guard_is_busy(ui->bus->guard, link->devices[i]) || (beacon && beacon->value.raw)) {
            ui_warn(ui, "%s stays open while a change is under way or a beacon is lit", link->name);
            return;
        }
    }
    if (ui->tree.selected.device || !ui->tree.selected.link) {
        ui_tell(ui, "To close %s, select the link itself in the list", link->name);
        return;
    }
    bus_close(ui->bus, link);
    link_event(link, NULL, EVENT_NOTE, "Closed; C opens it again");
}

static bool is_port_free(const struct link *link, struct error *error)
{
    const struct site *site = link->site;
    for (size_t i = 0; i < site->link_count && !strstr(link->port, "://"); i++) {
        const struct link *other = site->links[i];
        if (other != link && other->status != LINK_CLOSED && strcmp(other->port, link->port) == 0)
            return fail(error, "%s is open already, as %s; select that link and close it with C",
                        link->port, other->name);
    }
    return true;
}

struct link *links_open(struct ui *ui, const char *typed, bool listen_only, struct error *error)
{
    struct site *site = ui->site;
    const size_t known = site->link_count;
    struct link *link = site_resolve_link(site, typed, error);
    if (!link)
        return NULL;
    link->passive |= listen_only;
    if (link->status == LINK_CLOSED &&
        !(is_port_free(link, error) && bus_open(ui->bus, link, error))) {
        if (site->link_count > known)
            link_free(site->links[--site->link_count]);
        return NULL;
    }
    tree_await_device(ui, link);
    return link;
}

bool links_open_demo(struct ui *ui, struct error *error)
{
    struct site *site = ui->site;
    const char *demo = builtin_file("demo.ini");
    struct text problems = { 0 };
    bool opened = demo && site_parse(site, "demo.ini", demo, &problems);
    if (!opened)
        fail(error, "the demo site cannot be loaded: %s", text_str(&problems));
    text_free(&problems);
    if (site->link_count == 0)
        return false;
    site->simulated = true;
    journal_free(ui->bus->guard->journal);
    ui->bus->guard->journal = journal_new(NULL);
    for (size_t i = 0; opened && i < site->link_count; i++)
        opened = bus_open(ui->bus, site->links[i], error);
    return opened;
}

static bool accept_site_file(struct ui *ui, void *subject, const char *const *answers,
                             struct error *error)
{
    (void)subject;
    if (!site_save(ui->site, answers[0], error))
        return false;
    ui_note(ui, "Saved the site; 'busdeck -c %s' opens it", answers[0]);
    return true;
}

void links_save_site(struct ui *ui, int key)
{
    (void)key;
    prompt_open(ui, &(struct prompt){ "Save as a site file",
                                      "The open links, with their devices and profiles.",
                                      { { "File", "site.ini", .path = true, .replaces = true } },
                                      accept_site_file });
}
