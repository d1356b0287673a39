/* For tests of MaxComm: a unit that answers from a string, and frames as characters. */
#ifndef TESTS_SUPPORT_MAXCOMM_RIG_H
#define TESTS_SUPPORT_MAXCOMM_RIG_H

#include "tests/support/rig.h"

/* A packet around the body, made without the driver's codec. Valid until the next call. */
const char *packet_from(int source, const char *body, char end);

void reply_text(struct rig *rig, usec delay, const char *text);

/* A rig whose unit 1 answers queries from these fields, and settings with Ok. The string may be
 * changed later. While `interloper` is set, it answers in the unit's place. */
struct rig *scripted_unit(const char *fields);
extern const char *scripted_fields;
extern rig_responder *interloper;
void answer_from_fields(struct rig *rig, const uint8_t *request, size_t count);

/* How many of the frames in rig->sent contain these characters. */
size_t count_sent_text(const struct rig *rig, const char *text);

/* One cell of a table point, as it stands. */
const char *cell_text(const struct point *point, size_t row, size_t column);

#endif
