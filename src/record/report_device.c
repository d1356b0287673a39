/* The report's pages for one device: its values, grouped by what they are and by page. */
#include <stdlib.h>
#include <string.h>

#include "model/words.h"
#include "record/report_parts.h"

enum {
    FITS_HALF_A_PAGE = 44,
    NARROW_CHARACTERS = 14,
    MANY = 8,
    DATE_LENGTH = 10,
    SHORTEST_RUN = 4
};

#define DIGITS "0123456789"

enum part { PART_IDENTITY, PART_READINGS, PART_CONTROLS, PART_SETTINGS, PART_LINE };

struct group {
    const struct saved_device *device;
    enum part part;
    const struct page *page; /* NULL for the values whose page needs no naming */
};

static enum part part_of(const struct saved_point *point)
{
    const enum point_role role = point->role;
    if (role == ROLE_IDENTITY ||
        (role == ROLE_MEASUREMENT && same_word(point->live->spec->page, "info")))
        return PART_IDENTITY;
    if (role == ROLE_CONTROL)
        return PART_CONTROLS;
    if (role == ROLE_LINE)
        return PART_LINE;
    return role == ROLE_SETTING ? PART_SETTINGS : PART_READINGS;
}

static bool is_worth_naming(enum part part, const char *page)
{
    return (part == PART_READINGS || part == PART_SETTINGS) &&
           word_index("live, settings, measurements", page) < 0;
}

/* What this unit does not have is no news to its owner. */
static bool belongs(const struct saved_point *point, const struct group *group)
{
    const char *page = point->live->spec->page;
    return part_of(point) == group->part && point->live->quality != QUALITY_UNSUPPORTED &&
           (group->page ? same_word(page, group->page->name) : !is_worth_naming(group->part, page));
}

static const char *shown(const struct saved_point *point)
{
    return point->value ? point->value : point->unread;
}

static size_t measure(const struct group *group, size_t *widest)
{
    size_t count = 0;
    *widest = 0;
    for (size_t i = 0; i < group->device->point_count; i++) {
        const struct saved_point *point = &group->device->points[i];
        if (belongs(point, group)) {
            count++;
            *widest = MAX(*widest, strlen(point->label) + strlen(shown(point)));
        }
    }
    return count;
}

/* Whether the label is the other with its first number raised by `distance`. */
static bool is_later_in_series(const char *label, const char *first, size_t distance)
{
    const size_t stem = strcspn(first, DIGITS);
    if (!first[stem] || strcspn(label, DIGITS) != stem || strncmp(label, first, stem) != 0)
        return false;
    char *rest;
    char *first_rest;
    const unsigned long number = strtoul(label + stem, &rest, 10);
    return number == strtoul(first + stem, &first_rest, 10) + distance &&
           strcmp(rest, first_rest) == 0;
}

/* How many points share the row that starts here: sixteen outputs that are all off take one. */
static size_t run_length(const struct group *group, size_t start)
{
    const struct saved_point *first = &group->device->points[start];
    size_t length = 1;
    while (start + length < group->device->point_count && belongs(&first[length], group) &&
           is_later_in_series(first[length].label, first->label, length) &&
           strcmp(shown(&first[length]), shown(first)) == 0 && first[length].alarm == first->alarm)
        length++;
    return length >= SHORTEST_RUN ? length : 1;
}

/* "Output 0–15 safe state" */
static void add_run_label(struct text *text, const char *first, const char *last)
{
    const size_t stem = strcspn(first, DIGITS);
    text_addf(text, "%.*s\u2013%s", (int)(stem + strspn(first + stem, DIGITS)), first, last + stem);
}

static void add_row(struct text *html, const struct saved_point *point, size_t run)
{
    struct text cell = { 0 };
    text_add(html, "<div>");
    if (run > 1)
        add_run_label(&cell, point->label, point[run - 1].label);
    else
        text_add(&cell, point->label);
    html_take(html, "dt", NULL, &cell);
    text_add(&cell, shown(point));
    if (point->live->spec->kind == KIND_TIME && cell.length > DATE_LENGTH &&
        cell.chars[DATE_LENGTH] == 'T')
        cell.chars[DATE_LENGTH] = ' ';
    html_take(html, "dd", point->alarm ? "bad" : point->value ? NULL : "quiet", &cell);
    text_add(html, "</div>\n");
}

static void add_group(struct text *html, const struct group *group)
{
    static const char *const headings[] = { "Identity", "Measurements", "Controls", "Settings",
                                            "Bus" };
    const char *heading = headings[group->part];
    size_t widest;
    const size_t count = measure(group, &widest);
    if (count == 0)
        return;
    text_addf(html, "<tr%s><th>%s", count > FITS_HALF_A_PAGE ? " class=\"long\"" : "", heading);
    if (group->page)
        html_element(html, "span", NULL, group->page->label);
    text_addf(html, "</th><td><dl class=\"values%s\">\n",
              count >= MANY && widest <= NARROW_CHARACTERS ? " narrow" : "");
    for (size_t i = 0, run; i < group->device->point_count; i += run) {
        run = 1;
        if (belongs(&group->device->points[i], group)) {
            run = run_length(group, i);
            add_row(html, &group->device->points[i], run);
        }
    }
    text_add(html, "</dl></td></tr>\n");
}

/* The device's name is the head of a table, so that it is printed again on each of its pages. */
void report_add_device(struct text *html, const struct saved_device *device)
{
    struct page pages[MAX_PAGES];
    const size_t page_count = device_pages(device->live, pages);
    struct text line = { 0 };
    text_add(html, "<table class=\"device\">\n<colgroup><col><col></colgroup>"
                   "<thead><tr><td colspan=\"2\">");
    text_addf(&line, "%s \u00b7 %s", device->title, device->model);
    html_take(html, "h2", NULL, &line);
    text_add(&line, device->name ? device->name : "");
    if (device->firmware) {
        text_separate(&line, " \u00b7 ");
        text_addf(&line, "firmware %s", device->firmware);
    }
    html_take(html, "span", "quiet", &line);
    text_add(html, "</td></tr></thead>\n<tbody>\n");
    for (enum part part = PART_IDENTITY; part <= PART_LINE; part++) {
        add_group(html, &(struct group){ device, part });
        for (size_t i = 0; i < page_count; i++)
            if (is_worth_naming(part, pages[i].name))
                add_group(html, &(struct group){ device, part, &pages[i] });
    }
    html_end_table(html);
}
