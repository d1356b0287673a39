/* The main function of every unit test program, and small helpers. */
#include "tests/support/suite.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model/bytes.h"
#include "model/files.h"

static char scratch[] = "/tmp/busdeck-test-XXXXXX";

void assert_contains(const char *string, const char *part, const char *file, int line)
{
    ck_assert_msg(string && strstr(string, part), "%s:%d: \"%s\" is not in \"%.1500s\"", file, line,
                  part, string ? string : "(null)");
}

size_t from_hex(const char *hex, uint8_t *bytes, size_t size)
{
    size_t count = 0;
    for (hex += strspn(hex, " "); *hex; hex += 2 + strspn(hex + 2, " ")) {
        ck_assert_msg(count < size && hex_digit(hex[0]) >= 0 && hex_digit(hex[1]) >= 0,
                      "bad hex at \"%s\"", hex);
        bytes[count++] = (uint8_t)(hex_digit(hex[0]) * 16 + hex_digit(hex[1]));
    }
    return count;
}

const char *to_hex(const uint8_t *bytes, size_t count)
{
    static struct text hex;
    text_clear(&hex);
    text_add_hex(&hex, bytes, count);
    return text_str(&hex);
}

const char *shared_file(const char *name)
{
    static char path[256];
    format_into(path, sizeof path, "../shared/%s", name);
    if (access(path, R_OK) == 0)
        return path;
    printf("SKIPPED: tests that need %s\n", path);
    return NULL;
}

const char *scratch_file(const char *name, const char *content)
{
    static char path[256];
    struct error error;
    format_into(path, sizeof path, "%s/%ld/%s", scratch, (long)getpid(), name);
    ck_assert_msg(file_make_parents(path, &error) &&
                      file_replace(path, content, strlen(content), &error),
                  "%s", error.text);
    return path;
}

uint64_t next_random(uint64_t *seed)
{
    uint64_t mixed = *seed += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

int main(int argc, char **argv)
{
    (void)argc;
    if (!mkdtemp(scratch))
        return EXIT_FAILURE;
    setenv("XDG_CONFIG_HOME", scratch, 1);
    setenv("XDG_STATE_HOME", scratch, 1);
    setenv("TZ", "UTC", 1);

    const char *slash = strrchr(argv[0], '/');
    Suite *suite = suite_create(slash ? slash + 1 : argv[0]);
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, 300); /* only to end a hang: no test is timed */
    add_tests(tests);
    suite_add_tcase(suite, tests);
    fflush(stdout);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
