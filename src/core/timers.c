/* Letting time pass, on the air and on the host. */
#include "core.h"

void table_advance(struct table *table, msec now)
{
    table->now = GREATER(table->now, now);
    for (struct timer *timer; (timer = wheel_take(&table->host_wheel, host_now(table)));)
        readiness_end_stale(table, CONTAINER_OF(timer, struct cell, stale_timer));
    for (struct timer *timer; (timer = wheel_take(&table->wheel, table->now));)
        cell_run_carousel(table, CONTAINER_OF(timer, struct carousel, timer));
    unconfirmed_trim(table);
}

msec table_deadline(const struct table *table)
{
    msec host = wheel_deadline(&table->host_wheel);
    return LESSER(wheel_deadline(&table->wheel), host == NEVER ? NEVER : host - table->host_lead);
}

void table_set_host_lead(struct table *table, msec lead)
{
    table->host_lead = lead;
}

msec table_host_lead(const struct table *table)
{
    return table->host_lead;
}
