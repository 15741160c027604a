/* This file lets time pass, on the host's clock and on the clock of each eNB that reports its own. */
#include "core.h"

#include <stdlib.h>

static void run_carousels(struct table *table, struct air_clock *clock)
{
    for (struct timer *timer; !table->held && (timer = wheel_take(&clock->wheel, clock->now));)
        cell_run_carousel(table, CONTAINER_OF(timer, struct carousel, timer));
}

void table_advance(struct table *table, msec now)
{
    struct air_clock *clock;
    table_set_time(table, now);
    for (struct timer *timer; (timer = wheel_take(&table->stale_timers, table->host.now));)
        readiness_end_stale(table, CONTAINER_OF(timer, struct cell, stale_timer));
    run_carousels(table, &table->host);
    LIST_FOREACH (clock, &table->enb_clocks, link)
        run_carousels(table, clock);
    unconfirmed_trim(table);
    invariants_check(table);
}

/*
 * An eNB's clock moves only when that eNB sends a `tick` line. So the timers on such a clock give a deadline
 * in host time only if they are already due.
 */
msec table_deadline(const struct table *table)
{
    const struct air_clock *clock;
    msec stale = wheel_deadline(&table->stale_timers);
    if (table->held)
        return stale;
    LIST_FOREACH (clock, &table->enb_clocks, link)
        if (wheel_deadline(&clock->wheel) <= clock->now)
            return table->host.now;
    msec carousels = wheel_deadline(&table->host.wheel);
    return LESSER(carousels, stale);
}

void table_hold(struct table *table, bool held)
{
    table->held = held;
}

struct air_clock *table_add_air_clock(struct table *table, msec air_now)
{
    struct air_clock *clock = malloc(sizeof *clock);
    if (!clock)
        return NULL;
    clock->now = air_now;
    wheel_init(&clock->wheel, air_now);
    LIST_INSERT_HEAD(&table->enb_clocks, clock, link);
    return clock;
}

void table_remove_air_clock(struct air_clock *clock)
{
    if (clock)
        LIST_REMOVE(clock, link);
    free(clock);
}

void table_advance_air_clock(struct table *table, struct air_clock *clock, msec air_now, msec now)
{
    table_set_time(table, now);
    clock->now = GREATER(clock->now, air_now);
    run_carousels(table, clock);
    invariants_check(table);
}

void table_set_air_clock(struct table *table, uint32_t id, struct air_clock *clock, msec now)
{
    struct cell *cell = find_cell(table, id);
    clock = clock ? clock : &table->host;
    if (!cell || cell->clock == clock)
        return;
    table_set_time(table, now);
    msec step = clock->now - cell->clock->now;
    for (struct carousel *carousel = cell->carousels; carousel < cell->carousels + SIB_COUNT; carousel++) {
        msec expiry = wheel_holds(&carousel->timer) ? carousel->timer.expiry + step : NEVER;
        wheel_cancel(&cell->clock->wheel, &carousel->timer);
        wheel_set(&clock->wheel, &carousel->timer, expiry);
    }
    cell->clock = clock;
    cell->clock_offset -= step;
    invariants_check(table);
}
