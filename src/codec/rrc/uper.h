/* This header wraps asn1c's decoder for unaligned PER. */
#pragma once

#include "base/util.h"

#include <asn1_types.h>

/*
 * Decodes `pdu`, and returns whether that succeeded. The caller frees *value with ASN_STRUCT_FREE in either
 * case.
 *
 * asn1c's check for deep recursion is turned off. The check compares the addresses of local variables, and
 * gives false alarms under AddressSanitizer. It is not needed, because none of our ASN.1 types contains
 * itself.
 */
static inline bool uper_read(asn_TYPE_descriptor_t *type, struct bytes pdu, void **value)
{
    asn_codec_ctx_t unguarded = {.max_stack_size = 0};
    return uper_decode_complete(&unguarded, type, value, pdu.data, pdu.size).code == RC_OK;
}

/* Like uper_read, for a value that begins at bit *at of `pdu`. On success, moves *at past the value. */
static inline bool uper_read_at(asn_TYPE_descriptor_t *type, struct bytes pdu, size_t *at, void **value)
{
    asn_codec_ctx_t unguarded = {.max_stack_size = 0};
    if (*at / 8 >= pdu.size)
        return false;
    asn_dec_rval_t result =
        uper_decode(&unguarded, type, value, pdu.data + *at / 8, pdu.size - *at / 8, (int)(*at % 8), 0);
    *at += result.consumed;
    return result.code == RC_OK;
}
