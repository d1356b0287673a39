/* The report's pages for one device: its values, grouped by what they are and by page. */
#include <string.h>

#include "model/words.h"
#include "record/report_parts.h"

enum { FITS_HALF_A_PAGE = 44, NARROW_CHARACTERS = 20, MANY = 12 };

struct group {
    const char *heading;
    enum point_role role, second_role;
};

static const struct group groups[] = {
    { "Identity", ROLE_IDENTITY, ROLE_IDENTITY }, { "Measurements", ROLE_MEASUREMENT, ROLE_CLOCK },
    { "Controls", ROLE_CONTROL, ROLE_CONTROL },   { "Counters", ROLE_COUNTER, ROLE_COUNTER },
    { "Settings", ROLE_SETTING, ROLE_SETTING },   { "Bus settings", ROLE_LINE, ROLE_LINE },
};

/* What this unit does not have is no news to its owner. */
static bool belongs(const struct saved_point *point, const struct group *group, const char *page)
{
    return (point->role == group->role || point->role == group->second_role) &&
           point->live->quality != QUALITY_UNSUPPORTED && same_word(point->live->spec->page, page);
}

static const char *shown(const struct saved_point *point)
{
    return point->value ? point->value : point->unread;
}

/* 0 when the page has none of the group; *narrow tells whether four columns will do. */
static size_t measure(const struct saved_device *device, const struct group *group,
                      const char *page, bool *narrow)
{
    size_t count = 0;
    size_t widest = 0;
    for (size_t i = 0; i < device->point_count; i++) {
        const struct saved_point *point = &device->points[i];
        if (belongs(point, group, page)) {
            count++;
            widest = MAX(widest, strlen(point->label) + strlen(shown(point)));
        }
    }
    *narrow = count >= MANY && widest <= NARROW_CHARACTERS;
    return count;
}

static void add_values(struct text *html, const struct saved_device *device,
                       const struct group *group, const char *page)
{
    for (size_t i = 0; i < device->point_count; i++) {
        const struct saved_point *point = &device->points[i];
        if (!belongs(point, group, page))
            continue;
        text_add(html, "<div>");
        html_element(html, "dt", NULL, point->label);
        html_element(html, "dd",
                     point->alarm   ? "bad"
                     : point->value ? NULL
                                    : "quiet",
                     shown(point));
        text_add(html, "</div>\n");
    }
}

/* Labels such as "Voltage" make sense only under their page's name, if there are several. */
static void add_group(struct text *html, const struct saved_device *device,
                      const struct group *group)
{
    struct page pages[MAX_PAGES];
    const size_t page_count = device_pages(device->live, pages);
    struct text heading = { 0 };
    size_t used = 0;
    bool narrow;
    for (size_t i = 0; i < page_count; i++)
        used += measure(device, group, pages[i].name, &narrow) > 0;
    for (size_t i = 0; i < page_count; i++) {
        const size_t count = measure(device, group, pages[i].name, &narrow);
        if (count == 0)
            continue;
        text_add(&heading, group->heading);
        if (used > 1 && !same_word(pages[i].label, group->heading))
            text_addf(&heading, " \u00b7 %s", pages[i].label);
        text_add(html, count <= FITS_HALF_A_PAGE ? "<div class=\"short\">" : "<div>");
        html_take(html, "h3", NULL, &heading);
        text_addf(html, "\n<dl class=\"values%s\">\n", narrow ? " narrow" : "");
        add_values(html, device, group, pages[i].name);
        text_add(html, "</dl></div>\n");
    }
}

void report_add_device(struct text *html, const struct saved_device *device)
{
    struct text line = { 0 };
    text_add(html, "<section class=\"device\">\n");
    text_addf(&line, "%s \u00b7 %s", device->title, device->model);
    html_take(html, "h2", NULL, &line);
    if (device->name)
        text_add(&line, device->name);
    if (device->firmware) {
        text_separate(&line, " \u00b7 ");
        text_addf(&line, "firmware %s", device->firmware);
    }
    if (line.length > 0)
        html_take(html, "p", "about", &line);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        add_group(html, device, &groups[i]);
    text_add(html, "</section>\n");
    text_free(&line);
}
