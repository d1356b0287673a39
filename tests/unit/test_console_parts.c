/* The parts of the console that need no terminal: history, line editing, glyphs, recent links. */
#include <locale.h>
#include <stdlib.h>

#include "model/files.h"
#include "record/history.h"
#include "tests/support/rig.h"
#include "ui/recent.h"
#include "ui/terminal.h"
#include "ui/widgets/field.h"

static struct point *number(struct rig *rig, int address)
{
    char name[32];
    format_into(name, sizeof name, "ir:%d:u32", address);
    struct point *point = rig_point(rig, 1, name);
    rig->link->status = LINK_UP;
    return point;
}

static void feed(struct rig *rig, struct point *point, int64_t value, int seconds)
{
    for (int i = 0; i < seconds; i++) {
        loop_jump(rig->loop, SECOND, SECOND);
        point_set_raw(point, value);
    }
}

START_TEST(history_keeps_peaks_and_gaps)
{
    struct rig *rig = rig_new("modbus:script:");
    struct history *history = history_new(rig->site);
    struct point *point = number(rig, 0);
    feed(rig, point, 4000000000, 3);
    point_set_raw(point, 4000000007);
    point_set_missing(point, QUALITY_NO_ANSWER, NULL);
    loop_jump(rig->loop, 2 * SECOND, 0);
    feed(rig, point, 4000000001, 1);
    loop_jump(rig->loop, SECOND, 0);
    feed(rig, point, 4000000002, 1);

    struct extent periods[9];
    const struct extent whole = history_read(history, point, SECOND, periods, COUNT_OF(periods));
    struct text seen = { 0 };
    for (size_t i = 0; i < COUNT_OF(periods); i++)
        text_addf(&seen, "%c", periods[i].known ? '0' + (int)(periods[i].high - 4e9) : '-');
    ck_assert_str_eq(text_str(&seen), "-007--112");
    ck_assert_double_eq(whole.low, 4000000000.0);
    text_free(&seen);
    history_free(history);
    rig_free(rig);
}
END_TEST

START_TEST(history_reaches_back_a_day_and_no_further)
{
    struct rig *rig = rig_new("modbus:script:");
    struct history *history = history_new(rig->site);
    struct point *point = number(rig, 0);
    struct extent periods[240];
    feed(rig, point, 9, 1);
    feed(rig, point, 1, 23 * 3600);
    ck_assert_double_eq(history_read(history, point, 6 * MINUTE, periods, 240).high, 9);
    ck_assert_double_eq(history_read(history, point, 15 * SECOND, periods, 240).high, 1);
    feed(rig, point, 1, 2 * 3600);
    ck_assert_double_eq(history_read(history, point, 6 * MINUTE, periods, 240).high, 1);
    loop_jump(rig->loop, 10 * MINUTE, 0);
    ck_assert(!history_read(history, point, SECOND, periods, 240).known);
    history_free(history);
    rig_free(rig);
}
END_TEST

START_TEST(history_gives_its_places_to_what_is_watched)
{
    struct rig *rig = rig_new("modbus:script:");
    struct history *history = history_new(rig->site);
    struct extent period;
    number(rig, 0)->watchers = 1;
    for (int address = 0; address <= HISTORY_POINTS; address++)
        point_set_raw(number(rig, address), 5);
    struct point *last = number(rig, HISTORY_POINTS);
    ck_assert(!history_read(history, last, SECOND, &period, 1).known);
    last->watchers = 1;
    point_set_raw(last, 5);
    int kept = 0;
    for (int address = 0; address <= HISTORY_POINTS; address++)
        kept += history_read(history, number(rig, address), SECOND, &period, 1).known;
    ck_assert_int_eq(kept, HISTORY_POINTS);
    ck_assert(history_read(history, last, SECOND, &period, 1).known);
    ck_assert(history_read(history, number(rig, 0), SECOND, &period, 1).known);
    history_free(history);
    rig_free(rig);
}
END_TEST

START_TEST(field_edits_as_a_shell_does)
{
    static const struct {
        int keys[4];
        const char *result;
    } cases[] = {
        { { 'x' }, "x" },
        { { K_BACKSPACE, K_BACKSPACE }, "/dev/tty 2" },
        { { CONTROL('w'), CONTROL('w') }, "/dev/" },
        { { CONTROL('a'), K_DELETE, CONTROL('e'), '!' }, "dev/tty 2\u00b0C!" },
        { { K_LEFT, K_LEFT, CONTROL('u') }, "\u00b0C" },
        { { K_LEFT, K_LEFT, CONTROL('k') }, "/dev/tty 2" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct field field;
        field_offer(&field, "/dev/tty 2\u00b0C");
        for (size_t j = 0; j < COUNT_OF(cases[i].keys) && cases[i].keys[j]; j++)
            ck_assert(field_edit(&field, cases[i].keys[j]));
        ck_assert_str_eq(field.text, cases[i].result);
    }
}
END_TEST

START_TEST(glyphs_are_harmless_and_fit_the_locale)
{
    setlocale(LC_CTYPE, "C");
    glyphs_start();
    struct text seen = { 0 };
    for (const char *rest = "\033[2J 5 \u2192 6 \u00b0C \u25cf\u96fb\xff\xc2\x9b"; *rest;) {
        const struct glyph glyph = glyph_next(&rest);
        for (int i = 0; i < glyph.count; i++)
            text_addf(&seen, "%c", (char)glyph.characters[i]);
    }
    ck_assert_str_eq(text_str(&seen), "\\x1B[2J 5 -> 6 C *?\\xFF\\xC2\\x9B");
    text_free(&seen);
}
END_TEST

START_TEST(recent_links_keep_their_order_and_refuse_a_newer_file)
{
    struct recent recent;
    struct error error;
    size_t size;
    char *sample = (char *)file_read("tests/formats/recent-links-1", 4096, &size, &error);
    ck_assert_ptr_nonnull(sample);
    const char *path = scratch_file("recent-links", sample);
    free(sample);
    struct rig *rig = rig_new("maxcomm:tcp://127.0.0.1:12345");
    rig->link->counts.replies = 1;
    ck_assert(recent_remember(rig->site, path, &error));
    ck_assert(recent_load(&recent, path, &error));
    ck_assert_uint_eq(recent.count, 2);
    ck_assert_str_eq(recent.links[0], "maxcomm:tcp://127.0.0.1:12345");
    ck_assert_str_eq(recent.links[1], "modbus:/dev/ttyUSB0,baud=19200,format=8E1");
    recent_free(&recent);

    ck_assert(!recent_remember(rig->site, scratch_file("newer", "version = 2\n"), &error));
    ck_assert_contains(error.text, "reads version 1");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, history_keeps_peaks_and_gaps);
    tcase_add_test(tests, history_reaches_back_a_day_and_no_further);
    tcase_add_test(tests, history_gives_its_places_to_what_is_watched);
    tcase_add_test(tests, field_edits_as_a_shell_does);
    tcase_add_test(tests, glyphs_are_harmless_and_fit_the_locale);
    tcase_add_test(tests, recent_links_keep_their_order_and_refuse_a_newer_file);
}
