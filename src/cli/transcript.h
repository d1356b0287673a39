/* What `decode` and `sniff` print: each frame with its meaning, and the values that it carried. */
#ifndef CLI_TRANSCRIPT_H
#define CLI_TRANSCRIPT_H

#include "cli/cli.h"

#define FRAMES_FLAG                                                           \
    {                                                                         \
        "frames", 0, NULL, "with --json, also an object for each sound frame" \
    }

struct transcript {
    struct cli *cli;
    struct link *link;
    struct listener listener;
    struct point_list values; /* that the next frame to be printed has set */
};

/* Makes the link passive and gives it the profile of --profile. Prints its own error. */
bool transcript_begin(struct transcript *transcript, struct cli *cli, struct link *link);
void transcript_end(struct transcript *transcript);

/* After the driver has overheard the frame. Without a line (0), the time of day is shown. */
void transcript_add(struct transcript *transcript, size_t line, const struct frame *frame,
                    bool sound, const char *meaning);

#endif
