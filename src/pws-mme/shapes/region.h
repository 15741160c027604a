/* This header declares regions: Warning Area Coordinates in a form that can be tested for overlap. */
#pragma once

#include "base/util.h"

struct region;

/* Makes the region that the polygons and circles cover together. Returns NULL if memory runs out. */
struct region *region_create(struct bytes coordinates);
void region_free(struct region *region); /* accepts NULL */

/*
 * Returns whether two regions have more than a border in common. A region whose shapes enclose nothing or
 * cannot be processed says nothing about its area, so it overlaps every other. The same holds for NULL.
 */
bool regions_overlap(const struct region *a, const struct region *b);
