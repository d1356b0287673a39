/* Decides which device of a link a snapshot's device stands for. */
#include <string.h>

#include "model/driver.h"
#include "record/survey.h"

static bool suits(const struct saved_device *saved, const struct link *link)
{
    const struct driver *driver = catalog_driver(link->site->catalog, saved->protocol, NULL);
    return driver && strcmp(driver->family, link->driver->family) == 0;
}

/* The snapshot's link of the same name, or else its only link that speaks the protocol. */
static const char *saved_link_for(const struct snapshot *saved, const struct link *link,
                                  struct error *error)
{
    const char *found = NULL;
    const char *other = NULL;
    for (size_t i = 0; i < saved->device_count; i++) {
        const struct saved_device *device = &saved->devices[i];
        if (!suits(device, link))
            continue;
        if (same_word(device->link, link->name))
            return device->link;
        if (found && !same_word(found, device->link))
            other = device->link;
        else
            found = device->link;
    }
    if (!found)
        fail(error, "%s has no %s device; check that it is the right file for this link",
             saved->source, link->driver->family);
    else if (other)
        fail(error, "%s has several %s links, '%s' and '%s'; use a link of one of these names",
             saved->source, link->driver->family, found, other);
    return other ? NULL : found;
}

/* True with NULL when there is nothing to assume. */
static bool profile_on_record(const struct device *device, const char *id,
                              const struct profile **profile, struct error *error)
{
    const struct driver *driver = device->link->driver;
    *profile = NULL;
    if (!id || device->profile || driver->needs_identity)
        return true;
    *profile = catalog_profile(device->link->site->catalog, id, error);
    if (!*profile)
        return error && fail(error, "%s; name the device's profile with --profile", error->text);
    return strcmp((*profile)->family, driver->family) == 0 ||
           fail(error, "the profile '%s' is for %s, not for %s", id, (*profile)->family,
                driver->name);
}

bool device_assume_profile(struct device *device, const char *id, struct error *error)
{
    const struct profile *profile;
    if (!profile_on_record(device, id, &profile, error))
        return false;
    if (profile)
        device_use_profile(device, profile);
    return true;
}

/* NULL unless both the point and the snapshot have a value. */
static const char *saved_identity(const struct point *point, const struct saved_device *saved)
{
    const struct saved_point *entry = point->spec->role == ROLE_IDENTITY && point->value.present
                                          ? saved_point(saved, point->spec->name)
                                          : NULL;
    return entry ? entry->value : NULL;
}

const struct point *other_model_sign(const struct device *device, const struct saved_device *saved)
{
    for (size_t i = 0; i < device->points.count; i++) {
        const struct point *point = device->points.items[i];
        const char *before = point->spec->names_model ? saved_identity(point, saved) : NULL;
        if (before && !words_mean(point, before, &point->value))
            return point;
    }
    return NULL;
}

/* Whether the snapshot's unit said the same of itself. */
static bool shares_identity(const struct device *device, const struct saved_device *saved)
{
    bool shares = false;
    for (size_t i = 0; i < device->points.count; i++) {
        const struct point *point = device->points.items[i];
        const char *before = saved_identity(point, saved);
        const bool same = before && words_mean(point, before, &point->value);
        if (!same && point->spec->names_model && point->value.present)
            return false;
        shares = shares || same;
    }
    return shares;
}

void device_assume_original(struct device *device, const struct saved_device *saved)
{
    const struct profile *profile;
    if (!profile_on_record(device, saved->profile, &profile, NULL) || !profile)
        return;
    const bool named = device->model != NULL;
    if (named && !same_word(device->model, saved->model) && !shares_identity(device, saved))
        return;
    device_use_profile(device, profile);
    if (named) /* and so it is known to be that model, not just taken for it */
        replace_string(&device->model, saved->model);
}

static bool add_pair(struct survey *survey, const struct saved_device *saved, struct link *link,
                     int address, struct error *error)
{
    if (address < link->driver->lowest_address || address > link->driver->highest_address)
        return fail(error, "%s has no address %d; give the device's ADDRESS", link->driver->name,
                    address);
    struct device *device = link_add_device(link, address);
    const struct profile *profile;
    if (!profile_on_record(device, saved->profile, &profile, error))
        return false;
    survey_add_original(survey, device, saved);
    return true;
}

bool survey_add_saved(struct survey *survey, const struct snapshot *saved, struct link *link,
                      int address, struct error *error)
{
    const char *saved_link = saved_link_for(saved, link, error);
    if (!saved_link)
        return false;
    const struct saved_device *last = NULL;
    size_t count = 0;
    for (size_t i = 0; i < saved->device_count; i++) {
        const struct saved_device *device = &saved->devices[i];
        if (!same_word(device->link, saved_link) || !suits(device, link))
            continue;
        if (device->address == address)
            return add_pair(survey, device, link, address, error);
        if (address < 0 && !add_pair(survey, device, link, device->address, error))
            return false;
        last = device;
        count++;
    }
    if (address < 0)
        return true;
    if (count == 1)
        return add_pair(survey, last, link, address, error);
    return fail(error,
                "%s has %zu devices, and none at address %d; to use one of them for another "
                "device, take a snapshot of that one alone",
                saved->source, count, address);
}
