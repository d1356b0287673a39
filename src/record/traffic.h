/* The latest frames of a site, in bounded memory. Their meanings are worked out only when somebody
 * looks, on a copy of each link, so that live values are untouched. */
#ifndef RECORD_TRAFFIC_H
#define RECORD_TRAFFIC_H

#include "record/frame_text.h"

enum { TRAFFIC_FRAMES = 4096 };

struct traffic_entry {
    usec wall;
    const struct link *link;
    struct frame frame;
    const char *meaning; /* never NULL; not yet escaped */
    bool error;          /* damaged or stray */
};

/* Listens to the site from now on. Free it before the site. */
struct traffic *traffic_new(struct site *site);
void traffic_free(struct traffic *traffic);

/* While paused nothing is added, so what is being read is not pushed out. */
void traffic_pause(struct traffic *traffic, bool paused);

/* Frames are numbered as they come. Those from the first up to, not including, the end are kept. */
uint64_t traffic_first(const struct traffic *traffic);
uint64_t traffic_end(const struct traffic *traffic);

/* NULL for a number that is not kept. Valid until the next frame comes. */
const struct traffic_entry *traffic_at(struct traffic *traffic, uint64_t number);

#endif
