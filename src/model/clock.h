/* Time as the rest of the program sees it. The loop advances it; a test may replace the source. */
#ifndef MODEL_CLOCK_H
#define MODEL_CLOCK_H

#include <stdint.h>
#include <time.h>

#include "model/text.h"

typedef int64_t usec;

#define MILLISECOND INT64_C(1000)
#define SECOND (1000 * MILLISECOND)
#define MINUTE (60 * SECOND)
#define NEVER INT64_MAX

struct clock {
    usec now;  /* monotonic, above zero, and counts a suspend: for every deadline and age */
    usec wall; /* since 1970, and may jump: only for showing and recording */
};

/* The wall time of an earlier monotonic moment. */
usec clock_wall_at(const struct clock *clock, usec moment);

struct tm local_time(usec wall);

/* "2026-03-01T14:02:11.250+01:00" */
void text_add_iso_time(struct text *text, usec wall);

/* "14:02:11" */
void text_add_time_of_day(struct text *text, usec wall);

/* "0.4 s", "12 min", "3 h" */
void text_add_age(struct text *text, usec age);

#endif
