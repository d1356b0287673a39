/* A kind of device as data: its pages, points and actions. */
#ifndef MODEL_PROFILE_H
#define MODEL_PROFILE_H

#include "model/action.h"
#include "model/options.h"

/* How the device's manual prints the wire address 0: as 0, as 1, or as 40001 and its kin. */
enum numbering { NUMBERING_UNSTATED, NUMBERING_FROM_0, NUMBERING_FROM_1, NUMBERING_40001 };

struct page {
    const char *name;
    const char *label;
    bool grid; /* its switches are drawn as a grid of lamps */
};

struct profile {
    const char *id;           /* "mt53rs", or the path it was loaded from */
    const char *name;         /* "Matis MT53RS" */
    const char *family;       /* the `family` of the drivers that it suits */
    const char *refusal_hint; /* added to the message when the device refuses a write */
    enum numbering numbering;
    struct options options;
    struct page *pages; /* those that were declared, in order */
    size_t page_count;
    struct point_spec **points;
    size_t point_count;
    struct action **actions;
    size_t action_count;
    struct arena arena;
};

/* These copy their strings. */
struct profile *profile_new(const char *id, const char *name, const char *family);
void profile_add_page(struct profile *profile, const char *name, const char *label, bool grid);
struct point_spec *profile_add_point(struct profile *profile, const char *name);
struct action *profile_add_action(struct profile *profile, const char *name);
void profile_free(struct profile *profile);

/* The point whose refusal covers this location, or NULL. profile may be NULL. */
const struct point_spec *profile_refusal(const struct profile *profile,
                                         const struct location *location);

#endif
