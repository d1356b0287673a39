/* Recognising an adapter again, and never taking another one for it: that would be another bus. */
#include "link/adapter.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "link/sysfs.h"
#include "model/text.h"

enum { MAX_SUGGESTED = 4 };

static bool looks_alike(const struct listed_port *a, const struct listed_port *b)
{
    return strcmp(a->usb_id, b->usb_id) == 0 && a->usb_interface == b->usb_interface &&
           strcmp(a->serial_number, b->serial_number) == 0;
}

static size_t count_alike(const struct port_listing *listing, const struct listed_port *port)
{
    size_t count = 0;
    for (size_t i = 0; i < listing->count; i++)
        count += looks_alike(&listing->ports[i], port);
    return count;
}

static const struct listed_port *find_by_name(const struct port_listing *listing, const char *name)
{
    for (size_t i = 0; i < listing->count; i++)
        if (sysfs_same_node(listing->ports[i].path, name))
            return &listing->ports[i];
    return NULL;
}

static const struct listed_port *find_again(const struct port_listing *listing,
                                            const struct adapter *adapter)
{
    const struct listed_port *seen = &adapter->last_seen;
    const bool by_socket = adapter->by_socket || count_alike(listing, seen) > 1;
    for (size_t i = 0; i < listing->count; i++) {
        const struct listed_port *port = &listing->ports[i];
        if (looks_alike(port, seen) &&
            (!by_socket || strcmp(port->usb_socket, seen->usb_socket) == 0))
            return port;
    }
    return NULL;
}

static void remember(struct adapter *adapter, const struct port_listing *listing,
                     const struct listed_port *port)
{
    adapter->known = true;
    adapter->last_seen = *port;
    /* Copied chips all bear one serial number, and CP2102s leave the factory with this one. */
    adapter->by_socket |= !*port->serial_number || strcmp(port->serial_number, "0001") == 0 ||
                          count_alike(listing, port) > 1;
}

static void explain_unplugged(const struct port_listing *listing, const struct adapter *adapter,
                              const char *name, struct error *error)
{
    const struct listed_port *other = find_by_name(listing, name);
    struct error advice;
    if (other)
        fail(&advice,
             "%s is now another adapter (%s), which may lead to another bus; to use that "
             "one, open the link anew",
             name, other->adapter);
    else if (!listing_lacks_adapter(listing, &advice))
        fail(&advice, "plug it in again%s", adapter->by_socket ? ", into the same USB socket" : "");
    fail(error, "the adapter of %s (%s) is unplugged; %s", name, adapter->last_seen.adapter,
         advice.text);
}

static void explain_missing(const struct port_listing *listing, const char *name,
                            struct error *error)
{
    struct error advice;
    if (!listing_lacks_adapter(listing, &advice)) {
        struct text others = { 0 };
        for (size_t i = 0; listing->ports && i < MIN(listing->count, MAX_SUGGESTED); i++) {
            if (!*listing->ports[i].usb_id)
                continue;
            text_separate(&others, ", ");
            text_add(&others, listing->ports[i].path);
        }
        fail(&advice, "%s%s; 'busdeck ports' lists the ports",
             others.length ? "try " : "plug the adapter in", text_str(&others));
        text_free(&others);
    }
    fail(error, "there is no port %s: %s", name, advice.text);
}

const char *adapter_locate(struct adapter *adapter, const char *name, struct error *error)
{
    struct port_listing listing = listing_read(false);
    const struct listed_port *port =
        adapter->known ? find_again(&listing, adapter) : find_by_name(&listing, name);
    const char *path = NULL;
    /* Who names a USB socket means whatever is plugged in there. */
    if (port && *port->usb_id && !strstr(name, "/serial/by-path/")) {
        remember(adapter, &listing, port);
        path = adapter->last_seen.path;
    } else if (adapter->known) {
        explain_unplugged(&listing, adapter, name, error);
    } else if (access(name, F_OK) != 0 && errno == ENOENT) {
        explain_missing(&listing, name, error);
    } else {
        path = name;
    }
    listing_free(&listing);
    return path;
}
