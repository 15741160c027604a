/*
 * This file tests whether the phone is inside an alert's Warning Area Coordinates (its shapes): when the
 * alert arrives, and again when a geo-fencing trigger message names the alert.
 */
#include "fence.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A copy of an alert that was hidden because the phone was outside its shapes. */
struct kept {
    uint32_t cell;
    bool shown;           /* a trigger has caused the alert to be shown */
    struct payload alert; /* its coordinates and its text point into `octets` */
    uint8_t octets[];
};

bool fence_add_position(struct fence *fence, const char *text, struct error *error)
{
    char latitude[40];
    const char *comma = strchr(text, ',');
    if (!comma || fence->position_count == FENCE_MAX_POSITIONS)
        return fail(error, "give LAT,LON in degrees, such as 52.5,13.4, at most %d times",
                    FENCE_MAX_POSITIONS);
    struct point *position = &fence->positions[fence->position_count++];
    snprintf(latitude, sizeof latitude, "%.*s", (int)(comma - text), text);
    return parse_real(latitude, -90, 90, &position->latitude, error) &&
           parse_real(comma + 1 + strspn(comma + 1, " "), -180, 180, &position->longitude, error);
}

void fence_move(struct fence *fence)
{
    fence->moves += fence->moves + 1 < fence->position_count;
}

static bool is_outside(const struct fence *fence, const struct payload *alert)
{
    return fence->position_count &&
           coordinates_place(alert->coordinates, fence->positions[fence->moves]) == PLACING_OUTSIDE;
}

static void drop_oldest(struct fence *fence)
{
    free(*BUFFER_ITEMS(&fence->kept, void *));
    buffer_drain(&fence->kept, sizeof(void *));
}

bool fence_admits(struct fence *fence, uint32_t cell, const struct payload *alert)
{
    if (!is_outside(fence, alert))
        return true;
    if (BUFFER_COUNT(&fence->kept, void *) == FENCE_MAX_KEPT)
        drop_oldest(fence);
    struct kept *kept = malloc(sizeof *kept + alert->body.size + alert->coordinates.size);
    if (!kept || !buffer_append(&fence->kept, &kept, sizeof(void *))) {
        free(kept);
        return true; /* the alert cannot be kept for a trigger, and showing it is safer than losing it */
    }
    *kept = (struct kept){cell, false, *alert};
    kept->alert.coordinates.data = memcpy(kept->octets, alert->coordinates.data, alert->coordinates.size);
    if (alert->body.size)
        kept->alert.body.data =
            memcpy(kept->octets + alert->coordinates.size, alert->body.data, alert->body.size);
    return false;
}

static bool is_named(const struct kept *kept, uint32_t cell, const struct trigger *trigger)
{
    for (size_t i = 0; kept->cell == cell && !kept->shown && i < trigger->count; i++)
        if (warning_id_equal(trigger->alerts[i], kept->alert.id))
            return true;
    return false;
}

size_t fence_trigger(struct fence *fence, uint32_t cell, const struct trigger *trigger, message_handler *show,
                     void *context)
{
    struct kept **kept = BUFFER_ITEMS(&fence->kept, struct kept *);
    size_t count = BUFFER_COUNT(&fence->kept, void *);
    size_t hidden = 0;
    bool shared = false;
    for (size_t i = 0; trigger->type == TRIGGER_SHARED_SHAPES && i < count; i++)
        shared |= is_named(kept[i], cell, trigger) && !is_outside(fence, &kept[i]->alert);
    for (size_t i = 0; i < count; i++) {
        if (!is_named(kept[i], cell, trigger))
            continue;
        kept[i]->shown = shared || !is_outside(fence, &kept[i]->alert);
        hidden += !kept[i]->shown;
        if (kept[i]->shown)
            show(context, &kept[i]->alert);
    }
    return hidden;
}

void fence_free(struct fence *fence)
{
    while (fence->kept.size)
        drop_oldest(fence);
    buffer_free(&fence->kept);
}
