/* The register finder, against a Modbus device that is written out here. */
#include <string.h>

#include "bus/finder.h"
#include "tests/support/rig.h"

static enum { REFUSES_HOLES, IGNORES_HOLES, ANSWERS_ALL, DEAD } manner;
static unsigned ticks, other_functions;

static bool exists(unsigned function, unsigned at)
{
    if (manner == ANSWERS_ALL)
        return function == 3;
    if (function == 3)
        return at <= 11 || (at >= 15 && at <= 17) || (at >= 0x1000 && at <= 0x1063);
    return function == 4 ? at >= 30001 && at <= 30004 : function == 1 && at < 8;
}

/* 230.5 stands at 8 as ABCD, and 3 counts. */
static unsigned content(unsigned at)
{
    return at == 8 ? 0x4366 : at == 9 ? 0x8000 : at == 3 ? ticks++ : at & 0xFF;
}

static void respond(struct rig *rig, const uint8_t *request, size_t count)
{
    const unsigned function = request[1];
    const unsigned first = (unsigned)get_big_endian(request + 2, 2);
    const unsigned quantity = (unsigned)get_big_endian(request + 4, 2);
    uint8_t reply[260] = { request[0], request[1] };
    other_functions += function < 1 || function > 4 || count != 8;
    bool whole = true;
    for (unsigned i = 0; i < quantity; i++)
        whole &= exists(function, first + i);
    if (manner == DEAD || (!whole && manner == IGNORES_HOLES))
        return;
    reply[2] = (uint8_t)(!whole ? 2 : function <= 2 ? (quantity + 7) / 8 : 2 * quantity);
    reply[1] |= whole ? 0 : 0x80;
    for (size_t i = 0; whole && function > 2 && i < quantity; i++)
        put_big_endian(reply + 3 + 2 * i, 2, content(first + (unsigned)i));
    const size_t length = whole ? 3U + reply[2] : 3;
    put_little_endian(reply + length, 2, crc16_a001(0xFFFF, reply, length));
    rig_reply(rig, 5 * MILLISECOND + line_time(&rig->link->line, length + 2), reply, length + 2);
}

static struct rig *rig;
static struct finder *finder;

static void set_up(void)
{
    manner = REFUSES_HOLES;
    rig = rig_new("modbus:script:");
    rig_script(rig, respond);
}

static void tear_down(void)
{
    finder_free(finder);
    finder = NULL;
    rig_run(rig, 5 * SECOND);
    rig_free(rig);
    ck_assert_uint_eq(other_functions, 0);
}

static void start(const char *range)
{
    finder = finder_start(rig_device(rig, 1), range, &rig->message);
    ck_assert_msg(finder, "%s", rig->message.text);
}

/* Runs the sweep to its end, and lists what it found. */
static const char *ranges(void)
{
    while (finder->sweeping)
        rig_run(rig, SECOND);
    text_clear(&rig->shown);
    for (size_t i = 0; i < finder->register_count; i += finder_run_length(finder, i)) {
        const struct found_register *first = &finder->registers[i];
        text_separate(&rig->shown, " ");
        text_addf(&rig->shown, "%s-%zu", first->point->spec->name,
                  first->address + finder_run_length(finder, i) - 1);
    }
    return text_str(&rig->shown);
}

START_TEST(finds_the_ranges_of_every_table)
{
    manner = _i ? IGNORES_HOLES : REFUSES_HOLES;
    const size_t points_before = rig_device(rig, 1)->points.count;
    start(NULL);
    ck_assert_str_eq(ranges(), "hr:0-11 hr:15-17 hr:4096-4195 ir:30001-30004 coil:0-7");
    ck_assert(!finder->stopped && finder->done == finder->total);
    ck_assert_uint_eq(finder->device->points.count, points_before);
    ck_assert_str_eq(text_str(&rig->events), "");
}
END_TEST

START_TEST(marks_only_what_changes)
{
    start("hr:0-20");
    ck_assert_str_eq(ranges(), "hr:0-11 hr:15-17");
    while (finder->rounds < 2)
        rig_run(rig, SECOND);
    for (size_t i = 0; i < finder->register_count; i++)
        ck_assert_int_eq(finder->registers[i].changed, finder->registers[i].address == 3);
}
END_TEST

static struct point *interpretation(const char *name)
{
    for (size_t i = 0; i < finder->interpretations.count; i++)
        if (strcmp(finder->interpretations.items[i]->spec->name, name) == 0)
            return finder->interpretations.items[i];
    return NULL;
}

static const char *shown(const char *name)
{
    ck_assert_msg(interpretation(name), "there is no %s", name);
    text_clear(&rig->shown);
    text_add_reading(&rig->shown, interpretation(name));
    return text_str(&rig->shown);
}

START_TEST(interprets_a_register_and_names_it_into_a_profile)
{
    start("hr:8-9");
    ranges();
    finder_select(finder, 1);
    rig_run(rig, SECOND);
    ck_assert_str_eq(shown("hr:9:i16"), "-32768");
    ck_assert_ptr_null(interpretation("hr:9:f32"));
    finder_select(finder, 0);
    rig_run(rig, SECOND);
    ck_assert_str_eq(shown("hr:8:f32"), "230.5");
    ck_assert_str_eq(shown("hr:8:u32:cdab"), "2147500902");

    struct error error;
    ck_assert(finder_name_point(finder, interpretation("hr:8:f32"), "mine", "volts", &error));
    ck_assert(finder_name_point(finder, interpretation("hr:8:u32:cdab"), "mine", "odd", &error));
    ck_assert(!finder_name_point(finder, finder->registers[1].point, "mine", "volts", &error));
    ck_assert_str_eq(rig_read(rig, 1, "volts"), "230.5");
    ck_assert(!rig_point(rig, 1, "volts")->spec->writable);

    struct rig *next_visit = rig_new("modbus:script:,profile=mine");
    rig_script(next_visit, respond);
    ck_assert_str_eq(rig_read(next_visit, 1, "odd"), "2147500902");
    rig_free(next_visit);
}
END_TEST

START_TEST(leaves_out_what_a_profile_forbids)
{
    const char *path = scratch_file("shy.ini", "[device]\nname = Shy\nprotocol = modbus\n"
                                               "[point reset]\nat = hr:6\nrefusal = It resets.\n");
    ck_assert(link_set_option(rig->link, "profile", path, &rig->message));
    start("hr:0-11");
    ck_assert_str_eq(ranges(), "hr:0-5 hr:7-11");
    rig_run(rig, 5 * SECOND);
    char line[64];
    uint8_t frame[8];
    for (const char *rest = text_str(&rig->sent); next_item(&rest, "\n", line, sizeof line);) {
        from_hex(line, frame, sizeof frame);
        ck_assert_msg(frame[3] > 6 || frame[3] + frame[5] <= 6, "it read hr:6 in %s", line);
    }
}
END_TEST

START_TEST(stops_at_a_device_that_answers_everything)
{
    manner = ANSWERS_ALL;
    start("hr");
    ck_assert_str_eq(ranges(), "hr:0-1999");
    ck_assert_contains(finder->message.text, "Stopped at 2000 registers of hr");
}
END_TEST

START_TEST(a_device_that_is_or_falls_silent_stops_the_sweep)
{
    start("0-9999");
    rig_run(rig, _i * 2 * SECOND);
    manner = DEAD;
    ranges();
    ck_assert(finder->stopped);
    ck_assert_contains(finder->message.text, _i ? "The answers have stopped" : "Silence");
    ck_assert_int_lt(link_now(rig->link), MINUTE);
}
END_TEST

START_TEST(cancelling_keeps_what_was_found)
{
    start(NULL);
    rig_run(rig, 2 * SECOND);
    finder_select(finder, 8);
    rig_run(rig, SECOND);
    ck_assert_str_eq(shown("hr:8:f32"), "230.5");
    bus_cancel(bus_long_job(rig->bus, 0));
    ck_assert_contains(ranges(), "hr:0-11");
    rig_run(rig, 5 * SECOND);
    ck_assert(!finder->stopped && finder->rounds > 0 && finder->done < finder->total);
    bus_close(rig->bus, rig->link);
    rig_run(rig, 2 * SECOND);
    ck_assert(finder->stopped);
}
END_TEST

START_TEST(refuses_bad_ranges_and_the_mate)
{
    static const char *const bad[][2] = { { "hx:0-9", "the tables are hr" },
                                          { "hr:9-0", "rising" },
                                          { "0-65536", "from 0 to 65535" } };
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        ck_assert_ptr_null(finder_start(rig_device(rig, 1), bad[i][0], &rig->message));
        ck_assert_contains(rig->message.text, bad[i][1]);
    }
    struct rig *solar = rig_new("mate:sim:");
    ck_assert_ptr_null(finder_start(link_add_device(solar->link, 1), NULL, &solar->message));
    ck_assert_contains(solar->message.text, "not offered on OutBack MATE");
    rig_free(solar);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, finds_the_ranges_of_every_table, 0, 2);
    tcase_add_test(tests, marks_only_what_changes);
    tcase_add_test(tests, interprets_a_register_and_names_it_into_a_profile);
    tcase_add_test(tests, leaves_out_what_a_profile_forbids);
    tcase_add_test(tests, stops_at_a_device_that_answers_everything);
    tcase_add_loop_test(tests, a_device_that_is_or_falls_silent_stops_the_sweep, 0, 2);
    tcase_add_test(tests, cancelling_keeps_what_was_found);
    tcase_add_test(tests, refuses_bad_ranges_and_the_mate);
}
