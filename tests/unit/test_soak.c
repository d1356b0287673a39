/* The demo site over long times, and across jumps of the clocks. `make soak` runs it for a week. */
#include <fcntl.h>
#include <malloc.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "model/site_file.h"
#include "record/history.h"
#include "record/journal.h"
#include "record/traffic.h"
#include "record/value_log.h"
#include "tests/support/rig.h"

#define HOUR (60 * MINUTE)
#define ROUND (5 * MINUTE)

enum { USUAL_ROUNDS = 8, HEAP_TOLERANCE = 32 * 1024, SUSPENDS = 60 };

struct demo {
    struct rig *rig;
    size_t link_count; /* of the demo itself; they come after the rig's own */
    struct history *history;
    struct traffic *traffic;
};

static struct link *demo_link(const struct demo *demo, size_t index)
{
    return demo->rig->site->links[1 + index % demo->link_count];
}

/* As the console sets it up. The rig's own link stays closed. */
static struct demo open_demo(void)
{
    struct demo demo = { rig_new("modbus:script:") };
    struct site *site = demo.rig->site;
    struct text problems = { 0 };
    ck_assert(site_parse(site, "demo.ini", builtin_file("demo.ini"), &problems));
    site_unlisten(site, &demo.rig->listener); /* it would keep every frame */
    demo.link_count = site->link_count - 1;
    demo.history = history_new(site);
    demo.traffic = traffic_new(site);
    demo.rig->bus->guard->remembers = true;
    bus_set_polling(demo.rig->bus, POLLING_ALL);
    for (size_t i = 0; i < demo.link_count; i++)
        ck_assert(bus_open(demo.rig->bus, demo_link(&demo, i), NULL));
    rig_run(demo.rig, 30 * SECOND);
    return demo;
}

static void close_demo(const struct demo *demo)
{
    traffic_free(demo->traffic);
    history_free(demo->history);
    rig_free(demo->rig);
}

static struct point *demo_point(const struct demo *demo, const char *link, int address,
                                const char *name)
{
    return device_point(link_device(site_link(demo->rig->site, link), address), name);
}

static uint64_t requests_of(const struct demo *demo)
{
    uint64_t requests = 0;
    for (size_t i = 0; i < demo->link_count; i++)
        requests += demo_link(demo, i)->counts.requests;
    return requests;
}

/* Under ASan, malloc is not the C library's. */
extern size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

static size_t heap_in_use(void)
{
    if (__sanitizer_get_current_allocated_bytes)
        return __sanitizer_get_current_allocated_bytes();
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static int open_descriptors(void)
{
    int count = 0;
    for (int fd = 0; fd < FD_SETSIZE; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}

static void look_at_every_page(const struct demo *demo)
{
    for (size_t i = 0; i < demo->link_count; i++) {
        const struct link *link = demo_link(demo, i);
        for (size_t j = 0; j < link->device_count; j++) {
            struct page pages[MAX_PAGES];
            for (size_t k = device_pages(link->devices[j], pages); k-- > 0;) {
                struct point_list points = { 0 };
                device_page_points(link->devices[j], pages[k].name, &points);
                bus_show(demo->rig->bus, &points);
                point_list_free(&points);
                rig_run(demo->rig, 2 * SECOND);
            }
        }
    }
    bus_show(demo->rig->bus, NULL);
    for (uint64_t n = traffic_end(demo->traffic) - 50; n < traffic_end(demo->traffic); n++)
        ck_assert_ptr_nonnull(traffic_at(demo->traffic, n));
}

static void write_and_log(const struct demo *demo, unsigned round)
{
    struct point *setting = demo_point(demo, "board", 1, "closing_delay");
    struct point *power = demo_point(demo, "roof", 1, "PAC");
    struct value_log *log = value_log_start(demo->rig->loop, &(struct point_list){ &power, 1 },
                                            scratch_file("log.csv", ""), NULL);
    ck_assert_ptr_nonnull(log);
    for (unsigned i = 0; i < 2; i++)
        ck_assert_int_eq(rig_commit(demo->rig,
                                    change_write(setting, (round + i) % 2 ? "30" : "40", NULL),
                                    CONSENT_ASKED),
                         OUTCOME_VERIFIED);
    rig_run(demo->rig, 10 * SECOND);
    ck_assert_uint_gt(value_log_rounds(log), 0);
    ck_assert(value_log_finish(log, NULL));
}

static void lose_things(const struct demo *demo, unsigned round)
{
    struct sim_host *host = sim_host_of(demo_link(demo, round));
    struct sim_host *other = sim_host_of(demo_link(demo, round + 1));
    struct sim_unit *unit = sim_host_bus(other)->units[1];
    sim_host_plug(host, false);
    sim_host_power(other, unit, false);
    rig_run(demo->rig, 20 * SECOND);
    sim_host_plug(host, true);
    sim_host_power(other, unit, true);
}

/* Simulated ports have no descriptors. These two do: a pty, and a socket that refuses. */
struct real_links {
    int refuser, pty;
    struct link *links[2];
};

static struct real_links add_real_links(struct site *site)
{
    struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) } };
    socklen_t size = sizeof address;
    struct real_links real = { socket(AF_INET, SOCK_STREAM, 0), posix_openpt(O_RDWR | O_NOCTTY) };
    char name[128];
    ck_assert(bind(real.refuser, (struct sockaddr *)&address, size) == 0 &&
              getsockname(real.refuser, (struct sockaddr *)&address, &size) == 0 &&
              unlockpt(real.pty) == 0);
    format_into(name, sizeof name, "modbus-tcp:tcp://127.0.0.1:%d", ntohs(address.sin_port));
    real.links[0] = site_resolve_link(site, name, NULL);
    format_into(name, sizeof name, "modbus:%s", ptsname(real.pty));
    real.links[1] = site_resolve_link(site, name, NULL);
    return real;
}

static void try_real_links(const struct demo *demo, struct link *const links[2])
{
    for (size_t i = 0; i < 2; i++) {
        ck_assert(bus_open(demo->rig->bus, links[i], NULL));
        rig_run(demo->rig, 2 * SECOND);
        ck_assert(i == 0 || links[i]->status == LINK_UP);
        bus_close(demo->rig->bus, links[i]);
    }
}

static void assert_all_answer(const struct demo *demo)
{
    for (size_t i = 0; i < demo->link_count; i++)
        for (size_t j = 0; j < demo_link(demo, i)->device_count; j++)
            ck_assert_int_eq(demo_link(demo, i)->devices[j]->presence, PRESENCE_ONLINE);
}

/* The first half lets the histories and the journal's last megabyte fill up. */
START_TEST(memory_and_descriptors_stay_flat)
{
    const char *days = getenv("SOAK_DAYS");
    const unsigned rounds =
        days ? (unsigned)(strtod(days, NULL) * 24 * HOUR / ROUND) : USUAL_ROUNDS;
    const struct demo demo = open_demo();
    struct guard *guard = demo.rig->bus->guard;
    const struct real_links real = add_real_links(demo.rig->site);
    size_t settled_heap = 0;
    int descriptors = 0;
    journal_free(guard->journal);
    guard->journal = journal_new(scratch_file("journal.jsonl", ""));
    for (unsigned round = 1; round <= rounds; round++) {
        const usec end = link_now(demo.rig->link) + ROUND;
        write_and_log(&demo, round);
        lose_things(&demo, round);
        try_real_links(&demo, real.links);
        look_at_every_page(&demo);
        rig_run(demo.rig, end - link_now(demo.rig->link));
        assert_all_answer(&demo);
        descriptors = round == 1 ? open_descriptors() : descriptors;
        ck_assert_int_eq(open_descriptors(), descriptors);
        if (round <= rounds / 2)
            settled_heap = MAX(settled_heap, heap_in_use());
        ck_assert_uint_le(heap_in_use(), settled_heap + HEAP_TOLERANCE);
        struct rusage usage;
        if (days && round % (24 * HOUR / ROUND) == 0 && getrusage(RUSAGE_SELF, &usage) == 0)
            printf("day %u: %llu requests, heap %zu kB, most resident %ld kB, %d descriptors\n",
                   (unsigned)(round * ROUND / (24 * HOUR)), (unsigned long long)requests_of(&demo),
                   heap_in_use() / 1024, usage.ru_maxrss, descriptors);
        fflush(stdout);
    }
    close(real.refuser);
    close(real.pty);
    close_demo(&demo);
}
END_TEST

static uint64_t requests_during(const struct demo *demo, usec duration)
{
    const uint64_t before = requests_of(demo);
    rig_run(demo->rig, duration);
    return requests_of(demo) - before;
}

/* The same site, stepped or not, must send the same number of requests in every second. */
START_TEST(a_step_of_the_wall_clock_changes_nothing)
{
    static const usec steps[] = { HOUR, -HOUR, 24 * HOUR * 400, -24 * HOUR * 400 };
    uint64_t usual[60] = { 0 };
    for (int stepped = 0; stepped < 2; stepped++) {
        const struct demo demo = open_demo();
        const struct point *silent = demo_point(&demo, "board", 2, "voltage");
        struct sim_host *host = sim_host_of(silent->device->link);
        sim_host_power(host, sim_host_bus(host)->units[1], false);
        rig_run(demo.rig, 10 * SECOND);
        loop_jump(demo.rig->loop, 0, stepped ? steps[_i] : 0);
        ck_assert_int_eq(point_quality(silent), QUALITY_STALE);
        ck_assert_int_eq(point_quality(demo_point(&demo, "roof", 1, "PAC")), QUALITY_GOOD);
        for (size_t second = 0; second < COUNT_OF(usual); second++) {
            const uint64_t requests = requests_during(&demo, SECOND);
            usual[second] = stepped ? usual[second] : requests;
            ck_assert_uint_eq(requests, usual[second]);
        }
        close_demo(&demo);
    }
}
END_TEST

/* Counts the values that are good although they could only be from before the suspend. */
struct waking {
    struct listener listener;
    const struct link *asked[SITE_MAX_LINKS];
    size_t asked_count;
    bool sampled; /* the Matrixsens boards have been told to measure anew */
    unsigned old_values;
};

static bool was_asked(const struct waking *waking, const struct link *link)
{
    for (size_t i = 0; i < waking->asked_count; i++)
        if (waking->asked[i] == link)
            return true;
    return false;
}

static void note_request(void *context, const struct link *link, const struct frame *frame)
{
    struct waking *waking = context;
    if (frame->kind == FRAME_SENT && !was_asked(waking, link))
        waking->asked[waking->asked_count++] = link;
    waking->sampled |= frame->kind == FRAME_SENT && !memcmp(frame->bytes, "\xE0\x04\x42", 3);
}

static void note_value(void *context, struct point *point)
{
    struct waking *waking = context;
    const struct link *link = point->device->link;
    const bool is_sample = !strcmp(link->name, "bench") && !strcmp(point->spec->name, "voltage");
    waking->old_values += point->quality == QUALITY_GOOD && !point->device->group &&
                          (!was_asked(waking, link) || (is_sample && !waking->sampled));
}

static bool is_good_measurement(const struct point *point)
{
    const struct point_spec *spec = point->spec;
    return point_quality(point) == QUALITY_GOOD && !strcmp(spec->page, "live") &&
           spec->poll == POLL_BY_PAGE && spec->role != ROLE_IDENTITY;
}

static size_t good_measurements(const struct demo *demo)
{
    size_t good = 0;
    for (size_t i = 0; i < demo->link_count; i++) {
        const struct link *link = demo_link(demo, i);
        for (size_t j = 0; j < link->device_count; j++) {
            const struct point_list *points = &link->devices[j]->points;
            for (size_t k = 0; k < points->count; k++)
                good += is_good_measurement(points->items[k]);
        }
    }
    return good;
}

START_TEST(a_suspend_causes_no_burst_and_no_value_passes_as_fresh)
{
    const struct demo demo = open_demo();
    const uint64_t usual = requests_during(&demo, 10 * SECOND);
    const size_t good = good_measurements(&demo);
    uint64_t seed = 1;
    for (int i = 0; i < SUSPENDS; i++) {
        struct waking waking = { { &waking, .on_value = note_value, .on_frame = note_request } };
        rig_run(demo.rig, (usec)(next_random(&seed) % (2 * SECOND)));
        loop_jump(demo.rig->loop, 8 * HOUR, 8 * HOUR);
        ck_assert_uint_eq(good_measurements(&demo), 0);
        site_listen(demo.rig->site, &waking.listener);
        ck_assert_uint_le(requests_during(&demo, 10 * SECOND), usual * 5 / 4);
        site_unlisten(demo.rig->site, &waking.listener);
        ck_assert_uint_eq(waking.old_values, 0);
        ck_assert_uint_ge(good_measurements(&demo), good - 1); /* one may lie across two pages */
    }
    close_demo(&demo);
}
END_TEST

START_TEST(a_change_does_not_leave_after_a_suspend)
{
    struct rig *rig = rig_new("modbus:sim:1=mt53rs,profile=mt53rs");
    struct change *change = change_action(rig_device(rig, 1), "open", NULL, 0, NULL);
    guard_commit(rig->bus->guard, change, CONSENT_NAMED, NULL, NULL);
    rig_run(rig, 5 * MILLISECOND);
    loop_jump(rig->loop, _i ? HOUR : 10 * SECOND, 0); /* a slow disk can take the shorter time */
    rig_run(rig, 10 * SECOND);
    ck_assert_int_eq(change->outcome, _i ? OUTCOME_INVALID : OUTCOME_VERIFIED);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 11"), _i ? 0 : 1);
    change_free(change);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, memory_and_descriptors_stay_flat);
    tcase_add_loop_test(tests, a_step_of_the_wall_clock_changes_nothing, 0, 4);
    tcase_add_test(tests, a_suspend_causes_no_burst_and_no_value_passes_as_fresh);
    tcase_add_loop_test(tests, a_change_does_not_leave_after_a_suspend, 0, 2);
}
