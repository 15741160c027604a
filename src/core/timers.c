/* Letting time pass: on the host, and on the air of each eNB that keeps its own. */
#include "core.h"

#include <stdlib.h>

static void run_carousels(struct table *table, struct air_clock *air)
{
    for (struct timer *timer; !table->held && (timer = wheel_take(&air->wheel, air->now));)
        cell_run_carousel(table, CONTAINER_OF(timer, struct carousel, timer));
}

void table_advance(struct table *table, msec now)
{
    struct air_clock *air;
    table_set_time(table, now);
    for (struct timer *timer; (timer = wheel_take(&table->stale_timers, table->host.now));)
        readiness_end_stale(table, CONTAINER_OF(timer, struct cell, stale_timer));
    run_carousels(table, &table->host);
    LIST_FOREACH (air, &table->airs, link)
        run_carousels(table, air);
    unconfirmed_trim(table);
}

msec table_deadline(const struct table *table)
{
    const struct air_clock *air;
    if (table->held)
        return wheel_deadline(&table->stale_timers);
    LIST_FOREACH (air, &table->airs, link)
        if (wheel_deadline(&air->wheel) <= air->now)
            return table->host.now;
    msec carousels = wheel_deadline(&table->host.wheel);
    msec stale = wheel_deadline(&table->stale_timers);
    return LESSER(carousels, stale);
}

void table_hold(struct table *table, bool held)
{
    table->held = held;
}

struct air_clock *table_add_air_clock(struct table *table, msec air_now)
{
    struct air_clock *air = malloc(sizeof *air);
    if (!air)
        return NULL;
    air->now = air_now;
    wheel_init(&air->wheel, air_now);
    LIST_INSERT_HEAD(&table->airs, air, link);
    return air;
}

void table_remove_air_clock(struct air_clock *air)
{
    if (air)
        LIST_REMOVE(air, link);
    free(air);
}

void table_advance_air_clock(struct table *table, struct air_clock *air, msec air_now, msec now)
{
    table_set_time(table, now);
    air->now = GREATER(air->now, air_now);
    run_carousels(table, air);
}

void table_set_air_clock(struct table *table, uint32_t id, struct air_clock *air, msec now)
{
    struct cell *cell = find_cell(table, id);
    air = air ? air : &table->host;
    if (!cell || cell->air == air)
        return;
    table_set_time(table, now);
    msec step = air->now - cell->air->now;
    for (struct carousel *carousel = cell->carousels; carousel < cell->carousels + SIB_COUNT; carousel++) {
        msec expiry = wheel_holds(&carousel->timer) ? carousel->timer.expiry + step : NEVER;
        wheel_cancel(&cell->air->wheel, &carousel->timer);
        wheel_set(&air->wheel, &carousel->timer, expiry);
    }
    cell->air = air;
    cell->lead -= step;
}
