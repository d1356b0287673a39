/* Reading MaxComm units: what they answer, and all the ways in which they fail to. */
#include <string.h>

#include "tests/support/maxcomm_rig.h"

#define INVERTER "TYP=4E34;PAC=D16;KDY=2D;SYS=4E28,0;UD01=1011;DD00=7DC0219,2D,14E0,4D"

static const char *canned[4];
static size_t cut_at;

static void say_canned(struct rig *rig, const uint8_t *request, size_t count)
{
    (void)request;
    (void)count;
    for (size_t i = 0; i < COUNT_OF(canned) && canned[i]; i++)
        reply_text(rig, (usec)(i + 1) * 50 * MILLISECOND, canned[i]);
}

static enum outcome read_points(struct rig *rig, int address, const char *names)
{
    struct point_list points = { 0 };
    char name[32];
    while (next_item(&names, " ", name, sizeof name))
        ck_assert(device_resolve(rig_device(rig, address), name, &points, NULL));
    const enum outcome outcome = rig_finish(rig, bus_read(&points, NULL, NULL));
    point_list_free(&points);
    return outcome;
}

static const char *page_of(struct rig *rig, int address, const char *page)
{
    static struct text names;
    struct point_list points = { 0 };
    text_clear(&names);
    device_page_points(rig_device(rig, address), page, &points);
    for (size_t i = 0; i < points.count; i++) {
        text_separate(&names, " ");
        text_add(&names, points.items[i]->spec->name);
    }
    point_list_free(&points);
    return text_str(&names);
}

static size_t count_in(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

START_TEST(requests_are_those_of_real_clients)
{
    struct rig *rig = scripted_unit(INVERTER);
    read_points(rig, 1, "IL1 PAC PDC PRL TKK");
    read_points(rig, 1, "DD00 DD01 DD02 DD03 DD04");
    ck_assert_uint_eq(count_sent_text(rig, "{FB;01;26|64:IL1;PAC;PDC;PRL;TKK|0898}"), 1);
    ck_assert_uint_eq(count_sent_text(rig, "{FB;01;2B|64:DD00;DD01;DD02;DD03;DD04|08ED}"), 1);
    rig_free(rig);
}
END_TEST

static const char whole_data[] = "PAC=1F0A;UD01=B70;SYS=4E28,0;DD00=7DC0219,2D,14E0,4D";

static void cut_into_packets(struct rig *rig, const uint8_t *request, size_t count)
{
    (void)request;
    (void)count;
    char first[128];
    format_into(first, sizeof first, "64:%.*s", (int)cut_at, whole_data);
    reply_text(rig, 50 * MILLISECOND, packet_from(1, first, ')'));
    reply_text(rig, 150 * MILLISECOND, packet_from(1, whole_data + cut_at, '}'));
}

static void cut_into_reads(struct rig *rig, const uint8_t *request, size_t count)
{
    (void)request;
    (void)count;
    char body[128];
    format_into(body, sizeof body, "64:%s", whole_data);
    const char *packet = packet_from(1, body, '}');
    rig_reply(rig, 50 * MILLISECOND, (const uint8_t *)packet, cut_at);
    reply_text(rig, 900 * MILLISECOND, packet + cut_at);
}

START_TEST(a_reply_cut_at_every_position_gives_the_same_values)
{
    struct rig *rig = scripted_unit(INVERTER);
    const size_t last = strlen(whole_data) + (_i ? 18 : 0);
    interloper = _i ? cut_into_reads : cut_into_packets;
    for (cut_at = 1; cut_at <= last; cut_at++) {
        text_clear(&rig->sent);
        ck_assert_int_eq(read_points(rig, 1, "PAC UD01 SYS DD00"), OUTCOME_DONE);
        ck_assert_msg(count_sent_text(rig, "{") == 1, "asked again after a cut at %zu", cut_at);
        ck_assert_str_eq(rig_shown(rig, 1, "PAC"), "3973.0 W");
        ck_assert_str_eq(rig_shown(rig, 1, "UD01"), "292.8 V");
        ck_assert_str_eq(rig_shown(rig, 1, "SYS"), "feeding the grid");
        ck_assert_str_eq(rig_shown(rig, 1, "DD00"), "2012-02-25, 4.5 kWh, 2672.0 W, 7.7 h");
    }
    rig_free(rig);
}
END_TEST

START_TEST(one_bad_packet_spoils_the_whole_reply)
{
    static const char *const middles[] = { "{01;FB;11|2|0000}", "\x7f"
                                                                "01;FB;11|2|0328}" };
    struct rig *rig = scripted_unit(INVERTER);
    char first[64];
    format_into(first, sizeof first, "%s", packet_from(1, "64:PAC=1", ')'));
    canned[0] = first;
    canned[1] = middles[_i];
    canned[2] = packet_from(1, "3", '}');
    interloper = say_canned;
    read_points(rig, 1, "PAC");
    ck_assert_int_eq(point_quality(rig_point(rig, 1, "PAC")), QUALITY_STALE);
    ck_assert_str_eq(rig_shown(rig, 1, "PAC"), "1675.0 W");
    ck_assert_uint_eq(count_sent_text(rig, "PAC"), 2);
    rig_free(rig);
}
END_TEST

START_TEST(each_field_has_its_own_quality)
{
    struct rig *rig = scripted_unit(INVERTER);
    scripted_fields = "PAC=XYZ;KDY=2D;PIN;TKK=FFFB;SYS=4F4C,0;SAL=102;KT0=FFFFFFFF;ABCDEFG=1,2";
    read_points(rig, 1, "PAC KDY PIN UDC TKK SYS SAL KT0 ABCDEFG");
    ck_assert_str_eq(rig_shown(rig, 1, "PAC"), "unreadable: XYZ");
    ck_assert_str_eq(rig_shown(rig, 1, "KDY"), "4.5 kWh");
    ck_assert_str_eq(rig_shown(rig, 1, "PIN"), "not applicable now");
    ck_assert_str_eq(rig_shown(rig, 1, "UDC"), "unsupported");
    ck_assert_str_eq(rig_shown(rig, 1, "TKK"), "raw 0xFFFB: below zero?");
    ck_assert_str_eq(rig_shown(rig, 1, "SYS"), "code 20300");
    ck_assert_str_eq(rig_shown(rig, 1, "SAL"), "DC insulation fault, fan fault");
    ck_assert_str_eq(rig_shown(rig, 1, "KT0"), "4294967295 kWh");
    ck_assert_str_eq(rig_shown(rig, 1, "ABCDEFG"), "1,2");
    ck_assert(rig_device(rig, 1)->warning);
    rig_free(rig);
}
END_TEST

START_TEST(an_empty_reply_is_a_unit_that_is_there)
{
    struct rig *rig = scripted_unit("");
    ck_assert_int_eq(read_points(rig, 1, "PAC days"), OUTCOME_DONE);
    ck_assert_str_eq(rig_shown(rig, 1, "PAC"), "unsupported");
    ck_assert_str_eq(rig_shown(rig, 1, "days"), "unsupported");
    ck_assert_int_eq(rig_device(rig, 1)->presence, PRESENCE_ONLINE);
    ck_assert_uint_eq(rig->link->counts.damaged, 0);
    rig_free(rig);
}
END_TEST

static void answer_only_with_type(struct rig *rig, const uint8_t *request, size_t count)
{
    if (memcmp(request + 13, "TYP", 3) == 0)
        answer_from_fields(rig, request, count);
}

START_TEST(identifying_does_not_rely_on_empty_replies)
{
    struct rig *rig = scripted_unit(INVERTER);
    interloper = answer_only_with_type;
    rig_device(rig, 1)->identified = false;
    ck_assert_str_eq(page_of(rig, 1, "live"), "SYS PAC KDY UD01");
    ck_assert_uint_eq(rig->link->counts.timeouts, 0);
    ck_assert_uint_eq(count_sent_text(rig, "{"), 8);
    rig_free(rig);
}
END_TEST

START_TEST(the_interface_may_complain)
{
    struct rig *rig = scripted_unit(INVERTER);
    canned[0] = packet_from(1, _i ? "3E8:IPN" : "3E8:IPR", '}');
    interloper = say_canned;
    ck_assert_str_eq(rig_read(rig, 1, "PAC"), "refused");
    ck_assert_contains(rig_point(rig, 1, "PAC")->remark, _i ? "IPN" : "IPR");
    ck_assert_uint_eq(count_sent_text(rig, "PAC"), _i ? 1 : 2);
    rig_device(rig, 1)->identified = false;
    ck_assert_int_eq(rig_finish(rig, bus_identify(link_device(rig->link, 1), NULL, NULL)),
                     OUTCOME_REFUSED);
    rig_free(rig);
}
END_TEST

static void answer_after_strangers(struct rig *rig, const uint8_t *request, size_t count)
{
    reply_text(rig, 20 * MILLISECOND, packet_from(2, "64:PAC=1", '}'));
    reply_text(rig, 40 * MILLISECOND, packet_from(1, "64:KDY=1", '}'));
    reply_text(rig, 60 * MILLISECOND, packet_from(1, "C8:Ok", '}'));
    answer_from_fields(rig, request, count);
}

START_TEST(replies_to_other_requests_are_not_taken)
{
    struct rig *rig = scripted_unit(INVERTER);
    interloper = answer_after_strangers;
    ck_assert_str_eq(rig_read(rig, 1, "PAC"), "1675.0 W");
    ck_assert_uint_eq(rig->link->counts.foreign_replies, 3);
    rig_free(rig);
}
END_TEST

START_TEST(addresses_are_typed_in_decimal_and_sent_in_hex)
{
    struct rig *rig = rig_new("maxcomm:sim:10=3000s+16=6000c+123=10mt2+255=2500sp+frozen");
    ck_assert_str_eq(rig_read(rig, 123, "ADR"), "123");
    ck_assert_uint_eq(count_sent_text(rig, "{FB;7B;16|64:TYP|"), 1);
    ck_assert_str_eq(device_model(rig_device(rig, 10)), "SolarMax 3000S");
    ck_assert_str_eq(device_model(rig_device(rig, 255)), "SolarMax 2500SP");
    rig_free(rig);

    rig = rig_new("maxcomm:sim:55=3000s+frozen");
    ck_assert_str_eq(rig_read(rig, 0, "ADR"), "55");
    rig_free(rig);
}
END_TEST

START_TEST(a_scan_names_every_unit_and_credits_a_slow_one)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+12=maxcount:delay=600+249=maxmeteo+frozen");
    rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL));
    ck_assert_uint_eq(rig->link->device_count, 3);
    ck_assert_str_eq(device_model(link_device(rig->link, 12)), "MaxCount");
    ck_assert_str_eq(device_model(link_device(rig->link, 249)), "MaxMeteo");
    ck_assert_str_eq(link_device(rig->link, 1)->firmware, "15, build 1643");
    ck_assert_uint_eq(count_sent_text(rig, "|C8:"), 0);
    rig_free(rig);
}
END_TEST

START_TEST(pages_show_only_what_the_unit_answers)
{
    struct rig *rig = rig_new("maxcomm:sim:1=10mt2+2=6000c+3=maxmeteo+4=maxcount+frozen");
    ck_assert_str_eq(page_of(rig, 1, "live"), "SYS SAL PAC PRL KDY UL1 UL2 UL3 IL1 IL2 IL3 TNF PDC "
                                              "PD01 PD02 UD01 UD02 ID01 ID02 TKK");
    ck_assert_str_eq(page_of(rig, 2, "live"), "PAC PRL KDY UL1 IL1 frequency UDC IDC TKK");
    ck_assert_str_eq(page_of(rig, 2, "days"), "");
    ck_assert_str_eq(page_of(rig, 3, "live"), "RAD TSZ RDY RYR RT0");
    ck_assert_str_eq(rig_read(rig, 1, "frequency"), "49.98 Hz");
    ck_assert_str_eq(rig_read(rig, 2, "frequency"), "49.98 Hz");
    ck_assert_str_eq(rig_read(rig, 3, "TSZ"), "31 \u00b0C");
    ck_assert_str_eq(rig_read(rig, 4, "I1D"), "7.5 kWh");
    rig_free(rig);
}
END_TEST

START_TEST(histories_and_the_three_logs_are_tables)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+2=10mt2:packet=50+3=6000c+frozen");
    ck_assert_str_eq(rig_read(rig, 1, "days"), "31 rows");
    ck_assert_str_eq(cell_text(rig_point(rig, 1, "days"), 1, 1), "1.8");
    ck_assert(rig_point(rig, 1, "days")->value.table->columns[1].charted);
    ck_assert_str_eq(rig_read(rig, 1, "months"), "12 rows");
    ck_assert_str_eq(cell_text(rig_point(rig, 1, "months"), 0, 1), "192.0");
    ck_assert_str_eq(rig_read(rig, 1, "years"), "4 rows");
    ck_assert_str_eq(rig_read(rig, 1, "events"), "20 rows");
    ck_assert_str_eq(rig_read(rig, 2, "events"), "12 rows");
    ck_assert_str_eq(cell_text(rig_point(rig, 2, "events"), 0, 2), "power limitation fault");
    ck_assert_uint_eq(count_sent_text(rig, "EL20"), 0);
    ck_assert_str_eq(rig_read(rig, 3, "events"), "2 rows");
    ck_assert_str_eq(cell_text(rig_point(rig, 3, "events"), 0, 0), "--03-22T18:57");
    ck_assert_str_eq(rig_read(rig, 3, "E1m"), "57");
    ck_assert_str_eq(rig_read(rig, 3, "E1M"), "3");

    struct text place = { 0 };
    rig->link->driver->describe(rig_point(rig, 2, "events"), &place);
    ck_assert_str_eq(text_str(&place), "from EL00 etc.");
    text_free(&place);
    rig_free(rig);
}
END_TEST

START_TEST(batches_fit_one_packet_and_leave_a_gap)
{
    struct rig *rig = rig_new("maxcomm:sim:1=10mt2:keys=16:breaks=237:slow-turn+frozen");
    ck_assert_int_eq(read_points(rig, 1, "page:live days months years events"), OUTCOME_DONE);
    ck_assert_uint_eq(rig->link->counts.timeouts + rig->link->counts.damaged, 0);
    ck_assert_uint_eq(count_sent_text(rig, "DD07;DD08;DD09"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(the_batch_is_halved_after_a_bad_reply)
{
    struct rig *rig =
        rig_new(_i ? "maxcomm:sim:1=10mt2:keys=5+frozen" : "maxcomm:sim:1=10mt2:breaks=60+frozen");
    ck_assert_int_eq(read_points(rig, 1, "page:live days"), OUTCOME_DONE);
    const uint64_t failures = rig->link->counts.timeouts + rig->link->counts.damaged;
    ck_assert_uint_gt(failures, 0);
    ck_assert_int_eq(read_points(rig, 1, "page:live days"), OUTCOME_DONE);
    ck_assert_uint_eq(rig->link->counts.timeouts + rig->link->counts.damaged, failures);
    ck_assert_str_eq(rig_shown(rig, 1, "TKK"), "40 \u00b0C");
    ck_assert_str_eq(rig_shown(rig, 1, "days"), "31 rows");
    ck_assert_ptr_null(strstr(text_str(&rig->events), "No answer"));
    rig_free(rig);
}
END_TEST

/* A very late reply to a lone TYP looks like the answer of a unit that has none of the keys. */
START_TEST(a_key_that_was_once_answered_is_not_hidden_again)
{
    struct rig *rig = scripted_unit(INVERTER);
    scripted_fields = "TYP=4E34";
    device_restarted(link_device(rig->link, 1));
    ck_assert(!rig_point(rig, 1, "PAC")->hidden);
    ck_assert(rig_point(rig, 1, "TKK")->hidden);
    scripted_fields = INVERTER;
    ck_assert_str_eq(rig_read(rig, 1, "PAC"), "1675.0 W");
    rig_free(rig);
}
END_TEST

START_TEST(an_empty_reply_does_not_undo_the_type)
{
    struct rig *rig = scripted_unit("TYP=27D8;RAD=227");
    scripted_fields = "";
    device_restarted(link_device(rig->link, 1));
    ck_assert_str_eq(rig_device(rig, 1)->model, "MaxMeteo");
    ck_assert(!rig_point(rig, 1, "RAD")->hidden);
    rig_free(rig);
}
END_TEST

START_TEST(the_batch_grows_again_after_noise)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+frozen");
    rig_device(rig, 1);
    sim_host_faults(sim_host_of(rig->link))->cut = 1000;
    read_points(rig, 1, "PAC KDY");
    sim_host_faults(sim_host_of(rig->link))->cut = 0;
    text_clear(&rig->sent);
    read_points(rig, 1, "PAC KDY");
    ck_assert_uint_eq(count_sent_text(rig, "PAC;KDY"), 0);
    for (int i = 0; i < 60; i++)
        read_points(rig, 1, "PAC KDY");
    ck_assert_uint_gt(count_sent_text(rig, "PAC;KDY"), 0);
    rig_free(rig);
}
END_TEST

START_TEST(night_is_one_event_and_morning_needs_no_restart)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s:dusk=30:dawn=7200+frozen,devices=1");
    rig_poll(rig);
    rig_run(rig, 2 * MINUTE);
    const struct point *total = device_point(link_device(rig->link, 1), "KT0");
    const uint64_t events_at_dusk = rig->site->event_total;
    ck_assert_contains(text_str(&rig->events), "; last state: too little sunlight");
    rig_run(rig, 117 * MINUTE);
    ck_assert_uint_eq(rig->site->event_total, events_at_dusk);
    ck_assert_uint_eq(count_in(text_str(&rig->events), "No answer since"), 1);
    ck_assert_int_eq(point_quality(total), QUALITY_STALE);
    ck_assert_uint_eq(total->value.raw, 7096);

    rig_run(rig, 2 * MINUTE);
    ck_assert_int_eq(point_quality(total), QUALITY_GOOD);
    ck_assert_str_eq(rig_shown(rig, 1, "PAC"), "1675.0 W");
    ck_assert_uint_eq(count_in(text_str(&rig->events), "Answering again"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(a_daytime_outage_does_not_pass_as_night)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s:state=20115,devices=1");
    rig_poll(rig);
    rig_run(rig, 5 * MINUTE);
    ck_assert(device_has_alarm(link_device(rig->link, 1)));
    ck_assert_uint_gt(rig_point(rig, 1, "KDY")->value.raw, 45);
    sim_host_bus(sim_host_of(rig->link))->units[0]->absent = true;
    rig_run(rig, MINUTE);
    ck_assert_contains(text_str(&rig->events), "; last state: no grid");
    rig_free(rig);
}
END_TEST

START_TEST(a_profile_reaches_every_network_variable)
{
    struct rig *rig = scripted_unit("TYP=4E34;UX=1388;IX=7FFA;TX=Hello (you);PAC=D16");
    const char *path = scratch_file(
        "own.ini", "[device]\nname = Own\nprotocol = maxcomm\n"
                   "[point fine]\nat = UX\nscale = 0.001\nunit = V\n"
                   "[point both_ways]\nat = IX\nscale = 0.0001\noffset = -3.2767\nunit = A\n"
                   "[point words]\nat = TX\nkind = text\n"
                   "[point power]\nat = PAC\nscale = 0.5\nunit = W\n");
    ck_assert(link_set_option(rig->link, "profile", path, NULL));
    ck_assert_str_eq(rig_read(rig, 1, "fine"), "5.000 V");
    ck_assert_str_eq(rig_read(rig, 1, "both_ways"), "-0.0005 A");
    ck_assert_str_eq(rig_read(rig, 1, "words"), "Hello (you)");
    ck_assert_str_eq(rig_read(rig, 1, "PAC"), "1675.0 W");
    rig_free(rig);
}
END_TEST

static void check_value(void *context, struct point *point)
{
    struct text shown = { 0 };
    text_add_reading(&shown, point);
    if (strcmp(point->spec->name, "PAC") == 0 && point->quality != QUALITY_STALE &&
        point->quality != QUALITY_NO_ANSWER) {
        ck_assert_str_eq(text_str(&shown), point->device->address == 1 ? "1675.0 W" : "3973.0 W");
        ++*(int *)context;
    }
    text_free(&shown);
}

START_TEST(a_faulty_line_never_gives_a_wrong_value)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s+2=10mt2:packet=60+frozen,devices=1+2");
    struct sim_faults *faults = sim_host_faults(sim_host_of(rig->link));
    int checked = 0;
    struct listener listener = { &checked, .on_value = check_value };
    *faults = (struct sim_faults){ .corrupt = 30,
                                   .cut = 30,
                                   .doubled = 30,
                                   .delay = 20,
                                   .split = 100,
                                   .stray = 50,
                                   .delay_by = 3200 * MILLISECOND };
    site_listen(rig->site, &listener);
    rig_poll(rig);
    rig_run(rig, 30 * MINUTE);
    ck_assert_int_gt(checked, 100);
    site_unlisten(rig->site, &listener);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, requests_are_those_of_real_clients);
    tcase_add_loop_test(tests, a_reply_cut_at_every_position_gives_the_same_values, 0, 2);
    tcase_add_loop_test(tests, one_bad_packet_spoils_the_whole_reply, 0, 2);
    tcase_add_test(tests, each_field_has_its_own_quality);
    tcase_add_test(tests, an_empty_reply_is_a_unit_that_is_there);
    tcase_add_test(tests, identifying_does_not_rely_on_empty_replies);
    tcase_add_loop_test(tests, the_interface_may_complain, 0, 2);
    tcase_add_test(tests, replies_to_other_requests_are_not_taken);
    tcase_add_test(tests, addresses_are_typed_in_decimal_and_sent_in_hex);
    tcase_add_test(tests, a_scan_names_every_unit_and_credits_a_slow_one);
    tcase_add_test(tests, pages_show_only_what_the_unit_answers);
    tcase_add_test(tests, histories_and_the_three_logs_are_tables);
    tcase_add_test(tests, batches_fit_one_packet_and_leave_a_gap);
    tcase_add_loop_test(tests, the_batch_is_halved_after_a_bad_reply, 0, 2);
    tcase_add_test(tests, a_key_that_was_once_answered_is_not_hidden_again);
    tcase_add_test(tests, an_empty_reply_does_not_undo_the_type);
    tcase_add_test(tests, the_batch_grows_again_after_noise);
    tcase_add_test(tests, night_is_one_event_and_morning_needs_no_restart);
    tcase_add_test(tests, a_daytime_outage_does_not_pass_as_night);
    tcase_add_test(tests, a_profile_reaches_every_network_variable);
    tcase_add_test(tests, a_faulty_line_never_gives_a_wrong_value);
}
