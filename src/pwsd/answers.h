/*
 * This header declares the list of S1AP responses (answers) that an eNB may not have received. With
 * s1.through_enb, the eNB passes the MMEs' warning requests on to pwsd, and passes a request on again if its
 * connection to pwsd closed before the answer came. Carrying the request out twice could undo a later one, so
 * the first answer is sent again instead. The store saves this list in the same transaction as the warnings,
 * so after a crash a request is in the list exactly if its changes were saved.
 */
#pragma once

#include "base/buffer.h"

struct answer_row {
    /*
     * `run` identifies one start of the eNB that passed the request on. `id` is that eNB's number for the
     * request.
     */
    uint64_t run, id;
    struct bytes pdu; /* the encoded S1AP response */
};

/* The S1AP responses that eNBs have not confirmed yet. A zeroed struct is an empty list. */
struct answers {
    struct buffer rows; /* oldest first, packed by answer_row_append */
    uint64_t changes;   /* rises with each change, so that the store can tell when to save the list */
};

/*
 * Appends a copy of the row to packed rows. If memory runs out, it returns false and leaves `rows` as it was.
 */
bool answer_row_append(struct buffer *rows, const struct answer_row *row);

/* Reads the first of the packed rows, and moves `rows` past it. Returns false at the end. */
bool answer_row_take(struct bytes *rows, struct answer_row *row);

/*
 * Adds an answer, and returns false if memory runs out. If the list is full, the oldest answers are removed.
 * Answers never expire, because an eNB may repeat its request after a disconnection of any length.
 */
bool answers_add(struct answers *answers, uint64_t run, uint64_t id, struct bytes pdu);

/* Returns the answer to an eNB's request `id`, or no octets. The octets last until the list next changes. */
struct bytes answers_find(const struct answers *answers, uint64_t run, uint64_t id);

/*
 * Removes the answers whose receipt the eNB has confirmed: those to its requests up to and including number
 * `id`. `run` identifies one start of that eNB.
 */
void answers_confirm(struct answers *answers, uint64_t run, uint64_t id);
