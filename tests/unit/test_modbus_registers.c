/* Modbus addresses, types and read plans, and the Matis reclosers. */
#include "tests/support/modbus_script.h"

/* The dump of a real unit, from the vendor's manual. */
#define REAL_DUMP                                                                                \
    "01 03 3c 00 01 00 04 00 01 00 02 00 00 00 00 00 00 01 2e 00 00 03 e2 00 01 00 00 00 01 00 " \
    "01 00 00 00 03 00 00 00 00 00 00 00 00 03 20 00 0a 00 2d 00 05 00 10 00 10 00 00 00 00 00 " \
    "04 00 05 34 4e"

/* Reads these points together, and gives the number of requests. */
static size_t read_all(struct rig *rig, const char *names, enum priority priority)
{
    struct job *job = job_new(rig->link, rig_device(rig, 1), job_read_points);
    char name[64];
    while (next_item(&names, " ", name, sizeof name))
        ck_assert(device_resolve(job->device, name, &job->points, NULL));
    text_clear(&rig->sent);
    ck_assert_int_eq(rig_finish(rig, bus_start(job, priority, NULL, NULL)), OUTCOME_DONE);
    return rig_count_sent(rig, "01");
}

static struct rig *rig_with_profile(const char *units, const char *profile)
{
    char link[512];
    format_into(link, sizeof link, "modbus:%s,profile=%s", units, scratch_file("p.ini", profile));
    return rig_new(link);
}

START_TEST(the_real_dump_decodes)
{
    static const char *const expected[][2] = {
        { "address", "1" },
        { "baud_rate", "19200" },
        { "parity", "none" },
        { "clock", "302 s" },
        { "stop_bits", "1.5" },
        { "hardware_id", "0" },
        { "firmware", "994" },
        { "auto_reclose", "on" },
        { "lamp", "red" },
        { "aux_output", "on" },
        { "padlock", "none" },
        { "position", "open, reset" },
        { "state", "gear not reset" },
        { "closing_delay", "800 ms" },
        { "opening_delay", "10 ms" },
        { "closing_reset_delay", "45 ms" },
        { "unlocking_reset_time", "5 ms" },
    };
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs");
    struct text names = { 0 };
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        text_addf(&names, "%s ", expected[i][0]);
    SCRIPT(rig, REAL_DUMP);
    read_all(rig, text_str(&names), PRIORITY_USER);
    ck_assert_str_eq(text_str(&rig->sent), "01 03 00 00 00 1e c5 c2\n");
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        ck_assert_str_eq(rig_shown(rig, 1, expected[i][0]), expected[i][1]);
    const struct point *delay = rig_point(rig, 1, "closing_delay");
    ck_assert(!value_check(delay, &delay->value, NULL));
    text_free(&names);
    rig_free(rig);
}
END_TEST

START_TEST(a_padlocked_unit_tells_its_address)
{
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs");
    SCRIPT(rig, "01 03 02 00 01 79 84");
    ck_assert_str_eq(rig_read(rig, 0, "address"), "1");
    ck_assert_int_eq(rig_write(rig, 0, "address", "2"), OUTCOME_INVALID);
    ck_assert_str_eq(text_str(&rig->sent), "00 03 00 00 00 01 85 db\n");
    rig_free(rig);
}
END_TEST

START_TEST(a_new_address_answers_the_write_and_is_followed)
{
    struct rig *rig = rig_new("modbus:script:,profile=mt53rs");
    struct device *device = rig_device(rig, 1);
    SCRIPT(rig, "01 03 02 00 01 79 84", "", "02 06 00 00 00 02 08 38", "02 03 02 00 02*");
    ck_assert_int_eq(rig_write(rig, 1, "address", "2"), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig->message.text, "Bus address 1 \u2192 2, read back");
    ck_assert_int_eq(device->address, 2);
    rig_free(rig);
}
END_TEST

START_TEST(line_settings_are_followed)
{
    struct rig *rig = rig_new("modbus:sim:1-2=mt53rs+frozen,profile=mt53rs,devices=1-2");
    ck_assert_int_eq(rig_write(rig, 1, "address", "2"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "another device already answers");
    ck_assert_int_eq(rig_write(rig, 1, "baud_rate", "19200"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_write(rig, 1, "parity", "even"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_write(rig, 1, "stop_bits", "2"), OUTCOME_VERIFIED);
    ck_assert_contains(text_str(&rig->events), "Now at address 1, 19200 8E2");
    ck_assert_str_eq(rig_read(rig, 2, "baud_rate"), "9600");
    ck_assert_str_eq(rig_read(rig, 1, "baud_rate"), "19200");
    rig_free(rig);
}
END_TEST

START_TEST(a_setting_that_waits_for_a_restart_is_followed_then)
{
    struct rig *rig =
        rig_new("modbus:sim:1=mt53rs:line-on-restart+frozen,profile=mt53rs,devices=1");
    struct sim_bus *sim = sim_host_bus(sim_host_of(rig->link));
    rig_poll(rig);
    ck_assert_int_eq(rig_write(rig, 1, "baud_rate", "19200"), OUTCOME_VERIFIED);
    ck_assert_contains(rig->message.text, "not yet in force");
    rig->link->driver->simulator->restart(sim, sim->units[0]);
    rig_run(rig, 15 * SECOND);
    ck_assert_int_eq(rig_device(rig, 1)->presence, PRESENCE_ONLINE);
    ck_assert_int_eq(rig->link->line.baud, 19200);
    rig_free(rig);
}
END_TEST

START_TEST(breaker_commands_are_confirmed)
{
    struct rig *rig =
        rig_new(_i ? "modbus:sim:1=mt53ra,profile=mt53ra" : "modbus:sim:1=mt53rs,profile=mt53rs");
    ck_assert_int_eq(rig_do(rig, 1, "lock"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "close"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "Position reads open");
    ck_assert_int_eq(rig_do(rig, 1, "unlock"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "close"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "open"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_do(rig, 1, "restart"), OUTCOME_ACCEPTED);
    ck_assert_int_eq(rig_do(rig, 1, "upgrade-mode"), OUTCOME_ACCEPTED);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 04 07 e4"), 1);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 05 07 e9"), 1);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 11"), 5);
    rig_free(rig);
}
END_TEST

START_TEST(the_simulated_recloser_trips_and_recloses)
{
    struct rig *rig = rig_new("modbus:sim:1=mt53rs,profile=mt53rs,devices=1");
    rig_poll(rig);
    rig_run(rig, MINUTE);
    ck_assert_contains(text_str(&rig->events), "State: fault trip");
    ck_assert_str_eq(rig_shown(rig, 1, "state"), "closed automatically");
    rig_free(rig);
}
END_TEST

START_TEST(a_hole_costs_only_itself)
{
    static const char *const links[] = { "modbus:sim:1=registers:hole=13",
                                         "modbus:sim:1=registers:hole=13:mute" };
    struct rig *rig = rig_new(links[_i]);
    read_all(rig, "hr:0-29", PRIORITY_BACKGROUND);
    ck_assert_str_eq(rig_shown(rig, 1, "hr:12"), "12");
    ck_assert_str_eq(rig_shown(rig, 1, "hr:13"), _i ? "no answer" : "refused");
    ck_assert_str_eq(rig_shown(rig, 1, "hr:29"), "29");
    ck_assert_uint_eq(read_all(rig, "hr:0-29", PRIORITY_BACKGROUND), 2);
    ck_assert_int_eq(rig_device(rig, 1)->presence, PRESENCE_ONLINE);
    rig_free(rig);
}
END_TEST

START_TEST(only_the_gap_that_fails_is_dropped)
{
    const char *const points = "hr:0 hr:3 hr:6 hr:9 hr:12 hr:15 hr:18 hr:21 hr:90";
    struct rig *rig = rig_new("modbus:sim:1=registers:hole=13");
    read_all(rig, points, PRIORITY_USER);
    read_all(rig, points, PRIORITY_USER);
    ck_assert_str_eq(text_str(&rig->sent), "01 03 00 00 00 0d 84 0f\n01 03 00 0f 00 07 34 0b\n"
                                           "01 03 00 5a 00 01 a4 19\n");
    rig_free(rig);
}
END_TEST

START_TEST(a_firmware_limit_is_learnt_without_splitting_a_value)
{
    struct rig *rig = rig_new("modbus:sim:1=registers:limit=51");
    for (int round = 0; round < 7; round++) {
        read_all(rig, "hr:0-99:u32", PRIORITY_USER);
        ck_assert_str_eq(rig_shown(rig, 1, "hr:50:u32"), "3276851");
    }
    ck_assert_uint_eq(read_all(rig, "hr:0-99:u32", PRIORITY_USER), 2);
    rig_free(rig);

    rig = rig_new("modbus:sim:1=registers,max_read=10,max_gap=0");
    ck_assert_uint_eq(read_all(rig, "hr:0-29 hr:40 hr:42", PRIORITY_USER), 5);
    rig_free(rig);
}
END_TEST

START_TEST(a_forbidden_register_is_never_read)
{
    struct rig *rig = rig_with_profile("sim:1=registers",
                                       "[device]\nname = x\nprotocol = modbus\n"
                                       "[point clears]\nat = hr:1\nrefusal = reading clears it\n"
                                       "[point a]\nat = hr:0\n[point b]\nat = hr:2\n");
    ck_assert_uint_eq(read_all(rig, "a b", PRIORITY_USER), 2);
    ck_assert_int_eq(rig_write(rig, 1, "hr:0:u32", "1"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "reading clears it");
    rig_free(rig);
}
END_TEST

START_TEST(the_write_function_is_the_devices_choice)
{
    struct rig *rig = rig_new("modbus:sim:1=registers:only-multiple,write_function=multiple");
    ck_assert_int_eq(rig_write(rig, 1, "hr:1", "5"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_write(rig, 1, "coil:1", "on"), OUTCOME_VERIFIED);
    rig_free(rig);

    rig = rig_new("modbus:sim:1=registers:only-single");
    ck_assert_int_eq(rig_write(rig, 1, "hr:0:f32", "230.5"), OUTCOME_REFUSED);
    ck_assert_contains(rig->message.text, "write_function=single");
    link_set_option(rig->link, "write_function", "single", NULL);
    struct change *change = change_write(rig_point(rig, 1, "hr:0:f32:cdab"), "230.5", NULL);
    guard_prepare(rig->bus->guard, change, NULL, NULL);
    rig_run(rig, SECOND / 2);
    ck_assert_contains(text_str(&change->warnings), "one register at a time");
    ck_assert_int_eq(rig_commit(rig, change, CONSENT_ASKED), OUTCOME_VERIFIED);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 00 80 00"), 1);
    ck_assert_uint_eq(rig_count_sent(rig, "01 06 00 01 43 66"), 1);
    rig_free(rig);
}
END_TEST

START_TEST(numbering_is_the_profiles_to_state)
{
    static const struct {
        const char *numbering, *typed, *place;
    } cases[] = {
        { "40001", "ref:40017", "ref:40017 = hr:0x10" },
        { "40001", "ref:310001", "ref:310001 = ir:0x2710" },
        { "40001", "ref:00001", "ref:00001 = coil:0" },
        { "1", "ref:17", "ref:17 = ir:0x10" },
        { "1", "ref:hr:17", "ref:17 = hr:0x10" },
        { "0", "ref:62147", "ref:62147 = hr:0xF2C3" },
    };
    char profile[200];
    struct text place = { 0 };
    format_into(profile, sizeof profile,
                "[device]\nname = x\nprotocol = modbus\nnumbering = %s\n[point a]\nat = ir:16\n",
                cases[_i].numbering);
    struct rig *rig = rig_with_profile("script:", profile);
    rig->link->driver->describe(rig_point(rig, 1, cases[_i].typed), &place);
    ck_assert_str_eq(text_str(&place), cases[_i].place);
    text_free(&place);
    rig_free(rig);
}
END_TEST

START_TEST(bad_addresses_name_their_fault)
{
    static const char *const cases[][2] = {
        { "ref:17", "not a reference" },
        { "ref:40000", "not a reference" },
        { "hr:65536", "0 to 65535" },
        { "hr:65535:u32", "runs past" },
        { "hr:1:f16", "neither a type" },
        { "coil:1:f32", "single bit" },
        { "xy:1", "not a Modbus address" },
        { "hr:1:f32:bit3", "does not have" },
        { "ir:1", "read-only" },
    };
    struct rig *rig = rig_new("modbus:script:");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert_int_eq(rig_write(rig, 1, cases[i][0], "1"), OUTCOME_INVALID);
        ck_assert_contains(rig->message.text, cases[i][1]);
    }
    ck_assert_uint_eq(rig->sent.length, 0);
    rig_free(rig);
}
END_TEST

START_TEST(identity_may_come_in_parts_or_not_at_all)
{
    struct rig *rig = rig_new("modbus:script:");
    SCRIPT(rig, "01 2b 0e 01 01 ff 01 01 00 02 41 42*",
           "01 2b 0e 01 01 00 00 02 01 01 43 02 01 39*", "02 ab 01*", "02 11 02 2a ff*");
    rig_finish(rig, bus_identify(rig_device(rig, 1), NULL, NULL));
    ck_assert_str_eq(device_model(rig_device(rig, 1)), "AB C");
    ck_assert_str_eq(rig_device(rig, 1)->firmware, "9");
    rig_finish(rig, bus_identify(rig_device(rig, 2), NULL, NULL));
    ck_assert_str_eq(rig_shown(rig, 2, "server_id"), "2a ff");
    ck_assert_str_eq(rig_read(rig, 3, "vendor"), "no answer");
    rig_free(rig);

    rig = rig_new("modbus:sim:1=registers:anonymous:mute");
    ck_assert_str_eq(rig_read(rig, 1, "vendor"), "unsupported");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_real_dump_decodes);
    tcase_add_test(tests, a_padlocked_unit_tells_its_address);
    tcase_add_test(tests, a_new_address_answers_the_write_and_is_followed);
    tcase_add_test(tests, line_settings_are_followed);
    tcase_add_test(tests, a_setting_that_waits_for_a_restart_is_followed_then);
    tcase_add_loop_test(tests, breaker_commands_are_confirmed, 0, 2);
    tcase_add_test(tests, the_simulated_recloser_trips_and_recloses);
    tcase_add_loop_test(tests, a_hole_costs_only_itself, 0, 2);
    tcase_add_test(tests, only_the_gap_that_fails_is_dropped);
    tcase_add_test(tests, a_firmware_limit_is_learnt_without_splitting_a_value);
    tcase_add_test(tests, a_forbidden_register_is_never_read);
    tcase_add_test(tests, the_write_function_is_the_devices_choice);
    tcase_add_loop_test(tests, numbering_is_the_profiles_to_state, 0, 6);
    tcase_add_test(tests, bad_addresses_name_their_fault);
    tcase_add_test(tests, identity_may_come_in_parts_or_not_at_all);
}
