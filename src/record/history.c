/* Rings of lowest and highest values, at three paces. */
#include "record/history.h"

#include <math.h>
#include <stdlib.h>

#include "model/convert.h"

enum { BUCKETS = 242 }; /* two more than a span, whose ends seldom fall on a bucket's */

static const usec paces[] = { SECOND, 15 * SECOND, 6 * MINUTE };

/* Offsets from the series' base, so that a float holds the last digit of a large counter. A low
 * above the high marks a gap. */
struct bucket {
    float low, high;
};

struct series {
    double base;
    float latest;
    usec latest_at, wanted_at;
    bool broken; /* a read has failed since the latest value */
    struct bucket rings[COUNT_OF(paces)][BUCKETS];
};

struct history {
    struct site *site;
    struct listener listener;
    size_t count;
    const struct point *points[HISTORY_POINTS];
    struct series *series[HISTORY_POINTS];
};

static const struct bucket gap = { 1, 0 };

bool history_suits(const struct point *point)
{
    return point->spec->kind == KIND_NUMBER || point->spec->kind == KIND_SWITCH;
}

static struct series *find(const struct history *history, const struct point *point)
{
    for (size_t i = 0; i < history->count; i++)
        if (history->points[i] == point)
            return history->series[i];
    return NULL;
}

static bool is_wanted(const struct point *point)
{
    return point->shown || point->watchers > 0;
}

/* HISTORY_POINTS when every one is in use. */
static size_t least_wanted(const struct history *history)
{
    size_t least = HISTORY_POINTS;
    for (size_t i = 0; i < history->count; i++)
        if (!is_wanted(history->points[i]) &&
            (least == HISTORY_POINTS ||
             history->series[i]->wanted_at < history->series[least]->wanted_at))
            least = i;
    return least;
}

static struct series *admit(struct history *history, const struct point *point, double level)
{
    const bool full = history->count == HISTORY_POINTS;
    if (!is_wanted(point) && (full || point->spec->kind != KIND_NUMBER))
        return NULL;
    const size_t place = full ? least_wanted(history) : history->count++;
    if (place == HISTORY_POINTS)
        return NULL;
    free(history->series[place]);
    struct series *series = history->series[place] = allocate(sizeof *series);
    history->points[place] = point;
    series->base = level;
    series->latest_at = history->site->clock->now;
    series->broken = true;
    for (size_t ring = 0; ring < COUNT_OF(paces); ring++)
        for (size_t i = 0; i < BUCKETS; i++)
            series->rings[ring][i] = gap;
    return series;
}

/* Whether the latest value may stand for the time since, as it does on the screen. */
static bool holds(const struct series *series, const struct point *point, usec now)
{
    return !series->broken && now - series->latest_at <= 3 * point_interval(point) + 5 * SECOND;
}

static void record(struct series *series, float level, usec now, bool joined)
{
    const struct bucket between = joined ? (struct bucket){ series->latest, series->latest } : gap;
    for (size_t ring = 0; ring < COUNT_OF(paces); ring++) {
        const int64_t present = now / paces[ring];
        const int64_t next = series->latest_at / paces[ring] + 1;
        for (int64_t i = MAX(next, present - BUCKETS + 1); i <= present; i++)
            series->rings[ring][i % BUCKETS] = i < present ? between : gap;
        struct bucket *bucket = &series->rings[ring][present % BUCKETS];
        if (bucket->low > bucket->high)
            *bucket = (struct bucket){ level, level };
        *bucket = (struct bucket){ fminf(bucket->low, level), fmaxf(bucket->high, level) };
    }
    series->latest = level;
    series->latest_at = now;
    series->broken = false;
}

static void on_value(void *context, struct point *point)
{
    struct history *history = context;
    if (!history_suits(point))
        return;
    struct series *series = find(history, point);
    struct decimal number;
    const bool good = point->quality == QUALITY_GOOD && value_number(point, &point->value, &number);
    const double level = good ? decimal_to_double(number) : NAN;
    if (!(fabs(level) < 1e37)) { /* beyond a float, or no value */
        if (series)
            series->broken = true;
        return;
    }
    if (!series && !(series = admit(history, point, level)))
        return;
    const usec now = history->site->clock->now;
    if (is_wanted(point))
        series->wanted_at = now;
    record(series, (float)(level - series->base), now, holds(series, point, now));
}

struct history *history_new(struct site *site)
{
    struct history *history = allocate(sizeof *history);
    history->site = site;
    history->listener = (struct listener){ .context = history, .on_value = on_value };
    site_listen(site, &history->listener);
    return history;
}

void history_free(struct history *history)
{
    site_unlisten(history->site, &history->listener);
    for (size_t i = 0; i < history->count; i++)
        free(history->series[i]);
    free(history);
}

static void widen(struct extent *extent, double low, double high)
{
    if (!extent->known)
        *extent = (struct extent){ true, low, high };
    extent->low = fmin(extent->low, low);
    extent->high = fmax(extent->high, high);
}

static struct extent read_period(const struct series *series, size_t ring, usec from, usec to)
{
    struct extent period = { 0 };
    const int64_t newest = series->latest_at / paces[ring];
    const int64_t first = MAX(MAX(from, 0) / paces[ring], newest - BUCKETS + 1);
    for (int64_t i = first; to > 0 && i <= MIN((to - 1) / paces[ring], newest); i++) {
        const struct bucket *bucket = &series->rings[ring][i % BUCKETS];
        if (bucket->low <= bucket->high)
            widen(&period, series->base + bucket->low, series->base + bucket->high);
    }
    return period;
}

struct extent history_read(const struct history *history, const struct point *point, usec each,
                           struct extent *periods, size_t count)
{
    const struct series *series = find(history, point);
    const usec now = history->site->clock->now;
    const bool current =
        series && holds(series, point, now) && point_quality(point) == QUALITY_GOOD;
    size_t ring = 0;
    while (ring + 1 < COUNT_OF(paces) && paces[ring] * BUCKETS < each * (usec)count)
        ring++;
    struct extent whole = { 0 };
    for (size_t i = 0; i < count; i++) {
        const usec from = (now / each - (usec)(count - 1 - i)) * each;
        periods[i] = series ? read_period(series, ring, from, from + each) : (struct extent){ 0 };
        if (current && from > series->latest_at)
            widen(&periods[i], series->base + series->latest, series->base + series->latest);
        if (periods[i].known)
            widen(&whole, periods[i].low, periods[i].high);
    }
    return whole;
}
