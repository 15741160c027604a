/* This file is an idle phone's reception of warnings: paging, SIB1, SI windows, and joining the segments. */
#include "phone.h"

#include <stdlib.h>

#define PARTIAL_LIFETIME SECONDS(3 * 3600) /* TS 36.331 5.2.2.18 and 5.2.2.19 */

/* The text and the Warning Area Coordinates that each segment of a message carried, by segment number. */
struct pieces {
    struct buffer text[MAX_SEGMENTS], coordinates[MAX_SEGMENTS];
};

/* A message of which the phone has some segments. */
struct partial {
    struct payload head;   /* the message without its text and coordinates */
    msec since;            /* when the phone heard the first of those segments */
    uint64_t have;         /* a bit for each segment that the phone has */
    unsigned total;        /* the number of segments; 0 until the last segment is heard */
    struct pieces *pieces; /* NULL until a segment brings some text or coordinates */
};

void phone_enter_cell(struct phone *phone, const struct sib1_schedule *sib1)
{
    for (enum indication indication = 0; indication < INDICATION_KINDS; indication++)
        phone->pages[indication].awaits_sib1 = true;
    phone_hear_sib1(phone, sib1);
}

void phone_hear_paging(struct phone *phone, enum indication indication, msec sib1_due_at)
{
    if (!phone->pages[indication].awaits_sib1)
        phone->pages[indication].sib1_due_at = sib1_due_at;
    phone->pages[indication].awaits_sib1 = true;
}

static void read_sib1_for(struct phone *phone, enum indication indication, const struct sib1_schedule *sib1)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if (indication_for(sib) == indication &&
            (phone->pages[indication].awaits_sib1 || !sib1->windows[sib].length_ms))
            phone->windows[sib] = sib1->windows[sib];
    phone->pages[indication].awaits_sib1 = false;
}

void phone_hear_sib1(struct phone *phone, const struct sib1_schedule *sib1)
{
    for (enum indication indication = 0; indication < INDICATION_KINDS; indication++)
        read_sib1_for(phone, indication, sib1);
}

static void discard(struct phone *phone, struct partial *partial)
{
    struct partial *end =
        BUFFER_ITEMS(&phone->partials, struct partial) + BUFFER_COUNT(&phone->partials, struct partial);
    for (size_t i = 0; partial->pieces && i < MAX_SEGMENTS; i++) {
        buffer_free(&partial->pieces->text[i]);
        buffer_free(&partial->pieces->coordinates[i]);
    }
    free(partial->pieces);
    for (; partial + 1 < end; partial++)
        partial[0] = partial[1];
    phone->partials.size -= sizeof *partial;
}

static bool is_same_message(const struct payload *a, const struct payload *b)
{
    return a->sib == b->sib && warning_id_equal(a->id, b->id);
}

/*
 * Discards incomplete messages that are too old. A phone has only one buffer for SIB11, so if the new segment
 * `heard` is from SIB11, any other incomplete SIB11 message is discarded too (TS 36.331 5.2.2.18).
 */
static void discard_outdated(struct phone *phone, const struct payload *heard, msec now)
{
    for (size_t i = BUFFER_COUNT(&phone->partials, struct partial); i--;) {
        struct partial *partial = &BUFFER_ITEMS(&phone->partials, struct partial)[i];
        bool is_displaced =
            heard->sib == SIB11 && partial->head.sib == SIB11 && !is_same_message(&partial->head, heard);
        if (is_displaced || now - partial->since >= PARTIAL_LIFETIME)
            discard(phone, partial);
    }
}

/* Finds or starts the message that a segment belongs to. Returns NULL if memory runs out. */
static struct partial *partial_for(struct phone *phone, const struct payload *heard, msec now)
{
    struct partial *partials = BUFFER_ITEMS(&phone->partials, struct partial);
    size_t count = BUFFER_COUNT(&phone->partials, struct partial);
    for (size_t i = 0; i < count; i++)
        if (is_same_message(&partials[i].head, heard))
            return &partials[i];
    if (count == PHONE_MAX_PARTIAL) {
        discard(phone, partials);
        count--;
    }
    struct partial added = {{.id = heard->id, .sib = heard->sib, .warning_type = heard->warning_type},
                            .since = now};
    return buffer_append(&phone->partials, &added, sizeof added)
               ? &BUFFER_ITEMS(&phone->partials, struct partial)[count]
               : NULL;
}

static bool replace(struct buffer *piece, struct bytes octets)
{
    buffer_clear(piece);
    return buffer_append(piece, octets.data, octets.size);
}

static bool keep_octets(struct partial *partial, const struct rrc_segment *segment)
{
    const struct payload *heard = &segment->payload;
    if (!partial->pieces && !heard->body.size && !heard->coordinates.size)
        return true;
    if (!partial->pieces)
        partial->pieces = calloc(1, sizeof *partial->pieces);
    return partial->pieces && replace(&partial->pieces->text[segment->number], heard->body) &&
           replace(&partial->pieces->coordinates[segment->number], heard->coordinates);
}

/* Returns whether the message is now whole. A segment for which there is no memory counts as not heard. */
static bool add_segment(struct partial *partial, const struct rrc_segment *segment)
{
    uint64_t bit = (uint64_t)1 << segment->number;
    partial->have = keep_octets(partial, segment) ? partial->have | bit : partial->have & ~bit;
    if (segment->has_dcs)
        partial->head.dcs = segment->payload.dcs;
    if (segment->last)
        partial->total = segment->number + 1;
    return partial->total && !(~partial->have << (MAX_SEGMENTS - partial->total));
}

static void join_and_deliver(const struct partial *partial, message_handler *deliver, void *context)
{
    struct payload whole = partial->head;
    struct buffer text = {0};
    struct buffer coordinates = {0};
    for (size_t i = 0; partial->pieces && i < partial->total; i++) {
        buffer_append(&text, partial->pieces->text[i].data, partial->pieces->text[i].size);
        buffer_append(&coordinates, partial->pieces->coordinates[i].data,
                      partial->pieces->coordinates[i].size);
    }
    whole.body = buffer_bytes(&text);
    whole.coordinates = buffer_bytes(&coordinates);
    if (!text.failed && !coordinates.failed)
        deliver(context, &whole);
    buffer_free(&text);
    buffer_free(&coordinates);
}

enum segment_result phone_hear_segment(struct phone *phone, const struct sib1_schedule *sib1,
                                       const struct rrc_segment *segment, msec now, message_handler *deliver,
                                       void *context)
{
    enum sib sib = segment->payload.sib;
    enum indication indication = indication_for(sib);
    if (phone->pages[indication].awaits_sib1 && now >= phone->pages[indication].sib1_due_at &&
        sib1->windows[sib].length_ms)
        read_sib1_for(phone, indication, sib1);
    if (!si_window_is_open(&phone->windows[sib], now))
        return NOT_LISTENING;
    discard_outdated(phone, &segment->payload, now);
    struct partial *partial = partial_for(phone, &segment->payload, now);
    if (!partial || !add_segment(partial, segment))
        return SEGMENT_KEPT;
    if (deliver)
        join_and_deliver(partial, deliver, context);
    discard(phone, partial);
    /*
     * After one whole message, a phone stops reading SIB10 or SIB11. It goes on reading SIB12 (TS 36.331
     * 5.2.2.19).
     */
    if (sib != SIB12)
        phone->windows[sib] = (struct si_window){0};
    return MESSAGE_COMPLETE;
}

void phone_free(struct phone *phone)
{
    while (phone->partials.size)
        discard(phone, BUFFER_ITEMS(&phone->partials, struct partial));
    buffer_free(&phone->partials);
}
