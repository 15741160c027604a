/* This header declares a phone's memory of the messages that it has received, for duplicate detection. */
#pragma once

#include "codec/rrc/sib1.h"

#define RECEIVED_MAX_REMEMBERED 1024 /* messages; at this limit, the phone forgets the oldest */

/* The messages that one phone has received, for duplicate detection. Zeroed, it remembers nothing. */
struct received {
    struct buffer messages;
    /*
     * For each SIB, how many SIB1s have not listed it. If this count has grown between two receptions of a
     * message, the second reception belongs to a new broadcast.
     */
    uint32_t listing[SIB_COUNT];
};

enum novelty {
    NEW_MESSAGE,
    REPEATED_PASS,     /* the message was received earlier, and SIB1 has listed its SIB ever since */
    DUPLICATE,         /* the message was received in the last 24 hours, and its SIB has left SIB1 since */
    PRIMARY_AFTER_TEXT /* the message is a primary notification whose text was received first */
};

/* Classifies a whole message (TS 23.041 8.2), and remembers it if it is new. `now` is in the cell's time. */
enum novelty received_add(struct received *received, const struct payload *message, msec now);

/*
 * Returns whether a message with this identifier and serial number is remembered, however old it is. An ETWS
 * primary notification and its text count as two messages.
 */
bool received_has(const struct received *received, const struct payload *message);

/*
 * Call this for each SIB1. It notes which warning SIBs are not listed. A message that arrives again after its
 * SIB has been unlisted is then classified as a DUPLICATE, and not as a REPEATED_PASS.
 */
void received_note_sib1(struct received *received, const struct sib1_schedule *sib1);

void received_free(struct received *received);
