/*
 * This header declares how serve joins the responses of several eNBs into a Write-Replace Warning Indication
 * or a Stop Warning Indication (TS 29.168 4.3.4.2.5-6). An aggregate collects the responses to one request.
 */
#pragma once

#include "pws-mme/enbs.h"

#define MAX_AGGREGATES 4096
#define LATE_ANSWERS_WITHIN_S 60.0

/* All the open aggregates. The caller sets the first four members, and initialises `open`. */
struct aggregator {
    struct ev_loop *loop;
    double wait_s; /* seconds to wait for a slow eNB before the other eNBs' results are sent */
    void (*indicate)(void *owner, const struct ap_message *indication);
    void *owner;
    TAILQ_HEAD(, aggregate) open; /* oldest first */
    size_t count;
};

/*
 * Opens an aggregate for a request, or returns NULL if memory runs out. Call it even if the request asks for
 * no indication: otherwise its responses could be taken for those of a later request for the same warning.
 */
struct aggregate *aggregate_begin(struct aggregator *aggregator, const struct ap_message *request);

/* Records that the request was sent to this eNB. */
void aggregate_expect(struct aggregate *aggregate, const struct enb *enb);

/* Starts the wait for responses. Call it after the last aggregate_expect; it may free the aggregate. */
void aggregate_wait(struct aggregate *aggregate);

/* Adds a response to the oldest aggregate that expects it. A response that none expects is ignored. */
void aggregate_answer(struct aggregator *aggregator, const struct enb *enb,
                      const struct ap_message *response);

/* Stops waiting for the responses of an eNB whose association has ended. */
void aggregate_forget(struct aggregator *aggregator, const struct enb *enb);

/* Sends what every open aggregate has collected, and frees them all. */
void aggregate_free(struct aggregator *aggregator);
