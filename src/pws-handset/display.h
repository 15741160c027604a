/* What the phones show, for people or as JSON, wherever they heard it. */
#pragma once

#include "phone.h"
#include "timeline.h"

/* The caller sets the members down to `exit_after`, and zeroes the rest. */
struct display {
    const char *timeline_path;
    bool json;
    uint32_t exit_after;

    struct timeline timeline;
    uint32_t alerts;
    bool done; /* that many have been shown, or standard output has gone */
};

/* Gives a phone an SI message, and shows what it makes of it. */
void display_hear_si(struct display *display, struct phone *phone, struct bytes pdu, uint32_t cell, msec now);

/* Draws the timeline, if one is wanted. If that fails, says why. */
bool display_write_timeline(const struct display *display);
