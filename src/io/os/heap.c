/* Tuning malloc for a daemon with large requests and idle threads. */
#include "io/os/heap.h"

#include "base/util.h"

#include <malloc.h>

void heap_tune(void)
{
    mallopt(M_ARENA_MAX, 1); /* the helper threads are mostly idle, and a heap each would only hold memory */
    /* The largest requests then reuse the heap, instead of faulting in fresh pages each time. */
    mallopt(M_MMAP_THRESHOLD, 2 * MIB);
    mallopt(M_TRIM_THRESHOLD, 4 * MIB);
}
