/*
 * This header declares how `pws-mme serve` splits large SBc-AP indications. Some CBCs read only what fits in
 * one packet.
 */
#pragma once

#include "codec/ap/message.h"

#define LARGEST_INDICATION 1399 /* octets */

/*
 * Divides the cells and eNBs that the indication `whole` lists between two smaller indications, `first` and
 * `second`. Their lists point into those of `whole`. Returns false if the message is not an indication, or
 * cannot be made smaller.
 */
bool split_indication(const struct ap_message *whole, struct ap_message *first, struct ap_message *second);
