/* The links of one visit, its events and their listeners. */
#include "model/site.h"

#include <stdlib.h>
#include <string.h>

#include "model/driver.h"

struct site *site_new(struct catalog *catalog, const struct clock *clock)
{
    struct site *site = allocate(sizeof *site);
    site->catalog = catalog;
    site->clock = clock;
    return site;
}

void site_free(struct site *site)
{
    if (!site)
        return;
    for (size_t i = 0; i < site->link_count; i++)
        link_free(site->links[i]);
    for (size_t i = 0; i < SITE_EVENTS; i++)
        free(site->events[i].text);
    free(site->links);
    free(site->name);
    free(site);
}

struct link *site_link(const struct site *site, const char *name)
{
    for (size_t i = 0; i < site->link_count; i++)
        if (same_word(site->links[i]->name, name))
            return site->links[i];
    return NULL;
}

struct link *site_add_link(struct site *site, const char *name, const struct driver *driver,
                           const char *port, struct error *error)
{
    if (site->link_count == SITE_MAX_LINKS) {
        fail(error, "too many links: at most %d", SITE_MAX_LINKS);
        return NULL;
    }
    if (name && site_link(site, name)) {
        fail(error, "there is already a link '%s'", name);
        return NULL;
    }
    char made[64];
    format_into(made, sizeof made, "%s", driver->name);
    for (int number = 2; site_link(site, made); number++)
        format_into(made, sizeof made, "%s%d", driver->name, number);

    struct link *link = allocate(sizeof *link);
    link->site = site;
    link->name = duplicate(name ? name : made);
    link->driver = driver;
    link->port = duplicate(port);
    link->line = driver->line;
    link->passive = after_prefix(port, "replay:") != NULL;
    link->state = allocate(driver->link_state_size);
    site->links = array_grow(site->links, site->link_count, sizeof(struct link *));
    site->links[site->link_count++] = link;
    site->layout++;
    return link;
}

static bool set_options(struct link *link, const char *list, struct error *error)
{
    char item[1024];
    while (next_item(&list, ",", item, sizeof item)) {
        char *equals = strchr(item, '=');
        if (!equals)
            return fail(error, "'%s' is not KEY=VALUE%s", item,
                        hex_digit(*item) >= 0 ? "; in a link, join addresses with +, as in "
                                                "devices=1+4"
                                              : "");
        *equals = '\0';
        if (!link_set_option(link, trim(item), trim(equals + 1), error))
            return false;
    }
    return true;
}

static struct link *parse_link(struct site *site, char *protocol, struct error *error)
{
    char *port = strchr(protocol, ':');
    *port++ = '\0';
    char *options = strchr(port, ',');
    if (options)
        *options++ = '\0';
    const struct driver *driver = catalog_driver(site->catalog, protocol, error);
    if (!driver)
        return NULL;
    if (!*port) {
        fail(error, "the link has no port; write it as in %s:/dev/ttyUSB0", driver->name);
        return NULL;
    }
    struct link *link = site_add_link(site, NULL, driver, port, error);
    if (!link || set_options(link, options, error))
        return link;
    site->link_count--;
    link_free(link);
    return NULL;
}

struct link *site_resolve_link(struct site *site, const char *typed, struct error *error)
{
    struct link *link = site_link(site, typed);
    if (link)
        return link;
    if (*typed != '/' && strchr(typed, ':')) {
        char *copy = duplicate(typed);
        link = parse_link(site, copy, error);
        free(copy);
        return link;
    }
    struct nearest nearest = { .typed = typed };
    for (size_t i = 0; i < site->link_count; i++)
        nearest_offer(&nearest, site->links[i]->name);
    if (nearest.best && *typed != '/')
        fail(error, "the site has no link '%s'; did you mean '%s'?", typed, nearest.best);
    else
        fail(error, "'%s' is not a link: write PROTOCOL:PORT, as in %s:%s", typed,
             site->catalog->drivers[0]->name, *typed == '/' ? typed : "/dev/ttyUSB0");
    return NULL;
}

void site_listen(struct site *site, struct listener *listener)
{
    listener->next = site->listeners;
    site->listeners = listener;
}

void site_unlisten(struct site *site, struct listener *listener)
{
    for (struct listener **slot = &site->listeners; *slot; slot = &(*slot)->next) {
        if (*slot == listener) {
            *slot = listener->next;
            return;
        }
    }
}

void site_event(struct site *site, const struct link *link, const struct device *device,
                enum event_level level, const char *text)
{
    struct event *event = &site->events[site->event_total++ % SITE_EVENTS];
    char *copy = duplicate(text);
    free(event->text);
    *event = (struct event){ site->clock->wall, link, device, level, copy };
    for (const struct listener *listener = site->listeners; listener; listener = listener->next)
        if (listener->on_event)
            listener->on_event(listener->context, event);
}

void site_tell_value(struct site *site, struct point *point)
{
    for (const struct listener *listener = site->listeners; listener; listener = listener->next)
        if (listener->on_value)
            listener->on_value(listener->context, point);
}

void site_tell_frame(struct site *site, const struct link *link, const struct frame *frame)
{
    for (const struct listener *listener = site->listeners; listener; listener = listener->next)
        if (listener->on_frame)
            listener->on_frame(listener->context, link, frame);
}

const struct event *site_event_at(const struct site *site, size_t back)
{
    if (back >= SITE_EVENTS || back >= site->event_total)
        return NULL;
    return &site->events[(site->event_total - 1 - back) % SITE_EVENTS];
}
