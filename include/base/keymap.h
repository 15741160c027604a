/* A keymap is a hash map from 64-bit keys to indexes. A zeroed map is empty. Keys are never removed. */
#pragma once

#include "base/util.h"

#define KEYMAP_ABSENT UINT32_MAX

struct keymap_slot {
    uint64_t key;
    uint32_t value;
    bool used;
};

struct keymap {
    struct keymap_slot *slots;
    size_t capacity; /* the number of slots: zero or a power of two. At most half of the slots are in use */
    size_t count;
};

/* Returns the slot at which the search for a key begins, by Fibonacci hashing. */
static inline size_t keymap_first_slot(const struct keymap *map, uint64_t key)
{
    return (size_t)((key * 0x9e3779b97f4a7c15U) >> (64 - __builtin_ctzll(map->capacity)));
}

/* Returns the slot that holds the key, or else the free slot where it belongs. The map must have slots. */
static inline struct keymap_slot *keymap_slot(const struct keymap *map, uint64_t key)
{
    size_t at = keymap_first_slot(map, key);
    while (map->slots[at].used && map->slots[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

/* Returns the key's value, or KEYMAP_ABSENT. */
static inline uint32_t keymap_get(const struct keymap *map, uint64_t key)
{
    if (!map->capacity)
        return KEYMAP_ABSENT;
    const struct keymap_slot *slot = keymap_slot(map, key);
    return slot->used ? slot->value : KEYMAP_ABSENT;
}

/* Adds the key, or replaces its value. Returns false if memory runs out. */
bool keymap_put(struct keymap *map, uint64_t key, uint32_t value);
void keymap_free(struct keymap *map);

/* Compares two 64-bit keys, or two structs that begin with one, for qsort and bsearch. */
int compare_keys(const void *a, const void *b);

/* Sorts the keys and drops repeats. Returns how many are left. */
size_t sort_distinct_keys(uint64_t *keys, size_t count);
