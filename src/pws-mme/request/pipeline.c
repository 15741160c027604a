/* This file decides which request may be sent to a peer next, and keeps track of the unanswered ones. */
#include "pipeline.h"

/*
 * Returns the next request that belongs to the current pass over the list, or NULL at its end. RETIRING_PASS
 * has the Kills of updated warnings' old versions, and FIRST_PASS has all other requests.
 */
static const struct request *next_in_pass(struct pipeline *pipeline)
{
    while (pipeline->next < pipeline->requests->count) {
        size_t index = pipeline->next++;
        const struct request *request = &pipeline->requests->items[index];
        pipeline->chain_was_refused &= index > 0 && !request->begins_chain;
        pipeline->chain_was_refused |= keymap_get(&pipeline->refused, index) != KEYMAP_ABSENT;
        if (request->retires == (pipeline->pass == RETIRING_PASS))
            return request;
    }
    return NULL;
}

const struct request *pipeline_next(struct pipeline *pipeline, bool *is_withheld)
{
    if (pipeline->unanswered_count == MOST_UNANSWERED)
        return NULL;
    const struct request *request = next_in_pass(pipeline);
    if (!request && pipeline->pass == FIRST_PASS && !pipeline->unanswered_count) {
        pipeline->pass = RETIRING_PASS;
        pipeline->next = 0;
        request = next_in_pass(pipeline);
    }
    *is_withheld =
        pipeline->pass == RETIRING_PASS && (pipeline->chain_was_refused || pipeline->out_of_memory);
    if (request && !*is_withheld)
        pipeline->unanswered[pipeline->unanswered_count++] = request;
    return request;
}

void pipeline_settle(struct pipeline *pipeline, const struct request *request, bool is_refused)
{
    size_t kept = 0;
    for (size_t i = 0; i < pipeline->unanswered_count; i++)
        if (pipeline->unanswered[i] != request)
            pipeline->unanswered[kept++] = pipeline->unanswered[i];
    pipeline->unanswered_count = kept;
    if (is_refused && !keymap_put(&pipeline->refused, (uint64_t)(request - pipeline->requests->items), 0))
        pipeline->out_of_memory = true;
}

void pipeline_free(struct pipeline *pipeline)
{
    keymap_free(&pipeline->refused);
    *pipeline = (struct pipeline){0};
}
