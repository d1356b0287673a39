/* Words, escapes, addresses, options, line settings and whole files. */
#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model/addresses.h"
#include "model/files.h"
#include "model/line.h"
#include "model/names.h"
#include "model/options.h"
#include "model/words.h"
#include "tests/support/suite.h"

static struct error error;

START_TEST(reads_integers_flags_and_lists)
{
    static const char *const bad[] = { "",    "-",   "0x",  "1 ",
                                       "1.0", "0b2", "+-1", "9223372036854775808" };
    int64_t number;
    bool flag;
    char item[4];
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_msg(!parse_integer(bad[i], &number), "'%s'", bad[i]);
    ck_assert(parse_integer("010", &number) && number == 10);
    ck_assert(parse_integer("-0Xff", &number) && number == -255);
    ck_assert(parse_integer("-9223372036854775808", &number) && number == INT64_MIN);
    ck_assert(parse_flag("ON", &flag) && flag && parse_flag("0", &flag) && !flag);
    ck_assert(!parse_flag("", &flag));

    const char *cursor = " a ,,longer, ";
    ck_assert(next_item(&cursor, ",", item, sizeof item) && strcmp(item, "a") == 0);
    ck_assert(next_item(&cursor, ",", item, sizeof item) && strcmp(item, "") == 0);
    ck_assert(next_item(&cursor, ",", item, sizeof item) && strcmp(item, "lon") == 0);
    ck_assert(!next_item(&cursor, ",", item, sizeof item));
    ck_assert_int_eq(word_index(NULL, "a"), -1);
}
END_TEST

START_TEST(finds_the_nearest_word)
{
    static const char *const words[] = { "scale", "step", "exponent_from", "unit" };
    static const char *const slips[] = { "SCAEL", "stp", "exp", "units" };
    for (size_t i = 0; i < COUNT_OF(slips); i++) {
        struct nearest nearest = { .typed = slips[i] };
        for (size_t j = 0; j < COUNT_OF(words); j++)
            nearest_offer(&nearest, words[j]);
        ck_assert_str_eq(nearest.best, words[i]);
    }
}
END_TEST

START_TEST(finds_things_by_name)
{
    static char names[500][8];
    struct names set = { 0 };
    ck_assert(!names_find(&set, "n0"));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        format_into(names[i], sizeof *names, "n%zu", i);
        ck_assert(!names_add(&set, names[i], names[i]));
    }
    ck_assert_ptr_eq(names_add(&set, "N7", &set), names[7]);
    ck_assert_ptr_eq(names_find(&set, "n499"), names[499]);
    ck_assert(!names_find(&set, "n500"));
    names_free(&set);
}
END_TEST

START_TEST(foreign_text_stays_text)
{
    static const struct {
        void (*add)(struct text *, const char *);
        const char *in, *out;
    } cases[] = {
        { text_add_plain, "a\x1b[2J\n\u00b0\xff\xc2\x9b", "a\\x1B[2J\\x0A\u00b0\\xFF\\xC2\\x9B" },
        { text_add_plain, "\xc0\x80\xed\xa0\x80\xe2\x80", "\\xC0\\x80\\xED\\xA0\\x80\\xE2\\x80" },
        { text_add_json, "\"\\\x1b\xb0\u00e9", "\"\\\"\\\\\\u001b\\u00b0\u00e9\"" },
        { text_add_json, NULL, "null" },
        { text_add_html, "<b>&\"'\x1b", "&#60;b&#62;&#38;&#34;&#39;\\x1B" },
        { text_add_csv, "=1+1", "'=1+1" },
        { text_add_csv, " @x", "' @x" },
        { text_add_csv, "\t=1", "\\x09=1" },
        { text_add_csv, "-1+2", "'-1+2" },
        { text_add_csv, "-1e", "'-1e" },
        { text_add_csv, "-.", "'-." },
        { text_add_csv, "-12.5", "-12.5" },
        { text_add_csv, "-1.2e-30", "-1.2e-30" },
        { text_add_csv, "a;\"b\"", "\"a;\"\"b\"\"\"" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct text text = { 0 };
        cases[i].add(&text, cases[i].in);
        ck_assert_str_eq(text_str(&text), cases[i].out);
        text_free(&text);
    }
    char cut[4] = "a";
    format_into(cut, sizeof cut, "%sb\u00b0", cut);
    ck_assert_str_eq(cut, "ab");
    ck_assert_str_eq(to_hex((const uint8_t[]){ 1, 0xAB }, 2), "01 ab");
}
END_TEST

START_TEST(reads_sets_of_addresses)
{
    static const char *const bad[] = { "", "x", "3-1", "1-", "-1", "1,,2", "1 2" };
    struct addresses set;
    ck_assert(addresses_parse("0xE2, 1 - 3+2", 1, 247, &set, &error));
    ck_assert_int_eq(addresses_count(&set), 4);
    ck_assert_int_eq(addresses_next(&set, 4), 0xE2);
    ck_assert_int_eq(addresses_next(&set, 0xE3), -1);
    ck_assert(!addresses_parse("1-248", 1, 247, &set, &error));
    ck_assert_contains(error.text, "this protocol has 1 to 247");
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        ck_assert_msg(!addresses_parse(bad[i], 0, 255, &set, &error), "'%s'", bad[i]);
        ck_assert_contains(error.text, "is not an address");
    }
}
END_TEST

START_TEST(checks_options)
{
    static const struct option_spec specs[] = {
        { "count", OPTION_NUMBER, 1, 9 },
        { "flag", OPTION_FLAG },
        { "echo", OPTION_CHOICE, .choices = "auto, on, off" },
        { "word", OPTION_TEXT },
    };
    static const char *const cases[][3] = {
        { "0x9", "10", "count cannot be '10': give a whole number from 1 to 9" },
        { "yes", "maybe", "give on or off" },
        { "no", "loud", "give one of auto, on, off" },
        { "x", "", "word needs a value" },
    };
    struct options options = { 0 };
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        ck_assert(options_set(&options, &specs[i], cases[i][0], &error));
        ck_assert(!options_set(&options, &specs[i], cases[i][1], &error));
        ck_assert_contains(error.text, cases[i][2]);
    }
    ck_assert(options_set(&options, &specs[3], "y", &error) && options.count == 4);
    ck_assert_int_eq(options_number(&options, "count", 0), 9);
    ck_assert_int_eq(options_number(&options, "echo", 0), 2);
    ck_assert_int_eq(options_number(&options, "other", 5), 5);
    ck_assert_str_eq(options_text(&options, "word", ""), "y");
    options_free(&options);
}
END_TEST

START_TEST(reads_line_formats)
{
    static const char *const bad[] = { "", "8N", "9N1", "8X1", "8N3", "8 1", "8N1 " };
    struct line line = { .baud = 9600 };
    struct text text = { 0 };
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_msg(!line_parse_format(bad[i], &line, &error), "'%s'", bad[i]);
    ck_assert(line_parse_format("8e1", &line, &error));
    text_add_line(&text, &line);
    ck_assert_str_eq(text.chars, "9600 8E1");
    text_free(&text);
    ck_assert_int_eq(line_time(&line, 255), 292188);
    ck_assert_int_eq(line_time(&(struct line){ 0 }, 255), 0);
    ck_assert(!line_equal(&line, &(struct line){ 9600, 8, PARITY_NONE, 1 }));
}
END_TEST

static void assert_holds(const char *path, const char *expected)
{
    size_t size;
    char *content = (char *)file_read(path, 1 << 20, &size, &error);
    ck_assert_pstr_eq(content, expected);
    free(content);
}

START_TEST(a_failed_save_leaves_the_old_file_and_no_other)
{
    static const char large[5000];
    const char *path = scratch_file("save/file", "old");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4096, usual.rlim_max });
    const bool saved = file_replace(path, large, sizeof large, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    ck_assert(!saved);
    ck_assert_contains(error.text, strerror(EFBIG));
    assert_holds(path, "old");

    char pattern[300];
    glob_t found;
    format_into(pattern, sizeof pattern, "%s?*", path);
    ck_assert_int_eq(glob(pattern, 0, NULL, &found), GLOB_NOMATCH);
}
END_TEST

START_TEST(a_kill_in_the_middle_of_a_save_leaves_the_old_file)
{
    static const char large[5000];
    const char *path = scratch_file("save/file", "old");
    int status;
    const pid_t child = fork();
    if (child == 0) {
        signal(SIGXFSZ, SIG_DFL); /* which ends the child when its write reaches the limit */
        setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4096, 4096 });
        file_replace(path, large, sizeof large, NULL);
        _exit(EXIT_SUCCESS);
    }
    ck_assert(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
    assert_holds(path, "old");
}
END_TEST

START_TEST(a_save_keeps_the_mode_and_a_symbolic_link)
{
    const char *path = scratch_file("save/file", "old");
    char link[300];
    struct stat status;
    format_into(link, sizeof link, "%s-link", path);
    umask(077);
    ck_assert(chmod(path, 0664) == 0 && symlink(path, link) == 0);
    ck_assert(file_replace(link, "new", 3, &error));
    assert_holds(path, "new");
    ck_assert(stat(path, &status) == 0 && (status.st_mode & 0777) == 0664);
}
END_TEST

START_TEST(reads_and_appends_files)
{
    const char *path = scratch_file("log", "cut");
    char below[300];
    size_t size;
    const int fd = file_open_log(path, &error);
    ck_assert(fd >= 0 && file_write_all(fd, "next\n", 5) && close(fd) == 0);
    assert_holds(path, "cut\nnext\n");
    ck_assert(!file_read(path, 8, &size, &error));
    ck_assert_contains(error.text, "is too large");

    format_into(below, sizeof below, "%s/a/b", path);
    ck_assert(!file_read(below, 8, &size, &error) && file_open_log(below, &error) < 0);
    ck_assert(!file_make_parents(below, &error));
    ck_assert_contains(error.text, "cannot create");
    assert_holds(scratch_file("empty", ""), "");

    setenv("XDG_STATE_HOME", "", 1);
    setenv("HOME", "/home/me", 1);
    char *journal = state_path("journal");
    ck_assert_str_eq(journal, "/home/me/.local/state/busdeck/journal");
    free(journal);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, reads_integers_flags_and_lists);
    tcase_add_test(tests, finds_the_nearest_word);
    tcase_add_test(tests, finds_things_by_name);
    tcase_add_test(tests, foreign_text_stays_text);
    tcase_add_test(tests, reads_sets_of_addresses);
    tcase_add_test(tests, checks_options);
    tcase_add_test(tests, reads_line_formats);
    tcase_add_test(tests, a_failed_save_leaves_the_old_file_and_no_other);
    tcase_add_test(tests, a_kill_in_the_middle_of_a_save_leaves_the_old_file);
    tcase_add_test(tests, a_save_keeps_the_mode_and_a_symbolic_link);
    tcase_add_test(tests, reads_and_appends_files);
}
