/* Another master's conversation: what each frame means, and what it shows of the modules. */
#include "protocols/mtb/internal.h"

static void add_data(struct text *meaning, const uint8_t *data, size_t count)
{
    if (count > 0)
        text_add(meaning, " ");
    text_add_hex(meaning, data, count);
}

static void add_speed(struct text *meaning, int code)
{
    if (mtb_speed_baud(code) > 0)
        text_addf(meaning, " %ld baud", (long)mtb_speed_baud(code));
    else
        text_addf(meaning, " speed code %d", code);
}

static void add_heading(struct text *meaning, int address, const char *name, uint8_t code)
{
    if (address == MTB_BROADCAST)
        text_add(meaning, "all modules: ");
    else
        text_addf(meaning, "module %d: ", address);
    if (name)
        text_add(meaning, name);
    else
        text_addf(meaning, "code %02x", code);
}

static void explain_adapter_request(const struct mtb_packet *request, struct text *meaning)
{
    static const char *const names[UINT8_MAX + 1] = {
        [MTB_USB_INFO] = "Info",
        [MTB_USB_SPEED] = "Set Speed",
        [MTB_USB_ACTIVE] = "Active Modules",
        [MTB_USB_PING] = "Ping",
    };
    if (names[request->code])
        text_addf(meaning, "MTB-USB: %s", names[request->code]);
    else
        text_addf(meaning, "MTB-USB: code %02x", request->code);
    if (request->code == MTB_USB_SPEED)
        add_speed(meaning, request->data[0]);
}

static void explain_request(const struct mtb_packet *request, struct text *meaning)
{
    const uint8_t code = request->code;
    const uint8_t first = request->data[0];
    add_heading(meaning, request->address, mtb_command_name(code), code);
    if (request->count == 1 && code == MTB_BEACON)
        text_add(meaning, first ? " on" : " off");
    else if (request->count == 1 && code == MTB_CHANGE_SPEED)
        add_speed(meaning, first);
    else if (request->count == 1 && (code == MTB_CHANGE_ADDRESS || code == MTB_GET_DV))
        text_addf(meaning, " %u", first);
    else if (request->count == 1 && code == MTB_INQUIRY)
        text_add(meaning, (first & MTB_LAST_REPLY_HEARD) ? "" : ", the last reply was missed");
    else if (request->count >= 2 && code == MTB_WRITE_FLASH)
        text_addf(meaning, ", %zu bytes at 0x%02X%02X", request->count - 2, first,
                  request->data[1]);
    else
        add_data(meaning, request->data, request->count);
}

static void explain_adapter_reply(const struct link *link, const struct mtb_packet *reply,
                                  struct text *meaning)
{
    const uint8_t *data = reply->data;
    text_add(meaning, "MTB-USB: ");
    if (reply->code == MTB_USB_ACK) {
        text_add(meaning, "ACK");
    } else if (reply->code == MTB_USB_ERROR) {
        text_add(meaning, data[0] == MTB_USB_NO_REPLY ? "no reply from " : "queue full for ");
        add_heading(meaning, data[2], mtb_command_name(data[1]), data[1]);
    } else if (reply->code == MTB_USB_INFO) {
        text_addf(meaning, "firmware %u.%u,", data[2], data[3]);
        add_speed(meaning, data[1] & 15);
    } else if (reply->code == MTB_USB_ACTIVE) {
        text_add(meaning, addresses_count(&mtb_bus(link)->active) ? "active " : "none active");
        mtb_add_addresses(meaning, &mtb_bus(link)->active);
    } else if (reply->code == MTB_USB_FOUND) {
        text_addf(meaning, "module %u found", data[0]);
    } else {
        text_addf(meaning, data[1] ? "module %u missed a poll" : "module %u lost", data[0]);
    }
}

static void explain_reply(const struct link *link, const struct mtb_packet *reply,
                          struct text *meaning)
{
    const struct device *device = link_device(link, reply->address);
    const uint8_t first = reply->data[0];
    if (reply->address == MTB_BROADCAST && reply->code == MTB_ACK) {
        text_add(meaning, "MTB-USB: broadcast sent");
        return;
    }
    add_heading(meaning, reply->address, mtb_reply_name(reply->code), reply->code);
    if (reply->code == MTB_ERROR && reply->count == 1 && mtb_error_name(first)) {
        text_addf(meaning, ", %s", mtb_error_name(first));
    } else if (reply->code == MTB_INFO && reply->count >= 6 && device && !device->group) {
        text_addf(meaning, ", %s, firmware %u.%u", device_model(device), reply->data[2],
                  reply->data[3]);
    } else if (reply->code == MTB_DV && reply->count >= 1) {
        text_addf(meaning, " %u =%s", first, reply->count > 1 ? "" : " none");
        add_data(meaning, reply->data + 1, reply->count - 1);
    } else if (reply->code == MTB_FLASH_STATUS && reply->count >= 1) {
        text_add(meaning, first ? ", busy" : ", ready");
    } else {
        add_data(meaning, reply->data, reply->count);
    }
    if (reply->tries > 1)
        text_addf(meaning, " (try %u)", reply->tries);
}

/* What follows from a request that was acknowledged, or broadcast. */
static void take_effect(struct link *link, const struct mtb_packet *request)
{
    struct device *device = link_add_device(link, request->address);
    const struct mtb_module *module = mtb_module(device);
    uint8_t outputs[MTB_MAX_PORTS];
    if (request->adapter) {
        if (request->code == MTB_USB_SPEED && mtb_speed_baud(request->data[0]) > 0) {
            mtb_bus(link)->adapter_speed = request->data[0];
            mtb_show_own_points(device);
        }
    } else if (request->code == MTB_BEACON && request->count == 1) {
        mtb_remember_beacon(device, request->data[0] != 0);
    } else if (request->code == MTB_SET_CONFIG) {
        struct mtb_packet stored = *request;
        stored.code = MTB_CONFIG;
        mtb_learn(link, &stored);
    } else if ((request->code == MTB_SET_OUTPUT && !module->old_format &&
                mtb_unpack_outputs(module->type, request->data, request->count, outputs)) ||
               (request->code == MTB_RESET_OUTPUTS && mtb_safe_outputs(device, outputs))) {
        mtb_remember_outputs(device, outputs);
    } else if (request->code == MTB_RESET_OUTPUTS || request->code == MTB_REBOOT ||
               request->code == MTB_UPGRADE || request->code == MTB_SET_OUTPUT) {
        for (size_t i = 0; i < link->device_count; i++)
            if (device->group || link->devices[i] == device)
                mtb_forget_outputs(link->devices[i]);
    }
}

static void hear_request(struct link *link, const struct mtb_packet *request, struct text *meaning)
{
    struct mtb_bus *bus = mtb_bus(link);
    bus->request = *request;
    bus->awaits_reply = mtb_has_adapter(link) || request->address != MTB_BROADCAST;
    if (request->adapter)
        explain_adapter_request(request, meaning);
    else
        explain_request(request, meaning);
    if (!bus->awaits_reply)
        take_effect(link, request);
}

static void hear_reply(struct link *link, struct mtb_packet *reply, struct text *meaning)
{
    struct mtb_bus *bus = mtb_bus(link);
    if (!mtb_has_adapter(link))
        reply->address = bus->request.address;
    const bool answers = bus->awaits_reply && mtb_answers(&bus->request, reply);
    if (!answers && !mtb_has_adapter(link)) {
        const char *name = mtb_reply_name(reply->code);
        text_addf(meaning, "%s from an unknown module", name ? name : "a reply");
        add_data(meaning, reply->data, reply->count);
        return;
    }
    mtb_learn(link, reply);
    if (answers) {
        bus->awaits_reply = false;
        if (reply->code != MTB_ERROR) /* the adapter's error has the same code */
            take_effect(link, &bus->request);
    }
    if (reply->adapter)
        explain_adapter_reply(link, reply, meaning);
    else
        explain_reply(link, reply, meaning);
}

bool mtb_overhear(struct link *link, enum direction direction, const uint8_t *frame, size_t count,
                  struct text *meaning)
{
    struct mtb_packet packet;
    struct error error;
    if (!mtb_decode(mtb_framing_of(link->driver), direction, frame, count, &packet, &error)) {
        if (!mtb_has_adapter(link)) /* the next reply may be to a request that we could not read */
            mtb_bus(link)->awaits_reply = false;
        text_add(meaning, error.text);
        return false;
    }
    if (direction == FROM_MASTER)
        hear_request(link, &packet, meaning);
    else
        hear_reply(link, &packet, meaning);
    return true;
}

/* A USB frame does not show its direction: it is a reply if one is due or it can be an event. */
static enum verdict usb_direction(const struct link *link, const uint8_t *frame, size_t count)
{
    const struct mtb_bus *bus = mtb_bus(link);
    struct mtb_packet request;
    struct mtb_packet reply;
    const bool may_be_request = mtb_decode(MTB_OVER_USB, FROM_MASTER, frame, count, &request, NULL);
    if (!mtb_decode(MTB_OVER_USB, FROM_DEVICE, frame, count, &reply, NULL))
        return may_be_request ? HEARD_REQUEST : HEARD_DAMAGED;
    if (!may_be_request || reply.adapter || (reply.tries == 0 && mtb_is_report(&reply)) ||
        (bus->awaits_reply && mtb_answers(&bus->request, &reply)))
        return HEARD_REPLY;
    return HEARD_REQUEST;
}

struct heard mtb_split(const struct link *link, const struct input *input)
{
    struct heard heard = mtb_find_frame(mtb_framing_of(link->driver), input);
    if (heard.verdict == HEARD_REPLY && mtb_has_adapter(link))
        heard.verdict = usb_direction(link, input->bytes, heard.length);
    return heard;
}
