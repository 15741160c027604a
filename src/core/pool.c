/*
 * Where the warnings of all cells lie. A request, or a round of passes, visits one warning in cell
 * after cell. Taken from one array in that order, they lie side by side, however many each cell has.
 */
#include "core.h"

/* Copying a large pool holds up the loop. So it grows in long steps, whose pages cost nothing until used. */
#define LARGE_POOL (64 * KIB)
#define LONG_STEP (4 * MIB)

static bool make_room(struct buffer *warnings)
{
    size_t needed = (1 + POOL_LOOK_AHEAD) * sizeof(struct warning);
    bool outgrown = warnings->size >= LARGE_POOL && warnings->capacity - warnings->size < needed;
    return (outgrown && buffer_reserve(warnings, LONG_STEP)) || buffer_reserve(warnings, needed);
}

struct warning *pool_take(struct pool *pool, struct warning_id id)
{
    uint32_t place = pool->vacant;
    if (place) {
        pool->vacant = pool_at(pool, place)->place;
    } else {
        if (!make_room(&pool->warnings))
            return NULL;
        pool->warnings.size += sizeof(struct warning);
        place = (uint32_t)BUFFER_COUNT(&pool->warnings, struct warning);
    }
    struct warning *warning = pool_at(pool, place);
    *warning = (struct warning){.id = id, .place = place & INT32_MAX};
    pool->taken++;
    return warning;
}

void pool_trim(struct pool *pool, size_t places_to_keep)
{
    if (pool->taken)
        return;
    if (BUFFER_COUNT(&pool->warnings, struct warning) > places_to_keep)
        buffer_clear(&pool->warnings);
    pool->warnings.size = 0;
    pool->vacant = NOWHERE;
}
