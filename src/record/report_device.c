/* The report's pages for one device: its values, grouped by what they are and by page. */
#include <string.h>

#include "model/words.h"
#include "record/report_parts.h"

enum { FITS_HALF_A_PAGE = 44, NARROW_CHARACTERS = 14, MANY = 8, DATE_LENGTH = 10 };

enum part { PART_IDENTITY, PART_READINGS, PART_SETTINGS, PART_LINE };

struct group {
    const struct saved_device *device;
    enum part part;
    const struct page *page; /* NULL for all */
};

static enum part part_of(enum point_role role)
{
    if (role == ROLE_IDENTITY)
        return PART_IDENTITY;
    if (role == ROLE_LINE)
        return PART_LINE;
    return role == ROLE_SETTING ? PART_SETTINGS : PART_READINGS;
}

/* What this unit does not have is no news to its owner. */
static bool belongs(const struct saved_point *point, const struct group *group)
{
    return part_of(point->role) == group->part && point->live->quality != QUALITY_UNSUPPORTED &&
           (!group->page || same_word(point->live->spec->page, group->page->name));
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

static void add_group(struct text *html, const struct group *group)
{
    static const char *const headings[] = { "Identity", "Measurements", "Settings", "Bus" };
    const char *heading = headings[group->part];
    size_t widest;
    const size_t count = measure(group, &widest);
    if (count == 0)
        return;
    text_addf(html, "<tr%s><th>%s", count > FITS_HALF_A_PAGE ? " class=\"long\"" : "", heading);
    if (group->page && word_index("settings, measurements", group->page->label) < 0)
        html_element(html, "span", NULL, group->page->label);
    text_addf(html, "</th><td><dl class=\"values%s\">\n",
              count >= MANY && widest <= NARROW_CHARACTERS ? " narrow" : "");
    for (size_t i = 0; i < group->device->point_count; i++) {
        const struct saved_point *point = &group->device->points[i];
        const char *style = point->value ? NULL : "quiet";
        struct text value = { 0 };
        if (!belongs(point, group))
            continue;
        text_add(html, "<div>");
        html_element(html, "dt", NULL, point->label);
        text_add(&value, shown(point));
        if (point->live->spec->kind == KIND_TIME && value.length > DATE_LENGTH &&
            value.chars[DATE_LENGTH] == 'T')
            value.chars[DATE_LENGTH] = ' ';
        html_take(html, "dd", point->alarm ? "bad" : style, &value);
        text_add(html, "</div>\n");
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
    add_group(html, &(struct group){ device, PART_IDENTITY });
    for (size_t i = 0; i < page_count; i++)
        add_group(html, &(struct group){ device, PART_READINGS, &pages[i] });
    for (size_t i = 0; i < page_count; i++)
        add_group(html, &(struct group){ device, PART_SETTINGS, &pages[i] });
    add_group(html, &(struct group){ device, PART_LINE });
    html_end_table(html);
}
