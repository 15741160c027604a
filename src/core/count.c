/* This file decides what count is reported for a warning, and how far that count can be trusted. */
#include "core.h"

const struct word end_reason_words[] = {
    {"completed", END_COMPLETED},       {"killed", END_KILLED},
    {"kill-all", END_KILLED_ALL},       {"replaced", END_REPLACED},
    {"operator", END_OPERATOR},         {"stale", END_STALE},
    {"cell-removed", END_CELL_REMOVED}, {0},
};

/*
 * The count is the number of broadcasts whose segments the eNB confirmed. It is unknown if the daemon has
 * crashed since the warning began, or if a broadcast may have gone out without its confirmation reaching
 * pwsd.
 */
struct count part_count(const struct part *part)
{
    struct count count = {.at_least = part->confirmed};
    if (part->daemon_died || part->confirmation_lost) {
        count.counter = COUNTER_UNKNOWN;
        count.broadcasts = 0; /* TS 36.413 9.2.1.71 */
    } else if (part->confirmed > MAX_REPORTED_BROADCASTS) {
        count.counter = COUNTER_OVERFLOW;
        count.broadcasts = MAX_REPORTED_BROADCASTS;
    } else {
        count.counter = COUNTER_EXACT;
        count.broadcasts = (uint16_t)part->confirmed;
    }
    return count;
}

/*
 * Returns true if pwsd cannot tell whether the broadcast in progress went out. That is so when the eNB has
 * been given all its segments and has reported no failure. If the eNB has been given only some segments, the
 * broadcast is known to be incomplete, with one exception: if the eNB or its radio has failed before
 * reporting on those segments, pwsd does not know what the eNB did with them.
 */
bool part_awaits_confirmation(const struct cell *cell, const struct part *part)
{
    if (!part->content || part->state != PART_SENDING)
        return false;
    const struct carousel *carousel = &cell->carousels[part->content->payload.sib];
    bool in_mid_pass = carousel->current == part && carousel->next_segment && !carousel->pass_is_extra;
    if (!in_mid_pass)
        return true;
    unsigned not_handed_over = part->segmentation->segment_count - carousel->next_segment;
    return cell->faults & (FAULT_NO_ENB | FAULT_RADIO) && part->unreported > not_handed_over;
}

struct cell_result warning_result(const struct cell *cell, const struct warning *warning)
{
    struct count count = part_count(warning_counted_part(warning));
    return (struct cell_result){
        .ecgi = cell->spec.ecgi,
        .broadcasts = count.broadcasts,
        .counter = (uint8_t)count.counter,
        .outcome = CELL_COUNTED,
    };
}
