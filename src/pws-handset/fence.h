/*
 * This header declares geo-fencing in the phone. An alert may have shapes: the circles and polygons of its
 * Warning Area Coordinates. The phone shows such an alert only if it is inside one of them. Otherwise the
 * phone keeps the alert, and tests its position again when a geo-fencing trigger message names the alert.
 */
#pragma once

#include "base/parse.h"
#include "base/pws.h"
#include "codec/cbs/geometry.h"
#include "codec/cbs/trigger.h"
#include "phone.h"

#define FENCE_MAX_POSITIONS 16
#define FENCE_MAX_KEPT 4096 /* hidden alerts in all cells; at this limit, the oldest is discarded */

/*
 * The phones' positions, from --position, and the alerts that geo-fencing has hidden. A zeroed fence has no
 * position, so it hides nothing.
 */
struct fence {
    struct point positions[FENCE_MAX_POSITIONS];
    size_t position_count;
    size_t moves;       /* the index of the present position */
    struct buffer kept; /* pointers to the alerts whose shapes excluded the phone, oldest first */
};

/*
 * Adds a position from the text "LAT,LON". Returns false and sets `error` if the text is malformed, or if
 * there are already FENCE_MAX_POSITIONS.
 */
bool fence_add_position(struct fence *fence, const char *text, struct error *error);

/*
 * Returns false if the phone's present position is outside the alert's Warning Area Coordinates. A copy of
 * the alert is then kept, for fence_trigger to test again. Returns true if the phone may show the alert.
 */
bool fence_admits(struct fence *fence, uint32_t cell, const struct payload *alert);

/* Moves the simulated phones to the next position given with --position. After the last, they do not move. */
void fence_move(struct fence *fence);

/*
 * Handles a geo-fencing trigger message. Calls `show` for each hidden alert of this cell that the trigger
 * names, if the phone is now inside its shapes. If the trigger says that the alerts share their shapes, being
 * inside any of them is enough. Returns how many of the named alerts stay hidden.
 */
size_t fence_trigger(struct fence *fence, uint32_t cell, const struct trigger *trigger, message_handler *show,
                     void *context);

void fence_free(struct fence *fence);
