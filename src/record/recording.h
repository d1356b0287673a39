/* A trace, read back: the frames of one link, from the text form or from our own pcapng. */
#ifndef RECORD_RECORDING_H
#define RECORD_RECORDING_H

#include "model/site.h"

enum { TRACE_VERSION = 1, TRACE_MAX_MIB = 128, TRACE_MAX_FRAME = 4096 };
#define TRACE_TITLE "busdeck trace, version "
#define TRACE_ORIGIN "seconds count from "

struct recorded {
    size_t line; /* in pcapng, the number of the packet */
    bool timed;
    usec time; /* since 1970, where the trace gives its start; it may go back */
    struct frame frame;
    const char *problem; /* why the line could not be read; it has no frame then */
};

struct recording {
    struct recorded *items; /* at least one of them is a frame */
    size_t count;
    const char *link;     /* whose frames these are; NULL when the trace names none */
    struct text left_out; /* the trace's other links: "roof (maxcomm), cellar (modbus)" */

    /* The readers' bookkeeping. */
    const struct driver *driver;
    const char *wanted;
    size_t frame_count;
    struct arena arena;
};

/* Takes the link of that name, or with NULL the first of the driver's protocol. With no driver
 * it takes all, to check them. "-" is standard input. NULL with the cause. */
struct recording *recording_load(const char *path, const struct driver *driver, const char *link,
                                 struct error *error);

/* The same for a file that is already in memory. */
struct recording *recording_parse(const char *path, const uint8_t *bytes, size_t size,
                                  const struct driver *driver, const char *link,
                                  struct error *error);

/* For a link of a site: its namesake in the trace, else the first of its protocol. */
struct recording *recording_load_for(const char *path, const struct link *link,
                                     struct error *error);
void recording_free(struct recording *recording);

/* For the readers of the two forms. */
bool recording_read_text(struct recording *recording, const char *path, char *content,
                         struct error *error);
bool recording_takes_link(struct recording *recording, const char *name, const char *protocol);
bool recording_takes_version(const char *path, const char *title, struct error *error);

/* Copies the bytes and the problem. */
void recording_add(struct recording *recording, struct recorded item);

#endif
