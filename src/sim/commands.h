/* What busdeck-sim takes on its standard input. */
#ifndef SIM_COMMANDS_H
#define SIM_COMMANDS_H

#include "sim/server.h"

enum { COMMAND_MAX_LENGTH = 1000 };

struct commands {
    struct server *const *servers;
    size_t server_count;
    bool quit;
    struct watch watch;
    struct text line;
};

/* Each line is answered on standard output, at the end with "ok" or "error: CAUSE". */
void commands_start(struct commands *commands);
void commands_stop(struct commands *commands);

void commands_print_help(void);
void commands_print_counts(const struct server *server);

#endif
