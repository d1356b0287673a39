/* The ring of latest frames, and the shadow site that gives them their meanings. */
#include "record/traffic.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"
#include "record/overhear.h"

struct slot {
    struct traffic_entry entry;
    struct text bytes, meaning;
};

struct traffic {
    struct site *site;
    struct site *shadow;
    struct listener listener;
    struct slot slots[TRAFFIC_FRAMES];
    uint64_t end;
    uint64_t explained; /* frames below this have been overheard, or never will be */
    bool paused;
};

static void on_frame(void *context, const struct link *link, const struct frame *frame)
{
    struct traffic *traffic = context;
    if (traffic->paused)
        return;
    struct slot *slot = &traffic->slots[traffic->end++ % TRAFFIC_FRAMES];
    text_free(&slot->bytes);
    text_free(&slot->meaning);
    text_add_chars(&slot->bytes, (const char *)frame->bytes, frame->count);
    slot->entry = (struct traffic_entry){
        .wall = link_wall(link),
        .link = link,
        .frame = { frame->kind, (const uint8_t *)slot->bytes.chars, frame->count },
    };
}

struct traffic *traffic_new(struct site *site)
{
    struct traffic *traffic = allocate(sizeof *traffic);
    traffic->site = site;
    traffic->shadow = site_new(site->catalog, site->clock);
    traffic->listener = (struct listener){ .context = traffic, .on_frame = on_frame };
    site_listen(site, &traffic->listener);
    return traffic;
}

void traffic_free(struct traffic *traffic)
{
    if (!traffic)
        return;
    site_unlisten(traffic->site, &traffic->listener);
    site_free(traffic->shadow);
    for (size_t i = 0; i < TRAFFIC_FRAMES; i++) {
        text_free(&traffic->slots[i].bytes);
        text_free(&traffic->slots[i].meaning);
    }
    free(traffic);
}

void traffic_pause(struct traffic *traffic, bool paused)
{
    traffic->paused = paused;
}

uint64_t traffic_first(const struct traffic *traffic)
{
    return traffic->end > TRAFFIC_FRAMES ? traffic->end - TRAFFIC_FRAMES : 0;
}

uint64_t traffic_end(const struct traffic *traffic)
{
    return traffic->end;
}

/* The frames that told what a device is may have left the ring, so the copy is given its profile.
 * NULL when the shadow site is full. */
static struct link *shadow_of(struct traffic *traffic, const struct link *link)
{
    struct link *copy = site_link(traffic->shadow, link->name);
    if (!copy)
        copy = site_add_link(traffic->shadow, link->name, link->driver, link->port, NULL);
    if (!copy || copy->driver != link->driver)
        return NULL;
    copy->passive = true;
    copy->status = LINK_UP;
    copy->profile = link->profile;
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        if (!device->profile || device->gone)
            continue;
        struct device *twin = link_add_device(copy, device->address);
        device_use_profile(twin, device->profile);
        twin->profile_chosen = twin->identified = true;
    }
    return copy;
}

static void explain(struct traffic *traffic, struct slot *slot)
{
    struct traffic_entry *entry = &slot->entry;
    struct link *copy = shadow_of(traffic, entry->link);
    entry->error = copy && !overhear_frame(copy, &entry->frame, &slot->meaning);
    entry->meaning = copy ? text_str(&slot->meaning) : "";
}

const struct traffic_entry *traffic_at(struct traffic *traffic, uint64_t number)
{
    if (number < traffic_first(traffic) || number >= traffic->end)
        return NULL;
    /* A reply has its meaning from the request before it, so frames are explained in order. */
    traffic->explained = MAX(traffic->explained, traffic_first(traffic));
    while (traffic->explained <= number)
        explain(traffic, &traffic->slots[traffic->explained++ % TRAFFIC_FRAMES]);
    return &traffic->slots[number % TRAFFIC_FRAMES].entry;
}
