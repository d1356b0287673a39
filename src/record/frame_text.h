/* The bytes of a frame as text, and back: hex, or the characters of a text protocol. */
#ifndef RECORD_FRAME_TEXT_H
#define RECORD_FRAME_TEXT_H

#include "model/site.h"

/* TX, RX, or for an echo EC. */
const char *frame_direction(const struct frame *frame);

/* Safe for a terminal, and read back to the same bytes by frame_parse(). */
void text_add_frame(struct text *text, const struct link *link, const struct frame *frame);

/* Appends the bytes. Hex may be spaced in any of the usual ways; characters are taken only where
 * the protocol has text frames. */
bool frame_parse(const char *typed, bool text_frames, struct text *bytes, struct error *error);

#endif
