/* The table of subcommands. */
#include "cli/commands.h"

extern const struct command ports_command;
extern const struct command detect_command;
extern const struct command scan_command;
extern const struct command find_command;
extern const struct command read_command;
extern const struct command watch_command;
extern const struct command write_command;
extern const struct command do_command;
extern const struct command decode_command;
extern const struct command sniff_command;
extern const struct command snapshot_command;
extern const struct command diff_command;
extern const struct command apply_command;
extern const struct command undo_command;
extern const struct command journal_command;
extern const struct command report_command;
extern const struct command import_command;
extern const struct command check_command;
extern const struct command profiles_command;

const struct command *const commands[] = {
    &ports_command,    &detect_command, &scan_command,  &find_command,     &read_command,
    &watch_command,    &write_command,  &do_command,    &decode_command,   &sniff_command,
    &snapshot_command, &diff_command,   &apply_command, &undo_command,     &journal_command,
    &report_command,   &import_command, &check_command, &profiles_command, NULL,
};

const struct flag common_flags[] = {
    { "site", 'c', "SITE", "take links and devices from a site file" },
    { "demo", 0, NULL, "use the simulated site" },
    { "profile", 0, "NAME|FILE", "the profile of the devices" },
    { "json", 0, NULL, "print one JSON object a line" },
    { "yes", 'y', NULL, "agree to a dangerous change" },
    { "dry-run", 0, NULL, "print the frames of a change, and send none of them" },
    { "read-only", 0, NULL, "refuse every change" },
    { "no-journal", 0, NULL, "make changes without recording them" },
    { "trace", 0, "FILE", "record all frames, as pcapng if the name ends so" },
    { "help", 'h', NULL, "print this help" },
    { "version", 0, NULL, "print the version" },
    { 0 },
};
