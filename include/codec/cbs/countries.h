/*
 * This header declares the look-up of which Message Identifiers Android phones show in each country. The data
 * is in data/countries.txt.
 */
#pragma once

#include "base/error.h"

#define COUNTRY_MAX_CHANNELS 48

/*
 * Whether phones show a range of Message Identifiers: always; by default; only if the user turns it on; or
 * only in testing mode.
 */
enum channel_setting { CHANNEL_ALWAYS, CHANNEL_ON, CHANNEL_OFF, CHANNEL_TESTING_MODE };

/* The language that a text must have for phones to show it under a given Message Identifier. */
enum channel_language { IN_ANY_LANGUAGE, IN_PHONE_LANGUAGE, IN_SPANISH };

/* A channel is Android's name for a range of Message Identifiers that share their settings. */
struct channel {
    uint32_t first, last;
    /* An enum channel_setting, and an enum channel_language. */
    uint32_t setting, language;
};

struct country {
    char name[16];        /* the ISO code, or a text such as "MCC 262" if no code is known */
    char languages[16];   /* the country's ISO 639 codes with commas between, or "" if they are not known */
    uint32_t remembers_h; /* for how many hours a phone discards duplicates of a warning */
    bool compares_text;   /* a phone treats a warning as a duplicate only if the text is also the same */
    size_t channel_count;
    struct channel channels[COUNTRY_MAX_CHANNELS];
};

/*
 * Looks up a country by its ISO code or MCC. An MCC that data/countries.txt does not list gets Android's
 * default settings. Returns false and sets `error` for any other unknown name.
 */
bool country_find(const char *name, struct country *country, struct error *error);

/*
 * Returns the range (Android's "channel") that includes the Message Identifier, or NULL if the country's
 * phones do not listen to it.
 */
const struct channel *country_channel(const struct country *country, uint32_t message_id);

/* Returns whether `language` is one of the country's own. Only its first two letters are compared. */
bool country_speaks(const struct country *country, const char *language);

/*
 * Returns the identifier to use in this country. That is `message_id` if its phones listen to it. Otherwise
 * it is the first identifier of the same range (such as 4373 to 4378) that they listen to, or `message_id` if
 * none.
 */
uint16_t country_identifier(const struct country *country, uint16_t message_id);

/*
 * Returns NULL if a phone with default settings shows the warning. Otherwise returns the reason: "channel"
 * (the phone does not listen to the identifier), "off" (a setting is off) or "language".
 */
const char *country_hides(const struct country *country, uint16_t message_id, const char *language,
                          const char *phone_language);
