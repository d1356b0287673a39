/* The two MTBbus drivers. They differ only in their line, and in who polls the modules. */
#include "protocols/mtb/internal.h"
#include "protocols/mtb/mtb.h"
#include "protocols/mtb/simulator.h"

static const struct option_spec options[] = {
    { "ir_mask", OPTION_NUMBER, 0, UINT16_MAX, .per_device = true,
      .help = "the inputs of an MTB-UNI v2 that have IR sensors, a bit each" },
    { 0 },
};

/* Inputs come as events; the polling only makes up for one that was lost. */
#define COMMON                                                                                 \
    .family = "mtb", .retries = 2, .interval = 2 * SECOND, .options = options,                 \
    .lowest_address = 0, .highest_address = 255, .scan_addresses = "1-255",                    \
    .link_state_size = sizeof(struct mtb_bus), .device_state_size = sizeof(struct mtb_module), \
    .adopt = mtb_adopt, .locate = mtb_locate, .describe = mtb_describe,                        \
    .raw_forms = "in.3, out.3, dv:12, dv-bytes:12, raw:inputs, raw:config",                    \
    .receive = mtb_receive, .connect = mtb_connect, .housekeeping = mtb_housekeeping,          \
    .probe = mtb_probe, .identify = mtb_identify, .needs_identity = true, .read = mtb_read,    \
    .write = mtb_write, .step = mtb_step, .actions = mtb_actions, .prepare = mtb_prepare,      \
    .review = mtb_review, .shares_frame = mtb_shares_frame, .overhear = mtb_overhear,          \
    .split = mtb_split, .explain_silence = mtb_explain_silence, .simulator = &mtb_simulator

const struct driver mtb_usb_driver = {
    .name = "mtb-usb",
    .title = "MTBbus through an MTB-USB",
    .line = { 115200, 8, PARITY_NONE, 1 }, /* the adapter ignores it */
    .speeds = "115200",
    .needs_dtr = true,
    .streams = true,
    .reply_marks = REPLIES_NAME_SENDER,
    .timeout = 300 * MILLISECOND,
    .likely_addresses = "0",
    .scan_patience = 300 * MILLISECOND,
    .scan = mtb_scan,
    COMMON,
};

const struct driver mtb_bus_driver = {
    .name = "mtbbus",
    .title = "MTBbus on RS-485 (experimental)",
    .line = { 38400, 8, PARITY_SPACE, 1 },
    .speeds = "38400, 115200, 57600, 230400",
    .nine_bit = true,
    .reply_marks = REPLIES_NAME_NOTHING,
    .timeout = 40 * MILLISECOND,
    .likely_addresses = "1-8",
    .scan_patience = 25 * MILLISECOND, /* USB adapters hold input back for 16 ms */
    COMMON,
};
