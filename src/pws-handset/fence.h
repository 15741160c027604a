/* Geo-fencing on the phones: alerts that they are outside of are kept, for a trigger to name. */
#pragma once

#include "base/parse.h"
#include "base/pws.h"
#include "codec/cbs/geometry.h"
#include "codec/cbs/trigger.h"
#include "phone.h"

#define FENCE_MAX_POSITIONS 16
#define FENCE_MAX_KEPT 4096 /* over all cells; the oldest makes way */

/* A zeroed fence has no position, and so shows everything. */
struct fence {
    struct point positions[FENCE_MAX_POSITIONS];
    size_t position_count, moves;
    struct buffer kept; /* of pointers */
};

bool fence_add_position(struct fence *fence, const char *text, struct error *error);

/* Whether to show it. If not, it is kept. */
bool fence_admits(struct fence *fence, uint32_t cell, const struct payload *alert);

/* The phones go to the next position that was given, if there is one. */
void fence_move(struct fence *fence);

/* Shows the kept alerts that the trigger names and the phone is now inside. Returns how many stay hidden. */
size_t fence_trigger(struct fence *fence, uint32_t cell, const struct trigger *trigger, alert_handler *show,
                     void *context);

void fence_free(struct fence *fence);
