/* The MaxComm driver, as the core sees it. */
#include "protocols/maxcomm/maxcomm.h"

#include <string.h>

#include "protocols/maxcomm/internal.h"
#include "protocols/maxcomm/simulator.h"

static const struct option_spec options[] = {
    { "batch", OPTION_NUMBER, 1, 18, .per_device = true, .help = "most keys in one request" },
    { "display", OPTION_FLAG, .help = "feed a MaxDisplay with the site's totals" },
    { "display_interval", OPTION_NUMBER, 5000, 3600000, .help = "ms between two such packets" },
    { 0 },
};

static bool has_clock(const struct device *device)
{
    const struct point *offset = maxcomm_made_point(device, PLACE_CLOCK_OFFSET);
    return offset && !offset->hidden;
}

static bool has_energy_counters(const struct device *device)
{
    return !maxcomm_is_display(device) && maxcomm_key_point(device, "KT0");
}

static const struct action actions[] = {
    { "sync-clock", "Set the clock to this computer's local time", .offered = has_clock,
      .run = maxcomm_sync_clock },
    { "clear-energy", "Clear all energy counters",
      .danger = "The inverter forgets all the energy that it has ever counted.",
      .offered = has_energy_counters, .run = maxcomm_clear_energy },
    { "test-display", "Show given values on the display",
      .arguments = { { "WATTS" },
                     { "KWH_TODAY", .optional = true },
                     { "KWH_TOTAL", .optional = true },
                     { "KWH_YEAR", .optional = true },
                     { "RADIATION", .optional = true } },
      .anonymous = true, .offered = maxcomm_is_display, .check = maxcomm_check_display,
      .run = maxcomm_test_display },
    { "feed-display", "Show the site's totals on the display", .anonymous = true,
      .offered = maxcomm_is_display, .run = maxcomm_feed_display },
    { 0 },
};

/* An MT unit drops a request that follows its reply at once. */
static usec gap(const struct link *link)
{
    (void)link;
    return 10 * MILLISECOND;
}

/* Only a display takes several values in a packet. */
static bool shares_frame(const struct point_spec *a, const struct point_spec *b)
{
    return spec_has_trait(a, "display") && spec_has_trait(b, "display");
}

/* An inverter serves one TCP client, so a second link to it could only ever be silent. */
static void check_sole_client(struct job *job)
{
    const struct link *link = job->link;
    for (size_t i = 0; link->networked && link->site->links[i] != link; i++) {
        const struct link *other = link->site->links[i];
        if (other->status != LINK_CLOSED && strcmp(other->port, link->port) == 0) {
            job_finish(job, OUTCOME_INVALID,
                       "the link '%s' already uses %s, which serves one connection; list all its "
                       "units on that link, as in devices=1+2",
                       other->name, link->port);
            return;
        }
    }
    job_succeed(job);
}

static void explain_silence(const struct link *link, struct text *hint)
{
    text_add(hint, "At night an inverter is off, interface included. ");
    if (link->networked)
        text_add(hint, "It serves one TCP client and ignores a second: close other programs and "
                       "loggers, and allow two minutes after one has crashed. Some newer units, "
                       "such as SMT and SP, are read over modbus-tcp instead. ");
    else
        text_add(hint, "The RJ45 socket of a C series may be RS232, not RS485. ");
    text_add(hint, "A unit without an address answers at 255, and a single unit at 0.");
}

const struct driver maxcomm_driver = {
    .name = "maxcomm",
    .family = "maxcomm",
    .title = "SolarMax MaxComm",

    .line = { 19200, 8, PARITY_NONE, 1 },
    .speeds = "19200",
    .tcp_port = 12345,
    .reply_marks = REPLIES_NAME_SENDER,
    .timeout = 3 * SECOND,
    .retries = 1,
    .interval = 2 * SECOND,
    .gap = gap,
    .options = options,

    .lowest_address = MAXCOMM_BROADCAST,
    .highest_address = MAXCOMM_UNCONFIGURED,
    .scan_addresses = "1-249",
    .likely_addresses = "1-3, 255",
    .scan_patience = 400 * MILLISECOND,

    .link_state_size = sizeof(struct maxcomm_link),
    .device_state_size = sizeof(struct maxcomm_unit),
    .adopt = maxcomm_adopt,

    .locate = maxcomm_locate,
    .raw_forms = "PAC, DD00, E1m",
    .traits = "date, dotted, frost, display",
    .describe = maxcomm_describe,

    .receive = maxcomm_receive,
    .connect = check_sole_client,
    .housekeeping = maxcomm_keep_display,
    .probe = maxcomm_probe,
    .identify = maxcomm_identify,
    .needs_identity = true,
    .read = maxcomm_read,
    .write = maxcomm_write,
    .actions = actions,
    .review = maxcomm_review,
    .shares_frame = shares_frame,

    .overhear = maxcomm_overhear,
    .split = maxcomm_split,
    .text_frames = true,
    .explain_silence = explain_silence,
    .simulator = &maxcomm_simulator,
};
