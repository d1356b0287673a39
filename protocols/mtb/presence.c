/* Modules coming, going and restarting, and what the MTB-USB says of itself. */
#include "protocols/mtb/module.h"

bool mtb_resets_on_closing(const struct link *link)
{
    const struct mtb_bus *bus = mtb_bus(link);
    return bus->adapter_heard && bus->adapter_firmware < MTB_VERSION(1, 3);
}

struct device *mtb_hear_of(struct link *link, int address)
{
    const bool is_new = !link_device(link, address);
    struct device *device = link_add_device(link, address);
    mtb_module(device)->is_rumour |= is_new && !link->passive;
    return device;
}

static bool is_rumour(const struct device *device)
{
    return device && !device->gone && mtb_module(device)->is_rumour;
}

/* It may be another module now, and whatever happened meanwhile is unknown. */
void mtb_found(struct link *link, int address)
{
    struct mtb_bus *bus = mtb_bus(link);
    if (address == MTB_BROADCAST)
        return;
    struct device *device = mtb_hear_of(link, address);
    bus->active.has[address] = true;
    mtb_module(device)->misses_in_a_row = 0;
    if (device->busy)
        return;
    if (bus->swept && !mtb_module(device)->has_info && device->presence != PRESENCE_SILENT)
        link_event(link, device, EVENT_NOTE, "A module has appeared");
    mtb_forget_outputs(device);
    device_outdate(device);
    device->identified = false;
    device_heard(device);
}

/* Frames from an MTB-USB have no checksum, so a damaged one can tell of a module that never was. */
static void lose(struct link *link, int address)
{
    struct device *device = link_device(link, address);
    mtb_bus(link)->active.has[address] = false;
    if (is_rumour(device)) {
        device->gone = true;
        link->site->layout++;
    } else if (device && !device->gone) {
        device_went_silent(device);
    }
}

/* A module is deaf for half a second after a start, and a few missed polls may be all that shows
 * of it. Its uptime will tell; without one, the outputs are in doubt. */
void mtb_missed_poll(struct link *link, int address, bool lost)
{
    struct device *device = link_device(link, address);
    if (device && !device->busy && !device->group) {
        struct mtb_module *module = mtb_module(device);
        module->missed_polls++;
        mtb_show_own_points(device);
        if (module->uptime_at == 0)
            mtb_forget_outputs(device);
        if (module->outputs_known)
            device_refresh(device);
    }
    if (lost)
        lose(link, address);
}

void mtb_restarted(struct device *device)
{
    struct mtb_module *module = mtb_module(device);
    module->uptime_at = 0;
    module->servo_held = false;
    mtb_forget_outputs(device);
    device_restarted(device);
}

/* Against the time that has passed, with room for a slow clock and for whole seconds. */
void mtb_learn_uptime(struct device *device, int64_t seconds)
{
    struct mtb_module *module = mtb_module(device);
    const usec now = link_now(device->link);
    const int64_t passed = device->link->passive ? 0 : (now - module->uptime_at) / SECOND;
    const int64_t least = module->uptime + MAX(passed * 3 / 4 - 2, 0);
    if (module->uptime_at > 0 && seconds < least) {
        link_event(device->link, device, EVENT_WARNING, "Restarted %lld s ago%s",
                   (long long)seconds, module->type->outputs > 0 ? "; outputs are unknown" : "");
        mtb_restarted(device);
    }
    module->uptime = seconds;
    module->uptime_at = now;
}

static void learn_active(struct link *link, const uint8_t *bits)
{
    struct mtb_bus *bus = mtb_bus(link);
    for (int address = 1; address < ADDRESS_COUNT; address++) {
        const bool active = bits[address / 8] >> address % 8 & 1;
        if (active && !bus->active.has[address])
            mtb_found(link, address);
        else if (!active && (bus->active.has[address] || is_rumour(link_device(link, address))))
            lose(link, address);
    }
    bus->swept = true;
}

static void learn_adapter_info(struct link *link, const uint8_t *data)
{
    struct mtb_bus *bus = mtb_bus(link);
    bus->adapter_heard = true;
    bus->adapter_speed = mtb_speed_baud(data[1] & 15) ? data[1] & 15 : 0;
    bus->adapter_firmware = MTB_VERSION(data[2], data[3]);
    char version[16];
    format_into(version, sizeof version, "%u.%u", data[2], data[3]);
    struct device *group = link_add_device(link, MTB_BROADCAST);
    replace_string(&group->firmware, version);
    replace_string(&group->advice, mtb_resets_on_closing(link)
                                       ? "It resets all outputs when its port closes; 1.3 does not."
                                       : NULL);
}

void mtb_learn_from_adapter(struct link *link, const struct mtb_packet *packet)
{
    if (packet->code == MTB_USB_FOUND)
        mtb_found(link, packet->data[0]);
    else if (packet->code == MTB_USB_MISSED)
        mtb_missed_poll(link, packet->data[0], packet->data[1] == 0);
    else if (packet->code == MTB_USB_ACTIVE)
        learn_active(link, packet->data);
    else if (packet->code == MTB_USB_INFO)
        learn_adapter_info(link, packet->data);
    if (packet->code == MTB_USB_ACTIVE || packet->code == MTB_USB_INFO) {
        struct device *group = link_add_device(link, MTB_BROADCAST);
        device_heard(group);
        mtb_show_own_points(group);
    }
}
