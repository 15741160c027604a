/* An arena holds many allocations that are freed together. A zeroed arena is ready for use. */
#pragma once

#include "base/util.h"

/* An arena refuses to grow beyond this size. No message or file that we accept needs more. */
#define ARENA_LIMIT (256 * MIB)

struct arena {
    struct arena_block *blocks;
    uint8_t *next; /* where the next allocation begins */
    size_t room;   /* how many octets are free, starting at `next` */
    size_t total;  /* octets in all blocks together */
};

/* Adds a block and allocates `size` octets from it. Only arena_alloc should call this. */
void *arena_grow(struct arena *arena, size_t size);

/* Returns uninitialised memory, aligned to 8 octets, or NULL if malloc fails or ARENA_LIMIT is reached. */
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

/* Returns a zeroed array of `count` items of `size` octets each, or NULL if memory runs out. */
void *arena_array(struct arena *arena, size_t count, size_t size);

/* Returns a copy of the data in the arena, or NULL if memory runs out. */
void *arena_copy(struct arena *arena, const void *data, size_t size);

/* Returns a copy of `length` characters with a NUL after them, or NULL if memory runs out. */
char *arena_string(struct arena *arena, const char *text, size_t length);

/* Frees every allocation, but keeps one small block so that the arena's next use needs no malloc. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);
