/*
 * This header declares the order in which a list of requests is sent to one peer. Several requests may be
 * unanswered at a time, so that a long list does not take one round trip for each request. The list is read
 * twice, in two passes. To update a warning takes a write of the new version and a Kill of the old one. The
 * first pass sends every request except those Kills. The second pass sends those Kills, and begins when all
 * of the first pass is answered. An old version is killed only if the peer has accepted the new one.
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
    size_t next; /* the index in `requests` of the next request to examine */
    size_t unanswered_count;
    const struct request *unanswered[MOST_UNANSWERED]; /* the oldest is first */
    struct keymap refused;                             /* the indexes of the requests that the peer refused */
    bool out_of_memory; /* memory ran out, so `refused` is incomplete and no old version is killed */
    /*
     * The peer refused an earlier request for the same alert as the request that was last examined. In
     * RETIRING_PASS, the Kills of that alert's old versions are then skipped.
     */
    bool chain_was_refused;
};

/*
 * Returns the next request, which then counts as unanswered. Returns NULL if none can be sent until an answer
 * has come, or if none is left. It sets `is_withheld` for the Kill of a warning's old version whose new
 * version the peer refused. The caller must not send such a Kill, and no answer to it is expected.
 */
const struct request *pipeline_next(struct pipeline *pipeline, bool *is_withheld);

/*
 * Removes a request from the unanswered ones, once it is answered or could not be sent. Set `is_refused` for
 * a write that was not sent or that no cell accepted, so that the warning's old version is not killed.
 */
void pipeline_settle(struct pipeline *pipeline, const struct request *request, bool is_refused);

/* Frees the pipeline's memory, and leaves it with no unanswered requests. */
void pipeline_free(struct pipeline *pipeline);
