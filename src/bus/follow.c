/* Keeps hold of a device whose address or line settings are being changed. */
#include "bus/follow.h"

#include "bus/channel.h"

static struct connection connection_of(const struct device *device)
{
    return (struct connection){ device->address, *device_line(device) };
}

static bool apply_setting(enum point_follow follow, const char *word, struct connection *connection)
{
    int64_t number = 0;
    const bool numeric = parse_integer(word, &number);
    const int parity = word_index("none, even, odd", word);
    if (follow == FOLLOW_ADDRESS && numeric && number >= 0 && number < ADDRESS_COUNT)
        connection->address = (int)number;
    else if (follow == FOLLOW_BAUD && numeric && number > 0 && number <= INT32_MAX)
        connection->line.baud = (int32_t)number;
    else if (follow == FOLLOW_PARITY && parity >= 0)
        connection->line.parity = (enum parity)parity;
    else if (follow == FOLLOW_STOP_BITS) /* two also serve a device that wants one and a half */
        connection->line.stop_bits = word_index("1, one", word) >= 0 ? 1 : 2;
    else
        return false;
    return true;
}

bool follow_target(const struct write *write, struct connection *connection)
{
    const struct device *device = write->point->device;
    const enum point_follow follow = write->point->spec->follow;
    struct text word = { 0 };
    *connection = connection_of(device);
    text_add_value(&word, write->point, &write->wanted, RADIX_ENGINEERING);
    const bool known = apply_setting(follow, text_str(&word), connection);
    text_free(&word);
    return known && (follow == FOLLOW_ADDRESS || port_has_line(device->link->channel->port));
}

static bool is_alone(const struct device *device)
{
    const struct link *link = device->link;
    for (size_t i = 0; i < link->device_count; i++)
        if (link->devices[i] != device && !link->devices[i]->gone && !link->devices[i]->group)
            return false;
    return true;
}

static void go_to(struct device *device, const struct connection *connection)
{
    struct link *link = device->link;
    device_move(device, connection->address);
    if (is_alone(device))
        link->line = connection->line;
    device->own_line = connection->line;
    device->has_own_line = !line_equal(&connection->line, &link->line);
}

static void announce(struct device *device)
{
    struct text line = { 0 };
    if (device_line(device)->baud > 0) {
        text_add(&line, ", ");
        text_add_line(&line, device_line(device));
    }
    link_event(device->link, device, EVENT_NOTE, "Now at address %d%s", device->address,
               text_str(&line));
    text_free(&line);
}

bool follow_begin(struct following *following, const struct write *write)
{
    struct device *device = write->point->device;
    if (!follow_target(write, &following->after))
        return false;
    following->device = device;
    following->before = connection_of(device);
    device->busy = true;
    go_to(device, &following->after);
    return true;
}

bool follow_back(struct following *following)
{
    if (!following->device || following->went_back)
        return false;
    following->went_back = true;
    go_to(following->device, &following->before);
    return true;
}

void follow_end(struct following *following, bool stored)
{
    struct device *device = following->device;
    if (!device)
        return;
    device->busy = false;
    device->elsewhere = following->after;
    device->may_be_elsewhere = following->went_back && stored;
    device->is_elsewhere = false;
    if (!following->went_back)
        announce(device);
}

void follow_look_elsewhere(struct device *device)
{
    if (!device->may_be_elsewhere)
        return;
    const struct device *other = link_device(device->link, device->elsewhere.address);
    if (other && other != device && !other->gone)
        return;
    const struct connection here = connection_of(device);
    go_to(device, &device->elsewhere);
    device->elsewhere = here;
    device->is_elsewhere = !device->is_elsewhere;
}

void follow_found(struct device *device)
{
    if (!device->is_elsewhere)
        return;
    device->may_be_elsewhere = device->is_elsewhere = false;
    announce(device);
}
