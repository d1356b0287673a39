/* Reads the journal's lines, and joins each intent with its outcome. */
#include "record/logbook.h"

#include <cJSON.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/driver.h"
#include "model/files.h"
#include "record/journal.h"

enum { LARGEST_JOURNAL = 256 << 20 };

struct reader {
    struct logbook *logbook;
    usec since;
    size_t intents;
};

static const char *peek(const cJSON *line, const char *key)
{
    return cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(line, key));
}

static int number_of(const cJSON *line, const char *key, int fallback)
{
    const cJSON *item = cJSON_GetObjectItemCaseSensitive(line, key);
    return cJSON_IsNumber(item) ? item->valueint : fallback;
}

static const char *keep_or(struct logbook *logbook, const cJSON *line, const char *key,
                           const char *fallback)
{
    const char *string = peek(line, key);
    return string ? arena_format(&logbook->arena, "%s", string) : fallback;
}

static const char *keep(struct logbook *logbook, const cJSON *line, const char *key)
{
    return keep_or(logbook, line, key, NULL);
}

static const char *keep_arguments(struct logbook *logbook, const cJSON *line)
{
    const cJSON *list = cJSON_GetObjectItemCaseSensitive(line, "arguments");
    const char *joined = keep(logbook, line, "arguments");
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next)
        if (cJSON_IsString(item))
            joined = arena_format(&logbook->arena, "%s%s%s", joined ? joined : "",
                                  joined ? " " : "", item->valuestring);
    return joined && *joined ? joined : NULL;
}

/* From the end: what is looked for is nearly always among the last few. */
static struct logged_change *find(const struct logbook *logbook, const char *id)
{
    for (size_t i = logbook->count; id && i-- > 0;)
        if (strcmp(logbook->changes[i].id, id) == 0)
            return &logbook->changes[i];
    return NULL;
}

static bool take_intent(struct reader *reader, const cJSON *line)
{
    static const char *const kinds[] = { "write", "step", "action", NULL };
    struct logbook *logbook = reader->logbook;
    const char *time = peek(line, "time");
    const int kind = peek(line, "kind") ? name_index(kinds, peek(line, "kind")) : -1;
    const int address = number_of(line, "address", -1);
    usec wall;
    if (kind < 0 || !time || !iso_time_parse(time, &wall) || !peek(line, "name") || address < 0 ||
        address >= ADDRESS_COUNT)
        return false;
    reader->intents++;
    if (wall < reader->since)
        return true;
    logbook->changes = array_grow(logbook->changes, logbook->count, sizeof *logbook->changes);
    struct logged_change *change = &logbook->changes[logbook->count++];
    *change = (struct logged_change){
        .number = reader->intents,
        .wall = wall,
        .address = address,
        .address_after = address,
        .kind = (enum change_kind)kind,
        .id = keep(logbook, line, "id"),
        .link = keep_or(logbook, line, "link", ""),
        .protocol = keep_or(logbook, line, "protocol", ""),
        .port = keep_or(logbook, line, "port", ""),
        .model = keep_or(logbook, line, "model", ""),
        .name = keep(logbook, line, "name"),
        .outcome = outcome_name(OUTCOME_UNKNOWN),
        .arguments = keep_arguments(logbook, line),
        .old = keep(logbook, line, "old"),
        .wanted = keep(logbook, line, "new"),
        .unit = keep(logbook, line, "unit"),
        .origin = keep(logbook, line, "origin"),
        .undoes = keep(logbook, line, "undoes"),
        .connection = keep(logbook, line, "connection"),
        .profile = keep(logbook, line, "profile"),
    };
    change->device = keep_or(logbook, line, "device",
                             arena_format(&logbook->arena, "%s/%d", change->link, address));
    change->label = keep_or(logbook, line, "label", change->name);
    return true;
}

bool logged_succeeded(const struct logged_change *change)
{
    return word_index("verified, accepted, sent, done", change->outcome) >= 0;
}

bool logged_from(const struct logged_change *change, const char *origin)
{
    return change->origin && strcmp(change->origin, origin) == 0;
}

/* Quitting puts a beacon out, which takes back all that was done to it in that run. */
static void mark_undone(struct logbook *logbook, const struct logged_change *change)
{
    struct logged_change *undone = find(logbook, change->undoes);
    if (undone)
        undone->undone = true;
    for (struct logged_change *other = logbook->changes;
         logged_from(change, "quit") && other < change; other++)
        if (other->address == change->address && strcmp(other->name, change->name) == 0 &&
            strcmp(other->port, change->port) == 0 && !other->origin)
            other->undone = true;
}

static bool take_outcome(struct logbook *logbook, const cJSON *line)
{
    struct logged_change *change = find(logbook, peek(line, "id"));
    if (!peek(line, "outcome"))
        return false;
    if (!change)
        return true;
    const int address = number_of(line, "address", -1);
    if (address >= 0 && address < ADDRESS_COUNT)
        change->address_after = address;
    change->outcome = keep(logbook, line, "outcome");
    change->now = keep(logbook, line, "now");
    change->message = keep(logbook, line, "message");
    change->connection = keep_or(logbook, line, "connection", change->connection);
    if (logged_succeeded(change))
        mark_undone(logbook, change);
    return true;
}

/* Gives the line's version. */
static int take_line(struct reader *reader, const char *chars, size_t length)
{
    cJSON *line = cJSON_ParseWithLength(chars, length);
    const int version = number_of(line, "version", 1);
    const char *entry = peek(line, "id") ? peek(line, "entry") : NULL;
    bool sound = entry != NULL;
    if (entry && strcmp(entry, "intent") == 0)
        sound = take_intent(reader, line);
    else if (entry && strcmp(entry, "outcome") == 0)
        sound = take_outcome(reader->logbook, line);
    reader->logbook->damaged_lines += !sound;
    cJSON_Delete(line);
    return version;
}

static struct logbook *parse(const char *source, const char *chars, size_t size, usec since,
                             struct error *error)
{
    struct reader reader = { .logbook = allocate(sizeof *reader.logbook), .since = since };
    for (size_t at = 0, number = 1; at < size; number++) {
        const char *end = memchr(chars + at, '\n', size - at);
        const size_t length = end ? (size_t)(end - chars) - at : size - at;
        const bool blank = length == 0 || (length == 1 && chars[at] == '\r');
        const int version = blank ? 1 : take_line(&reader, chars + at, length);
        if (version > JOURNAL_VERSION) {
            fail(error,
                 "%s:%zu: this line has version %d, and this busdeck reads up to %d; use "
                 "the newer busdeck that wrote it",
                 source, number, version, JOURNAL_VERSION);
            logbook_free(reader.logbook);
            return NULL;
        }
        at += length + 1;
    }
    return reader.logbook;
}

struct logbook *logbook_parse(const char *lines, struct error *error)
{
    return parse("journal", lines, strlen(lines), INT64_MIN, error);
}

struct logbook *logbook_load(const char *path, usec since, struct error *error)
{
    size_t size;
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return logbook_parse("", error);
    char *content = (char *)file_read(path, LARGEST_JOURNAL, &size, error);
    struct logbook *logbook = content ? parse(path, content, size, since, error) : NULL;
    free(content);
    return logbook;
}

void logbook_free(struct logbook *logbook)
{
    if (!logbook)
        return;
    free(logbook->changes);
    arena_free(&logbook->arena);
    free(logbook);
}

/* /dev/serial/by-id/... and /dev/ttyUSB0 may be one port. */
static bool same_port(const char *a, const char *b)
{
    if (strcmp(a, b) == 0)
        return true;
    char *paths[] = { realpath(a, NULL), realpath(b, NULL) };
    const bool same = paths[0] && paths[1] && strcmp(paths[0], paths[1]) == 0;
    free(paths[0]);
    free(paths[1]);
    return same;
}

bool logged_on(const struct logged_change *change, const struct link *link)
{
    if (strcmp(change->protocol, link->driver->name) != 0)
        return false;
    /* The links of a simulated site share one word for their ports. */
    if (after_prefix(link->port, "sim:") && !same_word(change->link, link->name))
        return false;
    return same_port(change->port, link->port);
}
