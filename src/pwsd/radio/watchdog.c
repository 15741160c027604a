/* This file notices an eNB that is late with its ticks, or with its reports on segments. */
#include "internal.h"

/* If the watchdog runs more than this long after its deadline, pwsd itself was suspended. */
#define OWN_STALL_MS 500
#define PAUSE_AFTER_STALL_MS 3000 /* after pwsd was suspended, eNBs get this long to catch up */
#define OVERDUE_CHECK_MS 80       /* the least time between two searches for overdue reports */

msec watchdog_deadline(const struct radio *radio)
{
    msec earliest = GREATER(table_first_overdue_at(radio->table), radio->check_overdue_at);
    const struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link)
        earliest = LESSER(earliest, ticks_deadline(enb));
    return GREATER(earliest, radio->watchdog_paused_until);
}

/*
 * Acts on each segment whose `sent` or `failed` is overdue. If the eNB has sent no line at all since it was
 * handed the segment, the whole eNB has hung and is disconnected. Otherwise only that cell is at fault.
 */
static void check_reports(struct radio *radio, msec now)
{
    table_advance(radio->table, now);
    for (uint64_t seq = 0; (seq = table_next_overdue(radio->table, seq, now));) {
        struct claim *claim = claim_of(radio, cell_id(table_awaiting(radio->table, seq)));
        if (claim->enb->seq_when_last_heard < seq)
            enb_remove(radio, claim->enb, "it stopped confirming segments");
        else
            health_report_overdue(radio, claim);
    }
    radio->check_overdue_at = now + OVERDUE_CHECK_MS;
}

void watchdog_check(struct radio *radio, msec now)
{
    /* If pwsd was suspended, the eNBs on this host may have been suspended too, so they get more time. */
    if (watchdog_deadline(radio) < now - OWN_STALL_MS)
        radio->watchdog_paused_until = now + PAUSE_AFTER_STALL_MS;
    if (watchdog_deadline(radio) > now)
        return;
    struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link)
        ticks_check(radio, enb, now);
    check_reports(radio, now);
}
