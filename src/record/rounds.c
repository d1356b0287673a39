/* Rounds of polling, and each as a row of CSV. */
#include "record/rounds.h"

#include <stdlib.h>

#include "bus/bus.h"
#include "model/driver.h"

/* A round that gets no result at all for so long goes out without the rest. */
#define PATIENCE (10 * SECOND)

/* With nothing to wait for, an interval of 0 would spin. */
#define SHORTEST_IDLE_ROUND (50 * MILLISECOND)

static usec interval_of(const struct rounds *rounds)
{
    usec shortest = NEVER;
    for (size_t i = 0; i < rounds->points.count; i++)
        shortest = MIN(shortest, point_interval(rounds->points.items[i]));
    return shortest;
}

/* Whether a result for the point can be counted on in this round. */
static bool takes_part(const struct point *point, usec interval)
{
    const struct device *device = point->device;
    if (!point->spec->readable || point->retired || device->gone || device->link->passive ||
        device->presence == PRESENCE_SILENT || device->link->status == LINK_DOWN)
        return false;
    return point->settled == 0 ||
           (point->quality != QUALITY_UNSUPPORTED && point->quality != QUALITY_REFUSED &&
            point->spec->kind != KIND_TABLE && point_interval(point) <= interval);
}

bool rounds_has_value(const struct rounds *rounds, const struct point *point)
{
    return !point->retired && point_quality(point) == QUALITY_GOOD &&
           (point->settled > rounds->began || !takes_part(point, rounds->interval));
}

static void follow_profiles(struct rounds *rounds)
{
    for (size_t i = 0; i < rounds->points.count; i++) {
        struct point **slot = &rounds->points.items[i];
        struct point_list namesake = { 0 };
        if ((*slot)->retired &&
            device_resolve((*slot)->device, (*slot)->spec->name, &namesake, NULL)) {
            point_own_spec(namesake.items[0])->interval = (*slot)->spec->interval;
            bus_watch(*slot, false);
            *slot = namesake.items[0];
            bus_watch(*slot, true);
        }
        point_list_free(&namesake);
    }
}

static void end_round(struct rounds *rounds, usec now)
{
    rounds->count++;
    rounds->on_round(rounds->context);
    rounds->began = rounds->site->sequence;
    /* Keep to the beat, unless the bus has fallen behind it. */
    const bool behind = rounds->count == 1 || now - rounds->due > rounds->interval / 2;
    rounds->due = (behind ? now : rounds->due) + rounds->interval;
    rounds->ended_at = now;
    rounds->awaited = SIZE_MAX;
}

static void consider(void *context)
{
    struct rounds *rounds = context;
    const usec now = rounds->site->clock->now;
    follow_profiles(rounds);
    rounds->interval = interval_of(rounds);
    size_t taking_part = 0;
    size_t awaited = 0;
    for (size_t i = 0; i < rounds->points.count; i++) {
        const struct point *point = rounds->points.items[i];
        if (takes_part(point, rounds->interval)) {
            taking_part++;
            awaited += point->settled <= rounds->began;
        }
    }
    if (awaited < rounds->awaited)
        rounds->give_up_at = MAX(now, rounds->due) + PATIENCE;
    rounds->awaited = awaited;

    /* The poller's beat wavers, so a complete round may go out a little early. */
    const usec at = awaited > 0       ? rounds->give_up_at
                    : taking_part > 0 ? rounds->due - rounds->interval / 4
                                      : MAX(rounds->due, rounds->ended_at + SHORTEST_IDLE_ROUND);
    if (at <= now)
        end_round(rounds, now);
    timer_start(rounds->loop, &rounds->timer, at);
}

static void consider_soon(struct rounds *rounds)
{
    timer_start(rounds->loop, &rounds->timer, rounds->site->clock->now);
}

static void on_value(void *context, struct point *point)
{
    if (point->watchers > 0)
        consider_soon(context);
}

/* A lost port settles no point. */
static void on_event(void *context, const struct event *event)
{
    if (event->link)
        consider_soon(context);
}

struct rounds *rounds_new(struct loop *loop, const struct point_list *points,
                          loop_callback *on_round, void *context)
{
    struct rounds *rounds = allocate(sizeof *rounds);
    for (size_t i = 0; i < points->count; i++) {
        point_list_add(&rounds->points, points->items[i]);
        bus_watch(points->items[i], true);
    }
    const struct link *link = points->items[0]->device->link;
    rounds->loop = loop;
    rounds->site = link->site;
    rounds->on_round = on_round;
    rounds->context = context;
    rounds->began = link->site->sequence;
    rounds->awaited = SIZE_MAX;
    rounds->due = link_now(link) + (link->passive ? interval_of(rounds) : 0);
    rounds->listener = (struct listener){ rounds, on_value, on_event };
    rounds->timer = (struct timer){ consider, rounds };
    site_listen(rounds->site, &rounds->listener);
    consider_soon(rounds);
    return rounds;
}

void rounds_free(struct rounds *rounds)
{
    if (!rounds)
        return;
    timer_stop(rounds->loop, &rounds->timer);
    site_unlisten(rounds->site, &rounds->listener);
    for (size_t i = 0; i < rounds->points.count; i++)
        bus_watch(rounds->points.items[i], false);
    point_list_free(&rounds->points);
    free(rounds);
}

void text_add_csv_header(struct text *text, const struct point_list *points)
{
    struct text cell = { 0 };
    text_add(text, "time");
    for (size_t i = 0; i < points->count; i++) {
        const struct point *point = points->items[i];
        text_clear(&cell);
        text_add_device(&cell, point->device);
        text_addf(&cell, " %s", point->spec->name);
        if (point->spec->unit && *point->spec->unit)
            text_addf(&cell, " (%s)", point->spec->unit);
        text_add(text, ",");
        text_add_csv(text, text_str(&cell));
    }
    text_add(text, "\n");
    text_free(&cell);
}

void text_add_csv_round(struct text *text, const struct rounds *rounds)
{
    struct text cell = { 0 };
    text_add_iso_time(text, rounds->site->clock->wall);
    for (size_t i = 0; i < rounds->points.count; i++) {
        const struct point *point = rounds->points.items[i];
        text_clear(&cell);
        if (rounds_has_value(rounds, point))
            text_add_value(&cell, point, &point->value, RADIX_ENGINEERING);
        text_add(text, ",");
        text_add_csv(text, text_str(&cell));
    }
    text_add(text, "\n");
    text_free(&cell);
}
