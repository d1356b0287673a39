/* Finding a device's points: by name, by page, and by raw address. */
#include <inttypes.h>
#include <string.h>

#include "model/driver.h"

enum { MAX_RANGE = 2000, MAX_RAW_FORM = 96 };

struct point *device_point(const struct device *device, const char *name)
{
    struct point *other_case = NULL;
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        if (!same_word(point->spec->name, name))
            continue;
        if (strcmp(point->spec->name, name) == 0)
            return point;
        if (!other_case && !point->spec->raw) /* the letter case of a raw key may matter */
            other_case = point;
    }
    return other_case;
}

static bool on_page(const struct point *point, const char *page)
{
    return !point->hidden && same_word(point->spec->page, page);
}

void device_page_points(const struct device *device, const char *page, struct point_list *points)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (on_page(device->points.items[i], page))
            point_list_add(points, device->points.items[i]);
}

static size_t add_page(const struct device *device, struct page page, struct page *pages,
                       size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (same_word(pages[i].name, page.name))
            return count;
    for (size_t i = 0; i < device->points.count && count < MAX_PAGES; i++) {
        if (on_page(device->points.items[i], page.name)) {
            pages[count] = page;
            return count + 1;
        }
    }
    return count;
}

static struct page page_named(const struct device *device, const char *name)
{
    static const struct page usual[] = {
        { "live", "Live", false },
        { "settings", "Settings", false },
        { "raw", "Raw", false },
        { "info", "Info", false },
    };
    for (size_t i = 0; device->profile && i < device->profile->page_count; i++)
        if (same_word(device->profile->pages[i].name, name))
            return device->profile->pages[i];
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (same_word(usual[i].name, name))
            return usual[i];
    return (struct page){ .name = name, .label = name };
}

size_t device_pages(const struct device *device, struct page pages[MAX_PAGES])
{
    const struct profile *profile = device->profile;
    size_t count = add_page(device, page_named(device, "live"), pages, 0);
    for (size_t i = 0; profile && i < profile->page_count; i++)
        if (!same_word(profile->pages[i].name, "info"))
            count = add_page(device, profile->pages[i], pages, count);
    for (size_t i = 0; i < device->points.count; i++) {
        const struct point *point = device->points.items[i];
        if (!point->hidden && !same_word(point->spec->page, "info"))
            count = add_page(device, page_named(device, point->spec->page), pages, count);
    }
    return add_page(device, page_named(device, "info"), pages, count);
}

static bool resolve_page(struct device *device, const char *name, struct point_list *points,
                         struct error *error)
{
    struct page pages[MAX_PAGES];
    const size_t count = device_pages(device, pages);
    struct text known = { 0 };
    const char *found = count > 0 && same_word(name, "live") ? pages[0].name : NULL;
    for (size_t i = 0; i < count; i++) {
        if (same_word(pages[i].name, name))
            found = pages[i].name;
        text_separate(&known, ", ");
        text_add(&known, pages[i].name);
    }
    if (found)
        device_page_points(device, found, points);
    else
        fail(error, "no page '%s' on this device; it has %s", name,
             count > 0 ? text_str(&known) : "none");
    text_free(&known);
    return found != NULL;
}

static bool allowed(const struct device *device, const struct point_spec *spec, struct error *error)
{
    const struct point_spec *refused =
        spec->refusal ? spec : profile_refusal(device->profile, &spec->location);
    return !refused ||
           fail(error, "busdeck neither reads nor writes %s: %s", spec->name, refused->refusal);
}

static struct point *raw_point(struct device *device, const char *typed, struct error *error)
{
    struct point *known = device_point(device, typed);
    if (known)
        return allowed(device, known->spec, error) ? known : NULL;
    struct point_spec spec = spec_default(typed);
    spec.at = typed;
    spec.page = "raw";
    spec.raw = true;
    if (!device->link->driver->locate(device->profile, typed, &spec, error) ||
        !allowed(device, &spec, error))
        return NULL;
    return device_add_point(device, &spec);
}

struct raw_range {
    char prefix[MAX_RAW_FORM];
    const char *suffix;
    uint64_t first, last;
    int width; /* of the first number as typed, without its 0x */
    bool hex;
};

/* PREFIX:FIRST-LAST[:SUFFIX] */
static bool parse_range(const char *typed, struct raw_range *range)
{
    const char *colon = strchr(typed, ':');
    if (!colon || strlen(typed) >= MAX_RAW_FORM)
        return false;
    char first[MAX_RAW_FORM];
    const size_t length = strcspn(colon + 1, ":");
    format_into(range->prefix, sizeof range->prefix, "%.*s", (int)(colon + 1 - typed), typed);
    format_into(first, sizeof first, "%.*s", (int)length, colon + 1);
    char *dash = strchr(first, '-');
    if (!dash)
        return false;
    *dash = '\0';
    range->suffix = colon + 1 + length;
    range->hex = after_prefix(first, "0x") != NULL;
    range->width = (int)strlen(first) - (range->hex ? 2 : 0);
    return parse_unsigned(first, &range->first) && parse_unsigned(dash + 1, &range->last);
}

static bool resolve_range(struct device *device, const char *typed, const struct raw_range *range,
                          struct point_list *points, struct error *error)
{
    if (range->first > range->last)
        return fail(error, "the range '%s' runs backwards", typed);
    if (range->last - range->first >= MAX_RANGE || range->last > UINT32_MAX)
        return fail(error, "the range '%s' is too long: at most %d addresses", typed, MAX_RANGE);
    for (uint64_t address = range->first; address <= range->last;) {
        char name[2 * MAX_RAW_FORM];
        format_into(name, sizeof name, range->hex ? "%s0x%0*" PRIX64 "%s" : "%s%0*" PRIu64 "%s",
                    range->prefix, range->width, address, range->suffix);
        struct point *point = raw_point(device, name, error);
        if (!point)
            return false;
        point_list_add(points, point);
        address += MAX(point->spec->location.count, 1);
    }
    return true;
}

static bool unknown_point(const struct device *device, const char *typed, struct error *error)
{
    const char *forms = device->link->driver->raw_forms;
    struct nearest nearest = { .typed = typed };
    for (size_t i = 0; device->profile && i < device->points.count; i++)
        if (!device->points.items[i]->spec->raw)
            nearest_offer(&nearest, device->points.items[i]->spec->name);
    if (nearest.best)
        return fail(error, "%s has no point '%s'; did you mean '%s'? Raw points look like %s",
                    device_model(device), typed, nearest.best, forms);
    return fail(error,
                "no point '%s': names need a profile (--profile), and raw points look like %s",
                typed, forms);
}

bool device_resolve(struct device *device, const char *typed, struct point_list *points,
                    struct error *error)
{
    const char *page = after_prefix(typed, "page:");
    if (page)
        return resolve_page(device, page, points, error);
    struct raw_range range;
    if (!device_point(device, typed) && parse_range(typed, &range))
        return resolve_range(device, typed, &range, points, error);
    struct point *point = raw_point(device, typed, error);
    if (point)
        point_list_add(points, point);
    else if (!strchr(typed, ':') && !device_point(device, typed))
        return unknown_point(device, typed, error);
    return point != NULL;
}
