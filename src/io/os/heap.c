/* Tuning malloc for a daemon with large requests and idle threads. */
#include "io/os/heap.h"

#include <malloc.h>
#include <stdlib.h>

#define RESERVE MIB

void heap_tune(void)
{
    mallopt(M_ARENA_MAX, 1); /* the helper threads are mostly idle, and a heap each would only hold memory */
    /* The largest requests then reuse the heap, instead of faulting in fresh pages each time. */
    mallopt(M_MMAP_THRESHOLD, 2 * MIB);
    mallopt(M_TRIM_THRESHOLD, 4 * MIB);
    mallopt(M_TOP_PAD, RESERVE);
}

/* What is freed here stays in the heap, and so can be had even after the process has reached its limit. */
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
