/* This file reads CAP's <references>, including the incomplete forms that senders write. */
#include "translate.h"

#include "base/date.h"

#include <string.h>

#define SEPARATORS ", \n"

/* A piece of <references> between commas or white space: a sender, an identifier or a time. */
struct word_read {
    const char *text;
    bool follows_comma, is_time;
};

static bool split(const char *text, struct arena *arena, struct buffer *words)
{
    for (size_t length; BUFFER_COUNT(words, struct word_read) <= 3 * (size_t)CAP_MAX_REFERENCES;
         text += length) {
        size_t gap = strspn(text, SEPARATORS);
        bool follows_comma = memchr(text, ',', gap);
        if (!(length = strcspn(text += gap, SEPARATORS)))
            break;
        struct word_read word = {arena_string(arena, text, length), follows_comma, false};
        /* An identifier may be a date alone, so only a date with a time of day counts as a time. */
        word.is_time = word.text && follows_comma && strchr(word.text, ':') &&
                       parse_date(word.text, &(msec){0}) != DATE_MALFORMED;
        if (!word.text || !buffer_append(words, &word, sizeof word))
            return false;
    }
    return true;
}

bool cap_parse_references(const char *text, struct arena *arena, struct buffer *references,
                          struct error *error)
{
    struct buffer list = {0};
    bool whole = split(text, arena, &list);
    size_t count = BUFFER_COUNT(&list, struct word_read);
    const struct word_read *words = BUFFER_ITEMS(&list, struct word_read);
    for (size_t i = 0; whole && i < count; i++) {
        bool is_triple = i + 2 < count && words[i + 1].follows_comma && words[i + 2].is_time;
        bool has_sender = is_triple || (i + 1 < count && words[i + 1].follows_comma && !words[i + 1].is_time);
        struct reference reference = {has_sender ? words[i].text : "", words[i + has_sender].text, 0};
        /*
         * "A,B" without a time may be a sender and an identifier, or two identifiers. Add a reference for
         * each meaning: A alone and B alone here, and B with the sender A below.
         */
        if (has_sender && !is_triple) {
            buffer_append(references, &(struct reference){"", words[i].text, 0}, sizeof reference);
            buffer_append(references, &(struct reference){"", words[i + 1].text, 0}, sizeof reference);
        }
        i += has_sender;
        if (i + 1 < count && words[i + 1].is_time)
            cap_parse_time(words[++i].text, &reference.sent, error);
        whole = buffer_append(references, &reference, sizeof reference) && !references->failed;
    }
    buffer_free(&list);
    if (BUFFER_COUNT(references, struct reference) > CAP_MAX_REFERENCES)
        return fail(error, "it has more than %d references", CAP_MAX_REFERENCES);
    return whole || fail_no_memory(error);
}
