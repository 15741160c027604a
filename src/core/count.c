/* The count of a warning's broadcasts, and the words for its end. Whoever shows them gets them from here. */
#include "core.h"

const struct word end_reason_words[] = {
    {"completed", END_COMPLETED},       {"killed", END_KILLED},
    {"kill-all", END_KILLED_ALL},       {"replaced", END_REPLACED},
    {"operator", END_OPERATOR},         {"stale", END_STALE},
    {"cell-removed", END_CELL_REMOVED}, {0},
};

/*
 * The count is the number of counting passes that the eNB confirmed. It is unknown only if the daemon has
 * died since the warning began, or if the link or the cell went while such a pass awaited its confirmation.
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

/* A pass that has lost a segment is known not to count, and so is one that we cut short ourselves. */
bool part_awaits_confirmation(const struct cell *cell, const struct part *part)
{
    if (!part->content || part->state != PART_SENDING || part->spoiled)
        return false;
    const struct carousel *carousel = &cell->carousels[part->content->payload.sib];
    bool in_mid_pass = carousel->on_air == part && carousel->next_segment && !carousel->extra;
    bool enb_has_failed = cell->faults & (FAULT_NO_ENB | FAULT_RADIO);
    return !in_mid_pass ||
           (enb_has_failed && part->missing > part->segmentation->segment_count - carousel->next_segment);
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
