/* What an eNB sent, for people or as JSON. */
#pragma once

#include "pool.h"

void print_message(const struct enb *enb, const struct ap_message *message, bool json);

/* The one list of an S1AP response, or the cells of a status report. */
struct cell_results results_of(const struct ap_message *message, enum area_form *form);
