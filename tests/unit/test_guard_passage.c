/* A change's way through the write guard, when things happen on the way. */
#include "record/journal.h"
#include "tests/support/guard_rig.h"

static enum outcome commit(struct rig *rig, const char *assignments)
{
    return rig_commit(rig, rig_writes(rig, 1, assignments), CONSENT_NAMED);
}

static void prepare(struct rig *rig, struct change *change)
{
    guard_prepare(rig->bus->guard, change, NULL, NULL);
    ck_assert(!guard_is_busy(rig->bus->guard, NULL));
    rig_run(rig, SECOND / 2);
}

static void run_until_sent(struct rig *rig, const char *hex)
{
    while (rig_count_sent(rig, hex) == 0)
        loop_turn(rig->loop, NEVER);
}

START_TEST(a_barred_link_is_not_even_read)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, "plain=5");
    *(_i ? &rig->bus->guard->locked : &rig->link->passive) = true;
    prepare(rig, change);
    ck_assert_int_eq(change->outcome, OUTCOME_INVALID);
    ck_assert_contains(change->message.text, _i ? "locked" : "only listens");
    ck_assert_uint_eq(rig->sent.length, 0);
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(what_happens_during_the_first_read_stops_the_change)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, "plain=5");
    guard_commit(rig->bus->guard, change, CONSENT_ASKED, NULL, NULL);
    run_until_sent(rig, "01 03");
    if (_i)
        device_use_profile(change->device, NULL);
    else
        rig->bus->guard->locked = true;
    ck_assert_int_eq(guard_await(rig, change), OUTCOME_INVALID);
    ck_assert_contains(change->message.text, _i ? "another profile now" : "locked");
    ck_assert_uint_eq(guard_changes_made(rig), 0);
    change_free(change);
    rig_free(rig);
}
END_TEST

/* The point's last value is then from before the frame, and proves nothing. */
START_TEST(a_change_of_profile_after_the_frame_leaves_it_unproved)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, _i ? "hr:25=7" : "plain=1");
    guard_commit(rig->bus->guard, change, CONSENT_ASKED, NULL, NULL);
    run_until_sent(rig, "01 06");
    if (_i) {
        text_clear(&rig->sent);
        run_until_sent(rig, "01 03");
    }
    device_use_profile(change->device, NULL);
    ck_assert_int_eq(guard_await(rig, change), _i ? OUTCOME_UNKNOWN : OUTCOME_ACCEPTED);
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(a_slow_answer_to_the_question_has_the_old_value_read_again)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, "plain=5");
    prepare(rig, change);
    *guard_register(rig, 1) = 3;
    rig_run(rig, 2 * SECOND);
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), OUTCOME_VERIFIED);
    ck_assert_contains(rig->message.text, "3 \u2192 5");
    rig_free(rig);
}
END_TEST

START_TEST(a_change_has_one_turn)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, "plain=5");
    guard_commit(rig->bus->guard, change, CONSENT_ASKED, NULL, NULL);
    ck_assert_int_eq(guard_await(rig, change), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), OUTCOME_INVALID);
    ck_assert_uint_eq(guard_changes_made(rig), 1);
    rig_free(rig);
}
END_TEST

/* ASan reports the one if the guard keeps it, and the other if the guard frees it. */
START_TEST(the_guard_frees_only_what_was_left_to_it)
{
    struct rig *rig = guard_rig();
    struct change *kept = rig_writes(rig, 1, "plain=5");
    struct change *left = rig_writes(rig, 2, "plain=5");
    guard_commit(rig->bus->guard, kept, CONSENT_ASKED, NULL, NULL);
    guard_commit(rig->bus->guard, left, CONSENT_ASKED, NULL, NULL);
    change_free(left);
    rig_free(rig);
    ck_assert_int_eq(kept->outcome, OUTCOME_PENDING);
    change_free(kept);
}
END_TEST

START_TEST(a_journal_that_fails_after_the_frame_is_reported)
{
    struct rig *rig = guard_rig();
    struct guard *guard = rig->bus->guard;
    struct change *change = rig_writes(rig, 1, "plain=5 other=6");
    guard_commit(guard, change, CONSENT_ASKED, NULL, NULL);
    run_until_sent(rig, "01 06");
    journal_free(guard->journal);
    guard->journal = journal_new("/dev/full");

    /* Not "invalid", which would say that nothing was changed. */
    ck_assert_int_eq(guard_await(rig, change), OUTCOME_DIFFERS);
    ck_assert_int_eq(change->writes[0].outcome, OUTCOME_VERIFIED);
    ck_assert_contains(text_str(&rig->events), "The journal lacks an outcome");
    ck_assert_uint_eq(guard_changes_made(rig), 1);
    change_free(change);
    rig_free(rig);
}
END_TEST

static bool never_shares(const struct point_spec *a, const struct point_spec *b)
{
    (void)a, (void)b;
    return false;
}

START_TEST(only_a_range_shares_a_frame)
{
    struct rig *rig = guard_rig();
    guard_driver.shares_frame = never_shares;
    ck_assert_int_eq(commit(rig, "hr:50=1 hr:60=2 +hr:61=3"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 32"), 1);
    ck_assert_uint_eq(rig_count_sent(rig, "01 10 00 3c 00 02"), 1);
    ck_assert_int_eq(commit(rig, "hr:99=1 +hr:100=2"), OUTCOME_REFUSED);

    /* A setting of the line never does, since the device may be elsewhere after it. */
    ck_assert_int_eq(commit(rig, "hr:13=1 +speed=0 +hr:15=1"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(rig_count_sent(rig, "01 10"), 2);
    rig_free(rig);
}
END_TEST

START_TEST(a_setting_that_cannot_be_followed_gets_a_warning)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, "speed=0");
    prepare(rig, change);
    ck_assert_contains(text_str(&change->warnings), "may lose the device");
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(a_driver_needs_neither_review_nor_probe)
{
    struct rig *rig = guard_rig();
    struct change *change = rig_writes(rig, 1, "address=2");
    guard_driver.review = NULL;
    guard_driver.probe = NULL;
    prepare(rig, change);
    ck_assert_int_eq(change->outcome, OUTCOME_PENDING);
    ck_assert_uint_eq(rig_count_sent(rig, "02 03"), 0);
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(an_action_is_not_proved_by_what_cannot_be_read)
{
    struct rig *rig = guard_rig();
    ck_assert_int_eq(rig_do(rig, 1, "hope"), OUTCOME_UNKNOWN);
    ck_assert_contains(rig->message.text, "hole cannot be read");
    text_clear(&rig->sent);
    ck_assert_int_eq(rig_do(rig, 0, "start"), OUTCOME_SENT);
    ck_assert_uint_eq(rig_count_sent(rig, "00 06 00 19 00 07"), 1);
    ck_assert_uint_eq(rig_count_sent(rig, "00 03"), 0);
    ck_assert_int_eq(rig_do(rig, 0, "inc plain"), OUTCOME_NO_ANSWER);
    rig_free(rig);
}
END_TEST

START_TEST(only_beacons_that_may_be_lit_are_put_out)
{
    struct rig *rig = guard_rig();
    struct guard *guard = rig->bus->guard;
    ck_assert_int_eq(commit(rig, "lamp=on second_lamp=on"), OUTCOME_VERIFIED);
    ck_assert_int_eq(commit(rig, "no_lamp=on"), OUTCOME_REFUSED);
    guard->dry_run = true;
    ck_assert_int_eq(commit(rig, "lamp=off"), OUTCOME_DRY_RUN);
    guard->dry_run = false;
    ck_assert_uint_eq(guard->lit_beacons.count, 2);
    guard_wind_down(guard);
    rig_run(rig, SECOND);
    ck_assert_str_eq(rig_read(rig, 1, "lamp"), "off");
    ck_assert_str_eq(rig_read(rig, 1, "second_lamp"), "off");
    rig_free(rig);
}
END_TEST

START_TEST(a_dry_run_needs_no_consent_and_hardly_a_device)
{
    struct rig *rig = guard_rig();
    rig->bus->guard->dry_run = true;
    ck_assert_int_eq(rig_commit(rig, rig_writes(rig, 1, "risky=1"), CONSENT_NONE), OUTCOME_DRY_RUN);
    ck_assert_int_eq(rig_do(rig, 1, "start"), OUTCOME_DRY_RUN);
    sim_host_faults(sim_host_of(rig->link))->drop_request = 1000;
    ck_assert_int_eq(commit(rig, "plain=5"), OUTCOME_DRY_RUN);
    ck_assert_int_eq(rig_do(rig, 1, "inc stepped"), OUTCOME_DRY_RUN);

    /* These frames would be made from what the device holds. */
    ck_assert_int_eq(rig_do(rig, 1, "inc plain"), OUTCOME_NO_ANSWER);
    ck_assert_int_eq(commit(rig, "armed=on"), OUTCOME_NO_ANSWER);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06"), 0);
    rig_free(rig);
}
END_TEST

static enum outcome verdict;

static void give_verdict(struct job *job)
{
    job_finish(job, verdict, "the driver says so");
}

START_TEST(a_dry_run_keeps_a_drivers_objection)
{
    static const struct action actions[] = { { "object", .run = give_verdict }, { 0 } };
    struct rig *rig = guard_rig();
    rig->bus->guard->dry_run = true;
    guard_driver.actions = actions;
    guard_driver.prepare = give_verdict;
    verdict = OUTCOME_NO_ANSWER;
    ck_assert_int_eq(commit(rig, "plain=5"), OUTCOME_DRY_RUN);
    verdict = OUTCOME_INVALID;
    ck_assert_int_eq(commit(rig, "plain=5"), OUTCOME_INVALID);
    guard_driver.prepare = NULL;
    guard_driver.write = give_verdict;
    ck_assert_int_eq(commit(rig, "plain=5"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 1, "object"), OUTCOME_INVALID);
    rig_free(rig);
}
END_TEST

static void send_then_give_verdict(struct job *job)
{
    struct exchange *exchange = job_request(job, 1);
    exchange->request_length = from_hex("01 06 00 11 00 01 18 0f", exchange->request, 8);
    exchange->effect = EFFECT_CHANGE;
    job_send(job, give_verdict);
}

START_TEST(a_driver_cannot_deny_a_frame_that_left)
{
    static const struct action actions[] = { { "send", .run = send_then_give_verdict }, { 0 } };
    static const enum outcome cases[][2] = {
        { OUTCOME_DONE, OUTCOME_ACCEPTED },
        { OUTCOME_INVALID, OUTCOME_UNKNOWN },
        { OUTCOME_NO_ANSWER, OUTCOME_UNKNOWN },
    };
    struct rig *rig = guard_rig();
    guard_driver.actions = actions;
    verdict = cases[_i][0];
    ck_assert_int_eq(rig_do(rig, 1, "send"), cases[_i][1]);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_barred_link_is_not_even_read, 0, 2);
    tcase_add_loop_test(tests, what_happens_during_the_first_read_stops_the_change, 0, 2);
    tcase_add_loop_test(tests, a_change_of_profile_after_the_frame_leaves_it_unproved, 0, 2);
    tcase_add_test(tests, a_slow_answer_to_the_question_has_the_old_value_read_again);
    tcase_add_test(tests, a_change_has_one_turn);
    tcase_add_test(tests, the_guard_frees_only_what_was_left_to_it);
    tcase_add_test(tests, a_journal_that_fails_after_the_frame_is_reported);
    tcase_add_test(tests, only_a_range_shares_a_frame);
    tcase_add_test(tests, a_setting_that_cannot_be_followed_gets_a_warning);
    tcase_add_test(tests, a_driver_needs_neither_review_nor_probe);
    tcase_add_test(tests, an_action_is_not_proved_by_what_cannot_be_read);
    tcase_add_test(tests, only_beacons_that_may_be_lit_are_put_out);
    tcase_add_test(tests, a_dry_run_needs_no_consent_and_hardly_a_device);
    tcase_add_test(tests, a_dry_run_keeps_a_drivers_objection);
    tcase_add_loop_test(tests, a_driver_cannot_deny_a_frame_that_left, 0, 3);
}
