/* This file tunes malloc for a daemon with large requests and idle threads. */
#include "io/os/heap.h"

#include <malloc.h>
#include <stdlib.h>

#define RESERVE MIB

void heap_tune(void)
{
    /* All threads share one heap. The workers are mostly idle, so a heap for each would waste memory. */
    mallopt(M_ARENA_MAX, 1);
    /* Keep large blocks in the heap, so that the largest requests do not fault in fresh pages each time. */
    mallopt(M_MMAP_THRESHOLD, 2 * MIB);
    mallopt(M_TRIM_THRESHOLD, 4 * MIB);
    mallopt(M_TOP_PAD, RESERVE);
}

/*
 * Allocates the memory and frees it again. The freed memory stays in the heap, so later allocations can use
 * it even after the process has reached its memory limit.
 */
bool heap_has_room(size_t size)
{
    void *volatile reserve = malloc(RESERVE);
    void *volatile room = malloc(size + 1);
    bool has_room = reserve && room;
    free(room);
    free(reserve);
    return has_room;
}

void heap_trim(void)
{
    malloc_trim(RESERVE);
}
