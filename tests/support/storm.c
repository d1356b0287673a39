/* The storms of the fault simulation: which faults strike, and what the user does meanwhile. */
#include <stdlib.h>

#include "tests/support/storm_state.h"

enum { STORM_EXCHANGES = 1000, REQUESTS_A_DEED = 6, LONGEST_BURST = 4 };

/* Time in which a storm ends however few replies get through. */
#define LONGEST_STORM (60 * MINUTE)
#define SUSPEND (2 * MINUTE)

struct outage {
    struct sim_unit *unit; /* that has no power, or NULL */
    usec powered_at, plugged_at;
};

uint32_t storm_random(struct storm *storm, uint64_t below)
{
    return (uint32_t)(next_random(&storm->random) % below);
}

/* Each fault is left out of half the storms, so that none hides behind another. */
static unsigned chance(struct storm *storm, unsigned most)
{
    return storm_random(storm, 2) ? 1 + storm_random(storm, most) : 0;
}

static void choose_weather(struct storm *storm)
{
    static const unsigned tenths_of_timeout[] = { 8, 15, 17, 17, 30 };
    struct sim_faults *faults = sim_host_faults(storm->host);
    const unsigned most = storm_random(storm, 4) == 0 ? 300 : 80;
    faults->drop_request = chance(storm, most);
    faults->drop = chance(storm, most);
    faults->corrupt = chance(storm, most);
    faults->burst = 1 + storm_random(storm, LONGEST_BURST);
    faults->cut = chance(storm, most);
    faults->doubled = chance(storm, most);
    faults->delay = chance(storm, most);
    faults->delay_by = storm->rig->link->driver->timeout / 10 *
                       tenths_of_timeout[storm_random(storm, COUNT_OF(tenths_of_timeout))];
    faults->split = chance(storm, most);
    faults->stray = chance(storm, most);

    /* Without a checksum, a unit would obey whatever the damage had made of a request. */
    faults->corrupt_request = storm->protocol->has_no_checksum ? 0 : chance(storm, most);
    storm->weather = *faults;
}

static void unplug(struct storm *storm, struct outage *outage)
{
    sim_host_plug(storm->host, false);
    outage->plugged_at = link_now(storm->rig->link) + storm_random(storm, 3 * SECOND);
    storm->report.link_losses++;
    storm_note(storm, "unplug");
}

/* What is plugged in may be another kind of adapter. */
static void plug(struct storm *storm, struct outage *outage)
{
    struct sim_faults *faults = sim_host_faults(storm->host);
    if (storm->rig->link->status == LINK_DOWN) {
        faults->echo = storm_random(storm, 3) == 0;
        faults->deaf = storm_random(storm, 2) == 0;
    }
    sim_host_plug(storm->host, true);
    outage->plugged_at = NEVER;
}

static void cut_power(struct storm *storm, struct outage *outage)
{
    outage->unit = storm->bus->units[storm_random(storm, storm->bus->unit_count)];
    outage->powered_at = link_now(storm->rig->link) +
                         storm_random(storm, storm_random(storm, 2) ? SECOND / 2 : 15 * SECOND);
    sim_host_power(storm->host, outage->unit, false);
    storm_note(storm, "power cut");
}

static void suspend(struct storm *storm)
{
    loop_jump(storm->rig->loop, SUSPEND, SUSPEND);
    storm->woke_at = link_now(storm->rig->link);
    storm_note(storm, "suspend");
}

static void end_outages(struct storm *storm, struct outage *outage, usec until)
{
    if (outage->plugged_at <= until && outage->plugged_at != NEVER)
        plug(storm, outage);
    if (outage->unit && outage->powered_at <= until) {
        sim_host_power(storm->host, outage->unit, true);
        outage->unit = NULL;
        storm->report.restarts++;
        storm_note(storm, "power on");
    }
}

static void look_at_a_page(struct storm *storm, bool reads)
{
    const struct witness *any = &storm->witnesses[storm_random(storm, storm->witness_count)];
    struct point_list points = { 0 };
    device_page_points(link_device(storm->rig->link, any->address), any->spec.page, &points);
    if (!reads)
        bus_show(storm->rig->bus, &points);
    else if (points.count > 0)
        bus_read(&(struct point_list){ &points.items[storm_random(storm, points.count)], 1 }, NULL,
                 NULL);
    point_list_free(&points);
}

static void do_something(struct storm *storm, struct outage *outage)
{
    const struct errand *errands = storm->protocol->errands;
    const uint32_t lot = storm_random(storm, 100);
    size_t count = 1;
    while (errands[count].name)
        count++;
    if (lot < 1 && outage->plugged_at == NEVER)
        unplug(storm, outage);
    else if (lot >= 1 && lot < 3 && !outage->unit)
        cut_power(storm, outage);
    else if (lot == 3 && storm_random(storm, 4) == 0)
        suspend(storm);
    else if (lot > 3 && lot < 25)
        look_at_a_page(storm, lot >= 10);
    else if (lot >= 50 && !storm->task.change)
        storm_start_errand(storm, &errands[storm_random(storm, count)]);
}

static void rage(struct storm *storm)
{
    const struct link *link = storm->rig->link;
    const struct sim_counts *counts = sim_host_counts(storm->host);
    const usec end = link_now(link) + LONGEST_STORM;
    struct outage outage = { .plugged_at = NEVER };
    uint64_t deed_after = 0;
    sim_host_reset_counts(storm->host);
    while (counts->exchanges < STORM_EXCHANGES && link_now(link) < end) {
        loop_turn(storm->rig->loop, link_now(link) + 100 * MILLISECOND);
        storm_judge_suspects(storm);
        end_outages(storm, &outage, link_now(link));

        /* At any turn of the loop, so also in the middle of an exchange. */
        if (counts->requests >= deed_after && storm_random(storm, 4) == 0) {
            deed_after = counts->requests + storm_random(storm, 2 * REQUESTS_A_DEED);
            sim_host_faults(storm->host)->delay_by =
                storm->weather.delay_by - storm_random(storm, storm->weather.delay_by / 2);
            do_something(storm, &outage);
        }
    }
    end_outages(storm, &outage, NEVER);
    storm->report.exchanges += counts->exchanges;
    storm->report.damaged += counts->damaged;
    storm->report.late += counts->late;
}

struct storm_report storm_run(const struct storm_protocol *protocol, uint64_t seed,
                              uint64_t exchanges)
{
    struct storm *storm = allocate(sizeof *storm);
    storm->protocol = protocol;
    storm->random = seed;
    storm->rig = rig_new(protocol->link);
    storm->host = sim_host_of(storm->rig->link);
    storm->bus = sim_host_bus(storm->host);
    storm->bus->random = next_random(&storm->random);
    for (int i = 0; i < (int)COUNT_OF(protocol->profiles) && protocol->profiles[i]; i++)
        device_use_profile(link_device(storm->rig->link, i + 1),
                           catalog_profile(storm->rig->catalog, protocol->profiles[i], NULL));
    storm_watch_frames(storm);
    rig_poll(storm->rig);
    storm_take_stock(storm);
    while (storm->report.exchanges < exchanges && storm->report.storms <= exchanges / 100) {
        struct sim_faults *faults = sim_host_faults(storm->host);
        storm->began_at = link_now(storm->rig->link);
        storm->report.storms++;
        choose_weather(storm);
        rage(storm);
        *faults = (struct sim_faults){ .echo = faults->echo, .deaf = faults->deaf };
        bus_show(storm->rig->bus, NULL);
        storm_check_recovery(storm);
    }
    const struct storm_report report = storm->report;
    change_free(storm->task.change);
    rig_free(storm->rig);
    free(storm->witnesses);
    free(storm);
    return report;
}
