/* Turns, polling, silent devices, lost ports and the scan, on a simulated clock. */
#include "tests/support/rig.h"

static struct sim_unit *unit_of(const struct rig *rig, size_t index)
{
    return sim_host_bus(sim_host_of(rig->link))->units[index];
}

static usec time_until(struct rig *rig, const struct device *device, enum presence presence)
{
    const usec start = link_now(rig->link);
    while (device->presence != presence && link_now(rig->link) - start < 10 * MINUTE)
        rig_run(rig, 20 * MILLISECOND);
    return link_now(rig->link) - start;
}

static void show_page(struct rig *rig, int address, const char *page)
{
    struct point_list points = { 0 };
    device_page_points(rig_device(rig, address), page, &points);
    bus_show(rig->bus, &points);
    point_list_free(&points);
}

START_TEST(live_pages_are_polled_and_others_only_while_shown)
{
    struct rig *rig = rig_new("modbus:sim:1=meter,profile=demo-meter,devices=1");
    rig_poll(rig);
    rig_run(rig, 10 * SECOND - 100 * MILLISECOND);
    ck_assert_uint_eq(rig_count_sent(rig, "01 04 00 00 00 09"), 10);
    ck_assert_str_eq(rig_shown(rig, 1, "demand_period"), "-");
    show_page(rig, 1, "settings");
    rig_run(rig, 200 * MILLISECOND);
    ck_assert_str_eq(rig_shown(rig, 1, "demand_period"), "10 min");
    bus_show(rig->bus, NULL);
    rig_run(rig, MINUTE);
    ck_assert_int_eq(point_quality(rig_point(rig, 1, "demand_period")), QUALITY_STALE);
    ck_assert_uint_eq(sim_host_bus(sim_host_of(rig->link))->changes, 0);
    rig_free(rig);
}
END_TEST

START_TEST(the_user_goes_first_and_the_shown_page_next)
{
    struct rig *rig = rig_new("modbus:sim:1-4=registers,devices=1-4,interval=0");
    rig_poll(rig);
    show_page(rig, 3, "raw");
    rig_run(rig, 3 * SECOND);
    text_clear(&rig->sent);
    rig_run(rig, 10 * SECOND);
    const size_t others = rig_count_sent(rig, "01 03 00 00 00 10");
    ck_assert_uint_ge(others, 10);
    ck_assert_uint_ge(rig_count_sent(rig, "03 03 00 00 00 10"), 8 * others);
    text_clear(&rig->sent);
    ck_assert_int_eq(rig_write(rig, 2, "hr:1", "7"), OUTCOME_VERIFIED);
    ck_assert(after_prefix(text_str(&rig->sent), "02 06 00 01 00 07"));
    rig_free(rig);
}
END_TEST

START_TEST(a_silent_device_goes_stale_and_comes_back)
{
    struct rig *rig = rig_new("modbus:sim:1-2=registers,devices=1-2");
    const struct device *device = rig_device(rig, 1);
    rig_poll(rig);
    rig_run(rig, 2 * SECOND);
    for (int round = 0; round < 12; round++) {
        unit_of(rig, 0)->absent = true;
        ck_assert_int_le(time_until(rig, device, PRESENCE_SILENT), 4 * SECOND);
        rig_run(rig, round * 7300 * MILLISECOND);
        ck_assert_str_eq(rig_shown(rig, 1, "hr:5"), "5");
        ck_assert_int_eq(point_quality(rig_point(rig, 1, "hr:5")), QUALITY_STALE);
        ck_assert_int_eq(point_quality(rig_point(rig, 2, "hr:5")), QUALITY_GOOD);
        unit_of(rig, 0)->absent = false;
        ck_assert_int_le(time_until(rig, device, PRESENCE_ONLINE), 10 * SECOND);
        rig_run(rig, SECOND);
    }
    ck_assert_contains(text_str(&rig->events), "No answer since");
    ck_assert_contains(text_str(&rig->events), "Answering again");
    rig_free(rig);
}
END_TEST

START_TEST(a_slow_device_is_found_within_a_minute)
{
    for (int wait = 11; wait < 80; wait += 9) {
        struct rig *rig = rig_new(
            _i ? "modbus:sim:1=registers:delay=600:absent+2=registers,devices=1-2,interval=0"
               : "modbus:sim:1=registers:delay=600:absent+2=registers,devices=1-2");
        rig_poll(rig);
        rig_run(rig, wait * SECOND);
        unit_of(rig, 0)->absent = false;
        ck_assert_int_le(time_until(rig, rig_device(rig, 1), PRESENCE_ONLINE), MINUTE);
        rig_free(rig);
    }
}
END_TEST

START_TEST(a_lost_port_is_reopened_for_ever)
{
    struct rig *rig = rig_new("modbus:sim:1=registers,devices=1");
    rig_poll(rig);
    rig_run(rig, 2 * SECOND);
    sim_host_plug(sim_host_of(rig->link), false);
    rig_run(rig, 60 * MINUTE);
    ck_assert_int_eq(point_quality(rig_point(rig, 1, "hr:5")), QUALITY_STALE);
    ck_assert_int_eq(rig_write(rig, 1, "hr:5", "1"), OUTCOME_NO_ANSWER);
    ck_assert_uint_le(rig->site->event_total, 3);
    sim_host_plug(sim_host_of(rig->link), true);
    rig_run(rig, 3 * SECOND);
    ck_assert_int_eq(point_quality(rig_point(rig, 1, "hr:5")), QUALITY_GOOD);
    rig_free(rig);
}
END_TEST

START_TEST(a_dead_link_slows_no_other)
{
    struct rig *rig = rig_new("modbus:sim:1=registers,devices=1,identify=no");
    struct link *dead = site_resolve_link(rig->site, "modbus:sim:9=registers,devices=1-8", NULL);
    rig_poll(rig);
    bus_open(rig->bus, dead, NULL);
    rig_run(rig, MINUTE - SECOND / 2);
    ck_assert_uint_eq(rig->link->counts.replies, 61);
    ck_assert_uint_gt(dead->counts.timeouts, 8);
    rig_free(rig);
}
END_TEST

START_TEST(a_closed_link_cancels_its_jobs_and_can_be_opened_again)
{
    struct rig *rig = rig_new("modbus:sim:1=registers");
    rig_poll(rig);
    struct job *scan = bus_scan(rig->link, NULL, false, NULL, NULL);
    rig_run(rig, SECOND);
    ck_assert_ptr_eq(bus_long_job(rig->bus, 0), scan);
    bus_close(rig->bus, rig->link);
    ck_assert_int_eq(rig_finish(rig, scan), OUTCOME_CANCELLED);
    text_clear(&rig->sent);
    ck_assert_int_eq(rig_write(rig, 1, "hr:5", "1"), OUTCOME_INVALID);
    rig_run(rig, 5 * SECOND);
    ck_assert_uint_eq(rig->sent.length, 0);
    rig_poll(rig);
    rig_run(rig, SECOND);
    ck_assert_int_eq(point_quality(rig_point(rig, 1, "hr:5")), QUALITY_GOOD);
    rig_free(rig);
}
END_TEST

START_TEST(a_scan_misses_none_and_invents_none)
{
    static const int delays[] = { 5, 5, 12, 180, 300 };
    uint64_t seed = 100 + (uint64_t)_i;
    for (int placement = 0; placement < 50; placement++) {
        struct addresses placed = { 0 };
        struct text link = { 0 };
        text_add(&link, _i ? "modbus:sim:deaf" : "modbus:sim:frozen");
        for (size_t i = 0; i < COUNT_OF(delays);) {
            /* Every other placement is crowded, so that the slow replies also hit each other. */
            const int address = 1 + (int)(next_random(&seed) % (placement % 2 ? 247 : 16));
            if (!placed.has[address])
                text_addf(&link, "+%d=registers:count=2:delay=%d", address, delays[i++]);
            placed.has[address] = true;
        }
        struct rig *rig = rig_new(text_str(&link));
        ck_assert_int_eq(rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL)),
                         OUTCOME_DONE);
        for (int address = 0; address < ADDRESS_COUNT; address++)
            if ((link_device(rig->link, address) != NULL) != placed.has[address])
                ck_abort_msg("address %d of %s", address, text_str(&link));
        text_free(&link);
        rig_free(rig);
    }
}
END_TEST

START_TEST(a_slow_scan_waits_and_names_a_shared_address)
{
    struct rig *rig = rig_new("modbus:sim:2=registers:delay=800+3=registers+3=meter+4=meter");
    struct addresses some;
    addresses_parse("1-4", 0, 255, &some, NULL);
    rig_finish(rig, bus_scan(rig->link, &some, true, NULL, NULL));
    ck_assert_uint_eq(rig->link->device_count, 2);
    ck_assert_ptr_nonnull(link_device(rig->link, 2));
    ck_assert_str_eq(device_model(link_device(rig->link, 4)), "Simulated Energy meter");
    ck_assert_contains(text_str(&rig->events), "Address 3 gives only garbled replies");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, live_pages_are_polled_and_others_only_while_shown);
    tcase_add_test(tests, the_user_goes_first_and_the_shown_page_next);
    tcase_add_test(tests, a_silent_device_goes_stale_and_comes_back);
    tcase_add_loop_test(tests, a_slow_device_is_found_within_a_minute, 0, 2);
    tcase_add_test(tests, a_lost_port_is_reopened_for_ever);
    tcase_add_test(tests, a_dead_link_slows_no_other);
    tcase_add_test(tests, a_closed_link_cancels_its_jobs_and_can_be_opened_again);
    tcase_add_loop_test(tests, a_scan_misses_none_and_invents_none, 0, 2);
    tcase_add_test(tests, a_slow_scan_waits_and_names_a_shared_address);
}
