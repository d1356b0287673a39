/* Which registers to read together, and what a device's refusals teach about that. */
#include "protocols/modbus/plan.h"

#include <stdlib.h>

#define USUAL_DELAY (5 * MILLISECOND)

/* Behind a socket the line is unknown. A gateway's is taken to be fast. */
#define UNKNOWN_BYTE_TIME 20

bool span_contains(const struct span *outer, const struct span *inner)
{
    return outer->table == inner->table && outer->start <= inner->start && outer->end >= inner->end;
}

struct span span_join(const struct span *items, size_t count)
{
    struct span joined = items[0];
    for (size_t i = 1; i < count; i++)
        joined.end = MAX(joined.end, items[i].end);
    return joined;
}

bool lessons_was_taken(const struct lessons *lessons, const struct span *span)
{
    for (size_t i = 0; i < MIN(lessons->taken_count, REMEMBERED_READS); i++)
        if (span_contains(&lessons->taken[i], span))
            return true;
    return false;
}

void lessons_note_taken(struct lessons *lessons, const struct span *span)
{
    const bool bits = modbus_holds_bits(span->table);
    lessons->longest_taken[bits] = MAX(lessons->longest_taken[bits], span->end - span->start);
    if (!lessons_was_taken(lessons, span))
        lessons->taken[lessons->taken_count++ % REMEMBERED_READS] = *span;
    for (size_t i = lessons->rejection_count; i-- > 0;)
        if (span_contains(span, &lessons->rejections[i].span))
            lessons->rejections[i] = lessons->rejections[--lessons->rejection_count];
}

const struct rejection *lessons_rejection(const struct lessons *lessons, const struct span *span)
{
    for (size_t i = 0; i < lessons->rejection_count; i++)
        if (span_contains(span, &lessons->rejections[i].span) &&
            span_contains(&lessons->rejections[i].span, span))
            return &lessons->rejections[i];
    return NULL;
}

void lessons_note_rejected(struct lessons *lessons, const struct rejection *rejection)
{
    const struct rejection *known = lessons_rejection(lessons, &rejection->span);
    const size_t index = known ? (size_t)(known - lessons->rejections) : lessons->rejection_count;
    if (!known)
        lessons->rejections =
            array_grow(lessons->rejections, lessons->rejection_count++, sizeof *rejection);
    lessons->rejections[index] = *rejection;
}

void lessons_note_too_long(struct lessons *lessons, const struct span *span)
{
    const bool bits = modbus_holds_bits(span->table);
    const uint32_t length = span->end - span->start;
    if (length <= lessons->longest_taken[bits]) /* so the limit is this table's, or this range's */
        lessons_note_rejected(lessons, &(struct rejection){ *span });
    else if (lessons->shortest_too_long[bits] == 0 || length < lessons->shortest_too_long[bits])
        lessons->shortest_too_long[bits] = length;
}

void lessons_free(struct lessons *lessons)
{
    free(lessons->rejections);
    *lessons = (struct lessons){ 0 };
}

/* A firmware limit is found by halving the interval between what worked and what did not. */
static uint32_t longest_read(const struct device *device, const struct lessons *lessons, int table)
{
    const bool bits = modbus_holds_bits(table);
    const uint32_t allowed =
        (uint32_t)device_option(device, "max_read", MODBUS_MAX_READ) * (bits ? 16 : 1);
    if (lessons->shortest_too_long[bits] == 0)
        return allowed;
    return MIN(allowed, (lessons->longest_taken[bits] + lessons->shortest_too_long[bits]) / 2);
}

static uint32_t reach_within(const struct lessons *lessons, const struct span *first,
                             uint32_t reach)
{
    for (size_t i = 0; i < lessons->rejection_count; i++) {
        const struct span *rejected = &lessons->rejections[i].span;
        if (rejected->table == first->table && rejected->start >= first->start)
            reach = MIN(reach, rejected->end - 1);
    }
    return reach;
}

uint32_t plan_reach(const struct device *device, const struct lessons *lessons,
                    const struct span *first)
{
    return reach_within(lessons, first, first->start + longest_read(device, lessons, first->table));
}

struct planner {
    const struct lessons *lessons;
    struct span *forbidden; /* by the profile: not even a gap may cover these */
    size_t forbidden_count;
    uint32_t longest[2];
    uint32_t widest_gap;
    usec request_time, byte_time;
};

static struct planner make_planner(const struct device *device, const struct lessons *lessons)
{
    const struct link *link = device->link;
    const enum modbus_framing framing = modbus_framing_of(link->driver);
    const struct line *line = device_line(device);
    struct planner planner = {
        .lessons = lessons,
        .longest = { longest_read(device, lessons, TABLE_HOLDING),
                     longest_read(device, lessons, TABLE_COILS) },
        .widest_gap = (uint32_t)device_option(device, "max_gap", MODBUS_ADDRESSES),
        .byte_time =
            line->baud > 0 ? line_time(line, framing == FRAMING_ASCII ? 2 : 1) : UNKNOWN_BYTE_TIME,
    };
    const usec gap = link->driver->gap ? link->driver->gap(link) : 0;
    const usec delay = device->counts.replies > 0 ? device->counts.reply_time_min : USUAL_DELAY;
    planner.request_time =
        line_time(line, modbus_frame_size(framing, 5) + modbus_frame_size(framing, 2)) +
        MAX(gap, device_option(device, "pause", 0) * MILLISECOND) +
        MAX(delay, line->baud > 0 ? gap : USUAL_DELAY);
    for (size_t i = 0; device->profile && i < device->profile->point_count; i++) {
        const struct point_spec *spec = device->profile->points[i];
        if (!spec->refusal)
            continue;
        planner.forbidden =
            array_grow(planner.forbidden, planner.forbidden_count, sizeof(struct span));
        planner.forbidden[planner.forbidden_count++] =
            (struct span){ spec->location.space, spec->location.address,
                           spec->location.address + 1 };
    }
    return planner;
}

static uint32_t reach_of(const struct planner *planner, const struct span *first)
{
    uint32_t reach = first->start + planner->longest[modbus_holds_bits(first->table)];
    for (size_t i = 0; i < planner->forbidden_count; i++)
        if (planner->forbidden[i].table == first->table &&
            planner->forbidden[i].start >= first->start)
            reach = MIN(reach, planner->forbidden[i].start);
    return reach_within(planner->lessons, first, reach);
}

/* The usual case, found without the search: no split can save what a second request costs. */
static bool suits_one_read(const struct planner *planner, const struct span *items, size_t count)
{
    uint32_t end = items[0].end;
    uint32_t unasked = 0;
    for (size_t i = 1; i < count; i++) {
        if (items[i].table != items[0].table || items[i].start > end + planner->widest_gap)
            return false;
        unasked += MAX(items[i].start, end) - end;
        end = MAX(end, items[i].end);
    }
    return end <= reach_of(planner, items) &&
           (usec)modbus_data_size(items[0].table, unasked) * planner->byte_time <=
               planner->request_time;
}

static void search_plan(const struct planner *planner, const struct span *items, size_t count,
                        size_t *next)
{
    usec *rest_time = allocate((count + 1) * sizeof *rest_time);
    for (size_t i = count; i-- > 0;) {
        const uint32_t reach = reach_of(planner, &items[i]);
        uint32_t end = items[i].end;
        rest_time[i] = NEVER;
        for (size_t j = i; j < count && items[j].table == items[i].table; j++) {
            if (j > i &&
                (MAX(end, items[j].end) > reach || items[j].start > end + planner->widest_gap))
                break;
            end = MAX(end, items[j].end);
            const size_t bytes = modbus_data_size(items[i].table, end - items[i].start);
            const usec time =
                planner->request_time + (usec)bytes * planner->byte_time + rest_time[j + 1];
            if (time <= rest_time[i]) {
                rest_time[i] = time;
                next[i] = j + 1;
            }
        }
    }
    free(rest_time);
}

void plan_reads(const struct device *device, const struct lessons *lessons,
                const struct span *items, size_t count, size_t *next)
{
    struct planner planner = make_planner(device, lessons);
    if (count > 0 && suits_one_read(&planner, items, count))
        next[0] = count;
    else
        search_plan(&planner, items, count, next);
    free(planner.forbidden);
}
