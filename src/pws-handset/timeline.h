/*
 * This header declares the picture of --timeline: each cell's paging, segments and alerts over time, as an
 * SVG. The picture holds only numbers and fixed words, so no text from a warning needs escaping.
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "base/pws.h"

#define TIMELINE_MAX_CELLS 16
#define TIMELINE_MAX_MARKS 20000

/* A lane is one row of the picture. Each cell has those of these lanes that it uses, from the top down. */
enum lane { LANE_PAGING, LANE_SIB10, LANE_SIB11, LANE_SIB12, LANE_ALERT, LANES };

/* One shape in the picture: a span of paging, a segment, or an alert that a phone shows. */
struct mark {
    uint32_t cell;
    enum lane lane;
    msec start, length;   /* in the cell's time */
    struct warning_id id; /* chooses the colour; not used for paging */
    unsigned segment;     /* the number of a segment */
    bool extra;           /* a repeat for phones that woke late, which pwsd does not count as a broadcast */
};

/* The shapes (marks) to draw in the picture of --timeline. A zeroed timeline is empty. */
struct timeline {
    struct buffer marks;
    uint32_t cells[TIMELINE_MAX_CELLS];
    unsigned lanes[TIMELINE_MAX_CELLS]; /* for each cell, a bit for each lane that it uses */
    size_t cell_count;
    size_t left_out; /* how many marks did not fit; the picture states this number */
};

/*
 * Adds a shape to the picture. Counts it as left out instead if TIMELINE_MAX_CELLS or TIMELINE_MAX_MARKS has
 * been reached, or memory runs out.
 */
void timeline_add(struct timeline *timeline, const struct mark *mark);

/* Writes the SVG file. Returns false and sets `error` if that fails. */
bool timeline_write(const struct timeline *timeline, const char *path, struct error *error);
