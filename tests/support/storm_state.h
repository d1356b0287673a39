/* What the parts of the fault simulation share. */
#ifndef TESTS_SUPPORT_STORM_STATE_H
#define TESTS_SUPPORT_STORM_STATE_H

#include "tests/support/storm.h"

enum { HELD_VALUES = 128, KEPT_REPLIES = 256, TRAIL_LINES = 48 };

/* A point as it was on a faultless line, and the values that its unit has held since. */
struct witness {
    int address;
    struct sim_unit *unit; /* NULL for a group address */
    const struct profile *profile;
    struct point_spec spec;
    bool judged, hidden;
    enum quality quality;
    struct {
        uint64_t raw;
        usec until;
    } held[HELD_VALUES];
    size_t newest;
};

/* A reply as its unit made it. */
struct made_reply {
    struct storm_frame frame, request;
    usec made_at;
    bool is_late_and_damaged;
    uint64_t changes; /* that the units had undergone by then */
};

struct task {
    const struct errand *errand;
    struct change *change;
    struct witness *witness;
    uint64_t before;   /* what the unit held at the start */
    uint64_t obeyed;   /* the simulator's count of changes then */
    uint64_t restarts; /* by power cuts, until then */
    usec started_at;
    unsigned changes_sent, unsafe_sent, unsafe_allowed;
    struct storm_frame last_unsafe;
};

struct storm {
    const struct storm_protocol *protocol;
    struct storm_report report;
    struct rig *rig;
    struct sim_host *host;
    struct sim_bus *bus;
    struct listener listener;
    uint64_t random;
    usec woke_at;  /* from the latest suspend */
    usec began_at; /* of the latest storm */

    struct witness *witnesses;
    size_t witness_count, last_witness;
    size_t suspects;        /* wrong values whose frame has not been judged yet */
    struct error suspicion; /* about the first of them */

    void (*transmit)(void *host, const struct sim_unit *unit, const uint8_t *bytes, size_t count);
    struct made_reply replies[KEPT_REPLIES];
    size_t reply_count;
    struct storm_frame request;
    uint64_t foreign_replies;
    uint64_t frames_since_deceit;
    usec deceived_at;          /* when a fault last passed that nothing can detect; 0 for never */
    struct sim_faults weather; /* of the latest storm */

    struct {
        usec at;
        const char *what;
        struct storm_frame frame;
    } trail[TRAIL_LINES];
    size_t trail_count;

    struct task task; /* its change is NULL between two */
    enum outcome outcome;
};

/* storm.c. From 0 to below - 1. */
uint32_t storm_random(struct storm *storm, uint64_t below);

/* storm_frames.c */
void storm_watch_frames(struct storm *storm);
usec storm_oldest_reply(const struct storm *storm); /* when one that arrives now was made */
void storm_fail(struct storm *storm, const char *format, ...) PRINTF_LIKE(2);
void storm_note(struct storm *storm, const char *what);

/* storm_truth.c */
void storm_add_witness(struct storm *storm, const struct point *point);
struct witness *storm_witness(struct storm *storm, int address, const char *name);
void storm_take_truth(struct storm *storm, const struct sim_unit *unit); /* NULL: of all */
uint64_t witness_now(const struct witness *witness);
bool witness_held(const struct witness *witness, uint64_t mask, uint64_t raw, usec since);
void storm_check_value(void *context, struct point *point);
void storm_judge_suspects(struct storm *storm);

/* storm_errands.c */
void storm_start_errand(struct storm *storm, const struct errand *errand);
void storm_check_request(struct storm *storm, const struct storm_frame *request);
void storm_check_side_effect(struct storm *storm, const struct witness *changed);

/* storm_calm.c */
void storm_take_stock(struct storm *storm);
void storm_check_recovery(struct storm *storm);

#endif
