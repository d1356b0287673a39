/* What the write guard makes of typed values, raw addresses, steps and an action's words. */
#include "tests/support/guard_rig.h"

static const struct {
    const char *writes, *refusal;
} refused[] = {
    { "stepped=31", "only stepped" },
    { "hr:3:u32=1", "overlaps risky" },
    { "hr:5:u32=1", "overlaps floored" },
    { "hr:7:u32=1", "overlaps capped" },
    { "hr:9:u32=1", "overlaps mode" },
    { "hr:11:u32=1", "overlaps switch" },
    { "hr:13:u32=1", "overlaps speed" },
    { "hr:17:u32=1", "overlaps gauge, whose rules cannot be checked that way; it is read-only" },
    { "hr:18=0x1A", "hr:18 is digits, which cannot hold that value" },
    { "hr:19=256", "hr:19 is byte, which cannot hold that value" },
    { "hr:20=0x1A", "is word_digits, which cannot hold that value" },
    { "hr:21=5", "overlaps twin_speed" },
    { "hr:23=1", "hr:23 holds flag, which is read-only" },
    { "hr:25=8", "hr:25 is state, and state is read-only" },
    { "plain=1 hr:40=41", "each given alone: kick (41)" },
    { "hr:40=41 plain=1", "is the action 'kick', which must be given alone" },
};

START_TEST(a_raw_address_inherits_every_rule)
{
    struct rig *rig = guard_rig();
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        ck_assert_msg(!rig_writes(rig, 1, refused[i].writes), "%s passed", refused[i].writes);
        ck_assert_contains(rig->message.text, refused[i].refusal);
    }
    ck_assert(!change_write(device_point(rig_device(rig, 1), "secret"), "1", &rig->message));
    ck_assert_contains(rig->message.text, "neither reads nor writes secret: It is part of a reset");
    ck_assert_uint_eq(rig->sent.length, 0);
    rig_free(rig);
}
END_TEST

START_TEST(a_raw_address_may_do_what_no_rule_forbids)
{
    static const struct {
        const char *writes, *name;
        enum consent needed;
        unsigned address, value;
    } cases[] = {
        { "hr:1:u32=0x30004", "hr:1:u32", CONSENT_ASKED, 2, 4 },
        { "hr:1:bit3=on", "hr:1:bit3", CONSENT_ASKED, 1, 3 + 8 },
        { "hr:20=0x19", "word", CONSENT_ASKED, 20, 0x19 },
        { "hr:22=1", "hr:22", CONSENT_NAMED, 22, 1 },
        { "hr:24=0x4142", "hr:24", CONSENT_ASKED, 24, 0x4142 },
        { "hr:25=7", "start", CONSENT_ASKED, 25, 7 },
    };
    struct rig *rig = guard_rig();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct change *change = rig_writes(rig, 1, cases[i].writes);
        ck_assert_msg(change, "%s", rig->message.text);
        ck_assert_str_eq(change_name(change), cases[i].name);
        ck_assert_int_eq(guard_question(change), cases[i].needed);
        ck_assert_int_eq(rig_commit(rig, change, cases[i].needed), OUTCOME_VERIFIED);
        ck_assert_uint_eq(*guard_register(rig, cases[i].address), cases[i].value);
    }
    rig_free(rig);
}
END_TEST

static void assert_reads_as(const struct change *change, const char *expected)
{
    struct text text = { 0 };
    text_add_change(&text, change);
    ck_assert_str_eq(text_str(&text), expected);
    text_free(&text);
}

START_TEST(a_value_waits_for_its_scale)
{
    static const struct {
        const char *typed, *words;
        enum outcome outcome;
    } cases[] = {
        { "70", "260 \u2192 70, read back", OUTCOME_VERIFIED },
        { "75", "cannot be stored exactly", OUTCOME_INVALID },
        { "510", "out of range", OUTCOME_INVALID },
    };
    struct rig *rig = guard_rig();
    *guard_register(rig, 0) = 1;
    struct change *change = change_write(rig_point(rig, 1, "scaled"), cases[_i].typed, NULL);
    ck_assert(change_add_write(change, rig_point(rig, 1, "plain"), "5", NULL));
    if (_i == 0)
        assert_reads_as(change, "scaled \u2192 70; plain \u2192 5");
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), cases[_i].outcome);
    ck_assert_contains(rig->message.text, cases[_i].words);
    ck_assert_uint_eq(*guard_register(rig, 26), _i == 0 ? 7 : 26);

    /* Once the scale is known, a bad value is refused at once. */
    ck_assert_ptr_null(rig_writes(rig, 1, "scaled=75"));
    rig_free(rig);
}
END_TEST

START_TEST(steps_keep_to_the_rules)
{
    static const char *const refusals[][2] = {
        { "inc gauge", "gauge is read-only" },
        { "inc", "needs the name of one point" },
        { "inc hr:1-2", "needs the name of one point" },
        { "inc hr:40", "takes only these commands" },
    };
    struct rig *rig = guard_rig();
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        ck_assert_int_eq(rig_do(rig, 1, refusals[i][0]), OUTCOME_INVALID);
        ck_assert_contains(rig->message.text, refusals[i][1]);
    }
    ck_assert_int_eq(rig_do(rig, 1, "enable mode"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(*guard_register(rig, 10), 11);
    ck_assert_int_eq(rig_do(rig, 1, "disable mode"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(*guard_register(rig, 10), 10);
    rig_free(rig);
}
END_TEST

START_TEST(a_native_step_stops_at_the_ends_of_the_range)
{
    struct rig *rig = guard_rig();
    *guard_register(rig, 30) = _i ? 34 : 26;
    ck_assert_int_eq(rig_do(rig, 1, _i ? "inc stepped" : "dec stepped"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, _i ? "inc stepped" : "dec stepped"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, _i ? "a step up would" : "a step down would");
    ck_assert_uint_eq(*guard_register(rig, 30), _i ? 35 : 25);
    rig_free(rig);
}
END_TEST

START_TEST(only_a_point_that_is_never_readable_is_stepped_unread)
{
    struct rig *rig = guard_rig();
    ck_assert_int_eq(rig_do(rig, 1, "inc blind"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(*guard_register(rig, 32), 33);
    point_own_spec(rig_point(rig, 1, "hole"))->steps_natively = true;
    ck_assert_int_eq(rig_do(rig, 1, "inc hole"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "cannot be read, so it is not stepped");
    rig_free(rig);
}
END_TEST

static struct change *restore(struct rig *rig, const char *name, uint64_t raw)
{
    return change_restore(rig_point(rig, 1, name), &(struct value){ true, raw }, "apply",
                          &rig->message);
}

START_TEST(a_walk_stops_when_it_gets_no_nearer)
{
    static const struct {
        int stride;
        uint64_t target;
        enum outcome outcome;
        const char *words;
        unsigned ends_at;
    } cases[] = {
        { 1, 32, OUTCOME_VERIFIED, "read back after 1 step", 32 },
        { 1, 28, OUTCOME_VERIFIED, "read back after 3 steps", 28 },
        { 2, 34, OUTCOME_DIFFERS, "pass over that value; it reads 35 after 2 steps", 35 },
        { 0, 34, OUTCOME_DIFFERS, "brought it no nearer; it reads 31 after 1 step", 31 },
        { 1, 999, OUTCOME_DIFFERS, "too far to go at once", 281 },
    };
    struct rig *rig = guard_rig();
    guard_stride = cases[_i].stride;
    ck_assert_int_eq(rig_commit(rig, restore(rig, "hr:31", cases[_i].target), CONSENT_ASKED),
                     cases[_i].outcome);
    ck_assert_contains(rig->message.text, cases[_i].words);
    ck_assert_uint_eq(*guard_register(rig, 31), cases[_i].ends_at);
    rig_free(rig);
}
END_TEST

START_TEST(a_switch_is_restored_by_enabling_or_disabling)
{
    struct rig *rig = guard_rig();
    for (uint64_t on = 1; on <= 2; on++) {
        ck_assert_int_eq(rig_commit(rig, restore(rig, "stepped_switch", on % 2), CONSENT_ASKED),
                         OUTCOME_VERIFIED);
        ck_assert_str_eq(rig_read(rig, 1, "stepped_switch"), on % 2 ? "on" : "off");
    }
    ck_assert_ptr_null(restore(rig, "gauge", 1));
    ck_assert_contains(rig->message.text, "read-only");
    ck_assert_ptr_null(restore(rig, "hr:18", 0x1A));
    ck_assert_contains(rig->message.text, "cannot hold");
    rig_free(rig);
}
END_TEST

START_TEST(a_walk_bars_other_changes_and_ends_when_busdeck_does)
{
    struct rig *rig = guard_rig();
    struct guard *guard = rig->bus->guard;
    struct change *walk = restore(rig, "far", 200);
    struct change *short_one = rig_writes(rig, 2, "plain=5");
    guard_commit(guard, walk, CONSENT_ASKED, NULL, NULL);
    rig_run(rig, SECOND / 2);
    ck_assert_int_eq(rig_write(rig, 1, "plain", "5"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "still under way");
    guard_commit(guard, short_one, CONSENT_ASKED, NULL, NULL);
    guard_wind_down(guard);
    ck_assert_int_eq(guard_await(rig, walk), OUTCOME_CANCELLED);
    ck_assert_int_eq(short_one->outcome, OUTCOME_VERIFIED);
    ck_assert_uint_lt(*guard_register(rig, 31), 100);
    change_free(walk);
    change_free(short_one);
    rig_free(rig);
}
END_TEST

START_TEST(an_undo_is_refused_once_the_value_has_moved_on)
{
    struct rig *rig = guard_rig();
    for (uint64_t left_at = 0; left_at <= 2; left_at++) { /* 0: the journal does not say */
        struct change *change = restore(rig, "plain", 9);
        *guard_register(rig, 1) = 1;
        format_into(change->undoes, sizeof change->undoes, "an-id");
        change->writes[0].old = (struct value){ left_at > 0, left_at };
        ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED),
                         left_at == 2 ? OUTCOME_INVALID : OUTCOME_VERIFIED);
    }
    ck_assert_contains(rig->message.text, "has changed since");
    ck_assert_uint_eq(*guard_register(rig, 1), 1);
    rig_free(rig);
}
END_TEST

START_TEST(an_actions_words_are_checked)
{
    static const struct action actions[] = {
        { "count", .arguments = { { "N", ARGUMENT_INTEGER, 1, 9 } }, .run = job_succeed },
        { "load", .arguments = { { "FILE", ARGUMENT_FILE } }, .run = job_succeed },
        { 0 },
    };
    static const char *const refusals[][2] = {
        { "count", "'count' needs N" },
        { "count many", "from 1 to 9, not 'many'" },
        { "count 10", "from 1 to 9, not '10'" },
        { "count 1 2", "'2' is one word too many" },
        { "load /dev/null/absent", "/dev/null/absent" },
        { "fly", "it has start, kick, hope, count, load, inc" },
    };
    struct rig *rig = guard_rig();
    guard_driver.actions = actions;
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        ck_assert_int_eq(rig_do(rig, 1, refusals[i][0]), OUTCOME_INVALID);
        ck_assert_contains(rig->message.text, refusals[i][1]);
    }
    ck_assert_int_eq(rig_do(rig, 1, "count 9"), OUTCOME_DONE);
    ck_assert_str_eq(rig->message.text, "count: 9, done");
    device_use_profile(rig_device(rig, 2), NULL);
    ck_assert_int_eq(rig_do(rig, 2, "start"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "Others come with a profile");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_raw_address_inherits_every_rule);
    tcase_add_test(tests, a_raw_address_may_do_what_no_rule_forbids);
    tcase_add_loop_test(tests, a_value_waits_for_its_scale, 0, 3);
    tcase_add_test(tests, steps_keep_to_the_rules);
    tcase_add_loop_test(tests, a_native_step_stops_at_the_ends_of_the_range, 0, 2);
    tcase_add_test(tests, only_a_point_that_is_never_readable_is_stepped_unread);
    tcase_add_loop_test(tests, a_walk_stops_when_it_gets_no_nearer, 0, 5);
    tcase_add_test(tests, a_switch_is_restored_by_enabling_or_disabling);
    tcase_add_test(tests, a_walk_bars_other_changes_and_ends_when_busdeck_does);
    tcase_add_test(tests, an_undo_is_refused_once_the_value_has_moved_on);
    tcase_add_test(tests, an_actions_words_are_checked);
}
