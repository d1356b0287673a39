/* Traces each frame that busdeck takes back to the reply that a unit made. One that was damaged or
 * meant for another request is a failure, unless nothing in it could have shown that. */
#include <string.h>

#include "tests/support/storm_state.h"

enum { MOST_ACCOUNTS = 3 };

static struct storm *running; /* the simulator's hook has no context of ours */

static void copy_frame(struct storm_frame *frame, const uint8_t *bytes, size_t count)
{
    frame->count = MIN(count, sizeof frame->bytes - 1);
    memcpy(frame->bytes, bytes, frame->count);
    frame->bytes[frame->count] = 0;
}

static void add_to_trail(struct storm *storm, const char *what, const uint8_t *bytes, size_t count)
{
    const size_t line = storm->trail_count++ % TRAIL_LINES;
    storm->trail[line].at = link_now(storm->rig->link);
    storm->trail[line].what = what;
    copy_frame(&storm->trail[line].frame, bytes, count);
}

void storm_note(struct storm *storm, const char *what)
{
    add_to_trail(storm, what, (const uint8_t *)"", 0);
}

static void add_trail(const struct storm *storm, struct text *text)
{
    for (size_t i = MAX(storm->trail_count, TRAIL_LINES) - TRAIL_LINES; i < storm->trail_count;
         i++) {
        const struct storm_frame *frame = &storm->trail[i % TRAIL_LINES].frame;
        text_addf(text, "  %.4f %-8s ", (double)storm->trail[i % TRAIL_LINES].at / SECOND,
                  storm->trail[i % TRAIL_LINES].what);
        if (storm->rig->link->driver->text_frames)
            text_add_plain(text, (const char *)frame->bytes);
        else
            text_add_hex(text, frame->bytes, MIN(frame->count, 40));
        text_add(text, "\n");
    }
}

void storm_fail(struct storm *storm, const char *format, ...)
{
    struct text *text = &storm->report.accounts;
    if (storm->report.failures++ >= MOST_ACCOUNTS)
        return;
    text_addf(text, "%s, storm %llu (late by %lld ms): ", storm->protocol->name,
              (unsigned long long)storm->report.storms,
              (long long)(storm->weather.delay_by / MILLISECOND));
    va_list arguments;
    va_start(arguments, format);
    text_addv(text, format, arguments);
    va_end(arguments);
    text_add(text, "\n");
    add_trail(storm, text);
}

static void transmit(void *host, const struct sim_unit *unit, const uint8_t *bytes, size_t count)
{
    struct storm *storm = running;
    struct made_reply *reply = &storm->replies[storm->reply_count++ % KEPT_REPLIES];
    copy_frame(&reply->frame, bytes, count);
    copy_frame(&reply->request, storm->request.bytes, storm->request.count);
    reply->made_at = link_now(storm->rig->link);
    reply->changes = storm->bus->changes;
    add_to_trail(storm, "made", bytes, count);
    storm_take_truth(storm, unit);
    const struct sim_counts *counts = sim_host_counts(storm->host);
    const struct sim_counts before = *counts;
    storm->transmit(host, unit, bytes, count);
    reply->is_late_and_damaged = counts->late > before.late && counts->damaged > before.damaged;
}

static bool same_frame(const struct storm_frame *a, const struct storm_frame *b)
{
    return a->count == b->count && memcmp(a->bytes, b->bytes, a->count) == 0;
}

/* Zeros that pad a reply are no part of the frame. */
static bool is_made_of(const struct storm_frame *frame, const struct storm_frame *made)
{
    if (made->count < frame->count || memcmp(made->bytes, frame->bytes, frame->count) != 0)
        return false;
    return byte_sum(made->bytes + frame->count, made->count - frame->count) == 0;
}

usec storm_oldest_reply(const struct storm *storm)
{
    const struct link *link = storm->rig->link;
    return link_now(link) - storm->weather.delay_by - link->driver->timeout - SECOND;
}

/* busdeck waits out a reply that comes within twice the time-out. A second copy runs into the next
 * request, unless it pauses or the line is duplex. */
static bool may_be_too_late(const struct storm *storm)
{
    const struct sim_faults *weather = &storm->weather;
    return (weather->delay > 0 && weather->delay_by > 2 * storm->rig->link->driver->timeout) ||
           (weather->doubled > 0 && (weather->split > 0 || storm->protocol->is_duplex));
}

/* An earlier reply to the same words is as good, unless it is out of date. */
static bool answers_this_request(const struct storm *storm, const struct made_reply *reply)
{
    return same_frame(&reply->request, &storm->request) &&
           (reply->changes == storm->bus->changes || !may_be_too_late(storm));
}

/* A cut reply that runs into the next try's can look like any other: 02 00, then 02 00 04. */
static bool may_be_spliced(const struct storm *storm, const struct made_reply *reply)
{
    return storm->protocol->has_no_start_mark && reply->is_late_and_damaged &&
           same_frame(&reply->request, &storm->request);
}

/* A damaged request can draw a complaint from a unit that busdeck has no cause to wait for. */
enum origin { ORIGIN_NONE, ORIGIN_DAMAGED_REQUEST, ORIGIN_OTHER_REQUEST, ORIGIN_THIS_REQUEST };

static enum origin origin_of(const struct storm *storm, const struct storm_frame *frame)
{
    enum origin origin = ORIGIN_NONE;
    bool spliced = false;
    for (size_t back = 1; back <= MIN(storm->reply_count, KEPT_REPLIES); back++) {
        const struct made_reply *reply =
            &storm->replies[(storm->reply_count - back) % KEPT_REPLIES];
        if (reply->made_at < storm_oldest_reply(storm))
            break;
        spliced |= may_be_spliced(storm, reply);
        if (!is_made_of(frame, &reply->frame))
            continue;
        if (answers_this_request(storm, reply))
            return ORIGIN_THIS_REQUEST;
        if (storm->weather.corrupt_request > 0 &&
            !storm->protocol->fits(&reply->request, &reply->frame))
            origin = ORIGIN_DAMAGED_REQUEST;
        else if (origin == ORIGIN_NONE && !spliced)
            origin = ORIGIN_OTHER_REQUEST;
    }
    return origin;
}

static void judge_reply(struct storm *storm, const struct storm_frame *frame)
{
    const enum origin origin = origin_of(storm, frame);
    const bool unasked = storm->protocol->is_unasked && storm->protocol->is_unasked(frame);
    storm->frames_since_deceit++;
    if (origin == ORIGIN_THIS_REQUEST || (unasked && origin != ORIGIN_NONE))
        return;
    if (link_now(storm->rig->link) == storm->woke_at) {
        storm_fail(storm, "a frame from before a suspend was taken");
    } else if (origin == ORIGIN_NONE && !storm->protocol->is_sound(frame)) {
        storm_fail(storm, "a frame with a wrong checksum or length was taken");
    } else if (!unasked && !storm->protocol->fits(&storm->request, frame)) {
        storm_fail(storm, "a reply that does not fit its request was taken");
    } else if (origin == ORIGIN_OTHER_REQUEST && !may_be_too_late(storm)) {
        storm_fail(storm, "a late reply was not waited out");
    } else {
        ++*(origin == ORIGIN_NONE ? &storm->report.damaged_passed : &storm->report.late_passed);
        storm->frames_since_deceit = 0;
        storm->deceived_at = link_now(storm->rig->link);
        storm_note(storm, "deceived");
    }
}

static void on_frame(void *context, const struct link *link, const struct frame *frame)
{
    static const char *const kinds[] = { "sent", "taken", "damaged", "stray", "echo" };
    struct storm *storm = context;
    const uint64_t foreign = link->counts.foreign_replies + link->counts.foreign_requests;
    const bool set_aside = foreign != storm->foreign_replies;
    struct storm_frame copy;
    storm->foreign_replies = foreign;
    add_to_trail(storm, set_aside ? "foreign" : kinds[frame->kind], frame->bytes, frame->count);
    copy_frame(&copy, frame->bytes, frame->count);
    if (frame->kind == FRAME_SENT && !set_aside) {
        copy_frame(&storm->request, frame->bytes, frame->count);
        storm_check_request(storm, &copy);
    } else if (frame->kind == FRAME_RECEIVED && !set_aside) {
        judge_reply(storm, &copy);
    }
}

void storm_watch_frames(struct storm *storm)
{
    running = storm;
    storm->transmit = storm->bus->transmit;
    storm->bus->transmit = transmit;
    storm->frames_since_deceit = UINT32_MAX;
    storm->listener =
        (struct listener){ storm, .on_value = storm_check_value, .on_frame = on_frame };
    site_unlisten(storm->rig->site, &storm->rig->listener); /* it would keep every frame */
    site_listen(storm->rig->site, &storm->listener);
}
