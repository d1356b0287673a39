/* What devices held at one moment, as words, and its file; see busdeck-snapshot(5). */
#ifndef RECORD_SNAPSHOT_H
#define RECORD_SNAPSHOT_H

#include "model/site.h"

enum { SNAPSHOT_VERSION = 1, SNAPSHOT_MAX_DEVICES = 4096, SNAPSHOT_MAX_POINTS = 20000 };

struct saved_point {
    const char *name;
    const char *label;    /* the name, when it comes from a file */
    enum point_role role; /* a file does not keep that of an unread point */
    const char *value;    /* "27.2 V", as it could be typed; NULL when it was not read */
    const char *unread;   /* why not */
    bool is_text;         /* so its letter case and its spelling count */
    bool beyond_range;    /* and the device really held it, so it may go back there */
    int line;             /* in the file, or 0 */

    /* Only of what was read in this run. */
    struct point *live;
    bool alarm;
    bool inapplicable; /* it was read, and the device has no value for it now */
};

/* Only title, link, protocol and model are never NULL. */
struct saved_device {
    const char *title; /* "board/1" */
    const char *link;
    const char *protocol;
    int address;
    const char *name;
    const char *model;
    const char *firmware;
    const char *profile;
    const char *unread; /* why the whole device could not be read */
    struct saved_point *points;
    size_t point_count;

    /* Only of what was read in this run. */
    struct device *live;
    const struct saved_device *original; /* the saved device that it is to be compared with */
};

struct snapshot {
    const char *source; /* the file's path, or "the bus" */
    const char *site;   /* or NULL */
    const char *time;   /* ISO 8601, or NULL */
    struct saved_device *devices;
    size_t device_count;
    struct link **links; /* those that were surveyed in this run */
    size_t link_count;
    struct arena arena;
};

/* An empty one, with the site's name and the time. A survey fills it; see survey.h. */
struct snapshot *snapshot_new(const struct site *site);
void snapshot_free(struct snapshot *snapshot);

/* Records the device as its points stand. `unread` is NULL, or why it could not be read. */
struct saved_device *snapshot_add(struct snapshot *snapshot, struct device *device,
                                  const struct point_list *points, const char *unread);

/* Blank ones at the end. Earlier pointers into the same list no longer hold. */
struct saved_device *snapshot_grow(struct snapshot *snapshot);
struct saved_point *saved_device_grow(struct saved_device *device);

/* Exact letter case first; NULL when there is none. */
const struct saved_point *saved_point(const struct saved_device *device, const char *name);

/* Settings, of the line too. */
bool role_is_restorable(enum point_role role);

/* Whether the words, typed for the point, would give this value. */
bool words_mean(const struct point *point, const char *typed, const struct value *value);

/* Whether both have a value, and it is the same however it is spelled: 27,2 and 27.20 V. */
bool saved_values_agree(const struct saved_point *a, const struct saved_point *b);

/* "1 device", "2 devices" */
void text_add_count(struct text *text, size_t count, const char *noun);

/* "2 devices, 31 settings; 1 device and 3 values could not be read" */
void text_add_snapshot_summary(struct text *text, const struct snapshot *snapshot);

/* A full disk or a kill leaves the previous file whole. */
bool snapshot_save(const struct snapshot *snapshot, const char *path, struct error *error);

/* NULL with the first problem, as "FILE:LINE: cause". */
struct snapshot *snapshot_load(const char *path, struct error *error);

/* The same for a file that is already in memory, with every problem, one a line. */
struct snapshot *snapshot_parse(const char *path, const uint8_t *bytes, size_t size,
                                struct text *problems);

#endif
