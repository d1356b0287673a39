/* Wall times from text: as the journal writes them, and as people type them. */
#include <ctype.h>
#include <string.h>

#include "model/words.h"
#include "record/logbook.h"

static bool take_number(const char **cursor, int most_digits, int highest, int *number)
{
    int digits = 0;
    for (*number = 0; digits < most_digits && isdigit((unsigned char)**cursor); digits++)
        *number = *number * 10 + (*(*cursor)++ - '0');
    return digits > 0 && *number <= highest;
}

static bool take_one_of(const char **cursor, const char *marks)
{
    const bool found = **cursor && strchr(marks, **cursor);
    *cursor += found;
    return found;
}

static bool take_date(const char **cursor, struct tm *parts)
{
    struct tm date = { 0 };
    if (!take_number(cursor, 4, 9999, &date.tm_year) || date.tm_year < 1970 ||
        !take_one_of(cursor, "-") || !take_number(cursor, 2, 12, &date.tm_mon) ||
        !take_one_of(cursor, "-") || !take_number(cursor, 2, 31, &date.tm_mday))
        return false;
    date.tm_year -= 1900;
    date.tm_mon -= 1;
    *parts = date;
    return timegm(&date) != -1 && date.tm_mday == parts->tm_mday && date.tm_mon == parts->tm_mon;
}

static bool take_time(const char **cursor, struct tm *parts)
{
    return take_number(cursor, 2, 23, &parts->tm_hour) && take_one_of(cursor, ":") &&
           take_number(cursor, 2, 59, &parts->tm_min) &&
           (!take_one_of(cursor, ":") || take_number(cursor, 2, 60, &parts->tm_sec));
}

static usec local_wall(struct tm parts)
{
    parts.tm_isdst = -1;
    return (usec)mktime(&parts) * SECOND;
}

bool iso_time_parse(const char *string, usec *wall)
{
    struct tm parts = { 0 };
    struct tm zone = { 0 };
    usec fraction = 0;
    if (!take_date(&string, &parts) || (take_one_of(&string, "T ") && !take_time(&string, &parts)))
        return false;
    if (take_one_of(&string, "."))
        for (usec place = SECOND / 10; isdigit((unsigned char)*string); place /= 10)
            fraction += (*string++ - '0') * place;
    if (!*string) {
        *wall = local_wall(parts) + fraction;
        return true;
    }
    const int sign = *string == '-' ? -1 : 1;
    if (!take_one_of(&string, "Z") && !(take_one_of(&string, "+-") && take_time(&string, &zone)))
        return false;
    *wall = (usec)timegm(&parts) * SECOND + fraction -
            sign * (zone.tm_hour * 60 + zone.tm_min) * MINUTE;
    return !*string;
}

static bool parse_age(const char *typed, usec *age)
{
    int count;
    if (!take_number(&typed, 5, 99999, &count))
        return false;
    typed += strspn(typed, " ");
    const int unit = word_index("m, min, h, d", typed);
    *age = count * MINUTE * (unit == 3 ? 24 * 60 : unit == 2 ? 60 : 1);
    return unit >= 0;
}

bool since_parse(const char *typed, usec now, usec *since, struct error *error)
{
    struct tm day = local_time(now);
    const int word = word_index("today, yesterday", typed);
    const char *cursor = typed;
    usec age;
    day.tm_hour = day.tm_min = day.tm_sec = 0;
    day.tm_mday -= word == 1;
    if (same_word(typed, "all"))
        *since = 0;
    else if (word >= 0 || (take_time(&cursor, &day) && !*cursor))
        *since = local_wall(day);
    else if (parse_age(typed, &age))
        *since = MAX(now - age, 0);
    else if (!iso_time_parse(typed, since))
        return fail(error,
                    "'%s' is not a time; write today, yesterday, all, 8h, 3d, 14:00, 2026-03-01 "
                    "or \"2026-03-01 14:00\"",
                    typed);
    return true;
}
