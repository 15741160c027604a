/* Joining the answers of several eNBs into indications for the CBC (TS 29.168 4.3.4.2.5-6). */
#pragma once

#include "pws-mme/enbs.h"

#define MAX_AGGREGATES 4096
#define LATE_ANSWERS_WITHIN_S 60.0

/* The caller sets the first four members. */
struct aggregator {
    struct ev_loop *loop;
    double wait_s; /* how long a silent eNB may hold up the others' results */
    void (*indicate)(void *owner, uint64_t cbc, const struct ap_message *indication);
    void *owner;
    TAILQ_HEAD(, aggregate) open; /* oldest first */
    size_t count;
};

/* Every request is followed, indicated or not, so that each answer finds its own. NULL without memory. */
struct aggregate *aggregate_begin(struct aggregator *aggregator, const struct ap_message *request,
                                  uint64_t cbc);
void aggregate_expect(struct aggregate *aggregate, const struct enb *enb);

/* All eNBs have been sent the request. */
void aggregate_wait(struct aggregate *aggregate);

void aggregate_answer(struct aggregator *aggregator, const struct enb *enb,
                      const struct ap_message *response);
void aggregate_forget(struct aggregator *aggregator, const struct enb *enb);
void aggregate_free(struct aggregator *aggregator);
