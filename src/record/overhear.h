/* One frame of a conversation that we take no part in, through the driver's own decoding. */
#ifndef RECORD_OVERHEAR_H
#define RECORD_OVERHEAR_H

#include "model/site.h"

/* Sets the points that the frame carries, and replaces the meaning. False for a damaged frame and
 * for stray bytes. The link must be passive. */
bool overhear_frame(struct link *link, const struct frame *frame, struct text *meaning);

#endif
