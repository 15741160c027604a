/* This header declares the advice for a request that is valid, but will probably not do what was meant. */
#pragma once

#include "request.h"

/*
 * Prints any advice about a write on standard error; call it before the write is sent. If `country` is not
 * NULL, the advice includes whether that country's phones show the Message Identifier.
 */
void note_doubts(const struct request *request, const struct country *country);

/*
 * Sets `why` to the reason that an eNB's response to a write listed no cell. If the request and the eNB's S1
 * Setup do not reveal the reason, `why` tells the user where to look.
 */
void explain_refusal(const struct request *request, const struct enb_facts *known, struct error *why);
