/* Writes a site file. */
#include <stdlib.h>
#include <string.h>

#include "model/driver.h"
#include "model/files.h"
#include "model/ini.h"
#include "model/site_file.h"

/* A profile in or below the site's folder stays relative, so that both can be moved together. */
static void add_profile(struct text *text, const struct profile *profile, const char *folder)
{
    char *path = is_profile_path(profile->id) ? realpath(profile->id, NULL) : NULL;
    const size_t length = folder ? strlen(folder) : 0;
    struct text value = { 0 };
    if (path && folder && strncmp(path, folder, length) == 0 && path[length] == '/')
        text_addf(&value, ".%s", path + length);
    else
        text_add(&value, path ? path : profile->id);
    text_add_ini_entry(text, "profile", text_str(&value));
    text_free(&value);
    free(path);
}

static void add_options(struct text *text, const struct options *options)
{
    for (size_t i = 0; i < options->count; i++)
        if (word_index("baud, format, profile, devices", options->values[i].spec->name) < 0)
            text_add_ini_entry(text, options->values[i].spec->name, options->values[i].text);
}

static void add_link(struct text *text, const struct link *link, const char *folder)
{
    struct line at_usual_speed = link->line;
    at_usual_speed.baud = link->driver->line.baud;
    text_add_ini_section(text, "link", link->name);
    text_add_ini_entry(text, "protocol", link->driver->name);
    text_add_ini_entry(text, "port", link->port);
    if (link->line.baud != at_usual_speed.baud)
        text_addf(text, "baud = %ld\n", (long)link->line.baud);
    if (!link->driver->nine_bit && !line_equal(&at_usual_speed, &link->driver->line)) {
        text_add(text, "format = ");
        text_add_line_format(text, &link->line);
        text_add(text, "\n");
    }
    if (link->profile)
        add_profile(text, link->profile, folder);
    add_options(text, &link->options);
}

static void add_device(struct text *text, const struct device *device, const char *folder)
{
    struct text place = { 0 };
    text_addf(&place, "%s/%d", device->link->name, device->address);
    text_add_ini_section(text, "device", device->name ? device->name : place.chars);
    text_free(&place);
    text_add_ini_entry(text, "link", device->link->name);
    text_add(text, "address = ");
    text_add_address(text, device);
    text_add(text, "\n");
    if (device->profile_chosen && device->profile && device->profile != device->link->profile)
        add_profile(text, device->profile, folder);
    add_options(text, &device->options);
}

static bool is_listed(const struct device *device)
{
    const bool named = device->name || device->options.count > 0;
    return !device->gone && (named || !device->group) &&
           device == link_device(device->link, device->address);
}

static char *folder_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    struct text folder = { 0 };
    text_addf(&folder, "%.*s.", slash ? (int)(slash + 1 - path) : 0, path);
    char *real = realpath(folder.chars, NULL);
    text_free(&folder);
    return real;
}

bool site_save(const struct site *site, const char *path, struct error *error)
{
    if (!file_make_parents(path, error))
        return false;
    struct text text = { 0 };
    char *folder = folder_of(path);
    text_add_ini_section(&text, "site", NULL);
    text_add_ini_entry(&text, "version", "1");
    text_add_ini_entry(&text, "name", site->name);
    for (size_t i = 0; i < site->link_count; i++) {
        const struct link *link = site->links[i];
        add_link(&text, link, folder);
        for (size_t j = 0; j < link->device_count; j++)
            if (is_listed(link->devices[j]))
                add_device(&text, link->devices[j], folder);
    }
    ini_keep_comments(&text, path);
    const bool saved = file_replace(path, text.chars, text.length, error);
    text_free(&text);
    free(folder);
    return saved;
}
