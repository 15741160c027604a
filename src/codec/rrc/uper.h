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
