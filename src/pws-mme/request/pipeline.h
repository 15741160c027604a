/*
 * This header declares the order in which a list of requests is sent to one peer. Several requests may be
 * unanswered at a time, so that a long list does not take one round trip for each request. The list is sent
 * in two passes. The first has every request but the Kills of the old versions of updated warnings. The
 * second has those Kills, and begins when the first is answered, since each depends on whether its new
 * version was taken.
 */
#pragma once

#include "base/keymap.h"
#include "requests.h"

#define MOST_UNANSWERED 64

/*
 * The progress of sending one list of requests to one peer. The caller sets `requests` and zeroes the rest.
 * The list must not change until pipeline_free.
 */
struct pipeline {
    const struct requests *requests;
    /* The Kills of the old versions of updated warnings are sent in RETIRING_PASS, after all the rest. */
    enum { FIRST_PASS, RETIRING_PASS } pass;
    size_t next; /* the index at which this pass continues */
    size_t unanswered_count;
    const struct request *unanswered[MOST_UNANSWERED]; /* the oldest is first */
    struct keymap refused;                             /* the indexes of the requests that the peer refused */
    bool out_of_memory;     /* `refused` is incomplete, so no old version is killed */
    bool chain_was_refused; /* in RETIRING_PASS: the peer refused a request for the current alert */
};

/*
 * Returns the next request, which then counts as unanswered. Returns NULL if none can be sent until an answer
 * has come, or if none is left. It sets `is_withheld` for the Kill of a warning's old version whose new
 * version the peer refused. The caller must not send such a Kill, and no answer to it is expected.
 */
const struct request *pipeline_next(struct pipeline *pipeline, bool *is_withheld);

/* Records the outcome of an unanswered request. A request that could not be sent counts as refused. */
void pipeline_settle(struct pipeline *pipeline, const struct request *request, bool is_refused);

/* Frees the pipeline's memory, and leaves it with no unanswered requests. */
void pipeline_free(struct pipeline *pipeline);
