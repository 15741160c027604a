/*
 * This header declares what happens to a message once a phone has all of it: the phone decides whether to
 * show it, and pws-handset prints it for people or as JSON.
 */
#pragma once

#include "android.h"
#include "fence.h"
#include "received.h"
#include "timeline.h"

/* How many printed notes about messages, such as "dropped a duplicate", are remembered to avoid repeats. */
#define DISPLAY_REMARKS 1024

/*
 * The state of pws-handset's output. The caller sets the members from `timeline_path` to `exit_after`, and
 * zeroes the others.
 */
struct display {
    const char *timeline_path; /* the SVG file to write, or NULL without --timeline */
    bool json;
    struct fence fence;
    struct android android;
    uint32_t exit_after; /* the number of alerts after which to stop, or 0 */

    struct timeline timeline;
    uint64_t remarks[DISPLAY_REMARKS]; /* hashes of the latest notes printed, so that none is repeated */
    size_t remark_count;               /* how many hashes have been added; `remarks` is a ring */
    uint32_t alerts;                   /* how many alerts have been printed */
    bool done; /* exit_after alerts have been printed, or standard output has failed */
};

/*
 * Prints a whole message as an alert, or says on standard error why the phone does not show it. `received`
 * holds the messages that the phone in `cell` already has, and `now` is on that cell's clock.
 */
void display_message(struct display *display, struct received *received, const struct payload *message,
                     uint32_t cell, msec now);

/*
 * Adds paging, a segment or an alert to the SVG picture of --timeline. Without --timeline it does nothing, so
 * that memory does not grow during a long run.
 */
void display_mark(struct display *display, const struct mark *mark);

/* Writes the SVG of --timeline, if that was asked for. On failure, says why on standard error. */
bool display_write_timeline(const struct display *display);

void display_free(struct display *display);
