/*
 * This header declares the simulated Android phone of --country, which has that country's default settings.
 * There is one such phone for all cells, so a message from a second cell may be a duplicate.
 */
#pragma once

#include "base/buffer.h"
#include "base/keymap.h"
#include "base/pws.h"
#include "codec/cbs/countries.h"

#define ANDROID_MAX_REMEMBERED 4096 /* alerts; at this limit, the phone forgets the oldest */

/*
 * The settings and the memory of the simulated Android phone. A zeroed struct means that --country was not
 * given.
 */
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
 * the reason: "channel" (the country's phones ignore the Message Identifier), "off" (the alert's setting is
 * off by default), "language" (the text is in another language), "empty" (there is no text) or "duplicate".
 * `now` is on the clock of the cell that sent the alert.
 */
const char *android_judge(struct android *phone, const struct payload *alert, uint32_t cell, msec now);

void android_free(struct android *phone);
