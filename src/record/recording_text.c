/* Reads the text form of a trace, as people really save it: [SECONDS] TX|RX bytes. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"
#include "model/driver.h"
#include "record/frame_text.h"
#include "record/recording.h"

enum { MAX_PROBLEMS = 1000, MAX_TIME_CHARS = 48 };

static const char gaps[] = " \t,;\"'";

struct reader {
    struct recording *recording;
    size_t line;
    bool taking;    /* the link whose frames these are */
    bool begun;     /* with its frames; what comes before them may be a title */
    bool saw_point; /* in a time, so a comma in another is no decimal mark */
    usec origin;
    struct text bytes;
};

static bool parse_seconds(struct reader *reader, char *typed, usec *time, struct error *error)
{
    char *comma = strchr(typed, ',');
    if (comma && (reader->saw_point || strchr(typed, '.')))
        return fail(error,
                    "the time '%s' has a comma, though this trace also has decimal points; write "
                    "times without a thousands separator",
                    typed);
    reader->saw_point |= strchr(typed, '.') != NULL;
    if (comma)
        *comma = '.';
    struct decimal seconds;
    uint64_t microseconds;
    if (!decimal_parse(typed, &seconds, NULL, NULL) ||
        decimal_divide(seconds, decimal_from_int(1, -6), &microseconds) == DIVISION_OVERFLOW ||
        microseconds > INT64_MAX / 4)
        return fail(error, "'%s' is not a time: give seconds, as in 12.5", typed);
    *time = seconds.negative ? -(usec)microseconds : (usec)microseconds;
    return true;
}

/* Seconds, or a time of day as a terminal program stamps it: 14:02:11.250. */
static bool parse_time(struct reader *reader, const char *from, const char *to,
                       struct recorded *item, struct error *error)
{
    while (from < to && strchr(" \t,;\"'[(", *from))
        from++;
    while (to > from && strchr(" \t,;\"'])s", to[-1]))
        to--;
    item->timed = from < to;
    if (!item->timed)
        return true;
    usec minutes = 0;
    for (int i = 0; i < 2 && to - from > 3 && from[2] == ':' && strspn(from, "0123456789") == 2;
         i++, from += 3)
        minutes = minutes * 60 + (from[0] - '0') * 10 + (from[1] - '0');
    char typed[MAX_TIME_CHARS];
    format_into(typed, sizeof typed, "%.*s", (int)(to - from), from);
    if (!parse_seconds(reader, typed, &item->time, error))
        return false;
    item->time += reader->origin + minutes * MINUTE;
    return true;
}

/* The word TX or RX. */
static const char *find_direction(const char *line)
{
    for (const char *c = line; *c; c++)
        if ((after_prefix(c, "TX") || after_prefix(c, "RX")) && !isalnum((unsigned char)c[2]) &&
            (c == line || !isalpha((unsigned char)c[-1])))
            return c;
    return NULL;
}

static bool parse_frame(struct reader *reader, const char *line, struct recorded *item,
                        struct error *error)
{
    const char *direction = find_direction(line);
    if (!direction)
        return fail(error, "no TX or RX in this line; write [SECONDS] TX|RX bytes, or begin a "
                           "remark with #");
    const struct driver *driver = reader->recording->driver;
    const bool text_frames = !driver || driver->text_frames;
    const char *rest = direction + 2;
    if (rest[0] == ':' && hex_digit(rest[1]) < 0) /* "TX: 01", but not the ":01" of a text frame */
        rest++;
    text_clear(&reader->bytes);
    if (!parse_time(reader, line, direction, item, error) ||
        !frame_parse(rest + strspn(rest, gaps), text_frames, &reader->bytes, error))
        return false;
    if (reader->bytes.length > TRACE_MAX_FRAME)
        return fail(error, "the frame is too long: at most %d bytes", TRACE_MAX_FRAME);
    item->frame = (struct frame){ after_prefix(direction, "TX") ? FRAME_SENT : FRAME_RECEIVED,
                                  (const uint8_t *)reader->bytes.chars, reader->bytes.length };
    return true;
}

/* Tells a mistyped first frame from a title: it has bytes in a row, or begins as a frame does. */
static bool looks_like_frame(const char *line)
{
    const char *direction = find_direction(line);
    if (direction && isdigit((unsigned char)direction[2 + strspn(direction + 2, gaps)]))
        return true;
    size_t in_a_row = 0;
    while (*(line += strspn(line, gaps))) {
        const size_t length = strcspn(line, gaps);
        const size_t digits = strspn(line, "0123456789abcdefABCDEF");
        in_a_row = length == 2 && digits == 2 ? in_a_row + 1 : 0;
        if (in_a_row == 4 || *line == '{')
            return true;
        line += length;
    }
    return false;
}

static void read_origin(struct reader *reader, const char *remark)
{
    const char *stamp = after_prefix(remark, TRACE_ORIGIN);
    struct tm parts = { 0 };
    const char *rest = stamp ? strptime(stamp, "%Y-%m-%dT%H:%M:%S.", &parts) : NULL;
    struct tm zone = { 0 };
    if (!rest || strspn(rest, "0123456789") != 3 || !rest[3] || !strptime(rest + 4, "%H:%M", &zone))
        return;
    const usec offset = (zone.tm_hour * 60 + zone.tm_min) * MINUTE;
    reader->origin = timegm(&parts) * SECOND + strtol(rest, NULL, 10) * MILLISECOND +
                     (rest[3] == '-' ? offset : -offset);
}

/* "link: NAME (PROTOCOL)" says whose frames follow. */
static void read_link(struct reader *reader, char *remark)
{
    char *open = strrchr(remark, '(');
    char *close = open ? strchr(open, ')') : NULL;
    if (!after_prefix(remark, "link:") || !close)
        return;
    *open = *close = '\0';
    reader->taking =
        recording_takes_link(reader->recording, trim(remark + strlen("link:")), trim(open + 1));
}

static void read_frame(struct reader *reader, const char *line, const char *remark)
{
    struct recorded item = { .line = reader->line };
    struct error problem;
    if (!parse_frame(reader, line, &item, &problem)) {
        if (!reader->begun && !looks_like_frame(line))
            return;
        item.problem = problem.text;
    } else if (item.frame.kind == FRAME_RECEIVED && after_prefix(remark, "stray")) {
        item.frame.kind = FRAME_STRAY;
    }
    reader->begun = true;
    recording_add(reader->recording, item);
}

/* A spreadsheet's #VALUE! or #N/A in place of the time must not turn a frame into a remark. */
static bool begins_with_failed_cell(const char *line)
{
    const size_t length = strcspn(line, gaps);
    return *line == '#' && find_direction(line) == line + length + strspn(line + length, gaps) &&
           (strchr("!?", line[length - 1]) || after_prefix(line, "#N/A"));
}

static bool read_line(struct reader *reader, const char *path, char *line, struct error *error)
{
    char *remark = line + begins_with_failed_cell(line);
    remark += strcspn(remark, "#");
    if (*remark)
        *remark++ = '\0';
    remark = trim(remark);
    if (!line[strspn(line, gaps)]) {
        read_origin(reader, remark);
        read_link(reader, remark);
        return recording_takes_version(path, remark, error);
    }
    if (reader->taking)
        read_frame(reader, line, remark);
    const struct recording *recording = reader->recording;
    if (recording->count - recording->frame_count <= MAX_PROBLEMS)
        return true;
    const struct recorded *first = recording->items;
    while (!first->problem)
        first++;
    return fail(error, "%s:%zu: %s (and more than %d such lines)", path, first->line,
                first->problem, MAX_PROBLEMS);
}

bool recording_read_text(struct recording *recording, const char *path, char *content,
                         struct error *error)
{
    struct reader reader = { .recording = recording, .taking = true };
    bool sound = true;
    for (char *line; sound && (line = next_line(&content));) {
        reader.line++;
        sound = read_line(&reader, path, line, error);
    }
    text_free(&reader.bytes);
    return sound;
}
