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

bool device_assume_profile(struct device *device, const char *id, struct error *error)
{
    const struct driver *driver = device->link->driver;
    if (!id || device->profile || driver->needs_identity)
        return true;
    const struct profile *profile = catalog_profile(device->link->site->catalog, id, error);
    if (!profile)
        return fail(error, "%s; name the device's profile with --profile", error->text);
    if (strcmp(profile->family, driver->family) != 0)
        return fail(error, "the profile '%s' is for %s, not for %s", id, profile->family,
                    driver->name);
    device_use_profile(device, profile);
    return true;
}

static bool add_pair(struct survey *survey, const struct saved_device *saved, struct link *link,
                     int address, struct error *error)
{
    if (address < link->driver->lowest_address || address > link->driver->highest_address)
        return fail(error, "%s has no address %d; give the device's ADDRESS", link->driver->name,
                    address);
    struct device *device = link_add_device(link, address);
    if (!device_assume_profile(device, saved->profile, error))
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
