/* What every unit test program has: one Check suite, and a way to reach the reference folder. */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include <check.h>
#include <stdint.h>

#undef fail /* Check's old macro would hide ours */

#include "model/text.h"

/* Each test file defines this. */
void add_tests(TCase *tests);

#define ck_assert_contains(string, part) assert_contains(string, part, __FILE__, __LINE__)
void assert_contains(const char *string, const char *part, const char *file, int line);

/* "01 03 0a" to bytes; returns their count. */
size_t from_hex(const char *hex, uint8_t *bytes, size_t size);

/* The reverse, valid until the next call. */
const char *to_hex(const uint8_t *bytes, size_t count);

/* The path of a file in ../shared, valid until the next call. When that is absent it reports a
 * skip and gives NULL, so add_tests() leaves such a test out. */
const char *shared_file(const char *name);

/* A new file in a folder that is removed after the run, valid until the next call. */
const char *scratch_file(const char *name, const char *content);

/* A seeded generator for property tests. */
uint64_t next_random(uint64_t *seed);

#endif
