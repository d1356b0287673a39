/* All the links of one visit, the recent events, and whoever listens to them. */
#ifndef MODEL_SITE_H
#define MODEL_SITE_H

#include "model/catalog.h"
#include "model/link.h"

struct event {
    usec wall;
    const struct link *link;     /* or NULL */
    const struct device *device; /* or NULL */
    enum event_level level;
    char *text;
};

enum frame_kind { FRAME_SENT, FRAME_RECEIVED, FRAME_DAMAGED, FRAME_STRAY, FRAME_ECHO };

struct frame {
    enum frame_kind kind; /* on a passive link, FRAME_SENT is the other master's request */
    const uint8_t *bytes;
    size_t count;
};

/* Every hook may be NULL. None may start a job or free anything. */
struct listener {
    void *context;
    void (*on_value)(void *context, struct point *point); /* each result, changed or not */
    void (*on_event)(void *context, const struct event *event);
    void (*on_frame)(void *context, const struct link *link, const struct frame *frame);
    struct listener *next;
};

enum { SITE_EVENTS = 256, SITE_MAX_LINKS = 64 };

struct site {
    char *name; /* or NULL */
    bool simulated;
    struct catalog *catalog;
    const struct clock *clock;
    struct link **links;
    size_t link_count;
    struct event events[SITE_EVENTS];
    uint64_t event_total;
    uint64_t sequence; /* orders results and jobs, where two may share a moment */
    uint64_t layout;   /* grows when a link, device, point or page comes or goes */
    struct listener *listeners;
};

struct site *site_new(struct catalog *catalog, const struct clock *clock);
void site_free(struct site *site);

/* A NULL name is made from the protocol's. */
struct link *site_add_link(struct site *site, const char *name, const struct driver *driver,
                           const char *port, struct error *error);

/* A link's name, or PROTOCOL:PORT[,key=value...], which is added. */
struct link *site_resolve_link(struct site *site, const char *typed, struct error *error);
struct link *site_link(const struct site *site, const char *name);

/* The listener stays the caller's. */
void site_listen(struct site *site, struct listener *listener);
void site_unlisten(struct site *site, struct listener *listener);

void site_event(struct site *site, const struct link *link, const struct device *device,
                enum event_level level, const char *text);
void site_tell_value(struct site *site, struct point *point);
void site_tell_frame(struct site *site, const struct link *link, const struct frame *frame);

/* 0 is the newest; NULL past the oldest that is kept. */
const struct event *site_event_at(const struct site *site, size_t back);

#endif
