/* A kind of device as data. */
#include "model/profile.h"

#include <stdlib.h>

#include "model/words.h"

struct profile *profile_new(const char *id, const char *name, const char *family)
{
    struct profile *profile = allocate(sizeof *profile);
    profile->id = arena_format(&profile->arena, "%s", id);
    profile->name = arena_format(&profile->arena, "%s", name);
    profile->family = arena_format(&profile->arena, "%s", family);
    return profile;
}

void profile_add_page(struct profile *profile, const char *name, const char *label, bool grid)
{
    profile->pages = array_grow(profile->pages, profile->page_count, sizeof *profile->pages);
    profile->pages[profile->page_count++] = (struct page){
        .name = arena_format(&profile->arena, "%s", name),
        .label = arena_format(&profile->arena, "%s", label),
        .grid = grid,
    };
}

struct point_spec *profile_add_point(struct profile *profile, const char *name)
{
    struct point_spec *spec = arena_allocate(&profile->arena, sizeof *spec);
    *spec = spec_default(arena_format(&profile->arena, "%s", name));
    profile->points =
        array_grow(profile->points, profile->point_count, sizeof(struct point_spec *));
    profile->points[profile->point_count++] = spec;
    return spec;
}

struct action *profile_add_action(struct profile *profile, const char *name)
{
    struct action *action = arena_allocate(&profile->arena, sizeof *action);
    action->name = action->label = arena_format(&profile->arena, "%s", name);
    profile->actions = array_grow(profile->actions, profile->action_count, sizeof(struct action *));
    profile->actions[profile->action_count++] = action;
    return action;
}

void profile_free(struct profile *profile)
{
    if (!profile)
        return;
    options_free(&profile->options);
    free(profile->pages);
    free(profile->points);
    free(profile->actions);
    arena_free(&profile->arena);
    free(profile);
}

const struct point_spec *profile_refusal(const struct profile *profile,
                                         const struct location *location)
{
    for (size_t i = 0; profile && i < profile->point_count; i++) {
        const struct point_spec *spec = profile->points[i];
        if (spec->refusal && locations_overlap(&spec->location, location))
            return spec;
    }
    return NULL;
}
