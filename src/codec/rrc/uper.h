/* Calling asn1c's decoder of unaligned PER. */
#pragma once

#include "base/util.h"

#include <asn1_types.h>

/*
 * asn1c guards against deep recursion by comparing the addresses of locals, which misfires where a sanitizer
 * keeps those off the stack. No type of ours contains itself, so the guard is turned off.
 */
static inline bool uper_read(asn_TYPE_descriptor_t *type, struct bytes pdu, void **value)
{
    asn_codec_ctx_t unguarded = {.max_stack_size = 0};
    return uper_decode_complete(&unguarded, type, value, pdu.data, pdu.size).code == RC_OK;
}
