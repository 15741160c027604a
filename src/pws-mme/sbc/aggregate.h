/* Joining the answers of several eNBs into indications for the CBC (TS 29.168 4.3.4.2.5-6). */
#pragma once

#include "pws-mme/enbs.h"

#define MAX_GATHERINGS 4096
#define LATE_ANSWERS_WITHIN_S 60.0

/* The caller sets the first four members. */
struct gatherer {
    struct ev_loop *loop;
    double patience_s; /* how long a silent eNB may hold up the others' results */
    void (*indicate)(void *owner, uint64_t cbc, const struct ap_message *indication);
    void *owner;
    TAILQ_HEAD(, gathering) open; /* oldest first */
    size_t count;
};

/* Every request is followed, indicated or not, so that each answer finds its own. NULL without memory. */
struct gathering *gather_begin(struct gatherer *gatherer, const struct ap_message *request, uint64_t cbc);
void gather_expect(struct gathering *gathering, const struct enb *enb);

/* All eNBs have been sent the request. */
void gather_wait(struct gathering *gathering);

void gather_answer(struct gatherer *gatherer, const struct enb *enb, const struct ap_message *response);
void gather_forget(struct gatherer *gatherer, const struct enb *enb);
void gather_free(struct gatherer *gatherer);
