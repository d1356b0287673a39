/* MaxComm's dates and times. Counted here, as a 32-bit time_t does not hold what a device sends. */
#include "protocols/maxcomm/calendar.h"

enum { DAY = 24 * 3600, FIRST_YEAR = 1970, LAST_YEAR = 0xFFF };

struct maxcomm_time maxcomm_unpack_date(uint32_t packed, uint32_t seconds)
{
    return (struct maxcomm_time){ packed >> 16, packed >> 8 & 0xFF, packed & 0xFF, seconds };
}

uint32_t maxcomm_pack_date(const struct maxcomm_time *time)
{
    return time->year << 16 | time->month << 8 | time->day;
}

static uint32_t days_in_month(uint32_t year, uint32_t month)
{
    static const uint8_t days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (month == 2 && leap);
}

static uint32_t days_in_year(uint32_t year)
{
    return 365 - 28 + days_in_month(year, 2);
}

bool maxcomm_time_exists(const struct maxcomm_time *time)
{
    return time->year >= FIRST_YEAR && time->year <= LAST_YEAR && time->month >= 1 &&
           time->month <= 12 && time->day >= 1 &&
           time->day <= days_in_month(time->year, time->month) && time->seconds < DAY;
}

int64_t maxcomm_time_count(const struct maxcomm_time *time)
{
    int64_t days = time->day - 1;
    for (uint32_t year = FIRST_YEAR; year < time->year; year++)
        days += days_in_year(year);
    for (uint32_t month = 1; month < time->month; month++)
        days += days_in_month(time->year, month);
    return days * DAY + time->seconds;
}

struct maxcomm_time maxcomm_time_from_count(int64_t count)
{
    count = MAX(count, 0);
    struct maxcomm_time time = { FIRST_YEAR, 1, 1, (uint32_t)(count % DAY) };
    int64_t days = count / DAY;
    while (days >= days_in_year(time.year))
        days -= days_in_year(time.year++);
    while (days >= days_in_month(time.year, time.month))
        days -= days_in_month(time.year, time.month++);
    time.day += (uint32_t)days;
    return time;
}

struct maxcomm_time maxcomm_local_time(usec wall)
{
    const struct tm parts = local_time(wall);
    return (struct maxcomm_time){
        .year = (uint32_t)parts.tm_year + 1900,
        .month = (uint32_t)parts.tm_mon + 1,
        .day = (uint32_t)parts.tm_mday,
        .seconds = (uint32_t)(parts.tm_hour * 3600 + parts.tm_min * 60 + parts.tm_sec),
    };
}

void maxcomm_add_date(struct text *text, const struct maxcomm_time *time)
{
    text_addf(text, "%04u", (unsigned)time->year);
    if (time->month > 0 || time->day > 0)
        text_addf(text, "-%02u", (unsigned)time->month);
    if (time->day > 0)
        text_addf(text, "-%02u", (unsigned)time->day);
}

void maxcomm_add_time_of_day(struct text *text, uint32_t seconds)
{
    text_addf(text, "%02u:%02u:%02u", (unsigned)(seconds / 3600), (unsigned)(seconds / 60 % 60),
              (unsigned)(seconds % 60));
}

void maxcomm_add_time(struct text *text, const struct maxcomm_time *time)
{
    maxcomm_add_date(text, time);
    text_add(text, "T");
    maxcomm_add_time_of_day(text, time->seconds);
}
