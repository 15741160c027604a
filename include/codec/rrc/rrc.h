/*
 * This header declares the codec for the RRC messages that carry warnings: SIB10 to SIB12, and Paging (TS
 * 36.331).
 */
#pragma once

#include "base/buffer.h"
#include "base/pws.h"

/* The contents of one SIB10, SIB11 or SIB12. */
struct rrc_segment {
    struct payload payload; /* holds only this segment's part of the text and of the coordinates */
    unsigned number;        /* the segment number, from 0 */
    bool last;              /* this is the warning's last segment */
    bool has_dcs;           /* the Data Coding Scheme is present, as it is in a first segment */
};

/* These append one BCCH-DL-SCH or PCCH message to `out`. On failure they return false and set out->failed. */
bool rrc_encode_sib(const struct rrc_segment *segment, struct buffer *out);
bool rrc_encode_paging(bool etws, bool cmas, struct buffer *out);

#define MAX_SIBS_IN_MESSAGE 32 /* maxSIB */

/* The warning SIBs of one SystemInformation message, in the order in which the message has them. */
struct rrc_si_message {
    struct rrc_segment segments[MAX_SIBS_IN_MESSAGE];
    size_t count;
    bool has_unread_sibs; /* decoding stopped at a SIB of another type, and further SIBs follow that one */
};

/*
 * Decodes the SIB10, SIB11 and SIB12 of a BCCH-DL-SCH message, and copies their octets to `arena`. Decoding
 * stops at any other SIB, because unaligned PER does not say where that SIB ends. The count is 0 for a
 * message that is not SystemInformation.
 */
void rrc_decode_si_message(struct bytes pdu, struct arena *arena, struct rrc_si_message *message);

/*
 * Decodes the first SIB of a BCCH-DL-SCH message, and copies its octets to `arena`. Returns false unless that
 * SIB is a SIB10, SIB11 or SIB12.
 */
bool rrc_decode_sib(struct bytes pdu, struct arena *arena, struct rrc_segment *segment);

/* Reads the ETWS and CMAS indications of a PCCH message. Returns false unless it is a Paging message. */
bool rrc_decode_paging(struct bytes pdu, bool *etws, bool *cmas);

/*
 * Divides a warning's text and coordinates, or its primary notification, into the fewest SI messages of at
 * most `si_size_bits` each. Appends the messages to `out`, stores their sizes in octets in `sizes`, and
 * returns their number. Returns 0 if more than 64 are needed, or if the text is too short to put at least one
 * octet in every segment that carries coordinates.
 */
unsigned rrc_segment(const struct payload *payload, unsigned si_size_bits, struct buffer *out,
                     size_t sizes[MAX_SEGMENTS]);
