/* The timetable of a simulated line. */
#include "sim/wire.h"

#include <stdlib.h>
#include <string.h>

struct transmission *wire_add(struct wire *wire, const struct transmission *pattern)
{
    struct transmission *frame = allocate(sizeof *frame);
    *frame = *pattern;
    frame->bytes = memcpy(allocate(pattern->count), pattern->bytes, pattern->count);
    struct transmission **slot = &wire->first;
    while (*slot && (*slot)->start <= frame->start)
        slot = &(*slot)->next;
    frame->next = *slot;
    *slot = frame;
    return frame;
}

static void remove_first(struct wire *wire)
{
    struct transmission *frame = wire->first;
    wire->first = frame->next;
    free(frame->bytes);
    free(frame);
}

void wire_sweep(struct wire *wire)
{
    const struct transmission *open = wire->first;
    while (open && open->finished)
        open = open->next;
    while (wire->first != open && (!open || transmission_end(wire->first) <= open->start))
        remove_first(wire);
}

void wire_free(struct wire *wire)
{
    while (wire->first)
        remove_first(wire);
}

usec transmission_end(const struct transmission *frame)
{
    return frame->start + frame->duration + frame->pause;
}

usec transmission_byte_end(const struct transmission *frame, size_t index)
{
    const int64_t count = (int64_t)frame->count;
    return frame->start + (frame->duration * (int64_t)(index + 1) + count - 1) / count +
           (index >= frame->split_at ? frame->pause : 0);
}

static size_t bytes_within(const struct transmission *frame, usec elapsed)
{
    if (elapsed < 0)
        return 0;
    if (elapsed >= frame->duration)
        return frame->count;
    return (size_t)(elapsed * (int64_t)frame->count / frame->duration);
}

size_t transmission_progress(const struct transmission *frame, usec moment)
{
    const size_t unsplit = bytes_within(frame, moment - frame->start);
    if (frame->pause == 0 || unsplit <= frame->split_at)
        return unsplit;
    const size_t late = bytes_within(frame, moment - frame->start - frame->pause);
    return MAX(late, frame->split_at);
}

enum overlap wire_overlap(const struct wire *wire, const struct transmission *frame, size_t index)
{
    if (wire->first == frame && (!frame->next || frame->next->start >= transmission_end(frame)))
        return OVERLAP_NONE;
    const usec from = index > 0 ? transmission_byte_end(frame, index - 1) : frame->start;
    const usec until = transmission_byte_end(frame, index);
    enum overlap worst = OVERLAP_NONE;
    enum overlap reply = OVERLAP_EARLIER_REPLY;
    for (const struct transmission *other = wire->first; other && other->start < until;
         other = other->next) {
        const enum overlap kind = other->from_master ? OVERLAP_MASTER : reply;
        if (other == frame)
            reply = OVERLAP_LATER_REPLY;
        else if (other->duration > 0 && transmission_end(other) > from)
            worst = MAX(worst, kind);
    }
    return worst;
}

usec wire_after_unit(const struct wire *wire, const struct sim_unit *unit, usec start)
{
    for (const struct transmission *other = wire->first; other; other = other->next)
        if (!other->from_master && other->unit == unit && transmission_end(other) > start)
            start = transmission_end(other);
    return start;
}

usec wire_free_slot(const struct wire *wire, usec start, usec length)
{
    for (const struct transmission *other = wire->first; other; other = other->next)
        if (!other->from_master && other->start <= start + length &&
            transmission_end(other) > start)
            start = transmission_end(other);
    return start;
}
