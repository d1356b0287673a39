/* From what a module says to its identity and its points. */
#include "protocols/mtb/module.h"

#include <string.h>

enum { HEALTH_ERROR = 1, HEALTH_WARNING = 2 };

struct mtb_module *mtb_module(const struct device *device)
{
    return device->state;
}

struct mtb_bus *mtb_bus(const struct link *link)
{
    return link->state;
}

bool mtb_has_adapter(const struct link *link)
{
    return mtb_framing_of(link->driver) == MTB_OVER_USB;
}

bool mtb_in_bootloader(const struct device *device)
{
    return (mtb_module(device)->flags & (MTB_BOOT_REQUESTED | MTB_BOOT_FAILED)) != 0;
}

int mtb_bus_speed(const struct link *link)
{
    return mtb_has_adapter(link) ? mtb_bus(link)->adapter_speed : mtb_speed_code(link->line.baud);
}

void mtb_add_addresses(struct text *text, const struct addresses *addresses)
{
    const char *separator = "";
    for (int first = 0; (first = addresses_next(addresses, first)) >= 0; separator = ", ") {
        int last = first;
        while (last + 1 < ADDRESS_COUNT && addresses->has[last + 1])
            last++;
        text_addf(text, "%s%d", separator, first);
        if (last > first)
            text_addf(text, "-%d", last);
        first = last + 1;
    }
}

/* The next of the device's points in that space, or NULL. *cursor starts at 0. */
static struct point *next_in(const struct device *device, enum mtb_space space, size_t *cursor)
{
    while (*cursor < device->points.count) {
        struct point *point = device->points.items[(*cursor)++];
        if (point->spec->location.space == (int)space)
            return point;
    }
    return NULL;
}

static uint32_t index_of(const struct point *point)
{
    return point->spec->location.address;
}

static void set_bytes(struct point *point, const uint8_t *bytes, size_t count)
{
    struct text hex = { 0 };
    text_add_hex(&hex, bytes, count);
    point_set_text(point, "%s", count > 0 ? text_str(&hex) : "none");
    text_free(&hex);
}

static void set_version(struct point *point, unsigned major, unsigned minor)
{
    point_set_text(point, "%u.%u", major, minor);
}

static void set_written(struct point *point, uint64_t raw)
{
    point_set_written(point, &(struct value){ .present = true, .raw = raw });
}

static void advise(struct device *device)
{
    const struct mtb_module *module = mtb_module(device);
    const unsigned current = module->type->current_firmware;
    char advice[160] = "";
    if (module->flags & MTB_BOOT_FAILED)
        strcpy(advice, "Its firmware failed its checksum. Load it again with the action firmware.");
    else if (module->flags & MTB_BOOT_REQUESTED)
        strcpy(advice, "It waits in its bootloader. Load firmware, or reboot it.");
    else if (module->flags & (MTB_HAS_ERROR | MTB_HAS_WARNING))
        format_into(advice, sizeof advice, "It reports %s; the page diagnostics names it.",
                    (module->flags & MTB_HAS_ERROR) ? "an error" : "a warning");
    else if (module->old_format)
        strcpy(advice, "Its firmware packs ports in an old way: read-only until it is upgraded.");
    else if (module->firmware < current)
        format_into(advice, sizeof advice, "Its firmware is outdated; %u.%u or later is current.",
                    current >> 8, current & 0xFF);
    else if (module->type->family == MTB_UNKNOWN && module->has_info)
        strcpy(advice, "busdeck does not know this type, and sets no outputs or configuration.");
    replace_string(&device->advice, advice[0] ? advice : NULL);
    device->warning = module->flags != 0;
}

static void show_info(struct device *device, const struct mtb_packet *info)
{
    const uint8_t *data = info->data;
    const bool booting = mtb_in_bootloader(device);
    struct point *point;
    for (size_t i = 0; (point = next_in(device, MTB_INFO_ITEM, &i));) {
        const uint32_t item = index_of(point);
        if (item == MTB_TYPE_CODE)
            point_set_text(point, "0x%02X", data[0]);
        else if (item == MTB_MODE)
            point_set_raw(point, MIN(data[1] & 3, MTB_BOOT_FAILED));
        else if (item == MTB_PROTOCOL)
            set_version(point, data[4], data[5]);
        else if (item == (booting ? MTB_BOOTLOADER : MTB_FIRMWARE))
            set_version(point, data[2], data[3]);
        else if (item == MTB_FIRMWARE)
            point_set_missing(point, QUALITY_NOT_APPLICABLE, "in its bootloader");
        else if (info->count >= 8)
            set_version(point, data[6], data[7]);
        else
            point_set_missing(point, QUALITY_NOT_APPLICABLE, "not reported");
    }
    for (size_t i = 0; (point = next_in(device, MTB_IR_MASK, &i));)
        point->hidden = !mtb_module(device)->type->has_ir;
}

static void learn_info(struct device *device, const struct mtb_packet *info)
{
    struct mtb_module *module = mtb_module(device);
    const struct mtb_type *type = mtb_type_of(info->data[0]);
    const unsigned firmware = MTB_VERSION(info->data[2], info->data[3]);
    const bool is_new = !device->identified || type != module->type ||
                        firmware != module->firmware || ((module->flags ^ info->data[1]) & 3);
    if (is_new) {
        mtb_forget_outputs(device);
        module->has_inputs = module->old_format = false;
        module->ir_known &= type->family == module->type->family;
    }
    module->type = type;
    module->has_info = true;
    module->is_rumour = false;
    module->flags = info->data[1] & 15;
    module->firmware = firmware;

    char text[64];
    const bool booting = mtb_in_bootloader(device);
    format_into(text, sizeof text, "%u.%u", info->data[2], info->data[3]);
    replace_string(&device->firmware, booting ? NULL : text);
    if (type->family == MTB_UNKNOWN)
        format_into(text, sizeof text, "MTB type 0x%02X", info->data[0]);
    else
        format_into(text, sizeof text, "%s%s", type->name, booting ? " (bootloader)" : "");
    struct error error;
    if (is_new && !device_identified_as(device, type->profile, text, &error)) {
        link_event(device->link, device, EVENT_WARNING, "%s", error.text);
        device_identified_as(device, NULL, text, NULL);
    }
    advise(device);
    if (is_new && !booting && module->flags != 0)
        link_event(device->link, device, EVENT_WARNING, "%s", device->advice);
    show_info(device, info);
}

/* Words of 16 bits: the track in the top three, a decoder's address in the rest. */
static void show_track(struct point *point, const struct mtb_packet *report)
{
    struct text list = { 0 };
    for (size_t i = 0; i + 1 < report->count; i += 2) {
        const unsigned word = (unsigned)get_big_endian(report->data + i, 2);
        if (word >> 13 != index_of(point))
            continue;
        text_separate(&list, ", ");
        text_addf(&list, "%u", word & 0x1FFF);
    }
    point_set_text(point, "%s", list.length > 0 ? text_str(&list) : "none");
    text_free(&list);
}

static void learn_inputs(struct device *device, const struct mtb_packet *report)
{
    struct mtb_module *module = mtb_module(device);
    uint32_t inputs = 0;
    const size_t count = mtb_unpack_inputs(module->type, report->data, report->count, &inputs);
    const bool has_tracks = module->type->family == MTB_RC && report->count % 2 == 0;
    if (count > 0 && !module->has_inputs) {
        module->has_inputs = true;
        module->old_format = count < module->type->outputs;
        advise(device);
    }
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        const int space = point->spec->location.space;
        if (space == MTB_IN && index_of(point) < count)
            point_set_raw(point, inputs >> index_of(point) & 1);
        else if (space == MTB_IN && count > 0)
            point_set_missing(point, QUALITY_UNSUPPORTED, "this firmware does not report it");
        else if (space == MTB_TRACK && has_tracks)
            show_track(point, report);
        else if (space == MTB_RAW_INPUTS)
            set_bytes(point, report->data, report->count);
    }
}

static void learn_config(struct device *device, const struct mtb_packet *reply)
{
    struct mtb_module *module = mtb_module(device);
    module->config_count = MIN(reply->count, module->type->config_size); /* an LED adds junk */
    memcpy(module->config, reply->data, module->config_count);
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        const enum mtb_space space = (enum mtb_space)point->spec->location.space;
        uint8_t value;
        if (space == MTB_RAW_CONFIG)
            set_bytes(point, reply->data, reply->count);
        else if (mtb_config_get(module->type, module->config, module->config_count, space,
                                index_of(point), &value))
            point_set_raw(point, value);
        else if (space >= MTB_SAFE)
            point_set_missing(point, QUALITY_UNSUPPORTED, "its configuration has no such item");
    }
}

static void show_dv(struct point *point, const struct mtb_packet *reply, const int64_t *value)
{
    const uint8_t index = reply->data[0];
    if (reply->count == 1 && index == MTB_DV_ERRORS && point->spec->kind == KIND_BITS)
        point_set_raw(point, 0); /* most firmware knows no errors, and sends an empty list */
    else if (reply->count == 1)
        point_set_missing(point, QUALITY_UNSUPPORTED, "this firmware does not have it");
    else if (point->spec->location.space == MTB_DV_BYTES)
        set_bytes(point, reply->data + 1, reply->count - 1);
    else if (!value)
        point_set_missing(point, QUALITY_NOT_APPLICABLE, "not measured");
    else if (index == MTB_DV_SCHEME && point->spec->kind == KIND_TEXT)
        set_version(point, (unsigned)*value >> 4, (unsigned)*value & 15);
    else
        point_set_raw(point, *value);
}

static void learn_dv(struct device *device, const struct mtb_packet *reply)
{
    struct mtb_module *module = mtb_module(device);
    const uint8_t index = reply->data[0];
    int64_t value = 0;
    const bool has_value = mtb_dv_value(module->type, module->firmware, index, reply->data + 1,
                                        reply->count - 1, &value);
    if (has_value && index == MTB_DV_UPTIME && module->has_info)
        mtb_learn_uptime(device, value);
    if (has_value && index == MTB_DV_HEALTH) {
        module->flags = (uint8_t)((module->flags & ~(MTB_HAS_ERROR | MTB_HAS_WARNING)) |
                                  ((value & HEALTH_ERROR) ? MTB_HAS_ERROR : 0) |
                                  ((value & HEALTH_WARNING) ? MTB_HAS_WARNING : 0));
        advise(device);
    }
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        const int space = point->spec->location.space;
        if ((space == MTB_DV_VALUE || space == MTB_DV_BYTES) && index_of(point) == index)
            show_dv(point, reply, has_value ? &value : NULL);
    }
}

void mtb_learn(struct link *link, const struct mtb_packet *packet)
{
    if (packet->adapter) {
        mtb_learn_from_adapter(link, packet);
        return;
    }
    if (packet->address == MTB_BROADCAST)
        return;
    struct device *device = mtb_hear_of(link, packet->address);
    device_heard(device);
    if (!mtb_has_adapter(link))
        mtb_bus(link)->active.has[packet->address] = true;
    if (link->passive && !device->profile) /* a trace may begin after its Module Info */
        device_use_profile(device,
                           catalog_profile(link->site->catalog, mtb_type_of(-1)->profile, NULL));
    if (packet->code == MTB_INFO && packet->count >= 6)
        learn_info(device, packet);
    else if (packet->code == MTB_INPUT_STATE || packet->code == MTB_INPUT_CHANGED)
        learn_inputs(device, packet);
    else if (packet->code == MTB_CONFIG)
        learn_config(device, packet);
    else if (packet->code == MTB_DV && packet->count >= 1)
        learn_dv(device, packet);
}

void mtb_show_own_points(struct device *device)
{
    const struct mtb_bus *bus = mtb_bus(device->link);
    struct point *point;
    for (size_t i = 0; (point = next_in(device, MTB_MISSED_POLLS, &i));)
        point_set_raw(point, mtb_module(device)->missed_polls);
    for (size_t i = 0; (point = next_in(device, MTB_BUS_ITEM, &i));) {
        if (index_of(point) == MTB_BUS_SPEED && mtb_bus_speed(device->link) > 0)
            point_set_raw(point, mtb_speed_baud(mtb_bus_speed(device->link)));
        else if (index_of(point) == MTB_BUS_MODULES && bus->swept)
            point_set_raw(point, addresses_count(&bus->active));
        else if (index_of(point) == MTB_ADAPTER_FIRMWARE && bus->adapter_heard)
            set_version(point, bus->adapter_firmware >> 8, bus->adapter_firmware & 0xFF);
        else if (!device->link->passive)
            point_set_missing(point, QUALITY_NOT_APPLICABLE, "not known");
    }
}

/* The bus drops written values after any gap in contact, and ours go with them. */
bool mtb_outputs_known(const struct device *device)
{
    const struct point *point;
    for (size_t i = 0; (point = next_in(device, MTB_OUT, &i));)
        if (!point->spec->raw && point->quality != QUALITY_WRITTEN)
            return false;
    return mtb_module(device)->outputs_known;
}

void mtb_remember_outputs(struct device *device, const uint8_t *outputs)
{
    struct mtb_module *module = mtb_module(device);
    memcpy(module->outputs, outputs, module->type->outputs);
    module->outputs_known = true;
    struct point *point;
    for (size_t i = 0; (point = next_in(device, MTB_OUT, &i));)
        if (index_of(point) < module->type->outputs)
            set_written(point, outputs[index_of(point)]);
}

void mtb_forget_outputs(struct device *device)
{
    mtb_module(device)->outputs_known = false;
    struct point *point;
    for (size_t i = 0; (point = next_in(device, MTB_OUT, &i));)
        if (point->value.present)
            point_set_missing(point, QUALITY_UNKNOWN, NULL);
}

bool mtb_safe_outputs(const struct device *device, uint8_t *outputs)
{
    const struct mtb_module *module = mtb_module(device);
    for (uint32_t i = 0; i < module->type->outputs; i++)
        if (!mtb_config_get(module->type, module->config, module->config_count, MTB_SAFE, i,
                            &outputs[i]))
            return false;
    return module->type->outputs > 0;
}

void mtb_remember_beacon(struct device *device, bool lit)
{
    const struct link *link = device->link;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *other = link->devices[i];
        const bool reached =
            device->group && other->presence == PRESENCE_ONLINE && !mtb_in_bootloader(other);
        struct point *beacon = other == device || reached ? device_beacon(other) : NULL;
        if (beacon)
            set_written(beacon, lit);
    }
}
