/* The Matrixsens driver, against the vendor's frames and against simulated boards. */
#include <string.h>

#include "tests/support/rig.h"

#define BOARDS "matrixsens:sim:0xE2=board+0xE3=board+frozen"

static usec zeros_after;
static const char *temperature_reply = "E2 0A 62 00 0E E4 00 00 00 5C";
static const char *next_temperature_reply;
static const char *write_reply = "E2 05 1C 00 23";

static bool is(const uint8_t *request, size_t count, const char *hex)
{
    return same_word(to_hex(request, count), hex);
}

/* Knows the vendor's requests as printed, and no others. */
static void vendors_board(struct rig *rig, const uint8_t *request, size_t count)
{
    const bool broadcast = is(request, count, "E0 07 1A 0A 01 1A A7");
    if (broadcast || is(request, count, "E0 08 1C 0A 01 1A E2 07")) {
        rig_reply_hex(rig, 10 * MILLISECOND, broadcast ? "E0 05 1A 00 71" : write_reply);
        rig_reply_hex(rig, 10 * MILLISECOND + zeros_after + 1, "00 00 00");
    } else if (is(request, count, "E0 05 41 E2 4A")) {
        rig_reply_hex(rig, 10 * MILLISECOND, "E2 0A 41 00 7F 75 00 00 00 27");
    } else if (is(request, count, "E0 05 62 E2 DB")) {
        rig_reply_hex(rig, 10 * MILLISECOND, temperature_reply);
        if (next_temperature_reply)
            temperature_reply = next_temperature_reply;
    }
}

static struct rig *vendors_rig(void)
{
    struct rig *rig = rig_new("matrixsens:script:");
    rig_script(rig, vendors_board);
    return rig;
}

static struct sim_bus *sim_of(const struct rig *rig)
{
    return sim_host_bus(sim_host_of(rig->link));
}

static void assert_sent(struct rig *rig, const char *frames)
{
    ck_assert_msg(same_word(text_str(&rig->sent), frames), "sent:\n%s", text_str(&rig->sent));
    text_clear(&rig->sent);
}

START_TEST(a_command_without_a_reply_is_sent_once_as_the_vendor_prints_it)
{
    static const char *const cases[][2] = {
        { "rows", "E0 05 0A 01 21\n" },
        { "columns", "E0 05 0B 01 34\n" },
        { "rows 4", "E0 05 0A 04 3A\n" },
        { "switch-owi", "E0 05 22 00 20\n" },
        { "connect-owi", "E0 05 23 01 32\n" },
        { "boost-owi", "E0 04 40 5D\n" },
        { "sample", "E0 04 42 53\n" },
        { "measure", "E0 05 63 64 55\nE0 05 41 E2 4A\n" },
        { "enter-owi", "E0 05 20 FF F9\nE0 05 22 00 20\nE0 04 40 5D\nE0 05 23 01 32\n" },
    };
    struct rig *rig = vendors_rig();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert_int_eq(rig_do(rig, 0xE2, cases[i][0]), OUTCOME_SENT);
        assert_sent(rig, cases[i][1]);
    }
    ck_assert_int_eq(rig_write(rig, 0xE2, "power", "off"), OUTCOME_SENT);
    assert_sent(rig, "E0 05 20 00 0A\n");
    rig_free(rig);
}
END_TEST

START_TEST(readings_follow_the_corrected_formulas)
{
    struct rig *rig = vendors_rig();
    ck_assert_str_eq(rig_read(rig, 0xE2, "voltage"), "2.48940 V");
    assert_sent(rig, "E0 04 42 53\nE0 05 41 E2 4A\n");
    ck_assert_str_eq(rig_read(rig, 0xE2, "temperature"), "14.89 \u00b0C");
    temperature_reply = "E2 0A 62 00 F5 80 00 00 00 E7";
    ck_assert_str_eq(rig_read(rig, 0xE2, "temperature"), "-10.50 \u00b0C");
    rig_free(rig);
}
END_TEST

START_TEST(late_zeros_spoil_nothing)
{
    struct rig *rig = vendors_rig();
    for (zeros_after = 0; zeros_after < 150 * MILLISECOND; zeros_after += MILLISECOND) {
        ck_assert_int_eq(rig_write(rig, 0xE2, "reg:0x0A", "0x1A"), OUTCOME_ACCEPTED);
        ck_assert_int_eq(rig_write(rig, 0xE0, "reg:0x0A", "0x1A"), OUTCOME_ACCEPTED);
        ck_assert_str_eq(rig_read(rig, 0xE2, "temperature"), "14.89 \u00b0C");
        ck_assert_str_eq(rig_read(rig, 0xE2, "voltage"), "2.48940 V");
    }
    const struct traffic_counts *counts = &rig->link->counts;
    ck_assert_uint_eq(counts->timeouts + counts->damaged + counts->stray_bytes, 0);
    rig_free(rig);
}
END_TEST

START_TEST(no_other_frame_passes_for_the_reply)
{
    struct rig *rig = vendors_rig();
    temperature_reply = "FF E2 0A 41 00 7F 75 00 00 00 27 E3 0A 62 00 11 11 00 00 00 6A "
                        "E2 0A 62 00 55 E2 0A 62 00 0E E4 00 00 00 5C";
    ck_assert_str_eq(rig_read(rig, 0xE2, "temperature"), "14.89 \u00b0C");
    ck_assert_uint_eq(rig->link->counts.foreign_replies, 2);
    rig_free(rig);
}
END_TEST

START_TEST(a_reply_with_bytes_in_its_filler_is_asked_for_again)
{
    struct rig *rig = vendors_rig();
    next_temperature_reply = _i ? NULL : temperature_reply;
    temperature_reply = "E2 0A 62 00 00 0E E4 00 00 93";
    ck_assert_str_eq(rig_read(rig, 0xE2, "temperature"), _i ? "0.05 \u00b0C" : "14.89 \u00b0C");
    ck_assert_uint_eq(rig->link->counts.requests, 2);
    rig_free(rig);
}
END_TEST

START_TEST(a_write_without_a_good_reply_is_unknown_and_not_repeated)
{
    struct rig *rig = vendors_rig();
    rig_write(rig, 0xE2, "reg:0x0A", "0x1A");
    write_reply = _i ? "E2 05 1C 01 24" : "00";
    ck_assert_int_eq(rig_write(rig, 0xE2, "reg:0x0A", "0x1A"), OUTCOME_UNKNOWN);
    ck_assert_uint_eq(rig->link->counts.requests, 2);
    ck_assert(!rig_point(rig, 0xE2, "reg:0x0A")->value.present);
    rig_free(rig);
}
END_TEST

START_TEST(a_register_steps_from_what_was_written_and_moves_the_voltage)
{
    struct rig *rig = rig_new("matrixsens:sim:0xE2=board:late-zeros+frozen");
    struct point *trim = rig_point(rig, 0xE2, "reg:0x0A");
    ck_assert_str_eq(trim->spec->page, "live");
    ck_assert_int_eq(rig_do(rig, 0xE2, "inc reg:0x0A"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 0xE2, "reg:0x0A", "256"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 0xE2, "reg:256", "1"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_write(rig, 0xE2, "reg:10", "26"), OUTCOME_ACCEPTED);
    ck_assert_str_eq(rig_read(rig, 0xE2, "voltage"), "2.48940 V");
    ck_assert_int_eq(rig_do(rig, 0xE2, "inc reg:0x0A"), OUTCOME_ACCEPTED);
    ck_assert_str_eq(rig_read(rig, 0xE2, "voltage"), "2.49916 V");
    ck_assert_str_eq(rig_read(rig, 0xE2, "reg:10"), "27");
    ck_assert_int_eq(point_quality(trim), QUALITY_WRITTEN);
    rig_free(rig);
}
END_TEST

START_TEST(what_reaches_all_boards_says_so_and_shows_on_all)
{
    struct rig *rig = rig_new(BOARDS ",devices=0xE2-0xE3");
    struct change *change = change_write(rig_point(rig, 0xE2, "power"), "on", NULL);
    guard_commit(rig->bus->guard, change, CONSENT_ASKED, NULL, NULL);
    rig_run(rig, SECOND);
    ck_assert_contains(text_str(&change->warnings), "reaches every device");
    change_free(change);
    ck_assert_str_eq(rig_shown(rig, 0xE3, "power"), "on");

    rig_write(rig, 0xE0, "reg:0x0A", "5");
    rig_write(rig, 0xE2, "reg:0x0A", "6");
    ck_assert_str_eq(rig_shown(rig, 0xE3, "reg:0x0A"), "5");
    ck_assert_str_eq(rig_shown(rig, 0xE0, "reg:0x0A"), "-");
    rig_write(rig, 0xE3, "power", "off");
    ck_assert_str_eq(rig_shown(rig, 0xE2, "reg:0x0A"), "-");
    ck_assert_str_eq(rig_read(rig, 0xE2, "voltage"), "0.00000 V");
    rig_free(rig);
}
END_TEST

START_TEST(boards_are_found_and_stand_side_by_side)
{
    struct rig *rig =
        rig_new("matrixsens:sim:0xE1=board+0xE2=board:cold+0xFF=board:delay=150+frozen");
    ck_assert_str_eq(rig_read(rig, 0xE0, "boards"), "2 rows");
    ck_assert_uint_eq(rig_count_sent(rig, "E0 04 42 53"), 1);
    ck_assert_str_eq(rig_read(rig, 0xE0, "voltage"), "unsupported");
    rig_finish(rig, bus_scan(rig->link, NULL, false, NULL, NULL));
    sim_of(rig)->units[0]->absent = true;
    rig_poll(rig);
    rig_run(rig, MINUTE);
    const struct table *table = rig_point(rig, 0xE0, "boards")->value.table;
    ck_assert_uint_eq(table->row_count, 3);
    ck_assert_ptr_null(table->rows[0].cells[0].text);
    ck_assert_str_eq(table->rows[1].key, "0xE2");
    ck_assert_str_eq(table->rows[1].cells[0].text, "2.48940");
    ck_assert_str_eq(table->rows[1].cells[1].text, "-10.50");
    ck_assert_uint_eq(rig_count_sent(rig, "E0 05 63"), 0);
    ck_assert_uint_eq(sim_of(rig)->changes, 0);
    rig_free(rig);
}
END_TEST

START_TEST(without_boards_there_is_no_answer)
{
    struct rig *rig = rig_new("matrixsens:script:");
    ck_assert_str_eq(rig_read(rig, 0xE0, "boards"), "no answer");
    ck_assert_int_eq(rig_do(rig, 0xE0, "measure"), OUTCOME_NO_ANSWER);
    ck_assert_int_eq(rig_do(rig, 0xE2, "measure"), OUTCOME_UNKNOWN);
    rig_free(rig);
}
END_TEST

START_TEST(measuring_in_owi_keeps_polls_away_and_shows_progress)
{
    struct rig *rig = rig_new("matrixsens:sim:0xE2=board:strict:off+0xE3=board+frozen,"
                              "devices=0xE2-0xE3,interval=100");
    rig_poll(rig);
    ck_assert_int_eq(rig_do(rig, 0xE2, "enter-owi"), OUTCOME_SENT);
    ck_assert_uint_eq(sim_of(rig)->changes, 8);
    rig_write(rig, 0xE2, "reg:0x0A", "0x1B");
    rig_run(rig, SECOND);
    ck_assert_contains(rig_point(rig, 0xE2, "voltage")->remark, "use measure");

    struct change *change = change_action(link_device(rig->link, 0xE0), "measure", NULL, 0, NULL);
    guard_commit(rig->bus->guard, change, CONSENT_ASKED, NULL, NULL);
    rig_run(rig, 600 * MILLISECOND);
    ck_assert_uint_gt(bus_long_job(rig->bus, 0)->progress.done, 2);
    rig_run(rig, 2 * SECOND);
    ck_assert_contains(change->message.text, "0xE2: 2.49916 V, 0xE3: 2.51228 V");
    ck_assert_str_eq(rig_shown(rig, 0xE2, "measured"), "2.49916 V");
    ck_assert_uint_eq(rig->link->counts.timeouts, 0);
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(entering_owi_pauses_as_set_and_can_be_cancelled)
{
    struct rig *rig = rig_new(BOARDS ",command_pause=1000");
    struct change *change = change_action(rig_device(rig, 0xE2), "enter-owi", NULL, 0, NULL);
    guard_commit(rig->bus->guard, change, CONSENT_ASKED, NULL, NULL);
    rig_run(rig, 900 * MILLISECOND);
    ck_assert_uint_eq(rig->link->counts.requests, 1);
    bus_cancel(bus_long_job(rig->bus, 0));
    rig_run(rig, 5 * SECOND);
    ck_assert_uint_eq(rig_count_sent(rig, "E0 05 23"), 0);
    ck_assert_contains(change->message.text, "stopped before");
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(a_profile_may_name_registers_but_not_parts_of_them)
{
    struct rig *rig = rig_new(BOARDS);
    const char *path =
        scratch_file("chip.ini", "[device]\nname = Chip\nprotocol = matrixsens\n"
                                 "[point zero]\nat = reg:3\ntype = i8\naccess = rw\n"
                                 "[point gain]\nat = reg:4\nfield = 0-3\naccess = w\n");
    ck_assert_msg(link_set_option(rig->link, "profile", path, &rig->message), "%s",
                  rig->message.text);
    ck_assert_int_eq(rig_write(rig, 0xE2, "zero", "-2"), OUTCOME_ACCEPTED);
    ck_assert_uint_eq(rig_count_sent(rig, "1C 03 01 FE E2"), 1);
    ck_assert_int_eq(rig_write(rig, 0xE2, "gain", "1"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "other bits would be lost");
    rig_free(rig);
}
END_TEST

static void feed(struct sim_bus *sim, const uint8_t *bytes, size_t count)
{
    sim->master = sim->line;
    for (size_t taken = 1; count > 0 && taken > 0; bytes += taken, count -= taken)
        taken = sim->driver->simulator->hear(sim, &(struct sim_input){ bytes, NULL, count, true });
}

START_TEST(the_simulator_obeys_a_command_hidden_in_foreign_bytes)
{
    struct rig *rig = rig_new("matrixsens:sim:0xE2=board");
    uint8_t bytes[32];
    feed(sim_of(rig), bytes, from_hex("01 03 E0 06 00 E0 05 20 00 0A", bytes, sizeof bytes));
    ck_assert_uint_eq(sim_of(rig)->changes, 0); /* swallowed by a false start */
    feed(sim_of(rig), bytes, from_hex("01 10 E0 05 20 00 0A 84 0A", bytes, sizeof bytes));
    ck_assert_uint_eq(sim_of(rig)->changes, 1);
    rig_free(rig);
}
END_TEST

static void check_value(void *context, struct point *point)
{
    if (point->quality != QUALITY_GOOD || point->device->group)
        return;
    const int board = point->device->address - 0xE2;
    const bool voltage = strcmp(point->spec->name, "voltage") == 0;
    ck_assert_uint_eq(point->value.raw, voltage ? 0x7F75 + 300 * board : 0x0EE4 + 96 * board);
    ++*(int *)context;
}

START_TEST(a_faulty_line_never_gives_a_wrong_value)
{
    struct rig *rig = rig_new(BOARDS ",devices=0xE2-0xE3,interval=0");
    int checked = 0;
    struct listener listener = { &checked, .on_value = check_value };
    rig_read(rig, 0xE2, "voltage");
    *sim_host_faults(sim_host_of(rig->link)) = (struct sim_faults){ .drop = 30,
                                                                    .corrupt = 60,
                                                                    .cut = 60,
                                                                    .doubled = 60,
                                                                    .delay = 30,
                                                                    .split = 100,
                                                                    .stray = 200,
                                                                    .delay_by = 600 * MILLISECOND,
                                                                    .echo = _i };
    site_listen(rig->site, &listener);
    rig_poll(rig);
    rig_run(rig, 4 * MINUTE);
    ck_assert_int_gt(checked, 500);
    ck_assert_uint_eq(sim_of(rig)->changes, 0);
    site_unlisten(rig->site, &listener);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_command_without_a_reply_is_sent_once_as_the_vendor_prints_it);
    tcase_add_test(tests, readings_follow_the_corrected_formulas);
    tcase_add_test(tests, late_zeros_spoil_nothing);
    tcase_add_test(tests, no_other_frame_passes_for_the_reply);
    tcase_add_loop_test(tests, a_reply_with_bytes_in_its_filler_is_asked_for_again, 0, 2);
    tcase_add_loop_test(tests, a_write_without_a_good_reply_is_unknown_and_not_repeated, 0, 2);
    tcase_add_test(tests, a_register_steps_from_what_was_written_and_moves_the_voltage);
    tcase_add_test(tests, what_reaches_all_boards_says_so_and_shows_on_all);
    tcase_add_test(tests, boards_are_found_and_stand_side_by_side);
    tcase_add_test(tests, without_boards_there_is_no_answer);
    tcase_add_test(tests, measuring_in_owi_keeps_polls_away_and_shows_progress);
    tcase_add_test(tests, entering_owi_pauses_as_set_and_can_be_cancelled);
    tcase_add_test(tests, a_profile_may_name_registers_but_not_parts_of_them);
    tcase_add_test(tests, the_simulator_obeys_a_command_hidden_in_foreign_bytes);
    tcase_add_loop_test(tests, a_faulty_line_never_gives_a_wrong_value, 0, 2);
}
