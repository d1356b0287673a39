/* The report's list of changes, with outcomes in a customer's words. */
#include <string.h>

#include "model/words.h"
#include "record/report_parts.h"

void text_add_date(struct text *text, usec wall, bool with_time)
{
    static const char *const months[] = { "January",   "February", "March",    "April",
                                          "May",       "June",     "July",     "August",
                                          "September", "October",  "November", "December" };
    const struct tm parts = local_time(wall);
    text_addf(text, "%d %s %d", parts.tm_mday, months[parts.tm_mon], parts.tm_year + 1900);
    if (with_time)
        text_addf(text, ", %02d:%02d", parts.tm_hour, parts.tm_min);
}

static const struct link *link_of(const struct report *report, const struct logged_change *change)
{
    for (size_t i = 0; i < report->snapshot->link_count; i++)
        if (logged_on(change, report->snapshot->links[i]))
            return report->snapshot->links[i];
    return NULL;
}

size_t report_count_changes(const struct report *report)
{
    size_t count = 0;
    for (size_t i = 0; report->logbook && i < report->logbook->count; i++)
        count += link_of(report, &report->logbook->changes[i]) != NULL;
    return count;
}

static const struct {
    const char *outcome, *meaning;
} meanings[] = {
    { "verified", "read back from the device" },
    { "accepted", "acknowledged, but it cannot be read back" },
    { "sent", "the device gives no reply to this" },
    { "differs", "the device did not keep the value" },
    { "refused", "the device declined it" },
    { "unknown", "sent, but nothing confirmed it" },
    { "not-sent", "it never reached the device" },
    { "cancelled", "stopped before its end" },
};

static bool same_day(usec a, usec b)
{
    const struct tm first = local_time(a);
    const struct tm second = local_time(b);
    return first.tm_year == second.tm_year && first.tm_yday == second.tm_yday;
}

static void add_value(struct text *html, const struct logged_change *change, const char *value)
{
    struct text cell = { 0 };
    if (value)
        text_add_logged_value(&cell, change, value);
    else
        text_add(&cell, change->kind == CHANGE_ACTION ? "\u2013" : "not known");
    html_take(html, "td", value ? NULL : "quiet whole", &cell);
}

static void add_change(struct text *html, const struct logged_change *change,
                       const struct link *link, usec today)
{
    const struct tm parts = local_time(change->wall);
    struct text cell = { 0 };
    text_add(html, "<tr>");
    if (!same_day(change->wall, today))
        text_addf(&cell, "%d-%02d-%02d ", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday);
    text_add_time_of_day(&cell, change->wall);
    html_take(html, "td", "whole", &cell);
    text_add_device(&cell,
                    &(struct device){ .link = (struct link *)link, .address = change->address });
    html_take(html, "td", "whole", &cell);
    text_add(&cell, change->label);
    if (change->kind == CHANGE_ACTION && change->arguments)
        text_addf(&cell, " (%s)", change->arguments);
    html_take(html, "td", NULL, &cell);
    add_value(html, change, change->old);
    add_value(html, change, logged_target(change));
    text_add_logged_outcome(&cell, change);
    html_take(html, "td", logged_succeeded(change) ? NULL : "bad", &cell);
    text_add(html, "</tr>\n");
}

void report_add_changes(struct text *html, const struct report *report)
{
    const bool any = report_count_changes(report) > 0;
    bool seen[COUNT_OF(meanings)] = { 0 };
    struct text note = { 0 };
    html_element(html, "h2", NULL, "Changes");
    text_add(&note, any ? "Made with busdeck on these links"
                        : "No change was made with busdeck on these links");
    if (report->since > 0) {
        text_add(&note, " since ");
        text_add_date(&note, report->since, true);
    }
    text_add(&note, ".");
    if (report->logbook && report->logbook->damaged_lines > 0)
        text_add(&note, " The journal has damaged lines, so a change may be missing.");
    html_take(html, "p", any ? "about" : NULL, &note);
    if (!any || !report->logbook)
        return;
    html_begin_table(html, "Time|Device|Change|Old value|New value|Outcome");
    for (size_t i = 0; i < report->logbook->count; i++) {
        const struct logged_change *change = &report->logbook->changes[i];
        const struct link *link = link_of(report, change);
        if (link)
            add_change(html, change, link, report->site->clock->wall);
        for (size_t j = 0; link && j < COUNT_OF(meanings); j++)
            seen[j] = seen[j] || strcmp(change->outcome, meanings[j].outcome) == 0;
    }
    html_end_table(html);
    for (size_t i = 0; i < COUNT_OF(meanings); i++) {
        if (seen[i]) {
            text_separate(&note, " \u00b7 ");
            text_addf(&note, "%s: %s", meanings[i].outcome, meanings[i].meaning);
        }
    }
    html_take(html, "p", "quiet small", &note);
}
