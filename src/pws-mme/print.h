/* What an eNB sent, for people or as JSON. */
#pragma once

#include "enbs.h"

void print_received(const struct enb *enb, const struct ap_message *message, bool json);
