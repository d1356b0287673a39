/* The list of ports, from /sys. libserialport's own list would open every built-in port. */
#include "link/listing.h"

#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "link/holder.h"
#include "link/sysfs.h"
#include "model/text.h"
#include "model/words.h"

/* CH340, CH341, CH9102, CP210x, FT232R, FT-X and PL2303. */
static const char known_adapters[] =
    "1a86:7523, 1a86:5523, 1a86:55d4, 10c4:ea60, 0403:6001, 0403:6015, 067b:2303";

static bool read_usb_id(const char *folder, char *id, size_t size)
{
    char vendor[8];
    char product[8];
    if (!sysfs_read(folder, "idVendor", vendor, sizeof vendor) ||
        !sysfs_read(folder, "idProduct", product, sizeof product))
        return false;
    format_into(id, size, "%s:%s", vendor, product);
    return true;
}

static void describe_usb_device(struct listed_port *port, const char *folder)
{
    char maker[128];
    char product[128];
    sysfs_read(folder, "manufacturer", maker, sizeof maker);
    sysfs_read(folder, "product", product, sizeof product);
    sysfs_read(folder, "serial", port->serial_number, sizeof port->serial_number);
    const bool names_maker = *maker && !after_prefix(product, maker);
    format_into(port->adapter, sizeof port->adapter, "%s%s%s", names_maker ? maker : "",
                names_maker ? " " : "", *product ? product : "USB adapter");
    format_into(port->usb_socket, sizeof port->usb_socket, "%s", strrchr(folder, '/') + 1);
}

/* The generic layers of newer kernels stand between a UART and its real driver. */
static void read_driver(struct listed_port *port, const char *folder)
{
    char path[PATH_MAX];
    char target[PATH_MAX] = "";
    format_into(path, sizeof path, "%s/driver", folder);
    if (readlink(path, target, sizeof target - 1) <= 0 || strstr(target, "/serial-base/"))
        return;
    const char *slash = strrchr(target, '/');
    format_into(port->driver, sizeof port->driver, "%s", slash ? slash + 1 : target);
}

/* Climbs from the port's device towards the root, as far as the USB device that it is part of. */
static void describe_hardware(struct listed_port *port, char *folder)
{
    format_into(port->adapter, sizeof port->adapter, "built-in port");
    for (char *slash; (slash = strrchr(folder, '/')) && strcmp(slash, "/devices") != 0;
         *slash = '\0') {
        char number[8];
        if (!*port->driver)
            read_driver(port, folder);
        if (sysfs_read(folder, "port_number", number, sizeof number) ||
            sysfs_read(folder, "bInterfaceNumber", number, sizeof number))
            port->usb_interface += (int)strtol(number, NULL, 16);
        if (read_usb_id(folder, port->usb_id, sizeof port->usb_id)) {
            describe_usb_device(port, folder);
            return;
        }
    }
}

static bool find_link(struct listed_port *port, const char *kind)
{
    char path[PATH_MAX];
    format_into(path, sizeof path, "%s/dev/serial/%s", sysfs_root(), kind);
    struct dirent **entries = NULL;
    const int count = scandir(path, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        format_into(path, sizeof path, "%s/dev/serial/%s/%s", sysfs_root(), kind,
                    entries[i]->d_name);
        if (!*port->stable_path && sysfs_same_node(path, port->path))
            format_into(port->stable_path, sizeof port->stable_path, "%s", path);
        free(entries[i]);
    }
    free(entries);
    return *port->stable_path;
}

/* Adapters of one make share their by-id name unless their serial numbers differ. */
static void find_stable_path(const struct port_listing *listing, struct listed_port *port)
{
    bool unique = *port->serial_number;
    for (const struct listed_port *other = listing->ports; other < listing->ports + listing->count;
         other++)
        if (strcmp(other->usb_id, port->usb_id) == 0 &&
            strcmp(other->serial_number, port->serial_number) == 0 &&
            strcmp(other->usb_socket, port->usb_socket) != 0)
            unique = false;
    if (!unique || !find_link(port, "by-id"))
        find_link(port, "by-path");
}

static void add_port(struct port_listing *listing, const char *class, const char *name)
{
    char path[PATH_MAX];
    char device[PATH_MAX];
    char type[16];
    format_into(path, sizeof path, "%s/%s/device", class, name);
    const bool has_device = realpath(path, device) != NULL;
    const bool bluetooth = after_prefix(name, "rfcomm") != NULL;
    format_into(path, sizeof path, "%s/%s", class, name);
    /* A UART of type 0 is a placeholder with no hardware behind it. */
    if ((!has_device && !bluetooth) ||
        (sysfs_read(path, "type", type, sizeof type) && strcmp(type, "0") == 0))
        return;
    listing->ports = array_grow(listing->ports, listing->count, sizeof *listing->ports);
    struct listed_port *port = &listing->ports[listing->count++];
    format_into(port->path, sizeof port->path, "%s/dev/%s", sysfs_root(), name);
    port->permitted = access(port->path, R_OK | W_OK) == 0;
    if (bluetooth)
        format_into(port->adapter, sizeof port->adapter, "Bluetooth port");
    else
        describe_hardware(port, device);
}

/* ttyUSB2 comes before ttyUSB10. */
static int compare_ports(const void *first, const void *second)
{
    const struct listed_port *a = first;
    const struct listed_port *b = second;
    if (!*a->usb_id != !*b->usb_id)
        return *a->usb_id ? -1 : 1;
    const char *a_name = strrchr(a->path, '/');
    const char *b_name = strrchr(b->path, '/');
    const size_t stem = strcspn(a_name, "0123456789");
    if (strncmp(a_name, b_name, stem) == 0 && strcspn(b_name, "0123456789") == stem &&
        strlen(a_name) != strlen(b_name))
        return strlen(a_name) < strlen(b_name) ? -1 : 1;
    return strcmp(a_name, b_name);
}

struct port_listing listing_read(bool with_holders)
{
    struct port_listing listing = { 0 };
    char class[PATH_MAX];
    format_into(class, sizeof class, "%s/sys/class/tty", sysfs_root());
    DIR *folder = opendir(class);
    if (!folder)
        return listing;
    for (const char *name; (name = sysfs_next(folder));)
        add_port(&listing, class, name);
    closedir(folder);
    if (listing.count > 1)
        qsort(listing.ports, listing.count, sizeof *listing.ports, compare_ports);
    for (size_t i = 0; i < listing.count; i++)
        find_stable_path(&listing, &listing.ports[i]);
    if (with_holders)
        holder_fill_listing(&listing);
    return listing;
}

void listing_free(struct port_listing *listing)
{
    free(listing->ports);
    *listing = (struct port_listing){ 0 };
}

static bool has_port_in_socket(const struct port_listing *listing, const char *socket)
{
    for (size_t i = 0; i < listing->count; i++)
        if (strcmp(listing->ports[i].usb_socket, socket) == 0)
            return true;
    return false;
}

bool listing_lacks_adapter(const struct port_listing *listing, struct error *advice)
{
    char path[PATH_MAX];
    format_into(path, sizeof path, "%s/sys/bus/usb/devices", sysfs_root());
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    char id[16];
    bool lacks = false;
    for (const char *name; !lacks && (name = sysfs_next(folder));) {
        format_into(path, sizeof path, "%s/sys/bus/usb/devices/%s", sysfs_root(), name);
        lacks = read_usb_id(path, id, sizeof id) && word_index(known_adapters, id) >= 0 &&
                !has_port_in_socket(listing, name);
    }
    closedir(folder);
    if (lacks)
        fail(advice,
             "a USB adapter (%s) is plugged in but has no port: brltty may have taken it for a "
             "braille display. Unless you use one, run 'sudo systemctl mask --now brltty-udev "
             "brltty' and plug it in again",
             id);
    return lacks;
}
