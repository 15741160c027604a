/* This header declares regions: Warning Area Coordinates in a form that can be tested for overlap. */
#pragma once

#include "base/util.h"

struct region;

/* Makes the region that the polygons and circles cover together. Returns NULL if memory runs out. */
struct region *region_create(struct bytes coordinates);
void region_free(struct region *region); /* accepts NULL */

/*
 * Returns whether two regions have more than a border in common. If a region is NULL, or its shapes enclose
 * nothing or could not be processed, its area is unknown. Such a region counts as overlapping every other.
 */
bool regions_overlap(const struct region *a, const struct region *b);
