/* Runs an errand on a simulated clock. */
#include "tests/fuzz/errand.h"

#include <inttypes.h>
#include <string.h>

#include "model/driver.h"
#include "tests/fuzz/target.h"

#define LONGEST_JOB (60 * MINUTE)

static bool finished;

static void on_job_done(void *context, struct job *job)
{
    (void)context, (void)job;
    finished = true;
}

static void on_change_done(void *context, struct change *change)
{
    (void)context, (void)change;
    finished = true;
}

static bool await(const struct bus *bus)
{
    const usec end = loop_now(bus->loop) + LONGEST_JOB;
    for (finished = false; !finished && loop_now(bus->loop) < end;)
        loop_turn(bus->loop, end);
    require(finished, "the job never ends");
    return true;
}

static bool read_points(struct bus *bus, struct point_list *points)
{
    const bool any = points->count > 0;
    if (any && bus_read(points, on_job_done, NULL))
        await(bus);
    point_list_free(points);
    return any;
}

static bool read_page(struct bus *bus, const struct device *device, size_t which)
{
    struct page pages[MAX_PAGES];
    struct point_list points = { 0 };
    if (which < device_pages(device, pages))
        device_page_points(device, pages[which].name, &points);
    return read_points(bus, &points);
}

static bool nth_item(const char *list, size_t which, char *item, size_t size)
{
    while (next_item(&list, ",", item, size))
        if (which-- == 0)
            return true;
    return false;
}

static bool read_raw(struct bus *bus, struct device *device, size_t which)
{
    struct point_list points = { 0 };
    char form[64];
    if (!nth_item(device->link->driver->raw_forms, which, form, sizeof form))
        return false;
    device_resolve(device, form, &points, NULL);
    read_points(bus, &points);
    return true;
}

/* A change that is refused at once was an errand too. */
static bool commit(struct bus *bus, struct change *change)
{
    if (!change)
        return true;
    guard_commit(bus->guard, change, CONSENT_NAMED, on_change_done, NULL);
    await(bus);
    require(change->outcome != OUTCOME_PENDING, "the change has no outcome");
    change_free(change);
    return true;
}

static struct point *changeable_point(const struct device *device, size_t which)
{
    for (size_t i = 0; i < device->points.count; i++) {
        struct point *point = device->points.items[i];
        if ((point->spec->writable || point->spec->steps_natively) && which-- == 0)
            return point;
    }
    return NULL;
}

static struct change *write_of(struct point *point, uint8_t value)
{
    const struct point_spec *spec = point->spec;
    struct text typed = { 0 };
    struct error error;
    if (spec->kind == KIND_TIME)
        text_add(&typed, value % 2 ? "2026-03-01" : "14:02:00");
    else if (spec->kind == KIND_CHOICE && spec->choice_count > 0)
        text_add(&typed, spec->choices[value % spec->choice_count].label);
    else if (spec->has_min)
        text_add_decimal(&typed, decimal_add(spec->min, decimal_from_int(value, 0)));
    else
        text_addf(&typed, "%u", value);
    struct change *change = change_write(point, text_str(&typed), &error);
    text_free(&typed);
    return change;
}

static struct change *action_of(struct device *device, const struct action *action, uint8_t value)
{
    char words[ACTION_ARGUMENTS][32];
    const char *list[ACTION_ARGUMENTS];
    struct error error;
    size_t count = 0;
    put_file(TOY_FIRMWARE, strlen(TOY_FIRMWARE));
    for (; count < ACTION_ARGUMENTS && action->arguments[count].name; count++) {
        const struct argument_spec *spec = &action->arguments[count];
        list[count] = spec->kind == ARGUMENT_FILE ? THE_FILE : words[count];
        format_into(words[count], sizeof words[count], "%02" PRId64, spec->min + value);
        if (spec->kind == ARGUMENT_CHOICE)
            nth_item(spec->choices, value, words[count], sizeof words[count]);
    }
    return change_action(device, action->name, list, count, &error);
}

static bool scan(struct bus *bus, struct link *link, const char *range)
{
    struct addresses addresses;
    require(addresses_parse(range, 0, ADDRESS_COUNT - 1, &addresses, NULL), "bad range %s", range);
    return bus_scan(link, &addresses, false, on_job_done, NULL) && await(bus);
}

static bool poll(struct bus *bus, struct link *link)
{
    bus->guard->remembers = true;
    bus_set_polling(bus, POLLING_ALL);
    bus_open(bus, link, NULL);
    run_for(bus->loop, 3 * SECOND);
    return true;
}

bool errand_run(struct bus *bus, struct device *device, const struct errand *errand)
{
    struct error error;
    if (errand->kind == ERRAND_SCAN)
        return errand->which == 0 && scan(bus, device->link, errand->scanned);
    if (errand->kind == ERRAND_POLL)
        return errand->which == 0 && poll(bus, device->link);
    bus_identify(device, on_job_done, NULL);
    await(bus);
    if (errand->kind == ERRAND_READ_PAGE)
        return read_page(bus, device, errand->which);
    if (errand->kind == ERRAND_READ_RAW)
        return read_raw(bus, device, errand->which);
    if (errand->kind == ERRAND_ACTION) {
        const struct action *action = device_action_at(device, errand->which);
        return action && commit(bus, action_of(device, action, errand->value));
    }
    struct point *point = changeable_point(device, errand->which);
    return point && commit(bus, errand->kind == ERRAND_WRITE
                                    ? write_of(point, errand->value)
                                    : change_step(point, errand->value % 4, &error));
}
