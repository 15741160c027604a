/* Paging, segments and alerts per cell over time, as an SVG. Only numbers and our own words go into it. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "base/pws.h"

#define TIMELINE_MAX_CELLS 16
#define TIMELINE_MAX_MARKS 20000

/* The lanes of a cell, from the top. */
enum lane { LANE_PAGING, LANE_SIB10, LANE_SIB11, LANE_SIB12, LANE_ALERT, LANES };

struct mark {
    uint32_t cell;
    enum lane lane;
    msec start, length;
    struct warning_id id;
    unsigned segment;
    bool extra;
};

/* A zeroed timeline is empty. Marks past its limits are counted, and the picture says so. */
struct timeline {
    struct buffer marks;
    uint32_t cells[TIMELINE_MAX_CELLS];
    unsigned lanes[TIMELINE_MAX_CELLS]; /* a bit for each lane in use */
    size_t cell_count;
    size_t left_out;
};

void timeline_add(struct timeline *timeline, const struct mark *mark);
bool timeline_write(const struct timeline *timeline, const char *path, struct error *error);
