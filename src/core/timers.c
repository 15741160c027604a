/* Letting time pass: what each of the core's timers does when it expires. */
#include "core.h"

#define STALL_MS 500

static void on_confirmation_overdue(struct table *table, struct timer *timer)
{
    /* If we were the ones who stalled, the confirmations may be waiting unread. */
    if (table->now - timer->expiry > STALL_MS) {
        wheel_set(&table->wheel, timer, table->now + CONFIRM_WITHIN_MS);
        return;
    }
    struct cell *cell = unconfirmed_cell(table, unconfirmed_oldest(table));
    if (cell) {
        emit(table, (struct event){.kind = EVENT_ENB_SILENT, .cell = cell});
        readiness_change(table, cell, cell->faults | FAULT_NO_ENB);
    }
    unconfirmed_trim(table);
}

void table_advance(struct table *table, msec now)
{
    table->now = GREATER(table->now, now);
    for (struct timer *timer; (timer = wheel_take(&table->wheel, table->now));) {
        if (timer->kind == TIMER_SI_PERIOD)
            cell_run_carousel(table, CONTAINER_OF(timer, struct carousel, timer));
        else if (timer->kind == TIMER_CONFIRMATION)
            on_confirmation_overdue(table, timer);
        else /* A stale alert is worse than none. The CBC reloads what it still wants. */
            cell_end_all(table, CONTAINER_OF(timer, struct cell, stale), END_STALE);
    }
    unconfirmed_trim(table);
    pool_trim(&table->pool, table->areas.count);
}

msec table_deadline(const struct table *table)
{
    return wheel_deadline(&table->wheel);
}
