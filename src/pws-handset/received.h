/* This header declares a phone's memory of the messages that it has received, for duplicate detection. */
#pragma once

#include "codec/rrc/sib1.h"

#define RECEIVED_MAX_REMEMBERED 1024 /* messages; one more makes the phone forget the oldest */

/* The messages that one phone has received, for duplicate detection. Zeroed, it remembers nothing. */
struct received {
    struct buffer messages;
    uint32_t listing[SIB_COUNT]; /* counts the SIB1s that did not list the SIB, to tell broadcasts apart */
};

enum novelty {
    NEW_MESSAGE,
    REPEATED_PASS,     /* the message was received earlier, and SIB1 has listed its SIB ever since */
    DUPLICATE,         /* the message was received in an earlier broadcast, in the last 24 hours */
    PRIMARY_AFTER_TEXT /* the message is a primary notification whose text was received first */
};

/* Classifies a whole message (TS 23.041 8.2), and remembers it if it is new. `now` is in the cell's time. */
enum novelty received_add(struct received *received, const struct payload *message, msec now);

/* Returns whether a message with this SIB, identifier and serial number is remembered, however old it is. */
bool received_has(const struct received *received, const struct payload *message);

/*
 * Call this for each SIB1, so that a later broadcast can be told from a repetition within the same broadcast.
 */
void received_note_sib1(struct received *received, const struct sib1_schedule *sib1);

void received_free(struct received *received);
