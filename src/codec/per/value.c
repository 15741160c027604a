/* This file builds the SEQUENCE and CHOICE values that per_encode takes. */
#include "codec/per/per.h"

struct per_value *per_items(struct arena *arena, struct per_value *value, size_t count)
{
    struct per_value *items = value ? arena_array(arena, count, sizeof *items) : NULL;
    if (items)
        *value = (struct per_value){.items = items, .count = (uint32_t)count, .present = true};
    return items;
}

struct per_value *per_choice(struct arena *arena, struct per_value *value, unsigned choice)
{
    struct per_value *chosen = per_items(arena, value, 1);
    if (chosen)
        value->choice = (uint16_t)choice;
    return chosen;
}
