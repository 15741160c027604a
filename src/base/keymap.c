/* This file adds keys to a keymap, and sorts arrays of keys. */
#include "base/keymap.h"

#include <stdlib.h>

/* Even a small map has many slots, so that most searches for an absent key end at the first slot. */
#define FIRST_CAPACITY ((size_t)64)

static bool grow(struct keymap *map)
{
    struct keymap grown = {.capacity = GREATER(FIRST_CAPACITY, 2 * map->capacity), .count = map->count};
    grown.slots = calloc(grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].used)
            *keymap_slot(&grown, map->slots[i].key) = map->slots[i];
    free(map->slots);
    *map = grown;
    return true;
}

bool keymap_put(struct keymap *map, uint64_t key, uint32_t value)
{
    if (2 * map->count >= map->capacity && !grow(map))
        return false;
    struct keymap_slot *slot = keymap_slot(map, key);
    map->count += !slot->used;
    *slot = (struct keymap_slot){key, value, true};
    return true;
}

void keymap_free(struct keymap *map)
{
    free(map->slots);
    *map = (struct keymap){0};
}

int compare_keys(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

size_t sort_distinct_keys(uint64_t *keys, size_t count)
{
    size_t kept = 0;
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t i = 0; i < count; i++)
        if (!kept || keys[i] != keys[kept - 1])
            keys[kept++] = keys[i];
    return kept;
}
