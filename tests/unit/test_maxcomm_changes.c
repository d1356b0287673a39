/* Changing MaxComm units: settings, counters, the clock and the display. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/maxcomm_rig.h"

static struct sim_bus *sim_of(const struct rig *rig)
{
    return sim_host_bus(sim_host_of(rig->link));
}

static enum consent consent_for(struct rig *rig, struct change *change)
{
    ck_assert_msg(change, "%s", rig->message.text);
    const uint64_t before = sim_of(rig)->changes;
    const enum outcome outcome = rig_commit(rig, change, CONSENT_ASKED);
    ck_assert((outcome == OUTCOME_INVALID) == (sim_of(rig)->changes == before));
    return outcome == OUTCOME_INVALID ? CONSENT_NAMED : CONSENT_ASKED;
}

START_TEST(every_setting_of_the_vendor_is_written_and_read_back)
{
    static const struct {
        int address;
        const char *key, *typed, *wire;
    } cases[] = {
        { 1, "DDY", "12", "C" },        { 1, "DMT", "11", "B" },
        { 1, "DYR", "2031", "1F" },     { 1, "TMI", "26", "1A" },
        { 1, "THR", "16", "10" },       { 1, "KDY", "29.8", "12A" },
        { 1, "KMT", "16", "10" },       { 1, "KYR", "255", "FF" },
        { 1, "KT0", "81846", "13FB6" }, { 1, "KHR", "70000", "11170" },
        { 1, "PIN", "3422", "1ABC" },   { 2, "I1D", "1", "A" },
        { 2, "I1S", "800", "320" },     { 2, "I1T", "1.1", "B" },
        { 2, "I1Y", "1.2", "C" },       { 2, "I2D", "1.3", "D" },
        { 2, "I2S", "17", "11" },       { 2, "I2T", "1.4", "E" },
        { 2, "I2Y", "1.5", "F" },       { 3, "RDY", "0", "0" },
        { 3, "RT0", "1.6", "10" },      { 3, "RYR", "1.7", "11" },
        { 4, "DYR", "2032", "7F0" },
    };
    struct rig *rig =
        rig_new("maxcomm:sim:1=6000c+2=maxcount+3=maxmeteo+4=maxmeteo:long-year+frozen");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char frame[32];
        format_into(frame, sizeof frame, "|C8:%s=%s|", cases[i].key, cases[i].wire);
        ck_assert_msg(rig_write(rig, cases[i].address, cases[i].key, cases[i].typed) ==
                          OUTCOME_VERIFIED,
                      "%s", rig->message.text);
        ck_assert_msg(count_sent_text(rig, frame) == 1, "%s was not sent once", frame);
    }
    ck_assert_uint_eq(sim_of(rig)->changes, COUNT_OF(cases));
    rig_free(rig);
}
END_TEST

START_TEST(ko_is_a_refusal_and_ok_is_no_proof)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s:locked+12=3000s:stubborn+frozen");
    ck_assert_int_eq(rig_write(rig, 1, "PIN", "3000"), OUTCOME_REFUSED);
    ck_assert_contains(rig->message.text, "Ko");
    ck_assert_int_eq(rig_do(rig, 1, "sync-clock"), OUTCOME_REFUSED);
    ck_assert_int_eq(rig_do(rig, 1, "clear-energy"), OUTCOME_REFUSED);
    ck_assert_int_eq(rig_write(rig, 12, "PIN", "3000"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "it reads 2880.0 W");
    ck_assert_int_eq(rig_do(rig, 12, "sync-clock"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "217 s behind");
    ck_assert_int_eq(rig_do(rig, 12, "clear-energy"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "KT0 7096 kWh");
    rig_free(rig);
}
END_TEST

static void ignore_settings(struct rig *rig, const uint8_t *request, size_t count)
{
    if (request[10] != 'C')
        answer_from_fields(rig, request, count);
}

START_TEST(a_setting_is_never_repeated)
{
    struct rig *rig = scripted_unit("TYP=4E34;PIN=10;KT0=5;SDAT=7DC0219,E050");
    interloper = ignore_settings;
    ck_assert_int_eq(rig_write(rig, 1, "PIN", "9"), OUTCOME_DIFFERS);
    ck_assert_int_eq(rig_do(rig, 1, "clear-energy"), OUTCOME_DIFFERS);
    ck_assert_int_eq(rig_do(rig, 1, "sync-clock"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "a reply was lost");
    ck_assert_uint_eq(count_sent_text(rig, "|C8:"), 3);
    rig_free(rig);
}
END_TEST

START_TEST(counters_unknown_keys_and_the_broadcast_are_dangerous)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+frozen");
    struct error *error = &rig->message;
    ck_assert_int_eq(consent_for(rig, change_write(rig_point(rig, 1, "PIN"), "1", error)),
                     CONSENT_ASKED);
    ck_assert_int_eq(consent_for(rig, change_write(rig_point(rig, 1, "KT0"), "1", error)),
                     CONSENT_NAMED);
    ck_assert_int_eq(consent_for(rig, change_write(rig_point(rig, 1, "XYZ"), "1", error)),
                     CONSENT_NAMED);
    ck_assert_int_eq(consent_for(rig, change_write(rig_point(rig, 0, "PIN"), "2", error)),
                     CONSENT_NAMED);
    ck_assert_int_eq(
        consent_for(rig, change_action(rig_device(rig, 1), "clear-energy", NULL, 0, error)),
        CONSENT_NAMED);
    ck_assert_int_eq(rig_write(rig, 1, "CLR", "1"), OUTCOME_INVALID);
    ck_assert_contains(error->text, "clear-energy");
    ck_assert_int_eq(rig_write(rig, 1, "ULH", "300"), OUTCOME_INVALID);
    ck_assert_uint_eq(count_sent_text(rig, "|C8:"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(clearing_is_verified_and_keeps_the_old_totals)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+2=maxmeteo+frozen");
    ck_assert_int_eq(rig_do(rig, 1, "clear-energy"), OUTCOME_VERIFIED);
    ck_assert_contains(rig->message.text, "KDY 4.5 kWh, KMT 192 kWh, KYR 323 kWh, KT0 7096 kWh");
    ck_assert_uint_eq(count_sent_text(rig, "{FB;01;16|C8:CLR|"), 1);
    ck_assert_str_eq(rig_shown(rig, 1, "KT0"), "0 kWh");
    ck_assert_ptr_null(device_action(rig_device(rig, 2), "clear-energy"));
    rig_free(rig);
}
END_TEST

START_TEST(the_clock_is_read_in_all_three_schemes)
{
    static const char *const cases[][2] = {
        { "SDAT=7DC0219,E02C", "2012-02-25T15:56:28" },
        { "DATE=7E5,C,4;TIME=D,37,1F", "2021-12-04T13:55:31" },
        { "DYR=C;DMT=1;DDY=4;THR=10;TMI=35", "2012-01-04T16:53:00" },
        { "DYR=7DC;DMT=1;DDY=4;THR=10;TMI=35", "2012-01-04T16:53:00" },
        { "SDAT=7DC021E,0", "not a valid time" },
        { "THR=10;TMI=35", "not a valid time" },
    };
    struct rig *rig = scripted_unit(cases[_i][0]);
    ck_assert_str_eq(rig_read(rig, 1, "clock"), cases[_i][1]);
    if (_i == 1) {
        ck_assert_str_eq(rig_read(rig, 1, "DATE"), "2021-12-04");
        ck_assert_str_eq(rig_read(rig, 1, "TIME"), "13:55:31");
    }
    rig_free(rig);
}
END_TEST

/* Skews of up to ten years leave the unit on every kind of day, such as a 31st. */
START_TEST(the_clock_is_compared_and_set_in_all_three_schemes)
{
    static const char *const kinds[] = { "3000s", "2500sp", "6000c", "maxcount:long-year" };
    struct text link = { 0 };
    long skews[36];
    text_add(&link, "maxcomm:sim:frozen");
    for (int i = 0; i < 36; i++) {
        skews[i] = i < 3 ? 60L * (i * 200 - 90) : -86400L * (i + 365 * (i % 4)) - 3600L * i;
        text_addf(&link, "+%d=%s:skew=%ld", i + 1, kinds[_i], skews[i]);
    }
    struct rig *rig = rig_new(text_str(&link));
    for (int i = 0; i < 36; i++) {
        rig_read(rig, i + 1, "clock_offset");
        const struct point *offset = rig_point(rig, i + 1, "clock_offset");
        const int64_t slack = _i < 2 ? 1 : 60;
        ck_assert(llabs((int64_t)offset->value.raw - skews[i]) <= slack);
        ck_assert_msg(rig_do(rig, i + 1, "sync-clock") == OUTCOME_VERIFIED, "%s",
                      rig->message.text);
        ck_assert(llabs((int64_t)offset->value.raw) <= slack);
    }
    text_free(&link);
    rig_free(rig);
}
END_TEST

static void refuse_the_hour(struct rig *rig, const uint8_t *request, size_t count)
{
    if (memcmp(request + 10, "C8:THR", 6) == 0)
        reply_text(rig, MILLISECOND, packet_from(1, "C8:Ko", '}'));
    else
        answer_from_fields(rig, request, count);
}

START_TEST(a_clock_that_is_partly_set_is_said_to_be)
{
    struct rig *rig = scripted_unit("DYR=C;DMT=1;DDY=4;THR=10;TMI=35");
    interloper = refuse_the_hour;
    ck_assert_int_eq(rig_do(rig, 1, "sync-clock"), OUTCOME_REFUSED);
    ck_assert_contains(rig->message.text, "only partly set");
    ck_assert_uint_eq(count_sent_text(rig, "|C8:"), 2);
    rig_free(rig);
}
END_TEST

START_TEST(a_display_is_sent_the_vendors_example)
{
    struct rig *rig = rig_new("maxcomm:sim:252=maxdisplay");
    ck_assert_int_eq(rig_do(rig, 252, "test-display 3422 29.8 81846 81846 450"), OUTCOME_SENT);
    ck_assert_uint_eq(
        count_sent_text(rig, "{FA;FC;3F|64:PAC=1ABC;KDY=12A;KT0=13FB6;KYR=13FB6;RAD=1C2|"), 1);
    ck_assert_str_eq(rig_shown(rig, 252, "KDY"), "29.8 kWh");
    ck_assert_int_eq(rig_do(rig, 252, "test-display 0.3"), OUTCOME_INVALID);

    const usec before = link_now(rig->link);
    ck_assert_int_eq(rig_write(rig, 252, "PAC", "8"), OUTCOME_SENT);
    ck_assert_int_ge(link_now(rig->link) - before, 5 * SECOND);
    ck_assert_uint_eq(count_sent_text(rig, "|64:PAC=10|"), 1);
    ck_assert_int_eq(rig_do(rig, 252, "feed-display"), OUTCOME_INVALID);
    ck_assert_uint_eq(count_sent_text(rig, "{"), 2);
    rig_free(rig);
}
END_TEST

static void check_pace(void *context, const struct link *link, const struct frame *frame)
{
    usec *last = context;
    if (frame->kind != FRAME_SENT || memcmp(frame->bytes, "{FA;FC", 6) != 0)
        return;
    ck_assert(*last == 0 || link_now(link) - *last >= 5 * SECOND);
    *last = link_now(link);
}

START_TEST(the_option_feeds_the_sites_totals_at_most_every_5_s)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+3=maxmeteo+252=maxdisplay+frozen,devices=1+3,"
                              "display=on,display_interval=5000");
    struct link *other = site_resolve_link(rig->site, "maxcomm:sim:1=10mt2+frozen,devices=1", NULL);
    usec last = 0;
    struct listener listener = { &last, .on_frame = check_pace };
    site_listen(rig->site, &listener);
    rig_poll(rig);
    ck_assert(bus_open(rig->bus, other, NULL));
    rig_run(rig, 32 * SECOND);
    ck_assert_uint_ge(count_sent_text(rig, "|64:PAC=2C20;KDY=AF;KT0=16A90;KYR=253A;RAD=1C2|"), 4);
    ck_assert_int_eq(rig_do(rig, 252, "test-display 1"), OUTCOME_SENT);

    sim_of(rig)->units[0]->absent = true;
    rig_run(rig, MINUTE);
    ck_assert_uint_ge(count_sent_text(rig, "|64:PAC=1F0A;KDY=AF;KT0=16A90;"), 1);

    rig->bus->guard->locked = true;
    rig_run(rig, 10 * SECOND);
    text_clear(&rig->sent);
    rig_run(rig, MINUTE);
    ck_assert_uint_eq(count_sent_text(rig, "{FA;FC"), 0);
    site_unlisten(rig->site, &listener);
    rig_free(rig);
}
END_TEST

START_TEST(looking_changes_nothing)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+2=6000c+3=maxcount+252=maxdisplay,devices=252");
    rig_poll(rig);
    rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL));
    ck_assert_uint_eq(rig->link->device_count, 4);
    for (int address = 1; address <= 3; address++)
        rig_finish(rig, bus_read(&rig_device(rig, address)->points, NULL, NULL));
    ck_assert_uint_eq(sim_of(rig)->changes, 0);
    ck_assert_str_eq(text_str(&rig->events), "");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_setting_of_the_vendor_is_written_and_read_back);
    tcase_add_test(tests, ko_is_a_refusal_and_ok_is_no_proof);
    tcase_add_test(tests, a_setting_is_never_repeated);
    tcase_add_test(tests, counters_unknown_keys_and_the_broadcast_are_dangerous);
    tcase_add_test(tests, clearing_is_verified_and_keeps_the_old_totals);
    tcase_add_loop_test(tests, the_clock_is_read_in_all_three_schemes, 0, 6);
    tcase_add_loop_test(tests, the_clock_is_compared_and_set_in_all_three_schemes, 0, 4);
    tcase_add_test(tests, a_clock_that_is_partly_set_is_said_to_be);
    tcase_add_test(tests, a_display_is_sent_the_vendors_example);
    tcase_add_test(tests, the_option_feeds_the_sites_totals_at_most_every_5_s);
    tcase_add_test(tests, looking_changes_nothing);
}
