/* The snapshot file, the comparison of two, and the journal read back. */
#include <stdlib.h>
#include <string.h>

#include "model/files.h"
#include "record/diff.h"
#include "record/undo.h"
#include "tests/support/suite.h"

#define SNAPSHOT_SAMPLE "tests/formats/snapshot-1.ini"
#define JOURNAL_SAMPLE "tests/formats/journal-1.jsonl"
#define HEAD "[snapshot]\n"
#define DEVICE(title) "[device " title "]\nprotocol = modbus\nmodel = M\n"
#define ONE HEAD DEVICE("a/1")

static struct error error;

static struct snapshot *load(const char *content)
{
    return snapshot_load(scratch_file("s.ini", content), &error);
}

static void assert_is_sample(const struct snapshot *snapshot)
{
    ck_assert_msg(snapshot, "%s", error.text);
    const struct saved_device *device = &snapshot->devices[0];
    struct text summary = { 0 };
    ck_assert_str_eq(snapshot->site, "Scheune S\u00fcd");
    ck_assert_str_eq(device->link, "board");
    ck_assert_int_eq(device->address, 1);
    ck_assert_str_eq(device->firmware, "1.10");
    ck_assert_str_eq(saved_point(device, "limit")->value, "-12.5 \u00b0C");
    ck_assert_str_eq(saved_point(device, "TAG")->value, "Pump #2; north");
    ck_assert(saved_point(device, "tag")->is_text);
    ck_assert_int_eq(saved_point(device, "address")->role, ROLE_LINE);
    ck_assert_int_eq(saved_point(device, "relay")->role, ROLE_CONTROL);
    ck_assert_int_eq(saved_point(device, "clock")->role, ROLE_CLOCK);
    ck_assert_int_eq(saved_point(device, "motor_runs")->role, ROLE_COUNTER);
    ck_assert_str_eq(saved_point(device, "opening_delay")->unread, "unsupported");
    text_add_snapshot_summary(&summary, snapshot);
    ck_assert_str_eq(
        text_str(&summary),
        "1 device, 5 settings, 5 other values; 1 device and 1 value could not be read");
    text_free(&summary);
}

START_TEST(the_sample_opens_and_survives_saving)
{
    struct snapshot *sample = snapshot_load(SNAPSHOT_SAMPLE, &error);
    assert_is_sample(sample);
    const char *path = scratch_file("again.ini", "");
    ck_assert(snapshot_save(sample, path, &error));
    struct snapshot *again = snapshot_load(path, &error);
    assert_is_sample(again);
    snapshot_free(sample);
    snapshot_free(again);
}
END_TEST

static const char *const broken[][2] = {
    { "", "no [snapshot] section" },
    { "[device]\nname = a profile\n", "this is no snapshot" },
    { HEAD, "has no [device]" },
    { HEAD "version = 2\nnews = 1\n", "s.ini:2: the file has format version 2" },
    { HEAD "sight = x\n", "s.ini:2: unknown key 'sight'; did you mean 'site'?" },
    { HEAD "[device a/1]\nprotocol = modbus\n", "s.ini:2: [device a/1] needs 'model" },
    { ONE "Model = N\n", "s.ini:5: 'Model' is given twice" },
    { HEAD DEVICE("a"), "s.ini:2: this section must name its device as LINK/ADDRESS" },
    { HEAD DEVICE("a/256"), "LINK/ADDRESS" },
    { ONE DEVICE("A/0x01"), "s.ini:5: A/0x01 is given twice" },
    { ONE "[setings a/1]\n", "s.ini:5: unknown section 'setings'; did you mean 'settings'?" },
    { ONE "[settings]\n", "as in [settings board/1]" },
    { ONE "[settings a/2]\nx = 1\n", "s.ini:5: this section must follow [device a/2]" },
    { ONE "[settings a/1]\nx = 1\n[line a/1]\nx = 2\n",
      "s.ini:8: 'x' is given twice, first on line 6" },
};

START_TEST(a_broken_snapshot_names_its_line)
{
    ck_assert_ptr_null(load(broken[_i][0]));
    ck_assert_contains(error.text, broken[_i][1]);
}
END_TEST

START_TEST(too_much_is_refused)
{
    struct text text = { 0 };
    text_add(&text, ONE "[settings a/1]\n");
    for (int i = 0; _i == 0 && i <= SNAPSHOT_MAX_POINTS; i++)
        text_addf(&text, "p%d=1\n", i);
    for (int i = 0; _i == 1 && i < SNAPSHOT_MAX_DEVICES; i++)
        text_addf(&text, DEVICE("l%d/%d"), i / 256, i % 256);
    ck_assert_ptr_null(load(text_str(&text)));
    ck_assert_contains(error.text, _i ? "too many devices: at most 4096" : "at most 20000");
    text_free(&text);
}
END_TEST

#define SET(lines) ONE "[settings a/1]\n" lines
#define NONE(count) "No differences in " count

static const char *const comparisons[][3] = {
    { SET("v = 27.2 V\nm = Auto\n"), SET("M = auto\nV = 27,20V\n"), NONE("2 settings") },
    { SET("v = 27.2 V\n"), SET("v = 27.2\n"), NONE("1 setting") },
    { SET("v = 1 mW\n"), SET("v = 1 MW\n"), "a/1  v: 1 mW \u2192 1 MW\n1 difference" },
    { SET("v = 1,000 W\n"), SET("v = 1 W\n"), "a/1  v: 1,000 W \u2192 1 W\n1 difference" },
    { SET("v = 25 ms\n"), SET("v = 30 ms\n"), "a/1  v: 25 ms \u2192 30 ms\n1 difference" },
    { SET("E1m = 1\nE1M = 2\n"), SET("E1M = 2\nE1m = 1\n"), NONE("2 settings") },
    { ONE "texts = t\n[settings a/1]\nt = 1.10\n", SET("t = 1.1\n"),
      "a/1  t: 1.10 \u2192 1.1\n1 difference" },
    { ONE "[measurements a/1]\nv = 1\n[counters a/1]\nc = 1\n[controls a/1]\nr = on\n",
      ONE "[measurements a/1]\nv = 2\n[unread a/1]\nc = refused\n", NONE("0 settings") },
    { SET("v = 1\n"), ONE "[unread a/1]\nv = refused\n",
      "a/1  v: 1 \u2192 refused (cannot be compared)\n" NONE(
          "0 settings; 1 could not be compared") },
    { ONE "[unread a/1]\nv = refused\n", SET("v = 1\nw = 2\n"),
      "a/1  v: refused \u2192 1 (cannot be compared)\na/1  w: not listed \u2192 2 (cannot be "
      "compared)\n" NONE("0 settings; 2 could not be compared") },
    { ONE "firmware = 1.1\n", ONE "firmware = 1.10\n",
      "a/1  Firmware: 1.1 \u2192 1.10\n1 difference" },
    { ONE "firmware = 1\n[identity a/1]\nfirmware = 1\n",
      ONE "firmware = 2\n[identity a/1]\nfirmware = 2\n",
      "a/1  firmware: 1 \u2192 2\n1 difference" },
    { SET("v = 1\n"), HEAD "[device a/1]\nprotocol = modbus\nmodel = N\n",
      "a/1  Model: M \u2192 N\n1 difference" },
    { ONE, ONE "unread = no answer\n", "a/1  M is missing: no answer\n1 difference" },
    { ONE, HEAD DEVICE("b/7"), NONE("0 settings") },
    { ONE DEVICE("a/2"), HEAD DEVICE("b/1") DEVICE("b/3"),
      "a/2  M is missing: not listed\nb/3  M is new\n2 differences" },
    { ONE DEVICE("b/1"), HEAD DEVICE("b/1"), "a/1  M is missing: not listed\n1 difference" },
};

START_TEST(two_files_are_compared)
{
    struct snapshot *before = load(comparisons[_i][0]);
    struct snapshot *after = load(comparisons[_i][1]);
    ck_assert_msg(before && after, "%s", error.text);
    struct diff *diff = diff_new(before, after);
    struct text text = { 0 };
    for (size_t i = 0; i < diff->count; i++) {
        text_add_difference(&text, &diff->items[i]);
        text_add(&text, "\n");
    }
    text_add_diff_summary(&text, diff);
    ck_assert_str_eq(text_str(&text), comparisons[_i][2]);
    text_free(&text);
    diff_free(diff);
    snapshot_free(before);
    snapshot_free(after);
}
END_TEST

START_TEST(the_journal_sample_opens)
{
    struct logbook *logbook = logbook_load(JOURNAL_SAMPLE, 0, &error);
    struct text text = { 0 };
    ck_assert_msg(logbook, "%s", error.text);
    for (size_t i = 0; i < logbook->count; i++) {
        text_addf(&text, "%zu ", logbook->changes[i].number);
        text_add_logged_device(&text, &logbook->changes[i]);
        text_add(&text, " ");
        text_add_logged_change(&text, &logbook->changes[i]);
        text_add(&text, ", ");
        text_add_logged_outcome(&text, &logbook->changes[i]);
        text_add(&text, "\n");
    }
    ck_assert_str_eq(text_str(&text),
                     "1 board/1 Closing delay: 25 ms \u2192 30 ms, verified\n"
                     "2 board/1 Open the breaker, verified\n"
                     "3 board/1 Closing delay: 30 ms \u2192 31 ms, verified, undone later\n"
                     "4 board/1 Closing delay: 31 ms \u2192 30 ms, verified (undo)\n"
                     "5 board/1 Automatic reclosing: on \u2192 off, differs: holds on\n"
                     "6 board/1 Opening delay: 10 ms \u2192 12 ms, unknown\n");
    ck_assert_uint_eq(logbook->damaged_lines, 1);
    ck_assert_int_eq(logbook->changes[0].wall, INT64_C(1772370131250) * MILLISECOND);
    ck_assert_uint_eq(undo_candidate(logbook, NULL, -1, SIZE_MAX)->number, 6);
    ck_assert_uint_eq(undo_candidate(logbook, NULL, 1, 6)->number, 2);
    ck_assert_uint_eq(undo_candidate(logbook, NULL, -1, 2)->number, 1);
    ck_assert_ptr_null(undo_candidate(logbook, NULL, 2, SIZE_MAX));

    struct logbook *later = logbook_load(JOURNAL_SAMPLE, logbook->changes[3].wall, &error);
    ck_assert_uint_eq(later->count, 3);
    ck_assert_uint_eq(later->changes[0].number, 4);
    logbook_free(later);
    logbook_free(logbook);
    text_free(&text);
}
END_TEST

START_TEST(a_journal_may_be_cut_anywhere)
{
    size_t size;
    char *lines = (char *)file_read(JOURNAL_SAMPLE, 1 << 20, &size, &error);
    size_t most = 6;
    for (; size > 7; size -= 7) {
        lines[size] = '\0';
        struct logbook *logbook = logbook_parse(lines, &error);
        ck_assert(logbook->count <= most && logbook->count + 1 >= most &&
                  logbook->damaged_lines <= 1);
        most = logbook->count;
        logbook_free(logbook);
    }
    ck_assert_uint_eq(most, 0);
    free(lines);
}
END_TEST

#define INTENT(id, more)                                                                       \
    "{\"id\":\"" id "\",\"entry\":\"intent\",\"time\":\"2026-03-01T10:00:00Z\",\"address\":1," \
    "\"kind\":\"write\",\"name\":\"beacon\"" more "}\n"
#define OUTCOME(id, word) "{\"id\":\"" id "\",\"entry\":\"outcome\",\"outcome\":\"" word "\"}\n"

START_TEST(odd_journals)
{
    struct logbook *logbook = logbook_parse(
        "[]\n\n\r\n{\"id\":\"x\",\"entry\":\"intent\"}\n{\"id\":\"x\",\"entry\":\"outcome\"}"
        "\n" INTENT("a", "") OUTCOME("a", "accepted") INTENT("b", ",\"origin\":\"quit\"")
            OUTCOME("b", "accepted") INTENT("c", "") OUTCOME("c", "refused") INTENT("d", "")
                OUTCOME("d", "not-sent") OUTCOME("z", "sent"),
        &error);
    ck_assert_uint_eq(logbook->damaged_lines, 3);
    ck_assert_uint_eq(logbook->count, 4);
    ck_assert_ptr_null(undo_candidate(logbook, NULL, -1, SIZE_MAX));
    logbook_free(logbook);

    ck_assert_ptr_null(logbook_parse(INTENT("a", "") "{\"version\":2}\n", &error));
    ck_assert_contains(error.text, "journal:2: this line has version 2");
    logbook = logbook_load("tests/formats/no-such-journal", 0, &error);
    ck_assert_uint_eq(logbook->count, 0);
    logbook_free(logbook);
    ck_assert_ptr_null(logbook_load("tests/formats", 0, &error));
    ck_assert_contains(error.text, "cannot read tests/formats");
}
END_TEST

/* Asked on the day on which summer time begins. */
static const char *const bounds[][2] = {
    { "today", "2026-03-29T00:00:00.000+01:00" },
    { "Yesterday", "2026-03-28T00:00:00.000+01:00" },
    { "all", "1970-01-01T01:00:00.000+01:00" },
    { "8h", "2026-03-29T06:00:00.000+02:00" },
    { "90 min", "2026-03-29T12:30:00.000+02:00" },
    { "2d", "2026-03-27T13:00:00.000+01:00" },
    { "9:30", "2026-03-29T09:30:00.000+02:00" },
    { "2026-03-01", "2026-03-01T00:00:00.000+01:00" },
    { "2026-03-01 14:00", "2026-03-01T14:00:00.000+01:00" },
    { "2026-03-01T14:00:05.5-03:30", "2026-03-01T18:30:05.500+01:00" },
    { "2026-02-30" },
    { "01/03/2026" },
    { "25:00" },
    { "8" },
    { "" },
    { "2026-03-01 14:00 sharp" },
};

START_TEST(a_visit_is_bounded)
{
    struct text text = { 0 };
    usec now;
    usec since;
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    ck_assert(iso_time_parse("2026-03-29T12:00:00Z", &now));
    ck_assert_int_eq(since_parse(bounds[_i][0], now, &since, &error), bounds[_i][1] != NULL);
    if (bounds[_i][1]) {
        text_add_iso_time(&text, since);
        ck_assert_str_eq(text_str(&text), bounds[_i][1]);
    } else {
        ck_assert_contains(error.text, "is not a time; write today");
    }
    text_free(&text);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_sample_opens_and_survives_saving);
    tcase_add_loop_test(tests, a_broken_snapshot_names_its_line, 0, COUNT_OF(broken));
    tcase_add_loop_test(tests, too_much_is_refused, 0, 2);
    tcase_add_loop_test(tests, two_files_are_compared, 0, COUNT_OF(comparisons));
    tcase_add_test(tests, the_journal_sample_opens);
    tcase_add_test(tests, a_journal_may_be_cut_anywhere);
    tcase_add_test(tests, odd_journals);
    tcase_add_loop_test(tests, a_visit_is_bounded, 0, COUNT_OF(bounds));
}
