/*
 * This file parses data/countries.txt, which is built into the program, and answers questions about a
 * country.
 */
#include "codec/cbs/countries.h"

#include "codec/cbs/names.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define MOST_WORDS 6

__asm__(".pushsection .rodata\ncountry_tables: .incbin \"data/countries.txt\"\n.byte 0\n.popsection");
extern const char country_tables[] __attribute__((visibility("hidden")));

struct line {
    char words[MOST_WORDS][16];
    bool names_country;
};

/*
 * Splits the next line into words, skipping comments and empty lines. Returns false at the end of the text.
 */
static bool take_line(const char **rest, struct line *line)
{
    while (**rest == '#' || **rest == '\n')
        *rest += strcspn(*rest, "\n") + (strchr(*rest, '\n') != NULL);
    *line = (struct line){0};
    for (size_t i = 0; **rest && **rest != '\n'; i++) {
        size_t length = strcspn(*rest, " \n");
        if (i < MOST_WORDS)
            snprintf(line->words[i], sizeof line->words[i], "%.*s", (int)length, *rest);
        *rest += length + strspn(*rest + length, " ");
    }
    line->names_country = !strcmp(line->words[0], "country");
    return *line->words[0];
}

/* Returns whether a comma-separated list of two-letter codes includes the first two letters of `code`. */
static bool lists(const char *list, const char *code)
{
    for (size_t at = 0; at + 2 <= strlen(list); at += 3)
        if (!strncasecmp(list + at, code, 2))
            return true;
    return false;
}

static bool read_channels(const char *rest, struct country *country, struct error *error)
{
    static const struct word settings[] = {{"always", CHANNEL_ALWAYS},
                                           {"on", CHANNEL_ON},
                                           {"off", CHANNEL_OFF},
                                           {"testing-mode", CHANNEL_TESTING_MODE},
                                           {0}};
    static const struct word languages[] = {
        {"any", IN_ANY_LANGUAGE}, {"phone", IN_PHONE_LANGUAGE}, {"es", IN_SPANISH}, {0}};
    for (struct line line; take_line(&rest, &line) && !(line.names_country && country->channel_count);) {
        if (line.names_country)
            continue;
        if (country->channel_count == COUNTRY_MAX_CHANNELS)
            return fail(error, "it has more than %d ranges", COUNTRY_MAX_CHANNELS);
        struct channel *channel = &country->channels[country->channel_count++];
        if (!parse_number(line.words[0], 0, UINT16_MAX, &channel->first, error) ||
            !parse_number(line.words[1], channel->first, UINT16_MAX, &channel->last, error) ||
            !parse_word(line.words[2], settings, &channel->setting, error) ||
            !parse_word(line.words[3], languages, &channel->language, error))
            return false;
    }
    return true;
}

static bool fail_listing_countries(const char *name, struct error *error)
{
    char known[400] = "";
    const char *rest = country_tables;
    for (struct line line; take_line(&rest, &line);)
        if (line.names_country && *line.words[2] != '-' && !strstr(known, line.words[2]))
            snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s", *known ? "," : "",
                     line.words[2]);
    return fail(error, "no table is known for '%.20s'; give an MCC of three digits, or one of %s", name,
                known);
}

bool country_find(const char *name, struct country *country, struct error *error)
{
    bool is_mcc = strlen(name) == 3 && strspn(name, "0123456789") == 3;
    const char *rest = country_tables;
    for (struct line line; take_line(&rest, &line);) {
        if (!line.names_country ||
            !(!strcmp(line.words[1], name) || (strlen(name) == 2 && lists(line.words[2], name))))
            continue;
        *country = (struct country){.compares_text = *line.words[5]};
        snprintf(country->name, sizeof country->name, *line.words[2] == '-' ? "MCC %.3s" : "%.2s",
                 line.words[*line.words[2] == '-' ? 1 : 2]);
        snprintf(country->languages, sizeof country->languages, "%s",
                 *line.words[3] == '-' ? "" : line.words[3]);
        return (parse_number(line.words[4], 1, 1000, &country->remembers_h, error) &&
                read_channels(rest, country, error)) ||
               fail_within(error, "the table of %s is faulty: ", country->name);
    }
    if (!is_mcc)
        return fail_listing_countries(name, error);
    bool found = country_find("other", country, error);
    snprintf(country->name, sizeof country->name, "MCC %.3s", name);
    return found;
}

const struct channel *country_channel(const struct country *country, uint32_t message_id)
{
    for (const struct channel *channel = country->channels;
         channel < country->channels + country->channel_count; channel++)
        if (message_id >= channel->first && message_id <= channel->last)
            return channel;
    return NULL;
}

bool country_speaks(const struct country *country, const char *language)
{
    return lists(country->languages, language);
}

uint16_t country_identifier(const struct country *country, uint16_t message_id)
{
    uint16_t first = message_first_of_range(message_id);
    for (uint16_t id = first; message_first_of_range(id) == first && !country_channel(country, message_id);
         id++)
        if (country_channel(country, id))
            return id;
    return message_id;
}

const char *country_hides(const struct country *country, uint16_t message_id, const char *language,
                          const char *phone_language)
{
    const struct channel *channel = country_channel(country, message_id);
    if (!channel)
        return "channel";
    if (channel->setting >= CHANNEL_OFF)
        return "off";
    if (!*language || channel->language == IN_ANY_LANGUAGE)
        return NULL;
    if (channel->language == IN_SPANISH)
        return strncasecmp(language, "es", 2) ? "language" : "off";
    return strncasecmp(language, phone_language, 2) ? "language" : NULL;
}
