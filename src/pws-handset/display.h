/* What the phones show, for people or as JSON, wherever they heard it. */
#pragma once

#include "android.h"
#include "fence.h"
#include "phone.h"
#include "timeline.h"

#define DISPLAY_REMARKS 1024

/* The caller sets the members down to `exit_after`, and zeroes the rest. */
struct display {
    const char *timeline_path;
    bool json;
    struct fence fence;
    struct android android;
    uint32_t exit_after;

    struct timeline timeline;
    uint64_t said[DISPLAY_REMARKS]; /* digests of what has been remarked on, so that each is said once */
    size_t said_count;
    uint32_t alerts;
    bool done; /* that many have been shown, or standard output has gone */
};

/* Gives a phone an SI message, and shows what it makes of it. */
void display_hear_si(struct display *display, struct phone *phone, struct bytes pdu, uint32_t cell, msec now);

/* Draws the timeline, if one is wanted. If that fails, says why. */
bool display_write_timeline(const struct display *display);
