/* A device on a link: who it is, whether it answers, and its points, pages and actions. */
#ifndef MODEL_DEVICE_H
#define MODEL_DEVICE_H

#include "model/line.h"
#include "model/point.h"
#include "model/profile.h"

enum presence { PRESENCE_UNTRIED, PRESENCE_ONLINE, PRESENCE_SILENT };

/* Kept for each link and each device. */
struct traffic_counts {
    uint64_t requests;
    uint64_t replies;
    uint64_t timeouts;    /* a probe that finds nobody is none */
    uint64_t damaged;     /* frames with a bad checksum or length */
    uint64_t near_misses; /* those of them with the awaited reply's length or address */
    uint64_t stray_bytes;
    uint64_t echoes;
    uint64_t foreign_replies;  /* sound frames from another address, or too late */
    uint64_t foreign_requests; /* sound requests that we did not send */
    usec reply_time_total, reply_time_min, reply_time_max; /* the device's own delay */
    usec busy_time;                                        /* bytes on the wire */
};

/* Where a device is reached. */
struct connection {
    int address;
    struct line line;
};

/* While a late reply may still come, only the request that it would answer may be sent again. */
struct hold {
    usec until;
    uint64_t request;
};

struct device {
    struct link *link;
    int address;
    char *name;                    /* from the site file, or NULL */
    char *model;                   /* as the device identifies itself, or NULL */
    char *firmware;                /* or NULL */
    char *advice;                  /* a lasting remark for the Info page, or NULL */
    char *last_state;              /* said along with "No answer since", or NULL */
    const struct profile *profile; /* or NULL */
    bool profile_chosen;           /* by the user, so identification leaves it */
    struct options options;
    struct point_list points;
    void *state; /* the driver's, zeroed at first */

    enum presence presence;
    usec heard_at; /* 0 when never */
    usec silent_since;
    bool identified;
    bool group;        /* an address that stands for all devices; it is never called silent */
    bool gone;         /* left out of lists: it moved to another address, or was only asked for */
    bool busy;         /* a job has it to itself, so it is neither polled nor called silent */
    bool warning;      /* marks it in the tree, as an alarm point does */
    bool has_own_line; /* it was moved to other settings than the rest of its link */
    struct line own_line;
    struct traffic_counts counts;

    /* The model's and the bus's bookkeeping. */
    struct arena arena;
    struct point_list retired;
    struct job *poll_job, *table_job;
    bool shown;
    usec poll_due;
    usec retry_at; /* after a round that failed */
    unsigned failed_rounds;
    uint64_t disturbances; /* of the link, when it last got the whole time-out */
    usec rests_until;
    struct hold hold;
    struct connection elsewhere; /* stored in the device, but not in force until it restarts */
    bool may_be_elsewhere, is_elsewhere;
};

/* Replaces the points; NULL gives the driver's raw page. The same profile again does nothing. */
void device_use_profile(struct device *device, const struct profile *profile);

/* For a driver that has learnt what the device is. Leaves a profile that the user chose. */
bool device_identified_as(struct device *device, const char *profile_id, const char *model,
                          struct error *error);

/* Adds a point for this device alone, from a copy of the spec and its name, label and place. */
struct point *device_add_point(struct device *device, const struct point_spec *spec);

/* By name, exact letter case first; NULL when there is none. */
struct point *device_point(const struct device *device, const char *name);

/* Appends what a user means by a name, page:NAME, a raw form or a raw range. Raw points are
 * made on the way, on the page "raw"; one that the profile refuses is an error. */
bool device_resolve(struct device *device, const char *typed, struct point_list *points,
                    struct error *error);

enum { MAX_PAGES = 64 };

/* The pages that have points to show, in order. */
size_t device_pages(const struct device *device, struct page pages[MAX_PAGES]);
void device_page_points(const struct device *device, const char *page, struct point_list *points);

/* The profile's actions, then those that the driver offers. NULL past the last. */
const struct action *device_action_at(const struct device *device, size_t index);
const struct action *device_action(const struct device *device, const char *name);

/* The device's own setting, else its link's, else its profile's. */
int64_t device_option(const struct device *device, const char *name, int64_t fallback);

/* From one poll to the next, for a point that has no interval of its own. */
usec device_interval(const struct device *device);

/* The model, else the profile's name, else a plain word. */
const char *device_model(const struct device *device);

/* "3", or "0xE2" where the protocol counts in hex. */
void text_add_address(struct text *text, const struct device *device);

/* "board/1" */
void text_add_device(struct text *text, const struct device *device);

/* Its own settings, else its link's. */
const struct line *device_line(const struct device *device);

struct point *device_beacon(const struct device *device);
bool device_has_alarm(const struct device *device);

/* The bus calls these for requests; a driver for what it overhears. Changes become events. */
void device_heard(struct device *device);
void device_went_silent(struct device *device);

/* "No answer since 14:02:03; last state: too little sunlight" */
void text_add_silence(struct text *text, const struct device *device);

/* After a change: what is polled is read again soon, as one setting may move others. */
void device_refresh(struct device *device);

/* After any gap in contact: its values are stale and due, and what was only written is unknown.
 * A beacon is still taken to be lit. */
void device_outdate(struct device *device);

/* It is identified and read afresh, and what was only written to it is unknown again. */
void device_restarted(struct device *device);

/* Retires any other device that was listed at that address. */
void device_move(struct device *device, int address);

struct device *device_new(struct link *link, int address);
void device_free(struct device *device);

#endif
