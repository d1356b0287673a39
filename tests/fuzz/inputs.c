/* Hands an input to the code under test: as a file, in pieces, and over time. */
#include <string.h>

#include "tests/fuzz/target.h"

static struct text file;

void put_file(const void *bytes, size_t size)
{
    text_clear(&file);
    text_add_chars(&file, bytes, size);
}

const struct text *the_file(void)
{
    return &file;
}

/* The linker puts these in the place of file_read and file_replace. */
uint8_t *__wrap_file_read(const char *path, size_t limit, size_t *size, struct error *error);
bool __wrap_file_replace(const char *path, const char *content, size_t size, struct error *error);

uint8_t *__wrap_file_read(const char *path, size_t limit, size_t *size, struct error *error)
{
    if (strcmp(path, THE_FILE) != 0 || file.length > limit) {
        fail(error, "cannot read %s", path);
        return NULL;
    }
    *size = file.length;
    return memcpy(allocate(file.length + 1), text_str(&file), file.length);
}

bool __wrap_file_replace(const char *path, const char *content, size_t size, struct error *error)
{
    if (strcmp(path, THE_FILE) != 0)
        return fail(error, "cannot write %s", path);
    put_file(content, size);
    return true;
}

struct piece take_piece(struct piece *rest)
{
    const size_t mark = strlen(PIECE_MARK);
    struct piece piece = { rest->bytes, 0 };
    while (piece.size < rest->size &&
           (rest->size - piece.size < mark || piece.bytes[piece.size] != (uint8_t)PIECE_MARK[0] ||
            piece.bytes[piece.size + 1] != (uint8_t)PIECE_MARK[1]))
        piece.size++;
    const size_t taken = MIN(piece.size + mark, rest->size);
    *rest = (struct piece){ rest->bytes + taken, rest->size - taken };
    return piece;
}

char *piece_string(struct piece piece)
{
    return memcpy(allocate(piece.size + 1), piece.bytes, piece.size);
}

void run_for(struct loop *loop, usec duration)
{
    const usec end = loop_now(loop) + duration;
    while (loop_now(loop) < end)
        loop_turn(loop, end);
}
