/* The RRC messages that carry warnings (TS 36.331), through asn1c's unaligned PER. */
#pragma once

#include "base/buffer.h"
#include "base/pws.h"

/* One SIB. The payload holds only this segment's share of the text and the coordinates. */
struct rrc_segment {
    struct payload payload;
    unsigned number;
    bool last;
    bool has_dcs;
};

/* Each appends one whole message. A failure sets out->failed. */
bool rrc_encode_sib(const struct rrc_segment *segment, struct buffer *out);
bool rrc_encode_paging(bool etws, bool cmas, struct buffer *out);

/* False unless the message is system information that begins with SIB10, SIB11 or SIB12. */
bool rrc_decode_sib(struct bytes pdu, struct arena *arena, struct rrc_segment *segment);
bool rrc_decode_paging(struct bytes pdu, bool *etws, bool *cmas);

/*
 * Cuts a payload into as few messages of at most `si_size_bits` as it can, appends them to `out`,
 * and returns how many. 0 if it needs more than 64, or has too little text to carry its coordinates.
 */
unsigned rrc_segment(const struct payload *payload, unsigned si_size_bits, struct buffer *out,
                     size_t sizes[MAX_SEGMENTS]);
