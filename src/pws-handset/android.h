/*
 * This header declares the Android phone of --country. It has the default settings of that country. It is one
 * phone that hears every cell, so a message from a second cell may be a duplicate.
 */
#pragma once

#include "base/buffer.h"
#include "base/keymap.h"
#include "base/pws.h"
#include "codec/cbs/countries.h"

#define ANDROID_MAX_REMEMBERED 4096 /* alerts; one more makes the phone forget the oldest */

/* A zeroed struct means that --country was not given. */
struct android {
    struct country country;
    const char *language; /* the phone's language, or NULL for the country's first language */
    struct keymap tacs; /* from a cell to its TAC; a cell with no entry counts as a tracking area by itself */
    struct buffer shown; /* the alerts that the phone has shown, oldest first */
};

static inline bool android_is_on(const struct android *phone)
{
    return phone->country.channel_count;
}

/*
 * Decides whether the phone shows an alert. If so, remembers the alert and returns NULL. Otherwise returns
 * the reason: "channel", "off", "language", "empty" or "duplicate". `now` is in the cell's time.
 */
const char *android_judge(struct android *phone, const struct payload *alert, uint32_t cell, msec now);

void android_free(struct android *phone);
