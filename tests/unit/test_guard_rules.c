/* The write guard's rules on values, consent, the journal, outcomes and the lock. */
#include <stdlib.h>
#include <string.h>

#include "model/files.h"
#include "record/journal.h"
#include "tests/support/modbus_script.h"

#define RECLOSER "modbus:sim:1=mt53rs+frozen,profile=mt53rs"

static uint64_t changes_made(const struct rig *rig)
{
    return sim_host_bus(sim_host_of(rig->link))->changes;
}

static void use_journal(struct rig *rig, const char *path)
{
    journal_free(rig->bus->guard->journal);
    rig->bus->guard->journal = journal_new(path);
}

static void change_unasked(struct job *job)
{
    struct exchange *exchange = job_request(job, 1);
    exchange->request_length = from_hex("01 06 00 11 00 01 18 0f", exchange->request, 8);
    exchange->effect = EFFECT_CHANGE;
    job_send(job, job_succeed);
}

START_TEST(looking_changes_nothing_and_no_job_gets_past_the_guard)
{
    struct rig *rig = rig_new(RECLOSER);
    rig_poll(rig);
    rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL));
    rig_run(rig, MINUTE);
    struct job *job =
        bus_start(job_new(rig->link, NULL, change_unasked), PRIORITY_USER, NULL, NULL);
    ck_assert_int_eq(rig_finish(rig, job), OUTCOME_INVALID);
    ck_assert_uint_eq(changes_made(rig), 0);
    rig_free(rig);
}
END_TEST

START_TEST(bad_values_send_no_byte)
{
    static const char *const cases[][3] = {
        { "closing_delay", "301", "1 to 300 ms" },
        { "closing_delay", "2.5", "cannot be stored exactly" },
        { "parity", "mark", "none, even, odd" },
        { "lamp", "red", "read-only" },
        { "hr:0x14", "0", "1 to 300 ms" },
        { "hr:0x0C", "1", "lamp is read-only" },
        { "hr:0x11", "7", "open (1), close (2)" },
        { "hr:0x14:u32", "1", "write it by its name" },
        { "hr:0x10:u32", "2", "takes only these commands" },
        { "hr:0x06", "1", "it is read-only" },
        { "hr:0x14:bit0", "on", "write it by its name" },
        { "hr:0x14:badc", "25", "write it by its name" },
        { "hr:0x14:text2", "ab", "write it by its name" },
    };
    struct rig *rig = rig_new(RECLOSER);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert_int_eq(rig_write(rig, 1, cases[i][0], cases[i][1]), OUTCOME_INVALID);
        ck_assert_contains(rig->message.text, cases[i][2]);
    }
    ck_assert_uint_eq(rig->sent.length, 0);
    rig_free(rig);
}
END_TEST

START_TEST(a_value_out_of_range_may_go_back_where_it_was_read)
{
    struct rig *rig = rig_new("modbus:sim:1=registers:count=900+frozen");
    ck_assert_int_eq(rig_write(rig, 1, "hr:0x14", "800"), OUTCOME_VERIFIED);
    link_set_option(rig->link, "profile", "mt53rs", NULL);
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "25"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_write(rig, 1, "opening_delay", "800"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "801"), OUTCOME_INVALID);
    struct change *change = change_write(rig_point(rig, 1, "closing_delay"), "800", NULL);
    ck_assert_contains(text_str(&change->warnings), "out of range");
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), OUTCOME_VERIFIED);
    rig_free(rig);
}
END_TEST

START_TEST(consent_must_match_the_danger)
{
    static const struct {
        const char *point, *value, *name;
        enum consent needed;
    } cases[] = {
        { "closing_delay", "30", "closing_delay", CONSENT_ASKED },
        { "auto_reclose", "off", "auto_reclose", CONSENT_NAMED },
        { "hr:0x0A", "0", "auto_reclose", CONSENT_NAMED },
        { "hr:0x11", "1", "open", CONSENT_NAMED },
        { "ref:4", "2020", "restart", CONSENT_NAMED },
    };
    struct rig *rig = rig_new(RECLOSER);
    struct point *point = rig_point(rig, 1, cases[_i].point);
    struct change *change = change_write(point, cases[_i].value, NULL);
    ck_assert_int_eq(guard_question(change), cases[_i].needed);
    ck_assert_str_eq(change_name(change), cases[_i].name);
    ck_assert_int_eq(rig_commit(rig, change, cases[_i].needed - 1), OUTCOME_INVALID);
    ck_assert_uint_eq(changes_made(rig), 0);
    change = change_write(point, cases[_i].value, NULL);
    ck_assert(outcome_is_success(rig_commit(rig, change, cases[_i].needed)));
    ck_assert_uint_eq(changes_made(rig), 1);
    rig_free(rig);
}
END_TEST

static const char *journal_file;
static bool intent_was_on_disk;

static void check_journal_on_write(void *context, const struct link *link,
                                   const struct frame *frame)
{
    size_t size;
    (void)context, (void)link;
    if (frame->kind != FRAME_SENT || frame->bytes[1] != 6)
        return;
    char *lines = (char *)file_read(journal_file, 1 << 20, &size, NULL);
    intent_was_on_disk =
        strstr(lines, "\"old\":\"25\",\"new\":\"30\"") && !strstr(lines, "outcome");
    free(lines);
}

START_TEST(the_intent_is_on_disk_before_the_frame)
{
    struct rig *rig = rig_new(RECLOSER);
    struct listener listener = { .on_frame = check_journal_on_write };
    size_t size;
    use_journal(rig, scratch_file("journal.jsonl", "{\"torn"));
    journal_file = journal_path(rig->bus->guard->journal);
    site_listen(rig->site, &listener);
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "30"), OUTCOME_VERIFIED);
    ck_assert(intent_was_on_disk);
    char *lines = (char *)file_read(journal_file, 1 << 20, &size, NULL);
    ck_assert_contains(lines, "{\"torn\n{\"version\":1,");
    ck_assert_contains(lines, "\"outcome\":\"verified\"");
    free(lines);
    rig_free(rig);
}
END_TEST

START_TEST(without_a_journal_nothing_is_sent)
{
    struct rig *rig = rig_new(RECLOSER);
    use_journal(rig, _i ? "/dev/full" : "/dev/null/journal.jsonl");
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "30"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "--no-journal");
    ck_assert_int_eq(rig_do(rig, 1, "open"), OUTCOME_INVALID);
    ck_assert_uint_eq(changes_made(rig), 0);
    rig->site->simulated = true;
    ck_assert_int_eq(rig_do(rig, 1, "open"), OUTCOME_VERIFIED);
    rig_free(rig);
}
END_TEST

START_TEST(only_what_is_true_is_claimed)
{
    static const char ack[] = "01 06 00 14 00 1e*";
    static const char old[] = "01 03 02 00 19*";
    static const char new[] = "01 03 02 00 1e*";
    static const struct {
        const char *to_write, *to_read, *to_second_read, *words;
        enum outcome outcome;
    } cases[] = {
        { ack, new, "", "25 \u2192 30 ms, read back", OUTCOME_VERIFIED },
        { ack, old, new, "read back", OUTCOME_VERIFIED },
        { ack, old, old, "did not hold: it reads 25 ms", OUTCOME_DIFFERS },
        { ack, "", "", "reading it back failed (no-answer)", OUTCOME_ACCEPTED },
        { ack, "01 83 02*", "", "reading it back failed (refused)", OUTCOME_ACCEPTED },
        { "01 86 03*", "", "", "need a password", OUTCOME_REFUSED },
        { "", new, "", "no reply, but it reads back right", OUTCOME_VERIFIED },
        { "", old, old, "no reply, and it reads 25 ms", OUTCOME_DIFFERS },
        { "", "", "", "outcome unknown: no reply", OUTCOME_UNKNOWN },
    };
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs");
    SCRIPT(rig, old, cases[_i].to_write, cases[_i].to_read, cases[_i].to_second_read);
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "30"), cases[_i].outcome);
    ck_assert_contains(rig->message.text, cases[_i].words);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(a_lost_reply_to_close_causes_no_second_frame)
{
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs,retries=5");
    SCRIPT(rig, "01 03 02 00 03*", "", _i ? "01 03 02 00 06*" : "");
    ck_assert_int_eq(rig_do(rig, 1, "close"), _i ? OUTCOME_VERIFIED : OUTCOME_UNKNOWN);
    ck_assert_contains(rig->message.text, "no reply");
    ck_assert_uint_eq(rig_count_sent(rig, "01 06"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(a_silent_device_is_sent_no_change)
{
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs");
    ck_assert_int_eq(rig_do(rig, 1, "close"), OUTCOME_NO_ANSWER);
    ck_assert_int_eq(rig_write(rig, 1, "hr:0x14", "30"), OUTCOME_NO_ANSWER);
    ck_assert_int_eq(rig_do(rig, 1, "inc closing_delay"), OUTCOME_NO_ANSWER);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06"), 0);
    rig_free(rig);
}
END_TEST

START_TEST(the_lock_closes_the_guard_even_after_the_question)
{
    struct rig *rig = rig_new(RECLOSER);
    struct guard *guard = rig->bus->guard;
    struct change *change = change_write(rig_point(rig, 1, "closing_delay"), "30", NULL);
    guard_prepare(guard, change, NULL, NULL);
    rig_run(rig, SECOND / 2);
    *(_i ? &guard->locked : &guard->read_only) = true;
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_NAMED), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, _i ? "L unlocks" : "--read-only");
    ck_assert_int_eq(rig_do(rig, 1, "open"), OUTCOME_INVALID);
    ck_assert_uint_eq(changes_made(rig), 0);
    rig_free(rig);
}
END_TEST

START_TEST(several_writes_stop_at_the_first_failure)
{
    struct rig *rig = rig_new("modbus:sim:1=registers:hole=2+frozen");
    struct change *change = change_write(rig_point(rig, 1, "hr:1"), "7", NULL);
    ck_assert(!change_add_write(change, rig_point(rig, 1, "hr:1"), "8", &rig->message));
    ck_assert_contains(rig->message.text, "given twice");
    change_add_write(change, rig_point(rig, 1, "hr:2"), "8", NULL);
    change_add_write(change, rig_point(rig, 1, "hr:3"), "9", NULL);
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), OUTCOME_REFUSED);
    ck_assert_contains(rig->message.text, "hr:1 1 \u2192 7, read back; hr:2 \u2192 8, refused");
    ck_assert_contains(rig->message.text, "hr:3 3 \u2192 9, cancelled: not sent");
    ck_assert_uint_eq(changes_made(rig), 1);
    rig_free(rig);
}
END_TEST

START_TEST(steps_stay_in_range_and_are_dropped_not_queued)
{
    struct rig *rig = rig_new("modbus:sim:1=meter+frozen,profile=demo-meter");
    ck_assert_int_eq(rig_do(rig, 1, "dec current_limit"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 1, "inc current_limit"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "inc hr:0"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_shown(rig, 1, "current_limit"), "11.0 A");
    ck_assert_int_eq(rig_do(rig, 1, "enable pulse_output"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "inc backlight"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, 1, "hr:2"), "17");
    ck_assert_int_eq(rig_do(rig, 1, "disable pulse_output"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "enable current_limit"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 1, "hr:2", "3"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "not a choice for backlight");

    struct change *first = change_step(rig_point(rig, 1, "demand_period"), STEP_UP, NULL);
    guard_commit(rig->bus->guard, first, CONSENT_ASKED, NULL, NULL);
    change_free(first);
    ck_assert(guard_is_busy(rig->bus->guard, rig_device(rig, 1)));
    ck_assert(!guard_is_busy(rig->bus->guard, rig_device(rig, 2)));
    ck_assert_int_eq(rig_do(rig, 1, "inc demand_period"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 1, "relay", "on"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_shown(rig, 1, "demand_period"), "11 min");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, looking_changes_nothing_and_no_job_gets_past_the_guard);
    tcase_add_test(tests, bad_values_send_no_byte);
    tcase_add_test(tests, a_value_out_of_range_may_go_back_where_it_was_read);
    tcase_add_loop_test(tests, consent_must_match_the_danger, 0, 5);
    tcase_add_test(tests, the_intent_is_on_disk_before_the_frame);
    tcase_add_loop_test(tests, without_a_journal_nothing_is_sent, 0, 2);
    tcase_add_loop_test(tests, only_what_is_true_is_claimed, 0, 9);
    tcase_add_loop_test(tests, a_lost_reply_to_close_causes_no_second_frame, 0, 2);
    tcase_add_test(tests, a_silent_device_is_sent_no_change);
    tcase_add_loop_test(tests, the_lock_closes_the_guard_even_after_the_question, 0, 2);
    tcase_add_test(tests, several_writes_stop_at_the_first_failure);
    tcase_add_test(tests, steps_stay_in_range_and_are_dropped_not_queued);
}
