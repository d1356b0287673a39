/* Each diagnosis is provoked on a line, and gives its own sentence. */
#include "bus/diagnose.h"
#include "tests/support/rig.h"

static const char *sentence(const struct link *link, const struct device *device)
{
    static char copy[1024];
    struct text text = { 0 };
    text_add_diagnosis(&text, link, device);
    format_into(copy, sizeof copy, "%s", text_str(&text));
    text_free(&text);
    return copy;
}

static const struct {
    const char *link;
    enum diagnosis diagnosis;
    const char *words;
} lines[] = {
    { "modbus:sim:1=mt53rs", DIAGNOSIS_HEALTHY, "" },
    { "modbus:sim:1=mt53rs+echo", DIAGNOSIS_HEALTHY, "" },
    { "modbus:sim:2=mt53rs", DIAGNOSIS_SILENCE, "Silence at 9600 8N1, not one byte came back" },
    { "modbus:sim:1=mt53rs+baud=19200", DIAGNOSIS_SILENCE, "Silence at 9600 8N1" },
    { "modbus:sim:2=mt53rs+echo", DIAGNOSIS_ECHO_ONLY, "Only the echo of our own requests" },
    { "modbus:sim:1=mt53rs+1=meter:delay=7", DIAGNOSIS_SHARED_ADDRESS,
      "share address 1, since its rep" },
    { "modbus:sim:1=mt53rs+1=meter", DIAGNOSIS_SHARED_ADDRESS, "if there is only one, check" },
    { "modbus:sim:1=mt53rs+1=mt53rs:delay=60", DIAGNOSIS_SHARED_ADDRESS, "answered twice" },
    { "modbus:sim:1=mt53rs+stray=100", DIAGNOSIS_NO_BIAS, "add bias resistors" },
    { "modbus:sim:1=mt53rs:delay=700,timeout=500,retries=0", DIAGNOSIS_LATE, "raise timeout=" },
    { "modbus:sim:1=mt53rs+corrupt=25", DIAGNOSIS_UNRELIABLE, "check termination" },
};

/* A command gives up after one read; the console polls on. */
START_TEST(one_read_and_steady_polling_give_the_sentence)
{
    struct rig *rig = rig_new(lines[_i].link);
    struct device *device = link_add_device(rig->link, 1);
    ck_assert_str_eq(sentence(rig->link, device), "");
    rig_read(rig, 1, "hr:0");
    if (device->counts.replies == 0 && lines[_i].diagnosis != DIAGNOSIS_LATE)
        ck_assert_int_eq(diagnose(rig->link, device), lines[_i].diagnosis);

    bus_watch(rig_point(rig, 1, "hr:0"), true);
    bus_set_polling(rig->bus, POLLING_WATCHED);
    bus_open(rig->bus, rig->link, NULL);
    rig_run(rig, MINUTE);
    ck_assert_contains(sentence(rig->link, device), lines[_i].words);
    ck_assert_int_eq(diagnose(rig->link, device), lines[_i].diagnosis);
    ck_assert_int_eq(diagnose(rig->link, NULL), lines[_i].diagnosis);
    rig_free(rig);
}
END_TEST

/* With A and B swapped every bit is inverted, and the idle line reads as a break. */
static void answer_inverted(struct rig *rig, const uint8_t *request, size_t count)
{
    (void)request, (void)count;
    rig_reply_hex(rig, 5 * MILLISECOND, "00 7f 7e fb 9b 3e");
}

START_TEST(garbage_points_at_speed_parity_and_wires)
{
    struct rig *rig = rig_new("modbus:script:");
    rig_script(rig, answer_inverted);
    rig_read(rig, 1, "hr:0");
    ck_assert_contains(
        sentence(rig->link, link_device(rig->link, 1)),
        "Only garbage is heard at 9600 8N1: the speed or parity is wrong, or the two "
        "wires are swapped");
    ck_assert_int_eq(diagnose(rig->link, NULL), DIAGNOSIS_GARBAGE);
    rig_free(rig);
}
END_TEST

static void another_master_asks(struct rig *rig, const uint8_t *request, size_t count)
{
    (void)request, (void)count;
    rig_reply_hex(rig, 50 * MILLISECOND, "02 03 00 00 00 0a c5 fe");
}

START_TEST(another_master_is_recognised)
{
    struct rig *rig = rig_new("modbus:script:");
    rig_script(rig, another_master_asks);
    rig_read(rig, 1, "hr:0");
    ck_assert_contains(sentence(rig->link, NULL), "Another master is talking");
    rig_free(rig);
}
END_TEST

START_TEST(a_silent_device_is_told_from_a_dead_link_and_a_lost_port)
{
    struct rig *rig = rig_new("modbus:sim:1-2=mt53rs,devices=1-3,profile=mt53rs");
    struct sim_host *host = sim_host_of(rig->link);
    rig_poll(rig);
    rig_run(rig, MINUTE);
    ck_assert_str_eq(sentence(rig->link, NULL), "");
    ck_assert_str_eq(sentence(rig->link, link_device(rig->link, 1)), "");
    ck_assert_contains(sentence(rig->link, link_device(rig->link, 3)),
                       "Others answer, but address 3 is silent");

    for (size_t i = 0; i < 2; i++)
        sim_host_power(host, sim_host_bus(host)->units[i], false);
    rig_run(rig, MINUTE);
    ck_assert_contains(sentence(rig->link, NULL), "The answers have stopped");
    ck_assert_contains(sentence(rig->link, link_device(rig->link, 1)), "The answers have stopped");

    for (size_t i = 0; i < 2; i++)
        sim_host_power(host, sim_host_bus(host)->units[i], true);
    rig_run(rig, MINUTE);
    ck_assert_str_eq(sentence(rig->link, link_device(rig->link, 1)), "");

    sim_host_plug(host, false);
    rig_run(rig, SECOND);
    ck_assert_str_eq(sentence(rig->link, NULL), "the simulated adapter is unplugged");
    rig_free(rig);
}
END_TEST

START_TEST(a_driver_may_explain_garbage_in_its_own_terms)
{
    struct rig *rig = rig_new("mate:sim:corrupt=100");
    const struct device *device = rig_device(rig, 1);
    struct text own = { 0 };
    rig->link->driver->explain_garbage(rig->link, &own);
    ck_assert_str_eq(sentence(rig->link, device), own.chars);
    text_free(&own);
    rig_free(rig);
}
END_TEST

START_TEST(an_empty_scan_is_explained)
{
    struct rig *rig = rig_new(_i ? "modbus:sim:9=mt53rs+echo" : "modbus:sim:9=mt53rs");
    const struct addresses one = { .has[1] = true };
    rig_finish(rig, bus_scan(rig->link, &one, false, NULL, NULL));
    ck_assert_int_eq(diagnose(rig->link, NULL), _i ? DIAGNOSIS_ECHO_ONLY : DIAGNOSIS_SILENCE);
    rig_free(rig);
}
END_TEST

/* 8 bytes out and 7 back, of 10 bits at 9600 baud, are 15.6 ms in every 100. */
START_TEST(reply_times_and_bus_load_match_the_line)
{
    struct rig *rig = rig_new("modbus:sim:1=mt53rs:delay=40,interval=100");
    struct text text = { 0 };
    text_add_reply_times(&text, &rig->link->counts);
    text_add_bus_load(&text, rig->link, &rig->link->counts);
    ck_assert_str_eq(text_str(&text), "--");

    bus_watch(rig_point(rig, 1, "hr:0"), true);
    bus_set_polling(rig->bus, POLLING_WATCHED);
    bus_open(rig->bus, rig->link, NULL);
    rig_run(rig, MINUTE);
    text_clear(&text);
    text_add_reply_times(&text, &link_device(rig->link, 1)->counts);
    text_add(&text, ", ");
    text_add_bus_load(&text, rig->link, &rig->link->counts);
    ck_assert_str_eq(text_str(&text), "40 / 40 / 40 ms, 16 %");
    text_free(&text);
    rig_free(rig);
}
END_TEST

START_TEST(silence_after_dusk_is_not_called_a_fault)
{
    struct rig *rig = rig_new("maxcomm:sim:1=3000s:dusk=10,devices=1");
    rig_poll(rig);
    rig_run(rig, 2 * MINUTE);
    ck_assert_contains(sentence(rig->link, _i ? link_device(rig->link, 1) : NULL),
                       "in the state 'too little sunlight': unless that explains it");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, silence_after_dusk_is_not_called_a_fault, 0, 2);
    tcase_add_loop_test(tests, one_read_and_steady_polling_give_the_sentence, 0, COUNT_OF(lines));
    tcase_add_test(tests, garbage_points_at_speed_parity_and_wires);
    tcase_add_test(tests, another_master_is_recognised);
    tcase_add_test(tests, a_silent_device_is_told_from_a_dead_link_and_a_lost_port);
    tcase_add_test(tests, a_driver_may_explain_garbage_in_its_own_terms);
    tcase_add_loop_test(tests, an_empty_scan_is_explained, 0, 2);
    tcase_add_test(tests, reply_times_and_bus_load_match_the_line);
}
