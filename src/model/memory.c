/* Allocation that cannot fail. */
#include "model/memory.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ARENA_BLOCK_SIZE = 4096, ARRAY_FIRST_SIZE = 4 };

struct arena_block {
    struct arena_block *next;
    size_t used, size;
    alignas(max_align_t) unsigned char bytes[];
};

static void *checked(void *block)
{
    if (!block) {
        fputs("busdeck: out of memory\n", stderr);
        exit(3);
    }
    return block;
}

void *allocate(size_t size)
{
    return checked(calloc(1, MAX(size, 1)));
}

void *reallocate(void *block, size_t size)
{
    return checked(realloc(block, MAX(size, 1)));
}

char *duplicate(const char *string)
{
    return string ? checked(strdup(string)) : NULL;
}

void replace_string(char **slot, const char *string)
{
    char *copy = duplicate(string);
    free(*slot);
    *slot = copy;
}

void *array_grow(void *items, size_t count, size_t item_size)
{
    const bool full = count >= ARRAY_FIRST_SIZE && (count & (count - 1)) == 0;
    if (!items || full)
        items = reallocate(items, MAX(count * 2, ARRAY_FIRST_SIZE) * item_size);
    memset((char *)items + count * item_size, 0, item_size);
    return items;
}

void *arena_allocate(struct arena *arena, size_t size)
{
    size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    struct arena_block *block = arena->blocks;
    if (!block || block->size - block->used < size) {
        const size_t room = MAX(size, ARENA_BLOCK_SIZE);
        block = allocate(sizeof *block + room);
        block->size = room;
        block->next = arena->blocks;
        arena->blocks = block;
    }
    block->used += size;
    return block->bytes + block->used - size;
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    const size_t size = (size_t)MAX(length, 0) + 1;
    char *string = arena_allocate(arena, size);
    va_start(arguments, format);
    vsnprintf(string, size, format, arguments);
    va_end(arguments);
    return string;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *block = arena->blocks;
        arena->blocks = block->next;
        free(block);
    }
}
