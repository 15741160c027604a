/*
 * One idle phone in one cell, as TS 36.331 5.2.2 and 5.3.2 have it behave. It knows only the octets
 * of the PDUs. A zeroed phone is asleep.
 */
#pragma once

#include "base/buffer.h"
#include "base/pws.h"

#include <sys/queue.h>

#define PHONE_MAX_PARTIAL 64      /* messages being put together; the oldest makes way */
#define PHONE_MAX_REMEMBERED 1024 /* alerts shown; likewise */

typedef void alert_handler(void *context, const struct payload *alert);

struct phone {
    msec reading_from[SIB_COUNT];  /* 0 while it sleeps */
    LIST_HEAD(, partial) partials; /* newest first */
    struct buffer shown;
    uint32_t sleeps[SIB_COUNT]; /* how often each SIB has gone */
    alert_handler *duplicate;   /* optional: a message that it had before it last slept */
};

void phone_hear_paging(struct phone *phone, struct bytes pdu, msec now);

/* Calls `alert` if the PDU completes a message that has not been shown before. */
void phone_hear_si(struct phone *phone, struct bytes pdu, msec now, alert_handler *alert, void *context);

bool phone_has_had(const struct phone *phone, const struct payload *payload);

/* SIB1 no longer lists the SIB. */
void phone_sib_gone(struct phone *phone, enum sib sib);
void phone_free(struct phone *phone);
