/* Remarks on a request that is valid, but will probably not do what was meant. */
#pragma once

#include "request.h"

/* Before it is sent. `country` is that whose phones it is for, or NULL. */
void note_doubts(const struct request *request, const struct country *country);

/* Why no cell of this eNB took a write, as far as the request and S1 Setup show; else where to look. */
void explain_refusal(const struct request *request, const struct enb_facts *known, struct error *why);
