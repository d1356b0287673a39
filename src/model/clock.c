/* Times and ages in words. */
#include "model/clock.h"

usec clock_wall_at(const struct clock *clock, usec moment)
{
    return clock->wall - (clock->now - moment);
}

struct tm local_time(usec wall)
{
    const time_t seconds = (time_t)(wall / SECOND);
    struct tm parts = { 0 };
    localtime_r(&seconds, &parts);
    return parts;
}

void text_add_iso_time(struct text *text, usec wall)
{
    const struct tm parts = local_time(wall);
    char stamp[32];
    char zone[8];
    strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%S", &parts);
    strftime(zone, sizeof zone, "%z", &parts);
    text_addf(text, "%s.%03d%.3s:%s", stamp, (int)(wall % SECOND / MILLISECOND), zone, zone + 3);
}

void text_add_time_of_day(struct text *text, usec wall)
{
    const struct tm parts = local_time(wall);
    text_addf(text, "%02d:%02d:%02d", parts.tm_hour, parts.tm_min, parts.tm_sec);
}

void text_add_age(struct text *text, usec age)
{
    const long seconds = (long)(age / SECOND);
    if (seconds < 10)
        text_addf(text, "%ld.%d s", seconds, (int)(age % SECOND / (SECOND / 10)));
    else if (seconds < 120)
        text_addf(text, "%ld s", seconds);
    else if (seconds < 2L * 3600)
        text_addf(text, "%ld min", seconds / 60);
    else if (seconds < 48L * 3600)
        text_addf(text, "%ld h", seconds / 3600);
    else
        text_addf(text, "%ld days", seconds / (24L * 3600));
}
