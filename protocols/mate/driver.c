/* The two MATE drivers, which differ only in what carries their frames. */
#include "protocols/mate/mate.h"

#include "protocols/mate/framing.h"
#include "protocols/mate/internal.h"
#include "protocols/mate/points.h"
#include "protocols/mate/simulator.h"
#include "protocols/mate/wire.h"

/* The position of a choice is its meaning: a number of 12 V blocks, or an enum mate_type. */
static const struct option_spec options[] = {
    { "duties", OPTION_FLAG, .help = "set the clocks and share the battery temperature" },
    { "steps", OPTION_CHOICE, .choices = "usual, swapped",
      .help = "swapped if command 00 steps down and 01 steps up" },
    { "bank", OPTION_CHOICE, .choices = "auto, 12, 24, 36, 48, 60", .per_device = true,
      .help = "nominal voltage of the battery bank" },
    { "device_type", OPTION_CHOICE, .choices = "any, hub, fx, mx, dc", .per_device = true,
      .help = "in a profile: the only type of device that it suits" },
    { "boot_wait", OPTION_NUMBER, 0, 60000, .help = "ms that a bridge needs after its port opens" },
    { 0 },
};

/* Long enough to notice that a reply is still running on, or has come twice. */
static usec gap(const struct link *link)
{
    return line_time(&link->line, 2);
}

/* Opening the port may reset the Arduino, and its boot loader would take our bytes. */
static void await_bridge(struct job *job)
{
    const int64_t usual = job->link->networked ? 0 : 2000;
    job_wait(job, options_number(&job->link->options, "boot_wait", usual) * MILLISECOND,
             job_succeed);
}

#define MATE_COMMON                                                                                \
    .family = "mate", .reply_marks = REPLIES_NAME_NOTHING, .retries = 2, .options = options,       \
    .highest_address = MATE_LAST_PORT, .scan_addresses = "0-10", .likely_addresses = "0",          \
    .link_state_size = sizeof(struct mate_link), .device_state_size = sizeof(struct mate_device),  \
    .locate = mate_locate, .describe = mate_describe, .raw_forms = "reg:0x0018, log:1",            \
    .traits = "battery, ac-volts, ac-amps, celsius, drifts, equalizes, one-enables, zero-enables", \
    .housekeeping = mate_housekeeping, .probe = mate_probe, .scan = mate_scan,                     \
    .identify = mate_identify, .needs_identity = true, .read = mate_read, .write = mate_write,     \
    .step = mate_step, .actions = mate_actions, .prepare = mate_prepare, .review = mate_review,    \
    .overhear = mate_overhear, .explain_silence = mate_explain_silence,                            \
    .explain_garbage = mate_explain_garbage, .simulator = &mate_simulator

const struct driver mate_driver = {
    MATE_COMMON,
    .name = "mate",
    .title = "OutBack MATE",
    .line = { 9600, 8, PARITY_SPACE, 1 },
    .speeds = "9600",
    .nine_bit = true,
    .timeout = 150 * MILLISECOND,
    .scan_patience = 75 * MILLISECOND,
    .gap = gap,
    .receive = mate_receive,
    .split = mate_split,
};

/* Its times include the 30 ms that an exchange takes on the far side. */
const struct driver mate_pjon_driver = {
    MATE_COMMON,
    .name = "mate-pjon",
    .title = "OutBack MATE by uMATE bridge",
    .line = { 1000000, 8, PARITY_NONE, 1 },
    .speeds = "1000000, 9600",
    .timeout = 200 * MILLISECOND,
    .scan_patience = 100 * MILLISECOND,
    .connect = await_bridge,
    .receive = mate_bridge_receive,
    .split = mate_bridge_split,
};
