/* This file decides whether a whole message is new to a phone. */
#include "received.h"

#define DUPLICATE_WINDOW SECONDS(24 * 3600) /* TS 23.041 8.2 */

/* A primary notification and its text have the same identifier and serial number, but are two messages. */
struct remembered {
    msec at;
    struct warning_id id;
    bool is_primary;
    /*
     * How many SIB1s had left out the message's SIB when the message arrived. A higher count later means that
     * a new broadcast has begun.
     */
    uint32_t listing;
};

static const struct remembered *find(const struct received *received, struct warning_id id, bool is_primary,
                                     msec newer_than)
{
    const struct remembered *messages = BUFFER_ITEMS(&received->messages, struct remembered);
    for (size_t i = 0; i < BUFFER_COUNT(&received->messages, struct remembered); i++)
        if (warning_id_equal(messages[i].id, id) && messages[i].is_primary == is_primary &&
            messages[i].at > newer_than)
            return &messages[i];
    return NULL;
}

enum novelty received_add(struct received *received, const struct payload *message, msec now)
{
    struct remembered added = {now, message->id, message->sib == SIB10, received->listing[message->sib]};
    const struct remembered *earlier = find(received, added.id, added.is_primary, now - DUPLICATE_WINDOW);
    if (earlier)
        return earlier->listing == added.listing ? REPEATED_PASS : DUPLICATE;
    if (added.is_primary && find(received, added.id, false, now - DUPLICATE_WINDOW))
        return PRIMARY_AFTER_TEXT;
    if (BUFFER_COUNT(&received->messages, struct remembered) == RECEIVED_MAX_REMEMBERED)
        buffer_drain(&received->messages, sizeof added);
    /* If memory runs out, the message is shown again next time, which is safer than hiding it. */
    buffer_append(&received->messages, &added, sizeof added);
    return NEW_MESSAGE;
}

bool received_has(const struct received *received, const struct payload *message)
{
    return find(received, message->id, message->sib == SIB10, INT64_MIN);
}

void received_note_sib1(struct received *received, const struct sib1_schedule *sib1)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        received->listing[sib] += !sib1->windows[sib].length_ms;
}

void received_free(struct received *received)
{
    buffer_free(&received->messages);
}
