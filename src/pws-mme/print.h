/* What an eNB sent, for people or as JSON. */
#pragma once

#include "enbs.h"

/* With `for_all` it answers a Kill of all warnings, whose identifier and serial number mean nothing. */
void print_received(const struct enb *enb, const struct ap_message *message, bool for_all, bool json);
