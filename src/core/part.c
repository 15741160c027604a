/* This file makes every transition of a part's three state machines. core/part.h lists the transitions. */
#include "core.h"

struct part part_new(struct content *content, const struct segmentation *segmentation, msec due)
{
    return (struct part){.content = content,
                         .segmentation = segmentation,
                         .due = due,
                         .state = PART_WAITING,
                         .delivery = DELIVERY_DONE,
                         .failure = FAILURE_NONE};
}

void part_restore(struct part *part, enum part_state state, uint32_t confirmed, bool needs_pass)
{
    part->confirmed = confirmed;
    part->state = state;
    /* The failure state is not saved. A part that finished without all its broadcasts was given up. */
    if (state == PART_FINISHED && (!part->content->count || part->confirmed < part->content->count))
        part->failure = FAILURE_GIVEN_UP;
    if (needs_pass && state != PART_FINISHED)
        part_request_paging(part);
}

bool part_is_sending(const struct part *part)
{
    return part->state == PART_SENDING || part->state == PART_SENDING_FAILED;
}

uint64_t part_load(const struct cell *cell, const struct part *part)
{
    bool repeats = part->content->count != 1 && (part->state == PART_WAITING || part_is_sending(part));
    return repeats ? (uint64_t)(pass_time(cell, part) * FULL_LOAD / SECONDS(part->content->period_s)) : 0;
}

void part_request_paging(struct part *part)
{
    INVARIANT(part_is_live(part));
    part->delivery = DELIVERY_NEEDS_PAGING;
}

void part_note_paging(struct part *part, msec all_awake_at)
{
    INVARIANT(part->delivery == DELIVERY_NEEDS_PAGING);
    part->delivery = DELIVERY_NEEDS_PASS;
    part->all_awake_at = all_awake_at;
}

void part_begin_pass(struct part *part, bool extra, msec now)
{
    bool is_held = part->held_until && now < part->held_until;
    INVARIANT(part->delivery != DELIVERY_DONE);
    part->last_pass_at = now;
    if (part->delivery == DELIVERY_NEEDS_PASS && now >= part->all_awake_at && !is_held)
        part->delivery = DELIVERY_DONE;
    if (extra)
        return;
    INVARIANT(part->state == PART_WAITING);
    part->state = PART_SENDING;
    part->unreported = part->segmentation->segment_count;
}

void part_note_failure(struct part *part, bool extra, bool first_in_pass, msec host_now)
{
    INVARIANT(extra || part_is_sending(part));
    if (!extra)
        part->state = PART_SENDING_FAILED;
    /* A phone that woke late may have depended on this pass, so another pass is needed. */
    if (part->delivery == DELIVERY_DONE)
        part->delivery = DELIVERY_NEEDS_PASS;
    part->failure = FAILURE_RETRYING;
    if (!part->failed_passes)
        part->failing_since = host_now;
    if (first_in_pass && part->failed_passes < UINT8_MAX)
        part->failed_passes++;
}

void part_note_whole_pass(struct part *part)
{
    part->failure = FAILURE_NONE;
    part->failed_passes = 0;
}

bool part_end_pass(struct part *part)
{
    INVARIANT(part_is_sending(part) && !part->unreported);
    if (part->state == PART_SENDING_FAILED) {
        part->state = PART_WAITING; /* The due time stays in the past, so the broadcast is tried again. */
        return false;
    }
    part->confirmed++;
    part->state = part->confirmed == part->content->count ? PART_ALL_COUNTED : PART_WAITING;
    return true;
}

void part_interrupt(struct part *part, bool in_mid_pass)
{
    if (part_is_sending(part))
        part->state = PART_WAITING;
    /* Phones stop reading a SIB that is cleared, so any that were still waiting must be paged again. */
    if (part->delivery != DELIVERY_DONE || part->unconfirmed || in_mid_pass)
        part_request_paging(part);
    /* failed_passes is kept, so that interruptions do not extend the life of a part that is never sent. */
    part->failure = FAILURE_NONE;
    part->held_until = 0;
    part->unconfirmed = part->unreported = 0;
}

void part_give_up(struct part *part)
{
    INVARIANT(part->failure == FAILURE_RETRYING);
    part->state = PART_FINISHED;
    part->delivery = DELIVERY_DONE;
    part->failure = FAILURE_GIVEN_UP;
    part->unconfirmed = part->unreported = 0;
}

bool part_can_finish(const struct part *part)
{
    return part->state == PART_ALL_COUNTED && part->delivery == DELIVERY_DONE && !part->unconfirmed;
}

void part_finish(struct part *part)
{
    INVARIANT(part_can_finish(part));
    part->state = PART_FINISHED;
}
