/* Late replies and second copies that the fault simulation once saw taken for another answer. */
#include "tests/support/modbus_script.h"
#include "tests/support/mtb_rig.h"

/* Register N holds N, and a reply does not say which was asked. */
#define REGISTERS "modbus:sim:1-2=registers+frozen"

static struct sim_faults *faults_of(const struct rig *rig)
{
    return sim_host_faults(sim_host_of(rig->link));
}

/* Starts a read whose reply will be late by that much. */
static void start_late_read(struct rig *rig, int address, usec delay)
{
    struct point *point = rig_point(rig, address, "hr:5");
    *faults_of(rig) = (struct sim_faults){ .delay = 1000, .delay_by = delay };
    bus_read(&(struct point_list){ &point, 1 }, NULL, NULL);
    rig_run(rig, 20 * MILLISECOND);
    faults_of(rig)->delay = 0;
}

START_TEST(a_reply_is_waited_out_across_a_lost_port)
{
    struct rig *rig = rig_new(REGISTERS);
    bus_open(rig->bus, rig->link, NULL);
    start_late_read(rig, 1, 900 * MILLISECOND);
    sim_host_plug(sim_host_of(rig->link), false);
    sim_host_plug(sim_host_of(rig->link), true);
    rig_run(rig, 400 * MILLISECOND);
    ck_assert_str_eq(rig_read(rig, 1, "hr:7"), "7");
    rig_free(rig);
}
END_TEST

/* Unit 2's late reply comes damaged while unit 1 is asked, so unit 1's own is still to come. */
START_TEST(damage_does_not_stand_for_the_reply_while_another_is_owed)
{
    struct rig *rig = rig_new("modbus:script:,retries=0");
    SCRIPT(rig, "1100:02 03 02 00 05 00 00", "1700:01 03 02 00 05*", "900:01 03 02 00 07*");
    ck_assert_str_eq(rig_read(rig, 2, "hr:5"), "no answer");
    ck_assert_str_eq(rig_read(rig, 1, "hr:5"), "no answer");
    ck_assert_str_eq(rig_read(rig, 1, "hr:7"), "7");
    rig_free(rig);
}
END_TEST

START_TEST(the_second_try_may_be_later_than_the_first)
{
    struct rig *rig = rig_new("modbus:script:");
    SCRIPT(rig, "1100:01 03 02 00 05*", "1900:01 03 02 00 05*", "900:01 03 02 00 07*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:5"), "5");
    ck_assert_str_eq(rig_read(rig, 1, "hr:7"), "7");
    rig_free(rig);
}
END_TEST

/* How long the tries took tells how slow a reply may be, but not if the laptop slept among them. */
START_TEST(a_suspend_between_two_tries_does_not_hold_the_device_up)
{
    struct rig *rig = rig_new("modbus:script:,pause=3000");
    SCRIPT(rig, "01 03 02 00 05 00 00", "01 03 02 00 05*", "01 03 02 00 07*");
    struct change *change = change_write(rig_point(rig, 1, "hr:5"), "6", NULL);
    guard_prepare(rig->bus->guard, change, NULL, NULL);
    rig_run(rig, SECOND);
    loop_jump(rig->loop, 60 * MINUTE, 60 * MINUTE);
    rig_run(rig, SECOND);
    const usec woke_at = link_now(rig->link);
    ck_assert_str_eq(rig_read(rig, 1, "hr:7"), "7");
    ck_assert_int_lt(link_now(rig->link) - woke_at, 5 * SECOND);
    change_free(change);
    rig_free(rig);
}
END_TEST

/* The first try's reply answers the second, whose own is then still to come. */
START_TEST(a_damaged_echo_does_not_stand_for_the_reply)
{
    struct rig *rig = rig_new("modbus:script:,echo=on");
    SCRIPT(rig, "01 03 00 05 00 01 00 00|300:01 03 02 00 05*",
           "01 03 00 05 00 01*|900:01 03 02 00 05*", "01 03 00 07 00 01*|900:01 03 02 00 07*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:5"), "5");
    ck_assert_str_eq(rig_read(rig, 1, "hr:7"), "7");
    rig_free(rig);
}
END_TEST

START_TEST(a_probe_of_a_known_device_is_waited_out)
{
    struct rig *rig = rig_new(REGISTERS);
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "0");
    struct job *probe = job_new(rig->link, NULL, rig->link->driver->probe);
    probe->address = 1;
    probe->patience = 20 * MILLISECOND;
    *faults_of(rig) = (struct sim_faults){ .delay = 1000, .delay_by = 500 * MILLISECOND };
    ck_assert_int_eq(rig_finish(rig, bus_start(probe, PRIORITY_USER, NULL, NULL)),
                     OUTCOME_NO_ANSWER);
    faults_of(rig)->delay = 0;
    ck_assert_str_eq(rig_read(rig, 1, "hr:7"), "7");
    rig_free(rig);
}
END_TEST

/* The copy of one module's reply falls into the pause after the next request's address byte. */
START_TEST(what_comes_before_a_request_is_complete_is_not_its_reply)
{
    struct rig *rig = mtb_rig(1, "1=uni-v4+9=uni-v4");
    rig_device(rig, 1);
    rig_device(rig, 9);
    *faults_of(rig) = (struct sim_faults){ .doubled = 1000, .echo = _i };
    sim_host_power(sim_host_of(rig->link), mtb_rig_unit(rig, 1), false);
    ck_assert_int_eq(rig_write(rig, 1, "beacon", "on"), OUTCOME_ACCEPTED);
    ck_assert_int_eq(rig_write(rig, 9, "beacon", "on"), OUTCOME_UNKNOWN);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_reply_is_waited_out_across_a_lost_port);
    tcase_add_test(tests, damage_does_not_stand_for_the_reply_while_another_is_owed);
    tcase_add_test(tests, the_second_try_may_be_later_than_the_first);
    tcase_add_test(tests, a_suspend_between_two_tries_does_not_hold_the_device_up);
    tcase_add_test(tests, a_damaged_echo_does_not_stand_for_the_reply);
    tcase_add_test(tests, a_probe_of_a_known_device_is_waited_out);
    tcase_add_loop_test(tests, what_comes_before_a_request_is_complete_is_not_its_reply, 0, 2);
}
