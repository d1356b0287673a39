/* What a detection tries: each protocol at its usual setting, then at the others, both with the
 * addresses that devices leave the factory with; at last all addresses. */
#include "bus/detect_plan.h"

#include "model/driver.h"

enum { MAX_CHOICES = 16, PROBE_BYTES = 12, FEW_ADDRESSES = 8, SWEPT_RANKS_OF_COMMONEST = 2 };
#define EFFORT_OF_ANY (300 * MILLISECOND)

struct settings {
    struct line lines[MAX_CHOICES * MAX_CHOICES];
    size_t ranks[MAX_CHOICES * MAX_CHOICES]; /* 0 is the likeliest */
    size_t count;
};

/* Frames made for a socket carry no checksum, as TCP has one. */
static bool is_for_sockets(const struct driver *driver)
{
    return !driver->speeds && driver->tcp_port > 0;
}

/* An adapter that must be greeted sits on USB, not behind a converter. */
static bool passes_converter(const struct driver *driver)
{
    return driver->speeds && !driver->nine_bit && !driver->connect;
}

static bool item_at(const char *list, size_t index, char *item, size_t size)
{
    while (list && next_item(&list, ",", item, size))
        if (index-- == 0)
            return true;
    return false;
}

/* What the user gave as baud= or format= is not varied. */
static bool setting_at(const struct link *link, size_t speed, size_t format, struct line *line)
{
    const struct driver *driver = link->driver;
    char item[16];
    int64_t baud;
    *line = link->line;
    if (!options_find(&link->options, "baud") && line->baud > 0 &&
        item_at(driver->speeds, speed, item, sizeof item) && parse_integer(item, &baud))
        line->baud = (int32_t)baud;
    else if (speed > 0)
        return false;
    if (!options_find(&link->options, "format") &&
        item_at(driver->formats, format, item, sizeof item))
        return line_parse_format(item, line, NULL);
    return format == 0;
}

static void list_settings(const struct link *link, struct settings *settings)
{
    settings->count = 0;
    for (size_t rank = 0; link->driver->speeds && rank < MAX_CHOICES; rank++)
        for (size_t format = 0; format <= rank; format++)
            if (setting_at(link, rank - format, format, &settings->lines[settings->count]))
                settings->ranks[settings->count++] = rank;
}

static struct addresses addresses_of(const struct link *link, const char *list)
{
    struct addresses set = { 0 };
    addresses_parse(options_text(&link->options, "devices", list), link->driver->lowest_address,
                    link->driver->highest_address, &set, NULL);
    return set;
}

static struct addresses likely_addresses(const struct link *link)
{
    const struct driver *driver = link->driver;
    return addresses_of(link, driver->likely_addresses ? driver->likely_addresses
                                                       : driver->scan_addresses);
}

/* Empty where that would only repeat the likely ones. */
static struct addresses all_addresses(const struct link *link)
{
    const struct addresses likely = likely_addresses(link);
    const struct addresses all = addresses_of(link, link->driver->scan_addresses);
    return addresses_count(&all) > addresses_count(&likely) ? all : (struct addresses){ 0 };
}

static void add(struct detect_plan *plan, struct link *link, const struct line *line,
                const struct addresses *addresses, bool afresh)
{
    const int count = addresses_count(addresses);
    if (count == 0)
        return;
    const usec timeout = options_number(&link->options, "timeout", 0) * MILLISECOND;
    const bool patient = timeout > 0 && count <= FEW_ADDRESSES;
    const usec each = patient ? timeout : link->driver->scan_patience;
    const usec effort = EFFORT_OF_ANY + count * (each + line_time(line, PROBE_BYTES));
    plan->attempts = array_grow(plan->attempts, plan->count, sizeof *plan->attempts);
    plan->attempts[plan->count++] =
        (struct attempt){ link, *line, *addresses, afresh, patient, effort };
    plan->effort += effort;
}

static void add_settings(struct detect_plan *plan, struct link *link,
                         const struct addresses *addresses, size_t lowest_rank, size_t highest_rank)
{
    struct settings settings;
    list_settings(link, &settings);
    for (size_t i = 0; i < settings.count; i++)
        if (settings.ranks[i] >= lowest_rank && settings.ranks[i] <= highest_rank)
            add(plan, link, &settings.lines[i], addresses, false);
}

static void plan_line(struct detect_plan *plan, const struct site *site, bool slow)
{
    for (size_t i = 0; i < site->link_count; i++) {
        const struct addresses likely = likely_addresses(site->links[i]);
        add_settings(plan, site->links[i], &likely, 0, 0);
    }
    for (size_t i = 0; i < site->link_count; i++) {
        const struct addresses likely = likely_addresses(site->links[i]);
        add_settings(plan, site->links[i], &likely, 1, SIZE_MAX);
    }
    for (size_t i = 0; i < site->link_count; i++) {
        const struct addresses all = all_addresses(site->links[i]);
        const size_t ranks = slow ? SIZE_MAX : i == 0 ? SWEPT_RANKS_OF_COMMONEST : 0;
        add_settings(plan, site->links[i], &all, 0, ranks);
    }
}

/* A server whose frames have no checksum may take the tail of one foreign probe and the head of the
 * next for a write. So its own protocol goes first, and each foreign probe gets a new connection.
 */
static void plan_socket(struct detect_plan *plan, const struct site *site,
                        struct addresses (*addresses_for)(const struct link *))
{
    for (size_t i = 0; i < site->link_count; i++) {
        struct link *link = site->links[i];
        const struct addresses addresses = addresses_for(link);
        if (is_for_sockets(link->driver))
            add(plan, link, &link->line, &addresses, true);
    }
    for (size_t i = 0; i < site->link_count; i++) {
        struct link *link = site->links[i];
        const struct addresses addresses = addresses_for(link);
        for (int address = 0;
             passes_converter(link->driver) && (address = addresses_next(&addresses, address)) >= 0;
             address++) {
            struct addresses one = { 0 };
            one.has[address] = true;
            add(plan, link, &link->line, &one, true);
        }
    }
}

struct detect_plan detect_plan(const struct site *site, bool has_line, bool slow)
{
    struct detect_plan plan = { 0 };
    if (has_line)
        plan_line(&plan, site, slow);
    else
        plan_socket(&plan, site, likely_addresses);
    if (!has_line && slow)
        plan_socket(&plan, site, all_addresses);
    return plan;
}
