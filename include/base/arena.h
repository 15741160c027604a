/* Many allocations that are freed together. A zeroed arena is ready for use. */
#pragma once

#include "base/util.h"

/* No message or file that we accept needs more. */
#define ARENA_LIMIT (256 * MIB)

struct arena {
    struct arena_block *blocks;
    uint8_t *next;
    size_t room;
    size_t total;
};

void *arena_grow(struct arena *arena, size_t size);

/* Uninitialised and 8-aligned. NULL when memory or ARENA_LIMIT runs out. */
static inline void *arena_alloc(struct arena *arena, size_t size)
{
    if (size >= arena->room)
        return arena_grow(arena, size);
    size = (size + 7) & ~(size_t)7;
    void *memory = arena->next;
    arena->next += size;
    arena->room -= size;
    return memory;
}

void *arena_array(struct arena *arena, size_t count, size_t size); /* zeroed */
void *arena_copy(struct arena *arena, const void *data, size_t size);
char *arena_string(struct arena *arena, const char *text, size_t length);

/* Forgets every allocation, and keeps one small block for the next round. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);
