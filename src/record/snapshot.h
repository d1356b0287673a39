/* What devices held at one moment, as words, and its file; see busdeck-snapshot(5). */
#ifndef RECORD_SNAPSHOT_H
#define RECORD_SNAPSHOT_H

#include "model/site.h"

enum { SNAPSHOT_VERSION = 1 };

struct saved_point {
    const char *name;
    const char *label; /* the name, when it comes from a file */
    enum point_role role;
    const char *value;  /* "27.2 V", as it could be typed; NULL when it was not read */
    const char *unread; /* why not */
    int line;           /* in the file, or 0 */

    /* Only of what was read in this run. */
    struct point *live;
    bool alarm;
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
    struct device *live; /* NULL when it comes from a file */
};

struct snapshot {
    const char *source; /* the file's path, or "the bus" */
    const char *site;   /* or NULL */
    const char *time;   /* ISO 8601, or NULL */
    struct saved_device *devices;
    size_t device_count;
    struct arena arena;
};

/* An empty one, with the site's name and the time. A survey fills it; see survey.h. */
struct snapshot *snapshot_new(const struct site *site);
void snapshot_free(struct snapshot *snapshot);

/* Records the device as its points stand. `unread` is NULL, or why it could not be read. */
void snapshot_add(struct snapshot *snapshot, struct device *device, const struct point_list *points,
                  const char *unread);

/* Exact letter case first; NULL when there is none. */
const struct saved_point *saved_point(const struct saved_device *device, const char *name);

/* "2 devices, 31 settings; 1 device and 3 values could not be read" */
void text_add_snapshot_summary(struct text *text, const struct snapshot *snapshot);

/* A full disk or a kill leaves the previous file whole. */
bool snapshot_save(const struct snapshot *snapshot, const char *path, struct error *error);

/* NULL with the first problem, as "FILE:LINE: cause". */
struct snapshot *snapshot_load(const char *path, struct error *error);

#endif
