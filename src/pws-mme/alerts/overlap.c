/* This file tests whether the areas of two CAP messages overlap, by their geocodes and by their shapes. */
#include "model.h"

#include "pws-mme/shapes/region.h"

/*
 * Returns whether two sorted lists of geocodes (CAP's codes for regions) have an entry in common, when the
 * lowest `shift` bits are ignored. An entry has a hash of its coding scheme, such as the US scheme SAME, in
 * its high bits. So a shift of GEOCODE_BITS tests for a common scheme, and a shift of 0 for a common region.
 */
static bool share_a_key(struct bytes a, struct bytes b, unsigned shift)
{
    const uint64_t *left = (const void *)a.data;
    const uint64_t *right = (const void *)b.data;
    for (size_t i = 0, j = 0; i < a.size / sizeof *left && j < b.size / sizeof *right;) {
        if (left[i] >> shift == right[j] >> shift)
            return true;
        *(left[i] >> shift < right[j] >> shift ? &i : &j) += 1;
    }
    return false;
}

static const struct region *region_of(struct message *message)
{
    if (!message->region)
        message->region = region_create(message->shapes);
    return message->region;
}

bool messages_overlap(struct message *a, struct message *b)
{
    if (share_a_key(a->geocodes, b->geocodes, GEOCODE_BITS) && !share_a_key(a->geocodes, b->geocodes, 0))
        return false;
    return !a->shapes.size || !b->shapes.size || bytes_equal(a->shapes, b->shapes) ||
           regions_overlap(region_of(a), region_of(b));
}
