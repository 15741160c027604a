/*
 * This header declares how `pws-mme serve`, acting as an MME, joins the responses of several eNBs into a
 * Write-Replace Warning Indication or a Stop Warning Indication (TS 29.168 4.3.4.2.5-6). An aggregate
 * collects the responses to one request.
 */
#pragma once

#include "pws-mme/enbs.h"

/* The most CBC requests whose responses are collected at a time. */
#define MAX_AGGREGATES 4096
/* How long a slow eNB is still awaited after the other eNBs' results have been sent to the CBC. */
#define LATE_ANSWERS_WITHIN_S 60.0

/*
 * The CBC requests for which eNB responses are still being collected, with one struct aggregate for each. The
 * caller sets the first four members, and initialises `open`.
 */
struct aggregator {
    struct ev_loop *loop;
    double wait_s; /* seconds to wait for a slow eNB before the other eNBs' results are sent */
    void (*indicate)(void *owner, const struct ap_message *indication);
    void *owner;
    TAILQ_HEAD(, aggregate) open; /* oldest first */
    size_t count;
};

/*
 * Starts to collect the eNBs' responses to a CBC's request. Returns NULL if memory runs out. Call it even if
 * the CBC asked for no indication: otherwise the responses to this request could be mistaken for responses to
 * a later request for the same warning.
 */
struct aggregate *aggregate_begin(struct aggregator *aggregator, const struct ap_message *request);

/* Records that the request was sent to this eNB. */
void aggregate_expect(struct aggregate *aggregate, const struct enb *enb);

/* Starts the wait for responses. Call it after the last aggregate_expect; it may free the aggregate. */
void aggregate_wait(struct aggregate *aggregate);

/*
 * Adds an eNB's response to the results of the oldest CBC request that awaits it. A response that none awaits
 * is ignored.
 */
void aggregate_answer(struct aggregator *aggregator, const struct enb *enb,
                      const struct ap_message *response);

/* Stops waiting for the responses of an eNB whose association has ended. */
void aggregate_forget(struct aggregator *aggregator, const struct enb *enb);

/* Sends the results so far of every unfinished CBC request as indications, and frees them all. */
void aggregate_free(struct aggregator *aggregator);
