/* Cutting an indication in two, for CBCs that read only what fits one packet. */
#pragma once

#include "codec/ap/message.h"

#define LARGEST_INDICATION 1399 /* octets */

/* Halves the longest list. False if the message is no indication, or cannot be made smaller. */
bool split_indication(const struct ap_message *whole, struct ap_message *first, struct ap_message *second);
