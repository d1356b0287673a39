/* The three Modbus drivers, which differ only in their framing. */
#include "protocols/modbus/internal.h"
#include "protocols/modbus/modbus.h"
#include "protocols/modbus/simulator.h"

enum { LAST_UNIT = 247, FIXED_GAP = 1750 };

static const struct option_spec options[] = {
    { "write_function", OPTION_CHOICE, .choices = "auto, single, multiple", .per_device = true,
      .help = "single writes with functions 05 and 06 only, multiple with 0F and 10 only" },
    { "max_read", OPTION_NUMBER, 1, MODBUS_MAX_READ, .per_device = true,
      .help = "most registers in one read" },
    { "max_gap", OPTION_NUMBER, 0, MODBUS_MAX_READ_BITS, .per_device = true,
      .help = "most unasked addresses that a read may pass over" },
    { "identify", OPTION_FLAG, .per_device = true,
      .help = "whether to ask functions 2B/0E and 11" },
    { 0 },
};

/* 3.5 characters of 11 bits, but never less than 1.75 ms; Serial Line guide 2.5.1.1. */
static usec gap(const struct link *link)
{
    const struct line standard = { link->line.baud, 8, PARITY_EVEN, 1 };
    const usec characters = MAX(line_time(&standard, 7), line_time(&link->line, 7));
    return MAX((characters + 1) / 2, FIXED_GAP);
}

static void release_device(struct device *device)
{
    lessons_free(device->state);
}

static void adopt(struct device *device)
{
    struct link *link = device->link;
    const bool is_new = !device->advice;
    release_device(device);
    device->group = modbus_is_broadcast(link, device->address);
    if (device->profile)
        replace_string(&device->model, NULL);
    modbus_add_identity(device);
    if (modbus_framing_of(link->driver) == FRAMING_TCP || link->passive || !is_new)
        return;
    if (device->group)
        replace_string(&device->advice, "Address 0 is a broadcast; few devices answer it");
    if (device->address > LAST_UNIT)
        replace_string(&device->advice, "Addresses above 247 are reserved; few devices use them");
    if (device->advice)
        link_event(link, NULL, EVENT_WARNING, "%s", device->advice);
}

static void explain_silence(const struct link *link, struct text *hint)
{
    const struct modbus_link *state = link->state;
    const bool tcp = modbus_framing_of(link->driver) == FRAMING_TCP;
    if (state->gateway_exception == MODBUS_NO_PATH)
        text_add(hint, "The gateway has no path to the unit (exception 0A): check the gateway's "
                       "own settings and load.");
    else if (state->gateway_exception == MODBUS_NO_RESPONSE)
        text_add(hint, "The gateway heard nothing from the unit (exception 0B): check the unit's "
                       "address and the line behind the gateway.");
    else if (tcp)
        text_add(hint, "Try unit 255, 0 or 1; a converter that passes raw frames needs modbus: "
                       "instead of modbus-tcp:.");
    else if (link->networked)
        text_add(hint, "A server that speaks Modbus TCP needs modbus-tcp: instead.");
    else
        text_add(hint, "Many devices use 19200 8E1 or 9600 8E1.");
}

#define SHARED_BY_ALL                                                                              \
    .family = "modbus", .timeout = SECOND, .retries = 1, .options = options,                       \
    .highest_address = 255, .link_state_size = sizeof(struct modbus_link),                         \
    .device_state_size = sizeof(struct lessons), .release_device = release_device, .adopt = adopt, \
    .locate = modbus_locate, .raw_forms = "hr:0x10, ir:0-29, coil:3, hr:8:f32:cdab, ref:40001",    \
    .raw_page = "hr:0-15", .describe = modbus_describe, .register_tables = modbus_tables,          \
    .interpretations = "u16, i16, u16:badc, bcd16, u32, u32:cdab, u32:badc, u32:dcba, i32, "       \
                       "i32:cdab, f32, f32:cdab, f32:badc, f32:dcba, u64, u64:cdab, f64, "         \
                       "f64:cdab, text8",                                                          \
    .receive = modbus_receive, .probe = modbus_probe, .identify = modbus_identify,                 \
    .read = modbus_read, .write = modbus_write, .review = modbus_review,                           \
    .overhear = modbus_overhear, .split = modbus_split, .explain_silence = explain_silence,        \
    .simulator = &modbus_simulator

const struct driver modbus_rtu_driver = {
    SHARED_BY_ALL,
    .name = "modbus",
    .title = "Modbus RTU",
    .line = { 9600, 8, PARITY_NONE, 1 },
    .speeds = "9600, 19200, 38400, 115200, 4800, 57600, 2400, 1200",
    .formats = "8N1, 8E1, 8O1, 8N2",
    .gap = gap,
    .scan_addresses = "1-247",
    .likely_addresses = "1-3,247",
    .scan_patience = 20 * MILLISECOND,
    .dissector = "mbrtu",
};

const struct driver modbus_tcp_driver = {
    SHARED_BY_ALL,
    .name = "modbus-tcp",
    .title = "Modbus TCP",
    .line = { 0, 8, PARITY_NONE, 1 },
    .tcp_port = 502,
    .streams = true,
    .reply_marks = REPLIES_NAME_REQUEST,
    .scan_addresses = "1-247,255",
    .likely_addresses = "1,255",
    .seal = modbus_seal,
    .dissector = "mbtcp",
};

const struct driver modbus_ascii_driver = {
    SHARED_BY_ALL,
    .name = "modbus-ascii",
    .title = "Modbus ASCII",
    .line = { 9600, 7, PARITY_EVEN, 1 },
    .speeds = "9600, 19200",
    .formats = "7E1, 8N1",
    .scan_addresses = "1-247",
    .likely_addresses = "1",
    .scan_patience = 30 * MILLISECOND,
    .text_frames = true,
};
