/* The simulated line, under a toy protocol: ADDRESS 55 is answered by ADDRESS and nine bytes. */
#include <string.h>

#include "model/driver.h"
#include "sim/host.h"
#include "sim/uart.h"
#include "tests/support/port_user.h"

#define REPLY(address) address " 11 22 33 44 55 66 77 88 99"

static struct text heard;
static int restarts;

static bool create(struct sim_bus *bus, struct sim_unit *unit, struct error *error)
{
    (void)bus;
    return strcmp(unit->kind, "toy") == 0 || fail(error, "no such kind");
}

static size_t hear(struct sim_bus *bus, const struct sim_input *input)
{
    if (input->count < 2)
        return 0;
    for (size_t i = 0; i < 2; i++)
        text_addf(&heard, "%s%02x ", input->ninth && input->ninth[i] ? "*" : "", input->bytes[i]);
    const uint8_t reply[] = {
        input->bytes[0], 0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88, 0x99
    };
    for (size_t i = 0; i < bus->unit_count && input->bytes[1] == 0x55; i++)
        if (bus->units[i]->address == input->bytes[0] && sim_listens(bus, bus->units[i]))
            sim_reply(bus, bus->units[i], reply, sizeof reply);
    return 2;
}

static void restart(struct sim_bus *bus, struct sim_unit *unit)
{
    (void)bus, (void)unit;
    restarts++;
}

static const struct simulator toys = {
    .units = "1=toy,2=toy", .traits = "old", .create = create, .hear = hear, .restart = restart
};

/* A character takes one millisecond. */
static struct driver driver = { .name = "toy",
                                .line = { 10000, 8, PARITY_NONE, 1 },
                                .timeout = 100 * MILLISECOND,
                                .simulator = &toys };

static struct loop *loop;
static struct site *site;
static struct link *toy_link;
static struct port_user *user;
static struct sim_host *host;
static usec asked_at;

static void set_up(void)
{
    sim_register_port();
    loop = loop_new_simulated();
    site = site_new(NULL, loop_clock(loop));
    toy_link = site_add_link(site, NULL, &driver, "sim:", NULL);
}

static void tear_down(void)
{
    if (user)
        user_free(user);
    site_free(site);
    loop_free(loop);
    text_free(&heard);
}

static void make_line(const char *name, const char *options)
{
    if (user)
        user_free(user);
    const struct port_request request = { name, toy_link->line, .nine_bit = driver.nine_bit,
                                          .link = toy_link };
    user = user_new(loop, request, options);
    host = sim_host_of(toy_link);
    ck_assert(!user->port || user_open(user));
}

static const char *ask(const char *hex)
{
    asked_at = loop_now(loop);
    text_clear(&heard);
    user_send(user, hex);
    user_run(user, SECOND);
    return text_str(&user->input);
}

static size_t wrong_bytes(const char *hex, const char *right)
{
    size_t count = 0;
    ck_assert_uint_eq(strlen(hex), strlen(right));
    for (size_t i = 0; i < strlen(hex); i += 3)
        count += strncmp(hex + i, right + i, 2) != 0;
    return count;
}

START_TEST(bytes_and_delays_take_their_time)
{
    make_line("sim:1=toy+2=toy:delay=180", "");
    ck_assert_str_eq(ask("01 55"), REPLY("01"));
    ck_assert_int_eq(user->first_input_at - asked_at, (2 + 5 + 1) * MILLISECOND);
    ck_assert_int_eq(user->last_input_at - asked_at, (2 + 5 + 10) * MILLISECOND);
    ask("02 55");
    ck_assert_int_eq(user->last_input_at - asked_at, (2 + 180 + 10) * MILLISECOND);
    make_line("sim:instant+turnaround=0.25", "");
    ck_assert_str_eq(ask("02 55"), REPLY("02"));
    ck_assert_int_eq(user->last_input_at - asked_at, 5250);
}
END_TEST

START_TEST(counts_give_the_shortest_silence)
{
    make_line("sim:", "");
    for (usec silence = 9000; silence >= 3000; silence -= 3000) {
        user_send(user, "01 55");
        user_await(user, REPLY("01"));
        user_run(user, silence);
    }
    ask("07 55");
    const struct sim_counts *counts = sim_host_counts(host);
    ck_assert_uint_eq(counts->requests, 4);
    ck_assert_uint_eq(counts->exchanges, 3);
    ck_assert_uint_eq(counts->collisions, 0);
    ck_assert_int_eq(counts->shortest_silence, 3000);
}
END_TEST

START_TEST(two_units_on_one_address_make_one_garbled_stream)
{
    make_line("sim:1=toy+1=toy", "");
    ck_assert_uint_eq(wrong_bytes(ask("01 55"), REPLY("01")), 10);
    make_line("sim:1=toy+1=toy:delay=9", "");
    ck_assert_uint_eq(wrong_bytes(ask("01 55"), REPLY("01") " 66 77 88 99"), 6);
    make_line("sim:1=toy+1=toy:delay=15", "");
    ck_assert_str_eq(ask("01 55"), REPLY("01") " " REPLY("01"));
}
END_TEST

static const char *ask_into_a_reply(void)
{
    user_send(user, "01 55");
    user_run(user, 7 * MILLISECOND);
    return ask("02 55");
}

START_TEST(a_request_into_a_reply_spoils_both)
{
    make_line("sim:", "");
    ck_assert_uint_eq(wrong_bytes(ask_into_a_reply(), REPLY("01")), 2);
    ck_assert_uint_eq(sim_host_counts(host)->collisions, 2);
    make_line("sim:deaf", "");
    ck_assert_str_eq(ask_into_a_reply(), "22 33 44 55 66 77 88 99");
}
END_TEST

START_TEST(behind_an_adapter_nothing_collides)
{
    driver.streams = true;
    make_line("sim:1-2=toy+1=toy+echo", "");
    ck_assert_str_eq(ask_into_a_reply(), REPLY("01") " " REPLY("01") " " REPLY("02"));
}
END_TEST

static const char *ask_with(struct line line, const char *hex)
{
    ck_assert(port_set_line(user->port, &line, NULL));
    return ask(hex);
}

START_TEST(wrong_settings_reach_the_units_garbled)
{
    make_line("sim:1=toy+2=toy:baud=20000", "");
    ck_assert_str_eq(ask("02 55"), "");
    ck_assert_str_eq(ask_with((struct line){ 20000, 8, PARITY_NONE, 1 }, "02 55"), REPLY("02"));
    ck_assert_str_eq(ask_with((struct line){ 5000, 8, PARITY_NONE, 1 }, "01 55"), "");
    ck_assert(heard.length > 0 && !strstr(heard.chars, "01 55"));
    ck_assert_str_eq(ask_with((struct line){ 10000, 8, PARITY_EVEN, 1 }, "01 55"), "");
    ck_assert_str_eq(ask_with((struct line){ 10000, 8, PARITY_NONE, 2 }, "01 55"), REPLY("01"));
    make_line("sim:format=8E1", "");
    ck_assert_str_eq(ask("01 55"), "");
    ck_assert_str_eq(ask_with((struct line){ 10000, 8, PARITY_ODD, 1 }, "01 55"), "");
    ck_assert_str_eq(ask_with((struct line){ 10000, 8, PARITY_EVEN, 1 }, "01 55"), REPLY("01"));
}
END_TEST

START_TEST(a_reply_at_another_speed_arrives_garbled)
{
    make_line("sim:", "");
    user_send(user, "01 55");
    ck_assert(port_set_line(user->port, &(struct line){ 5000, 8, PARITY_NONE, 1 }, NULL));
    user_run(user, SECOND);
    ck_assert(user->input.length > 0 && user->input.length < strlen(REPLY("01")));
}
END_TEST

/* A carriage return at 9600 baud is known to read as e6 80 at 19200: autobauding relies on it. */
START_TEST(the_uart_model_gives_the_autobaud_patterns)
{
    const struct line slow = { 9600, 8, PARITY_NONE, 1 };
    const struct line fast = { 19200, 8, PARITY_NONE, 1 };
    struct uart_character got[4];
    ck_assert_uint_eq(uart_receive(&slow, (const uint8_t *)"\r", 1, &fast, got, 4), 2);
    ck_assert(got[0].byte == 0xE6 && got[1].byte == 0x80);
    ck_assert_uint_eq(uart_receive(&slow, (const uint8_t *)"\r", 1, &slow, got, 4), 1);
    ck_assert(got[0].byte == '\r' && !got[0].bad_stop);
}
END_TEST

START_TEST(the_ninth_bit_arrives_by_either_method)
{
    driver.nine_bit = true;
    toy_link->line.parity = PARITY_SPACE;
    make_line("sim:", _i ? "ninth=even-odd" : "ninth=mark");
    ck_assert_str_eq(ask("01 55"), REPLY("01"));
    for (unsigned byte = 0; byte < 256; byte++) {
        char text[16];
        format_into(text, sizeof text, "*%02x %02x ", byte, 255 - byte);
        ask(text + 1);
        ck_assert_str_eq(text_str(&heard), text);
    }
    ck_assert_uint_eq(sim_host_counts(host)->requests, 257);
}
END_TEST

START_TEST(a_part_request_is_dropped_once_the_line_is_quiet)
{
    make_line("sim:", "");
    ck_assert_str_eq(ask("01"), "");
    ck_assert_str_eq(ask("02 55"), REPLY("02"));
}
END_TEST

static const char *ask_under(const char *name)
{
    make_line(name, "");
    return ask("01 55");
}

START_TEST(each_fault_does_what_it_says)
{
    ck_assert_str_eq(ask_under("sim:drop=100"), "");
    ck_assert_str_eq(text_str(&heard), "01 55 ");
    ck_assert_str_eq(ask_under("sim:drop-request=100"), "");
    ck_assert_str_eq(text_str(&heard), "");
    ck_assert_uint_eq(wrong_bytes(ask_under("sim:corrupt=100"), REPLY("01")), 1);
    ck_assert_uint_eq(wrong_bytes(ask_under("sim:corrupt=100%+burst=4"), REPLY("01")), 4);
    ck_assert_contains(REPLY("01"), ask_under("sim:cut=100"));
    ck_assert(user->input.length > 0 && user->input.length < strlen(REPLY("01")));
    ck_assert_str_eq(ask_under("sim:double=100"), REPLY("01") " " REPLY("01"));
    ck_assert_str_eq(ask_under("sim:echo"), "01 55 " REPLY("01"));
    ck_assert_contains(ask_under("sim:stray=100"), REPLY("01"));
    ck_assert_uint_eq(user->input.length, strlen(REPLY("01")) + 3);
    ck_assert_str_eq(ask_under("sim:split=100"), REPLY("01"));
    ck_assert_int_eq(user->last_input_at - asked_at, (17 + 16) * MILLISECOND);
    ck_assert_str_eq(ask_under("sim:delay=100"), REPLY("01"));
    ck_assert_int_eq(user->last_input_at - asked_at, (17 + 150) * MILLISECOND);
}
END_TEST

static uint64_t pattern_of_drops(const char *name)
{
    uint64_t pattern = 0;
    make_line(name, "");
    for (int i = 0; i < 1000; i++)
        pattern = pattern << 1 | !*ask("01 55");
    ck_assert(sim_host_counts(host)->faults > 200 && sim_host_counts(host)->faults < 300);
    return pattern;
}

START_TEST(faults_follow_their_seed_and_their_rate)
{
    const uint64_t first = pattern_of_drops("sim:drop=25+seed=1");
    ck_assert_uint_eq(pattern_of_drops("sim:drop=25+seed=1"), first);
    ck_assert_uint_ne(pattern_of_drops("sim:drop=25+seed=2"), first);
}
END_TEST

START_TEST(power_and_plug)
{
    make_line("sim:", "");
    struct sim_unit *unit = sim_unit_at(sim_host_bus(host), 1);
    user_send(user, "01 55");
    user_await(user, "01");
    sim_host_power(host, unit, false);
    ck_assert_str_eq(ask("01 55"), "");
    ck_assert_str_eq(ask("02 55"), REPLY("02"));
    sim_host_power(host, unit, true);
    sim_host_power(host, unit, true);
    ck_assert_int_eq(restarts, 1);
    sim_host_plug(host, false);
    user_await(user, "failed: the simulated adapter is unplugged");
    ck_assert(!user_open(user));
    sim_host_plug(host, true);
    ck_assert(user_open(user));
    ck_assert_str_eq(ask("01 55"), REPLY("01"));
}
END_TEST

START_TEST(the_links_devices_are_simulated)
{
    const struct option_spec *spec = option_find(&driver, "simulate", true, NULL);
    ck_assert(
        options_set(&link_add_device(toy_link, 9)->options, spec, "toy:old:delay=0x10", NULL));
    link_add_device(toy_link, 10);
    make_line("sim:", "");
    const struct sim_bus *bus = sim_host_bus(host);
    ck_assert_uint_eq(bus->unit_count, 1);
    ck_assert_int_eq(bus->units[0]->delay, 16 * MILLISECOND);
    ck_assert_int_eq(sim_trait(bus->units[0], "old", 0), 1);
    ck_assert_int_eq(sim_trait(bus->units[0], "ol", 7), 7);
}
END_TEST

START_TEST(a_bad_description_names_its_fault)
{
    static const char *const cases[][2] = {
        { "sim:1", "write ADDRESS=KIND" },
        { "sim:1=toy+2=tin", "no such kind" },
        { "sim:1=toy:odl", "unknown trait" },
        { "sim:1=toy:delay=x", "whole number" },
        { "sim:1=toy:delay=-1", "from 0 to" },
        { "sim:1=toy:baud", "from 50 to" },
        { "sim:drop=101", "from 0 to 100" },
        { "sim:drop=nan", "from 0 to 100" },
        { "sim:drop=0.01", "steps of 0.1" },
        { "sim:drop", "needs a value" },
        { "sim:dorp=1", "did you mean 'drop'" },
        { "sim:baud=0", "from 50 to" },
        { "sim:0-255=toy+0-255=toy+1=toy", "at most 512" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        make_line(cases[i][0], "");
        ck_assert_msg(!user->port, "%s was taken", cases[i][0]);
        ck_assert_contains(user->error.text, cases[i][1]);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, bytes_and_delays_take_their_time);
    tcase_add_test(tests, counts_give_the_shortest_silence);
    tcase_add_test(tests, two_units_on_one_address_make_one_garbled_stream);
    tcase_add_test(tests, a_request_into_a_reply_spoils_both);
    tcase_add_test(tests, behind_an_adapter_nothing_collides);
    tcase_add_test(tests, wrong_settings_reach_the_units_garbled);
    tcase_add_test(tests, a_reply_at_another_speed_arrives_garbled);
    tcase_add_test(tests, the_uart_model_gives_the_autobaud_patterns);
    tcase_add_loop_test(tests, the_ninth_bit_arrives_by_either_method, 0, 2);
    tcase_add_test(tests, a_part_request_is_dropped_once_the_line_is_quiet);
    tcase_add_test(tests, each_fault_does_what_it_says);
    tcase_add_test(tests, faults_follow_their_seed_and_their_rate);
    tcase_add_test(tests, power_and_plug);
    tcase_add_test(tests, the_links_devices_are_simulated);
    tcase_add_test(tests, a_bad_description_names_its_fault);
}
