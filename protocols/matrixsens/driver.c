/* The Matrixsens driver, as the core sees it. */
#include "protocols/matrixsens/matrixsens.h"

#include "protocols/matrixsens/internal.h"
#include "protocols/matrixsens/simulator.h"

static const struct option_spec options[] = {
    { "command_pause", OPTION_NUMBER, 0, 10000,
      .help = "ms of rest after a command that has no reply" },
    { "sample_pause", OPTION_NUMBER, 0, 10000, .help = "ms from sampling to fetching a voltage" },
    { 0 },
};

/* Long enough for the padding after a reply to have passed. */
static usec gap(const struct link *link)
{
    return line_time(&link->line, MATRIXSENS_PADDING + 1);
}

/* No scan finds 0xE0, as nothing answers a read there. */
static void list_all_boards(struct job *job)
{
    link_add_device(job->link, MATRIXSENS_ALL);
    job_succeed(job);
}

static void explain_silence(const struct link *link, struct text *hint)
{
    (void)link;
    text_add(hint, "The vendor gives no serial settings, so 9600 8N1 is a guess: let 'busdeck "
                   "detect' try others. A scan covers the addresses 0xE1 to 0xFF; name any other.");
}

const struct driver matrixsens_driver = {
    .name = "matrixsens",
    .family = "matrixsens",
    .title = "Matrixsens programmer",

    .line = { 9600, 8, PARITY_NONE, 1 },
    .speeds = "9600, 115200, 19200, 38400, 57600",
    .formats = "8N1, 8E1, 8O1",
    .reply_marks = REPLIES_NAME_SENDER,
    .timeout = 500 * MILLISECOND,
    .retries = 2,
    .gap = gap,
    .options = options,

    .lowest_address = 1, /* 0 could not be told from padding */
    .highest_address = 0xFF,
    .hex_addresses = true,
    .scan_addresses = "0xE1-0xFF",
    .likely_addresses = "0xE1-0xE3",
    .scan_patience = 100 * MILLISECOND,

    .link_state_size = sizeof(struct matrixsens_link),
    .device_state_size = sizeof(struct matrixsens_board),
    .adopt = matrixsens_adopt,

    .locate = matrixsens_locate,
    .raw_forms = "reg:0x0A",
    .describe = matrixsens_describe,

    .receive = matrixsens_receive,
    .housekeeping = list_all_boards,
    .probe = matrixsens_probe,
    .read = matrixsens_read,
    .write = matrixsens_write,
    .actions = matrixsens_actions,
    .review = matrixsens_review,

    .overhear = matrixsens_overhear,
    .split = matrixsens_split,
    .explain_silence = explain_silence,
    .simulator = &matrixsens_simulator,
};
