/* Modbus on a troubled line, its exceptions, and its gateways. */
#include "protocols/modbus/codec.h"
#include "tests/support/modbus_script.h"

#define READ_0 "01 03 00 00 00 01 84 0a"
#define WRITE_0 "01 06 00 00 00 09"

START_TEST(echo_is_dropped_whole)
{
    struct rig *rig = rig_new("modbus:script:");
    SCRIPT(rig, "0:01 03 00|3:00 00 01 84 0a|20:01 03 02 00 07*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "7");
    ck_assert_int_eq(rig->link->echo, ECHO_PRESENT);
    ck_assert_uint_eq(link_disturbances(rig->link), 0);
    rig_free(rig);
}
END_TEST

START_TEST(an_echo_alone_is_no_success)
{
    static const char *const links[] = { "modbus:sim:2=registers+echo",
                                         "modbus:sim:2=registers+echo,echo=on" };
    struct rig *rig = rig_new(links[_i]);
    ck_assert_int_eq(rig_write(rig, 1, "hr:0", "9"), OUTCOME_UNKNOWN);
    ck_assert_int_eq(rig_write(rig, 2, "hr:0", "9"), OUTCOME_VERIFIED);
    rig_free(rig);

    rig = rig_new("modbus:sim:2=registers+echo,profile=mt53rs");
    ck_assert_int_eq(rig_do(rig, 1, "restart"), OUTCOME_UNKNOWN);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(echo_can_be_ruled_out)
{
    /* This reply begins with the whole request. */
    struct rig *rig = rig_new("modbus:script:,echo=off");
    SCRIPT(rig, "01 03 04 00 00 02 c5 3b 00");
    ck_assert_str_eq(rig_read(rig, 1, "hr:1024:u32"), "709");
    ck_assert_str_eq(text_str(&rig->sent), "01 03 04 00 00 02 c5 3b\n");
    rig_free(rig);
}
END_TEST

START_TEST(stray_bytes_are_counted_and_never_trimmed_by_value)
{
    struct rig *rig = rig_new("modbus:script:");
    ck_assert_str_eq(with_crc("01 03 02 00 f0"), "01 03 02 00 f0 b8 00");
    SCRIPT(rig, "00|01 03 02 00 f0 b8 00|ff", "ff 01 03 02 00 f0 b8 00 00",
           "01 01 03 02 00 f0 b8 00");
    for (int i = 0; i < 3; i++)
        ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "240");
    ck_assert_uint_eq(rig_count_sent(rig, READ_0), 3);
    ck_assert_uint_eq(rig->link->counts.stray_bytes, 5);
    rig_free(rig);
}
END_TEST

START_TEST(a_pause_inside_a_reply_does_not_end_it)
{
    struct rig *rig = rig_new("modbus:script:,retries=0");
    SCRIPT(rig, "01|21:03 02|300:00 f0 b8|316:00");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "240");
    rig_free(rig);
}
END_TEST

START_TEST(a_late_reply_is_not_taken_for_the_next)
{
    struct rig *rig = rig_new("modbus:script:,timeout=100,retries=0");
    SCRIPT(rig, "190:01 03 02 00 0b*", "50:01 03 02 00 16*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "no answer");
    ck_assert_str_eq(rig_read(rig, 1, "hr:1"), "22");
    rig_free(rig);

    /* The first try's reply answers the second, whose own reply is then still to come. */
    rig = rig_new("modbus:script:,timeout=100");
    SCRIPT(rig, "150:01 03 02 00 0b*", "150:01 03 02 00 0b*", "100:01 03 02 00 16*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "11");
    ck_assert_str_eq(rig_read(rig, 1, "hr:1"), "22");
    rig_free(rig);
}
END_TEST

START_TEST(wire_time_and_slow_devices_are_allowed_for)
{
    struct rig *rig = rig_new("modbus:sim:1=registers:count=200+2=registers:delay=600,baud=2400,"
                              "timeout=50,retries=0");
    struct point_list points = { 0 };
    struct device *slow = rig_device(rig, 2);
    device_resolve(rig_device(rig, 1), "hr:0-124", &points, NULL);
    ck_assert_int_eq(rig_finish(rig, bus_read(&points, NULL, NULL)), OUTCOME_DONE);
    ck_assert_str_eq(rig_shown(rig, 1, "hr:124"), "124");
    options_set(&slow->options, option_find(rig->link->driver, "timeout", true, NULL), "700", NULL);
    ck_assert_str_eq(rig_read(rig, 2, "hr:3"), "3");
    ck_assert_int_eq(slow->counts.reply_time_max / (10 * MILLISECOND), 60);
    point_list_free(&points);
    rig_free(rig);
}
END_TEST

START_TEST(a_device_gets_its_rest)
{
    struct rig *rig =
        rig_new(_i ? "modbus:sim:1=mt53ra:rest=10,profile=mt53ra" : "modbus:sim:1=mt53ra:rest=10");
    for (int i = 0; i < 5; i++)
        ck_assert_str_eq(rig_read(rig, 1, "hr:8"), "523");
    ck_assert_uint_eq(rig->link->counts.timeouts, _i ? 0 : 2);
    rig_free(rig);
}
END_TEST

START_TEST(another_units_reply_is_not_used)
{
    struct rig *rig = rig_new("modbus:script:,retries=0");
    SCRIPT(rig, "02 03 02 00 63*|500:01 03 02 00 07*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "7");
    ck_assert_contains(text_str(&rig->events), "Unit 2 spoke while unit 1 was being asked");
    rig_free(rig);
}
END_TEST

START_TEST(a_damaged_reply_is_asked_for_again)
{
    static const char *const damaged[] = { "01 03 02 00 07 00 00", "01 03 02 00",
                                           "01 03 04 00 07 00 07*" };
    struct rig *rig = rig_new("modbus:script:");
    SCRIPT(rig, damaged[_i], "01 03 02 00 08*");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "8");
    rig_free(rig);
}
END_TEST

START_TEST(a_broadcast_goes_once_and_is_followed_by_quiet)
{
    struct rig *rig = rig_new("modbus:sim:1-2=registers");
    ck_assert_int_eq(rig_write(rig, 0, "hr:0", "9"), OUTCOME_SENT);
    ck_assert_contains(rig->message.text, "sent, unconfirmed");
    ck_assert_str_eq(text_str(&rig->sent), "00 06 00 00 00 09 48 1d\n");
    const usec sent_at = link_now(rig->link);
    ck_assert_str_eq(rig_read(rig, 2, "hr:0"), "9");
    const usec read_at = link_now(rig->link);
    ck_assert_int_ge(read_at - sent_at, 200 * MILLISECOND);
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "9");
    ck_assert_int_lt(link_now(rig->link) - read_at, 40 * MILLISECOND);
    rig_free(rig);
}
END_TEST

START_TEST(reserved_addresses_work_with_a_warning)
{
    struct rig *rig = rig_new("modbus:sim:248=registers+255=registers");
    ck_assert_str_eq(rig_read(rig, 255, "hr:3"), "3");
    ck_assert_str_eq(rig_read(rig, 248, "hr:4"), "4");
    ck_assert_contains(text_str(&rig->events), "reserved");
    rig_free(rig);
}
END_TEST

START_TEST(exceptions_to_a_write)
{
    static const struct {
        const char *reply, *afterwards, *words;
        enum outcome outcome;
    } cases[] = {
        { "01 86 01*", "", "try write_function=multiple", OUTCOME_REFUSED },
        { "01 86 02*", "", "count from 0", OUTCOME_REFUSED },
        { "01 86 03*", "", "03 (illegal data value) to 'write holding register 0'",
          OUTCOME_REFUSED },
        { "01 86 04*", "01 03 02 00 01*", "device failure", OUTCOME_DIFFERS },
        { "01 86 05*", "01 03 02 00 09*", "still working", OUTCOME_VERIFIED },
        { "01 86 06*", "", "device busy", OUTCOME_REFUSED },
        { "01 86 63*", "", "63 (not in the standard)", OUTCOME_REFUSED },
    };
    struct rig *rig = rig_new("modbus:script:");
    SCRIPT(rig, "01 03 02 00 01*", cases[_i].reply, cases[_i].afterwards, cases[_i].afterwards);
    ck_assert_int_eq(rig_write(rig, 1, "hr:0", "9"), cases[_i].outcome);
    ck_assert_contains(rig->message.text, cases[_i].words);
    ck_assert_uint_eq(rig_count_sent(rig, WRITE_0), 1);
    rig_free(rig);
}
END_TEST

START_TEST(exceptions_to_a_read)
{
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs");
    SCRIPT(rig, "01 84 01*", "01 83 06*", "01 83 06*", "01 03 02 00 19*", "01 83 06*", "01 83 06*",
           "01 83 06*", "01 03 02 00 19*", "01 86 06*", "01 06 00 14 00 1e*", "01 03 02 00 1e*");
    ck_assert_str_eq(rig_read(rig, 1, "ir:0"), "refused");
    ck_assert_contains(rig_point(rig, 1, "ir:0")->remark, "try hr: instead");
    ck_assert_str_eq(rig_read(rig, 1, "closing_delay"), "25 ms");
    ck_assert_str_eq(rig_read(rig, 1, "closing_delay"), "refused");
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "30"), OUTCOME_VERIFIED);
    rig_free(rig);
}
END_TEST

START_TEST(tcp_replies_are_matched_by_their_id)
{
    struct rig *rig = rig_new("modbus-tcp:script:,timeout=100");
    SCRIPT(rig, "", "00 01 00 00 00 05 01 03 02 00 0b 00 02 00|20:00 00 05 01 03|40:02 00 16",
           "00 03 00 00 00 05 00 03 02 00 21", "00 04 00 00 00 05 07 03 02 00 2c");
    ck_assert_str_eq(rig_read(rig, 1, "hr:0"), "22");
    ck_assert_str_eq(rig_read(rig, 0, "hr:0"), "33");
    ck_assert_str_eq(rig_read(rig, 255, "hr:0"), "44");
    ck_assert(!rig_device(rig, 0)->group);
    ck_assert_uint_eq(rig->link->counts.foreign_replies, 1);
    rig_free(rig);
}
END_TEST

START_TEST(a_gateways_exceptions_mean_absence)
{
    struct rig *rig = rig_new("modbus-tcp:script:,retries=0,identify=no");
    struct addresses some;
    struct text diagnosis = { 0 };
    SCRIPT(rig, "00 01 00 00 00 03 01 83 0b", "00 02 00 00 00 03 02 83 02",
           "00 03 00 00 00 03 03 83 0a", "00 04 00 00 00 03 03 83 0a");
    addresses_parse("1-3", 0, 255, &some, NULL);
    ck_assert_int_eq(rig_finish(rig, bus_scan(rig->link, &some, false, NULL, NULL)), OUTCOME_DONE);
    ck_assert_uint_eq(rig->link->device_count, 1);
    ck_assert_int_eq(rig->link->devices[0]->address, 2);
    ck_assert_str_eq(rig_read(rig, 3, "hr:0"), "no answer");
    ck_assert_int_lt(link_now(rig->link) - rig->link->opened_at, 100 * MILLISECOND);
    rig->link->driver->explain_silence(rig->link, &diagnosis);
    ck_assert_contains(text_str(&diagnosis), "The gateway has no path");
    text_free(&diagnosis);
    rig_free(rig);
}
END_TEST

START_TEST(encoding_and_decoding_are_inverse)
{
    uint64_t seed = 7;
    for (int round = 0; round < 900; round++) {
        const enum modbus_framing framing = (enum modbus_framing)(round % 3);
        struct modbus_message sent = { 0, (uint8_t)next_random(&seed) };
        struct modbus_message heard;
        uint8_t frame[MODBUS_MAX_FRAME];
        sent.length = 1 + next_random(&seed) % MODBUS_MAX_PDU;
        for (size_t i = 0; i < sent.length; i++)
            sent.pdu[i] = (uint8_t)next_random(&seed);
        const size_t count = modbus_encode(framing, &sent, frame);
        ck_assert_ptr_null(modbus_decode(framing, frame, count, &heard));
        ck_assert(heard.unit == sent.unit && heard.length == sent.length);
        ck_assert_mem_eq(heard.pdu, sent.pdu, sent.length);
        frame[next_random(&seed) % 4 + 2 - 2 * (framing == FRAMING_RTU)] ^= 1;
        ck_assert_ptr_nonnull(modbus_decode(framing, frame, count, &heard));
    }
}
END_TEST

static uint64_t split_seed = 3;

static void respond_in_pieces(struct rig *rig, const uint8_t *request, size_t count)
{
    const enum modbus_framing framing = modbus_framing_of(rig->link->driver);
    struct modbus_message message;
    uint8_t frame[MODBUS_MAX_FRAME];
    modbus_decode(framing, request, count, &message);
    /* The data holds a sound exception frame, which must not be taken for the reply. */
    message.length = from_hex("03 08 01 83 02 c0 f1 00 00 07", message.pdu, sizeof message.pdu);
    const size_t length = modbus_encode(framing, &message, frame);
    for (size_t done = 0, piece; done < length; done += piece) {
        piece = 1 + next_random(&split_seed) % (length - done);
        rig_reply(rig, (usec)(done + 1) * 10 * MILLISECOND, frame + done, piece);
    }
}

START_TEST(any_splitting_gives_the_same_value)
{
    static const char *const links[] = { "modbus:script:", "modbus-tcp:script:",
                                         "modbus-ascii:script:" };
    struct rig *rig = rig_new(links[_i]);
    rig_script(rig, respond_in_pieces);
    for (int round = 0; round < 100; round++) {
        rig_read(rig, 1, "hr:0:u64");
        ck_assert_uint_eq(rig_point(rig, 1, "hr:0:u64")->value.raw, 0x018302C0F1000007);
    }
    ck_assert_uint_eq(rig->link->counts.requests, 100);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, echo_is_dropped_whole);
    tcase_add_loop_test(tests, an_echo_alone_is_no_success, 0, 2);
    tcase_add_test(tests, echo_can_be_ruled_out);
    tcase_add_test(tests, stray_bytes_are_counted_and_never_trimmed_by_value);
    tcase_add_test(tests, a_pause_inside_a_reply_does_not_end_it);
    tcase_add_test(tests, a_late_reply_is_not_taken_for_the_next);
    tcase_add_test(tests, wire_time_and_slow_devices_are_allowed_for);
    tcase_add_loop_test(tests, a_device_gets_its_rest, 0, 2);
    tcase_add_test(tests, another_units_reply_is_not_used);
    tcase_add_loop_test(tests, a_damaged_reply_is_asked_for_again, 0, 3);
    tcase_add_test(tests, a_broadcast_goes_once_and_is_followed_by_quiet);
    tcase_add_test(tests, reserved_addresses_work_with_a_warning);
    tcase_add_loop_test(tests, exceptions_to_a_write, 0, 7);
    tcase_add_test(tests, exceptions_to_a_read);
    tcase_add_test(tests, tcp_replies_are_matched_by_their_id);
    tcase_add_test(tests, a_gateways_exceptions_mean_absence);
    tcase_add_test(tests, encoding_and_decoding_are_inverse);
    tcase_add_loop_test(tests, any_splitting_gives_the_same_value, 0, 3);
}
