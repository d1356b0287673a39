/* Allocation that cannot fail: running out of memory ends the program with a message. */
#ifndef MODEL_MEMORY_H
#define MODEL_MEMORY_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* The memory is zeroed. */
void *allocate(size_t size) __attribute__((returns_nonnull, malloc));
void *reallocate(void *block, size_t size) __attribute__((returns_nonnull));

/* NULL stays NULL. */
char *duplicate(const char *string);

/* Frees *slot and stores a copy of string, or NULL. */
void replace_string(char **slot, const char *string);

/* Makes room for items[count], zeroed. It doubles, so an array needs no capacity field. */
void *array_grow(void *items, size_t count, size_t item_size) __attribute__((returns_nonnull));

/* Many small blocks that are freed together. A zeroed arena is empty. */
struct arena {
    struct arena_block *blocks;
};

void *arena_allocate(struct arena *arena, size_t size) __attribute__((returns_nonnull));
char *arena_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);
void arena_free(struct arena *arena);

#endif
