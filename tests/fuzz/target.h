/* What a fuzz target is, and what all of them share. None reaches a file, a port or a socket. */
#ifndef TESTS_FUZZ_TARGET_H
#define TESTS_FUZZ_TARGET_H

#include "loop/loop.h"
#include "model/error.h"

struct link;
struct point;

/* fuzz_NAME.c defines fuzz_NAME, and main.c lists it. */
struct target {
    const char *name;
    void (*sow)(void); /* calls the sow functions below */
    void (*run)(const uint8_t *bytes, size_t size);
};

/* Lasts for all runs, so that a shipped profile is parsed once. */
extern struct catalog *catalog;

void sow(const char *bytes, size_t size);
void sow_text(const char *string);

/* The repository's files that match the pattern. */
void sow_files(const char *pattern);

/* A broken promise is a finding, like a crash. */
void require(bool holds, const char *format, ...) PRINTF_LIKE(2);

/* Messages must say something, and be safe for a terminal. */
void require_plain_problems(const struct text *problems);

/* Shows the point in every form of output. */
void show_point(const struct point *point);
void show_link(const struct link *link);

void run_for(struct loop *loop, usec duration);

/* The only file that the code under test can read or write, whatever path an input names. Its
 * content is kept in memory; the name is of a regular file that nobody could overwrite. */
#define THE_FILE "/proc/version"
void put_file(const void *bytes, size_t size);
const struct text *the_file(void);

/* An input of several pieces has this between them. Unlike a length, it survives an insertion. */
#define PIECE_MARK "\xA5\x5A"

struct piece {
    const uint8_t *bytes;
    size_t size;
};

/* Cuts the first piece from `rest`. */
struct piece take_piece(struct piece *rest);

/* Up to its first NUL. The caller frees it. */
char *piece_string(struct piece piece);

#endif
