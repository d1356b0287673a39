/* The hand-over report: its first page, and the order of the rest. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "model/driver.h"
#include "model/files.h"
#include "record/report_parts.h"

static bool is_given(const char *string)
{
    return string && *string;
}

static void add_fact(struct text *html, const char *term, const char *style, const char *fact)
{
    if (!is_given(fact))
        return;
    text_add(html, "<div>");
    html_element(html, "dt", NULL, term);
    html_element(html, "dd", style, fact);
    text_add(html, "</div>\n");
}

static size_t count_alarms(const struct saved_device *device)
{
    size_t count = 0;
    for (size_t i = 0; i < device->point_count; i++)
        count += device->points[i].alarm;
    return count > 0 ? count : !device->unread && device->live->warning;
}

static void add_figures(struct text *html, const struct report *report)
{
    const struct snapshot *snapshot = report->snapshot;
    size_t answering = 0;
    size_t alarms = 0;
    size_t settings = 0;
    char figure[48];
    for (size_t i = 0; i < snapshot->device_count; i++) {
        const struct saved_device *device = &snapshot->devices[i];
        answering += !device->unread;
        alarms += count_alarms(device);
        for (size_t j = 0; j < device->point_count; j++)
            settings += device->points[j].value && role_is_restorable(device->points[j].role);
    }
    text_add(html, "<dl class=\"figures\">\n");
    format_into(figure, sizeof figure, "%zu of %zu", answering, snapshot->device_count);
    add_fact(html, "Devices answering", answering < snapshot->device_count ? "bad" : NULL, figure);
    format_into(figure, sizeof figure, "%zu", alarms);
    add_fact(html, "Alarms", alarms > 0 ? "bad" : NULL, figure);
    format_into(figure, sizeof figure, "%zu", report_count_changes(report));
    add_fact(html, "Changes", NULL, figure);
    format_into(figure, sizeof figure, "%zu", settings);
    add_fact(html, "Settings recorded", NULL, figure);
    text_add(html, "</dl>\n");
}

static void add_head(struct text *html, const struct report *report)
{
    const char *site = is_given(report->site_name) ? report->site_name : report->site->name;
    struct text title = { 0 };
    struct text date = { 0 };
    text_addf(&title, "Site report \u00b7 %s%s", site ? site : "", site ? " \u00b7 " : "");
    text_add_date(&title, report->site->clock->wall, false);
    text_add_date(&date, report->site->clock->wall, true);
    html_begin(html, text_str(&title));
    text_add(html, site ? "<header><p>Site report</p>" : "<header>");
    html_element(html, "h1", NULL, site ? site : "Site report");
    text_add(html, "</header>\n<dl class=\"facts\">\n");
    add_fact(html, "Date", NULL, text_str(&date));
    add_fact(html, "Customer", NULL, report->customer);
    add_fact(html, "Technician", NULL, report->technician);
    add_fact(html, "Recorded with", NULL, "busdeck " BUSDECK_VERSION);
    add_fact(html, "Source", NULL, report->site->simulated ? "Simulated devices" : NULL);
    text_add(html, "</dl>\n");
    text_free(&title);
    text_free(&date);
}

static void add_notes(struct text *html, const char *notes)
{
    struct text line = { 0 };
    html_element(html, "h2", NULL, "Notes");
    text_add(html, "<div class=\"notes\">\n");
    while (*notes) {
        for (; *notes && !strchr("\r\n", *notes); notes++)
            text_add_chars(&line, *notes == '\t' ? " " : notes, 1);
        notes += strspn(notes, "\r\n");
        html_take(html, "p", NULL, &line);
    }
    text_add(html, "</div>\n");
}

static void add_devices(struct text *html, const struct snapshot *snapshot)
{
    bool named = false;
    for (size_t i = 0; i < snapshot->device_count; i++)
        named = named || snapshot->devices[i].name;
    html_element(html, "h2", NULL, "Devices");
    html_begin_table(html,
                     named ? "Device|Name|Model|Firmware|State" : "Device|Model|Firmware|State");
    for (size_t i = 0; i < snapshot->device_count; i++) {
        const struct saved_device *device = &snapshot->devices[i];
        const bool alarmed = count_alarms(device) > 0;
        const struct saved_point *firmware = saved_point(device, "firmware");
        text_add(html, "<tr>");
        html_element(html, "td", "whole", device->title);
        if (named)
            html_element(html, "td", NULL, device->name);
        html_element(html, "td", NULL, device->model);
        html_element(html, "td", NULL,
                     firmware && !device->firmware ? firmware->value : device->firmware);
        html_element(html, "td", device->unread || alarmed ? "bad" : NULL,
                     device->unread ? device->unread
                     : alarmed      ? "alarm"
                                    : "answering");
        text_add(html, "</tr>\n");
    }
    html_end_table(html);
}

static void add_alarm(struct text *html, size_t *rows, const struct saved_device *device,
                      const char *what, const char *reading)
{
    if ((*rows)++ == 0)
        html_begin_table(html, "Device|Model|What|Reading");
    text_add(html, "<tr>");
    html_element(html, "td", "whole", device->title);
    html_element(html, "td", NULL, device->model);
    html_element(html, "td", NULL, what);
    html_element(html, "td", "bad", reading);
    text_add(html, "</tr>\n");
}

static void add_alarms(struct text *html, const struct snapshot *snapshot)
{
    size_t rows = 0;
    html_element(html, "h2", NULL, "Alarms");
    for (size_t i = 0; i < snapshot->device_count; i++) {
        const struct saved_device *device = &snapshot->devices[i];
        const size_t before = rows;
        for (size_t j = 0; j < device->point_count; j++)
            if (device->points[j].alarm)
                add_alarm(html, &rows, device, device->points[j].label, device->points[j].value);
        if (rows == before && count_alarms(device) > 0)
            add_alarm(html, &rows, device, "Warning", "raised by the device");
    }
    if (rows > 0)
        html_end_table(html);
    else
        html_element(html, "p", NULL, "None of the devices that answered reports an alarm.");
}

static void add_link(struct text *html, const struct link *link)
{
    const struct traffic_counts *counts = &link->counts;
    struct text cell = { 0 };
    text_add(html, "<tr>");
    html_element(html, "td", "whole", link->name);
    html_element(html, "td", NULL, link->driver->title);
    text_add(&cell, after_prefix(link->port, "sim:") ? "simulated" : link->port);
    html_take(html, "td", NULL, &cell);
    if (link->networked || link->line.baud == 0)
        text_add(&cell, "\u2013");
    else if (link->driver->nine_bit)
        text_addf(&cell, "%ld 9N1", (long)link->line.baud);
    else
        text_add_line(&cell, &link->line);
    html_take(html, "td", "whole", &cell);
    text_addf(html, "<td class=\"right\">%" PRIu64 "</td>", counts->requests);
    const uint64_t faults[] = { counts->timeouts, counts->damaged };
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        text_addf(html, "<td class=\"right%s\">%" PRIu64 "</td>", faults[i] ? " bad" : "",
                  faults[i]);
    if (counts->replies > 0)
        text_addf(&cell, "%" PRId64 " ms",
                  (counts->reply_time_total / (usec)counts->replies + MILLISECOND / 2) /
                      MILLISECOND);
    else
        text_add(&cell, "\u2013");
    html_take(html, "td", "right", &cell);
    text_add(html, "</tr>\n");
}

static void add_links(struct text *html, const struct snapshot *snapshot)
{
    text_add(html, "<div class=\"short\">");
    html_element(html, "h2", NULL, "Link quality");
    html_element(html, "p", "about",
                 "Counted since busdeck was last started. Reply is the mean time a device took.");
    html_begin_table(html, "Link|Protocol|Port|Line|>Requests|>Lost|>Damaged|>Reply");
    for (size_t i = 0; i < snapshot->link_count; i++)
        add_link(html, snapshot->links[i]);
    html_end_table(html);
    text_add(html, "</div>\n");
}

bool report_save(const struct report *report, const char *path, struct error *error)
{
    const struct snapshot *snapshot = report->snapshot;
    struct text html = { 0 };
    add_head(&html, report);
    add_figures(&html, report);
    if (is_given(report->notes))
        add_notes(&html, report->notes);
    add_devices(&html, snapshot);
    add_alarms(&html, snapshot);
    report_add_changes(&html, report);
    add_links(&html, snapshot);
    text_add(&html, "<div class=\"signatures\"><p>Technician: date and signature</p>"
                    "<p>Customer: date and signature</p></div>\n");
    for (size_t i = 0; i < snapshot->device_count; i++)
        if (snapshot->devices[i].point_count > 0)
            report_add_device(&html, &snapshot->devices[i]);
    html_end(&html);
    const bool saved = file_replace(path, html.chars, html.length, error);
    text_free(&html);
    return saved;
}
