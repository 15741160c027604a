/* One Android phone of a country, with its first settings, that visits every cell. */
#pragma once

#include "base/buffer.h"
#include "base/keymap.h"
#include "base/pws.h"
#include "codec/cbs/countries.h"

#define ANDROID_MAX_REMEMBERED 4096 /* the oldest makes way */

/* Zeroed, it is no phone. */
struct android {
    struct country country;
    const char *language; /* NULL for the country's own */
    struct keymap tacs;   /* by cell. A cell that is not there is a tracking area of its own */
    struct buffer shown;
};

static inline bool android_is_on(const struct android *phone)
{
    return phone->country.channel_count;
}

/* NULL if it shows the alert, which it then remembers. Otherwise channel, off, language, empty or duplicate.
 */
const char *android_judge(struct android *phone, const struct payload *alert, uint32_t cell, msec now);

void android_free(struct android *phone);
