/* MaxComm's dates and times, which have no zone. */
#ifndef PROTOCOLS_MAXCOMM_CALENDAR_H
#define PROTOCOLS_MAXCOMM_CALENDAR_H

#include "model/clock.h"

/* Histories leave the day, or month and day, at 0. */
struct maxcomm_time {
    uint32_t year, month, day;
    uint32_t seconds; /* since midnight */
};

/* 7DC0219 is 2012-02-25. */
struct maxcomm_time maxcomm_unpack_date(uint32_t packed, uint32_t seconds);
uint32_t maxcomm_pack_date(const struct maxcomm_time *time);

/* Whether the calendar has such a moment. */
bool maxcomm_time_exists(const struct maxcomm_time *time);

/* Seconds on a count without zones or summer time, for differences; and the reverse. */
int64_t maxcomm_time_count(const struct maxcomm_time *time);
struct maxcomm_time maxcomm_time_from_count(int64_t count);

struct maxcomm_time maxcomm_local_time(usec wall);

/* "2012-02-25", or as much of it as a history has: "2012-02", "2012". */
void maxcomm_add_date(struct text *text, const struct maxcomm_time *time);

/* "15:57:04" */
void maxcomm_add_time_of_day(struct text *text, uint32_t seconds);

/* "2012-02-25T15:57:04" */
void maxcomm_add_time(struct text *text, const struct maxcomm_time *time);

#endif
