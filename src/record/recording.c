/* Loads a trace in either form, and picks one link's frames from it. */
#include "record/recording.h"

#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"
#include "model/driver.h"
#include "model/files.h"
#include "record/pcapng.h"

enum { MAX_LEFT_OUT = 400 };

void recording_add(struct recording *recording, struct recorded item)
{
    if (item.problem) {
        item.problem = arena_format(&recording->arena, "%s", item.problem);
    } else {
        item.frame.bytes = memcpy(arena_allocate(&recording->arena, item.frame.count),
                                  item.frame.bytes, item.frame.count);
        recording->frame_count++;
    }
    recording->items = array_grow(recording->items, recording->count, sizeof item);
    recording->items[recording->count++] = item;
}

bool recording_takes_link(struct recording *recording, const char *name, const char *protocol)
{
    if (!recording->driver)
        return true;
    const char *wanted = recording->link ? recording->link : recording->wanted;
    if (same_word(protocol, recording->driver->name) && (!wanted || same_word(name, wanted))) {
        if (!recording->link)
            recording->link = arena_format(&recording->arena, "%s", name);
        return true;
    }
    char entry[128];
    format_into(entry, sizeof entry, "%s (%s)", name, protocol);
    if (recording->left_out.length < MAX_LEFT_OUT &&
        word_index(text_str(&recording->left_out), entry) < 0) {
        text_separate(&recording->left_out, ", ");
        text_add(&recording->left_out, entry);
    }
    return false;
}

bool recording_takes_version(const char *path, const char *title, struct error *error)
{
    const char *version = after_prefix(title, TRACE_TITLE);
    if (!version || strtol(version, NULL, 10) <= TRACE_VERSION)
        return true;
    return fail(error, "%s is a trace of version %.*s, but this busdeck reads up to %d; upgrade it",
                path, (int)strspn(version, " 0123456789"), version, TRACE_VERSION);
}

static bool read_content(struct recording *recording, const char *path, const uint8_t *bytes,
                         size_t size, struct error *error)
{
    if (pcapng_is(bytes, size))
        return pcapng_read(recording, path, bytes, size, error);
    char *content = decode_text(path, bytes, size, error);
    const bool read = content && recording_read_text(recording, path, content, error);
    free(content);
    return read;
}

static bool has_frames(const struct recording *recording, const char *path, struct error *error)
{
    if (recording->frame_count > 0)
        return true;
    if (recording->count > 0)
        return fail(error, "%s:%zu: %s", path, recording->items[0].line,
                    recording->items[0].problem);
    if (recording->left_out.length > 0)
        return fail(error, "%s has no frames of %s; it holds %s", path,
                    recording->wanted ? recording->wanted : recording->driver->name,
                    text_str(&recording->left_out));
    return fail(error, "%s holds no frames; a trace has lines such as: 0.25 TX 01 03 00 00", path);
}

struct recording *recording_parse(const char *path, const uint8_t *bytes, size_t size,
                                  const struct driver *driver, const char *link,
                                  struct error *error)
{
    struct recording *recording = allocate(sizeof *recording);
    recording->driver = driver;
    recording->wanted = link;
    if (read_content(recording, path, bytes, size, error) && has_frames(recording, path, error))
        return recording;
    recording_free(recording);
    return NULL;
}

struct recording *recording_load(const char *path, const struct driver *driver, const char *link,
                                 struct error *error)
{
    size_t size;
    uint8_t *bytes = file_read(path, (size_t)TRACE_MAX_MIB << 20, &size, error);
    struct recording *recording =
        bytes ? recording_parse(path, bytes, size, driver, link, error) : NULL;
    free(bytes);
    return recording;
}

struct recording *recording_load_for(const char *path, const struct link *link, struct error *error)
{
    size_t size;
    uint8_t *bytes = file_read(path, (size_t)TRACE_MAX_MIB << 20, &size, error);
    if (!bytes)
        return NULL;
    struct recording *recording =
        recording_parse(path, bytes, size, link->driver, link->name, NULL);
    if (!recording)
        recording = recording_parse(path, bytes, size, link->driver, NULL, error);
    free(bytes);
    return recording;
}

void recording_free(struct recording *recording)
{
    if (!recording)
        return;
    free(recording->items);
    text_free(&recording->left_out);
    arena_free(&recording->arena);
    free(recording);
}
