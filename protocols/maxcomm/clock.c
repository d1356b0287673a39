/* A MaxComm unit's clock in its three schemes: reading it, comparing it and setting it. */
#include <stdlib.h>

#include "protocols/maxcomm/internal.h"

enum {
    CENTURY = 2000,
    TOLERANCE = 10,        /* seconds, for the time that the exchanges take */
    MINUTE_TOLERANCE = 70, /* where the clock shows no seconds */
    MOST_SETTINGS = 6,
};

struct syncing {
    char settings[MOST_SETTINGS][32];
    size_t count, sent;
    bool reply_lost;
};

static enum maxcomm_source scheme_of(const struct device *device)
{
    const struct maxcomm_unit *unit = device->state;
    if (!unit->lacks[SOURCE_SDAT])
        return SOURCE_SDAT;
    return unit->lacks[SOURCE_DATE_TIME] ? SOURCE_FIVE_KEYS : SOURCE_DATE_TIME;
}

static uint32_t seconds_of_day(uint32_t hour, uint32_t minute, uint32_t second)
{
    return hour > 23 || minute > 59 || second > 59 ? UINT32_MAX
                                                   : hour * 3600 + minute * 60 + second;
}

static bool from_five_keys(struct device *device, const struct maxcomm_answers *answers,
                           struct maxcomm_time *time)
{
    static const char *const keys[] = { "DYR", "DMT", "DDY", "THR", "TMI" };
    struct maxcomm_unit *unit = device->state;
    uint32_t parts[COUNT_OF(keys)][MAXCOMM_MAX_NUMBERS];
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (maxcomm_answer_numbers(answers, keys[i], parts[i]) != 1)
            return false;
    unit->long_year = parts[0][0] >= 100;
    *time = (struct maxcomm_time){ parts[0][0] + (unit->long_year ? 0 : CENTURY), parts[1][0],
                                   parts[2][0], seconds_of_day(parts[3][0], parts[4][0], 0) };
    return true;
}

static bool from_answers(struct device *device, const struct maxcomm_answers *answers,
                         struct maxcomm_time *time)
{
    uint32_t date[MAXCOMM_MAX_NUMBERS];
    uint32_t hms[MAXCOMM_MAX_NUMBERS];
    if (maxcomm_answer_numbers(answers, "SDAT", date) == 2)
        *time = maxcomm_unpack_date(date[0], date[1]);
    else if (maxcomm_answer_numbers(answers, "DATE", date) == 3 &&
             maxcomm_answer_numbers(answers, "TIME", hms) == 3)
        *time = (struct maxcomm_time){ date[0], date[1], date[2],
                                       seconds_of_day(hms[0], hms[1], hms[2]) };
    else if (!from_five_keys(device, answers, time))
        return false;
    return maxcomm_time_exists(time);
}

void maxcomm_set_clock(struct point *point, const struct maxcomm_answers *answers)
{
    struct maxcomm_time time;
    if (!from_answers(point->device, answers, &time)) {
        point_set_missing(point, QUALITY_NOT_APPLICABLE, "not a valid time");
    } else if (point->spec->location.space == PLACE_CLOCK) {
        struct text text = { 0 };
        maxcomm_add_time(&text, &time);
        point_set_text(point, "%s", text_str(&text));
        text_free(&text);
    } else {
        struct maxcomm_time ours = maxcomm_local_time(link_wall(point->device->link));
        if (scheme_of(point->device) == SOURCE_FIVE_KEYS)
            ours.seconds -= ours.seconds % 60;
        point_set_raw(point, maxcomm_time_count(&time) - maxcomm_time_count(&ours));
    }
}

PRINTF_LIKE(2) static void plan(struct syncing *syncing, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_intov(syncing->settings[syncing->count++], sizeof syncing->settings[0], format,
                 arguments);
    va_end(arguments);
}

/* From the smallest part up, so that none carries into one already set. The day passes through 1,
 * as a unit may reject a month or a year that lacks its present day. */
static void plan_settings(struct job *job)
{
    struct syncing *syncing = job->state;
    const struct maxcomm_unit *unit = job->device->state;
    const struct maxcomm_time now = maxcomm_local_time(link_wall(job->link));
    const struct point *offset = maxcomm_made_point(job->device, PLACE_CLOCK_OFFSET);
    const unsigned hour = now.seconds / 3600;
    const unsigned minute = now.seconds / 60 % 60;
    const int64_t shown = (int64_t)now.seconds / 60 * 60 + (int64_t)offset->value.raw;
    const bool same_day = offset->value.present && shown >= 0 && shown < 23 * 3600;
    switch (scheme_of(job->device)) {
    case SOURCE_SDAT:
        plan(syncing, "SDAT=%lX,%lX", (unsigned long)maxcomm_pack_date(&now),
             (unsigned long)now.seconds);
        break;
    case SOURCE_DATE_TIME:
        plan(syncing, "TIME=%X,%X,%X", hour, minute, (unsigned)now.seconds % 60);
        plan(syncing, "DATE=%X,%X,%X", (unsigned)now.year, (unsigned)now.month, (unsigned)now.day);
        break;
    default:
        plan(syncing, "TMI=%X", minute);
        plan(syncing, "THR=%X", hour);
        if (same_day) /* a change of date may start the day's energy counter afresh */
            break;
        plan(syncing, "DDY=1");
        plan(syncing, "DYR=%X", (unsigned)(unit->long_year ? now.year : now.year % 100));
        plan(syncing, "DMT=%X", (unsigned)now.month);
        plan(syncing, "DDY=%X", (unsigned)now.day);
    }
}

static void read_offset(struct job *job, job_step *then)
{
    struct point *points[] = { maxcomm_made_point(job->device, PLACE_CLOCK_OFFSET),
                               maxcomm_made_point(job->device, PLACE_CLOCK) };
    job_read(job, points, points[1] ? 2 : 1, then);
}

static void judge(struct job *job)
{
    const struct syncing *syncing = job->state;
    const struct point *offset = maxcomm_made_point(job->device, PLACE_CLOCK_OFFSET);
    const long long seconds = (int64_t)offset->value.raw;
    const int tolerance = scheme_of(job->device) == SOURCE_FIVE_KEYS ? MINUTE_TOLERANCE : TOLERANCE;
    const char *cause = syncing->reply_lost ? "a reply was lost" : "the unit answered Ok";
    if (job->outcome != OUTCOME_DONE)
        job_finish(job, OUTCOME_UNKNOWN, "%s, and the clock cannot be read back", cause);
    else if (!offset->value.present)
        job_finish(job, OUTCOME_DIFFERS, "%s, but the clock shows no valid time", cause);
    else if (llabs(seconds) > tolerance)
        job_finish(job, OUTCOME_DIFFERS, "%s, but the clock is %lld s %s", cause, llabs(seconds),
                   seconds > 0 ? "ahead" : "behind");
    else
        job_finish(job, OUTCOME_VERIFIED, "the clock is within %d s of this computer's", tolerance);
}

static void set_next(struct job *job)
{
    struct syncing *syncing = job->state;
    const bool left = job->outcome == OUTCOME_ACCEPTED || job->outcome == OUTCOME_UNKNOWN;
    syncing->reply_lost = job->outcome == OUTCOME_UNKNOWN;
    if (syncing->sent > 1 && !left)
        job_finish(job, job->outcome == OUTCOME_REFUSED ? OUTCOME_REFUSED : OUTCOME_UNKNOWN,
                   "%s; the clock is only partly set", job->message.text);
    else if (syncing->sent == 1 && !left)
        job_pass_on(job);
    else if (syncing->reply_lost || syncing->sent == syncing->count)
        read_offset(job, judge);
    else
        maxcomm_set(job, set_next, "%s", syncing->settings[syncing->sent++]);
}

static void start_setting(struct job *job)
{
    if (job->outcome != OUTCOME_DONE) {
        job_pass_on(job);
        return;
    }
    plan_settings(job);
    job->exclusive = true; /* waiting behind a silent unit would make the time old */
    job_next(job, set_next);
}

void maxcomm_sync_clock(struct job *job)
{
    job_state(job, sizeof(struct syncing));
    read_offset(job, start_setting);
}
