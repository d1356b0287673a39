/* Value logs: their beat, missed values, foreign text, and a disk that fills. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "model/files.h"
#include "record/value_log.h"
#include "tests/support/rig.h"

static struct rig *rig;
static struct point_list points;
static struct value_log *value_log;
static char *path, *content;

static void set_up(void)
{
    rig = rig_new("modbus:sim:1-2=mt53rs+frozen,profile=mt53rs");
    point_list_add(&points, rig_point(rig, 1, "closing_delay"));
    point_list_add(&points, rig_point(rig, 2, "closing_delay"));
    bus_set_polling(rig->bus, POLLING_WATCHED);
    bus_open(rig->bus, rig->link, NULL);
}

static void tear_down(void)
{
    value_log_finish(value_log, NULL);
    point_list_free(&points);
    rig_free(rig);
    replace_string(&path, NULL);
    replace_string(&content, NULL);
}

static void start(const char *name, const char *earlier)
{
    replace_string(&path, scratch_file(name, earlier));
    value_log = value_log_start(rig->loop, &points, path, &rig->message);
    ck_assert_msg(value_log, "%s", rig->message.text);
}

static const char *logged(void)
{
    size_t size;
    free(content);
    return content = (char *)file_read(path, 1 << 24, &size, NULL);
}

static size_t times(const char *part)
{
    size_t count = 0;
    for (const char *rest = logged(); (rest = strstr(rest, part)); rest++)
        count++;
    return count;
}

static void power(size_t unit, bool on)
{
    struct sim_host *host = sim_host_of(rig->link);
    sim_host_power(host, sim_host_bus(host)->units[unit], on);
}

START_TEST(one_row_a_round_with_zone_and_units)
{
    ck_assert_int_eq(rig_write(rig, 1, "closing_delay", "25"), OUTCOME_VERIFIED);
    ck_assert_int_eq(rig_write(rig, 2, "closing_delay", "30"), OUTCOME_VERIFIED);
    start("a.csv", "");
    rig_run(rig, 10 * MINUTE - 500 * MILLISECOND);
    ck_assert_contains(logged(),
                       "time,modbus/1 closing_delay (ms),modbus/2 closing_delay (ms)\n20");
    ck_assert_uint_eq(times("+00:00,25,30\n"), 600);
    ck_assert_uint_eq(value_log_rounds(value_log), 600);
    ck_assert(value_log_finish(value_log, NULL));
    value_log = NULL;
    ck_assert_int_eq(points.items[0]->watchers, 0);
}
END_TEST

START_TEST(a_missed_value_is_an_empty_cell_and_holds_nothing_up)
{
    start("b.csv", "");
    rig_run(rig, 5500 * MILLISECOND);
    power(1, false);
    rig_run(rig, MINUTE);
    ck_assert_uint_eq(times("\n") - times(",\n"), 1 + 6);
    ck_assert_uint_ge(times(",\n"), 50);
    ck_assert_uint_eq(times(",,"), 0);

    sim_host_plug(sim_host_of(rig->link), false);
    rig_run(rig, MINUTE);
    ck_assert(times(",,\n") >= 59 && times(",,\n") <= 61);
    sim_host_plug(sim_host_of(rig->link), true);
    power(1, true);
    rig_run(rig, MINUTE);
    ck_assert_uint_ge(times("\n") - times(",\n"), 55);
}
END_TEST

START_TEST(a_point_that_the_device_lacks_holds_nothing_up)
{
    point_list_add(&points, rig_point(rig, 1, "hr:5000"));
    start("c.csv", "");
    rig_run(rig, 2 * MINUTE - 500 * MILLISECOND);
    ck_assert_uint_eq(times(",\n"), 120);
}
END_TEST

START_TEST(text_stays_text_and_a_new_profile_is_followed)
{
    const char *profile = scratch_file("odd.ini", "[device]\nname = Odd\nprotocol = modbus\n"
                                                  "[point closing_delay]\nat = hr:0x14\n"
                                                  "values = sums\n[values sums]\n25 = =1+1\n"
                                                  "[point below]\nat = hr:0x14\nscale = -0.1\n"
                                                  "unit = \"a,b\"\n");
    const struct profile *odd = catalog_profile(rig->catalog, profile, &rig->message);
    ck_assert_msg(odd, "%s", rig->message.text);
    rig_write(rig, 1, "closing_delay", "25");
    rig_write(rig, 2, "closing_delay", "25");
    device_use_profile(link_device(rig->link, 2), odd);
    points.items[1] = rig_point(rig, 2, "below");
    start("d.csv", "");
    rig_run(rig, 2 * SECOND);
    device_use_profile(link_device(rig->link, 1), odd);
    rig_run(rig, 3 * SECOND);
    ck_assert_contains(logged(), ",\"modbus/2 below (a,b)\"\n");
    ck_assert_contains(logged(), ",25,-2.5\n");
    ck_assert_contains(logged(), ",'=1+1,-2.5\n");
}
END_TEST

START_TEST(a_full_disk_is_reported_and_leaves_whole_lines)
{
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    start("e.csv", "");
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 300, usual.rlim_max });
    rig_run(rig, MINUTE);
    setrlimit(RLIMIT_FSIZE, &usual);
    ck_assert_contains(value_log_trouble(value_log), "File too large");
    ck_assert(strlen(logged()) > 250 && content[strlen(content) - 1] == '\n');
    ck_assert_uint_eq(value_log_rounds(value_log), times("\n") - 1);
    ck_assert_ptr_null(strstr(strstr(text_str(&rig->events), "cannot write") + 1, "cannot write"));

    rig_run(rig, 5 * SECOND);
    ck_assert_ptr_null(value_log_trouble(value_log));
    ck_assert_contains(text_str(&rig->events), "e.csv again");
    ck_assert_uint_eq(times(","), 2 * times("\n"));
    ck_assert(!value_log_finish(value_log, &rig->message));
    ck_assert_contains(rig->message.text, "the file has a gap");
    value_log = NULL;
}
END_TEST

START_TEST(the_samples_of_version_1_are_continued)
{
    size_t size;
    char *sample = (char *)file_read(_i ? "tests/formats/log-1.jsonl" : "tests/formats/log-1.csv",
                                     1 << 20, &size, NULL);
    start(_i ? "f.jsonl" : "f.csv", sample);
    const char *mark = _i ? "\"point\":\"closing_delay\"" : "+00:00,";
    const size_t before = times(mark);
    rig_run(rig, 2500 * MILLISECOND);
    ck_assert(before > 0 && strncmp(logged(), sample, size) == 0);
    ck_assert_uint_eq(times(mark) - before, _i ? 6 : 3);
    ck_assert_uint_eq(times("time,"), !_i);
    free(sample);
}
END_TEST

START_TEST(what_cannot_be_a_log_is_refused)
{
    struct error *error = &rig->message;
    ck_assert(!value_log_start(rig->loop, &points, scratch_file("g.csv", "time,other\n"), error));
    ck_assert_contains(error->text, "is not a log of these points");
    ck_assert(!value_log_start(rig->loop, &points, "/dev/full", error));
    ck_assert_contains(error->text, "No space left");
    ck_assert(!value_log_start(rig->loop, &(struct point_list){ 0 }, "unused", error));
    ck_assert_contains(error->text, "no points");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, one_row_a_round_with_zone_and_units);
    tcase_add_test(tests, a_missed_value_is_an_empty_cell_and_holds_nothing_up);
    tcase_add_test(tests, a_point_that_the_device_lacks_holds_nothing_up);
    tcase_add_test(tests, text_stays_text_and_a_new_profile_is_followed);
    tcase_add_test(tests, a_full_disk_is_reported_and_leaves_whole_lines);
    tcase_add_loop_test(tests, the_samples_of_version_1_are_continued, 0, 2);
    tcase_add_test(tests, what_cannot_be_a_log_is_refused);
}
