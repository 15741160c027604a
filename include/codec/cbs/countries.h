/* Which identifiers the Android phones of each country show. The facts are in data/countries.txt. */
#pragma once

#include "base/error.h"

#define COUNTRY_MAX_CHANNELS 48

enum channel_setting { CHANNEL_ALWAYS, CHANNEL_ON, CHANNEL_OFF, CHANNEL_TESTING_MODE };
enum channel_language { IN_ANY_LANGUAGE, IN_PHONE_LANGUAGE, IN_SPANISH };

struct channel {
    uint32_t first, last;
    uint32_t setting, language;
};

struct country {
    char name[16];      /* its ISO code, or else says the MCC */
    char languages[16]; /* its own, with commas between; "" if they are not known */
    uint32_t remembers_h;
    bool compares_text;
    size_t channel_count;
    struct channel channels[COUNTRY_MAX_CHANNELS];
};

/* By an ISO code or an MCC. */
bool country_find(const char *name, struct country *country, struct error *error);

const struct channel *country_channel(const struct country *country, uint32_t message_id); /* or NULL */

/* Here and below, only the first two letters of a language count. */
bool country_speaks(const struct country *country, const char *language);

/* The identifier itself if it is listed; else the first of its range in TS 23.041 that is; else itself. */
uint16_t country_identifier(const struct country *country, uint16_t message_id);

/* NULL if a phone with its first settings shows it; otherwise "channel", "off" or "language". */
const char *country_hides(const struct country *country, uint16_t message_id, const char *language,
                          const char *phone_language);
