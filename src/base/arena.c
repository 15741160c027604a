/* This file allocates and frees an arena's blocks. */
#include "base/arena.h"

#include <stdlib.h>
#include <string.h>

#define SMALL_BLOCK (16 * KIB)
#define LARGE_BLOCK MIB

struct arena_block {
    struct arena_block *next;
    size_t size;
    uint8_t data[];
};

void *arena_grow(struct arena *arena, size_t size)
{
    if (size > ARENA_LIMIT || arena->total + size > ARENA_LIMIT)
        return NULL;
    size = (size + 7) & ~(size_t)7;
    size_t usual = GREATER(SMALL_BLOCK, LESSER(arena->total, LARGE_BLOCK));
    size_t block_size = GREATER(size, usual);
    struct arena_block *block = malloc(sizeof *block + block_size);
    if (!block)
        return NULL;
    block->next = arena->blocks;
    block->size = block_size;
    arena->blocks = block;
    arena->total += block_size;
    if (block_size - size > arena->room) {
        arena->next = block->data + size;
        arena->room = block_size - size;
    }
    return block->data;
}

void *arena_array(struct arena *arena, size_t count, size_t size)
{
    void *memory = count <= ARENA_LIMIT / size ? arena_alloc(arena, count * size) : NULL;
    return memory ? memset(memory, 0, count * size) : NULL;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *memory = arena_alloc(arena, size);
    return memory && size ? memcpy(memory, data, size) : memory;
}

char *arena_string(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1);
    if (!copy)
        return NULL;
    copy[length] = '\0';
    return memcpy(copy, text, length);
}

void arena_reset(struct arena *arena)
{
    struct arena_block *kept = NULL;
    while (arena->blocks) {
        struct arena_block *block = arena->blocks;
        arena->blocks = block->next;
        if (!block->next && block->size == SMALL_BLOCK)
            kept = block;
        else
            free(block);
    }
    *arena = kept ? (struct arena){kept, kept->data, SMALL_BLOCK, SMALL_BLOCK} : (struct arena){0};
}

void arena_free(struct arena *arena)
{
    arena_reset(arena);
    free(arena->blocks);
    *arena = (struct arena){0};
}
