/* One turn of the loop: the table's events go to whoever needs them, and its next deadline to libev. */
#include "parts.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

msec daemon_now(const struct daemon *daemon)
{
    return daemon->options.manual_clock ? daemon->manual_now : (monotonic_us() - daemon->started_us) / 1000;
}

uint64_t daemon_ticket(const struct daemon *daemon)
{
    return daemon->store ? store_ticket(daemon->store) : 0;
}

void turn_observe(void *context, const struct event *event)
{
    struct daemon *daemon = context;
    radio_observe(daemon->radio, event);
    stats_observe(&daemon->stats, event);
    /* Most events are of these kinds, and concern nothing further. */
    if (event->kind == EVENT_SEGMENT || event->kind == EVENT_PAGE || event->kind == EVENT_CLEAR)
        return;
    if (event->kind == EVENT_ENDED)
        history_add_ended(&daemon->history, event, wall_ms());
    if (event->kind == EVENT_CELL_UP || event->kind == EVENT_CELL_DOWN)
        s1_note_cell(daemon->s1, event->cell->spec.ecgi, event->kind == EVENT_CELL_UP);
    if (daemon->store)
        store_observe(daemon->store, event);
    reports_observe(&daemon->reports, event);
    journal_observe(daemon->journal, event);
}

void turn_committed(void *context, uint64_t ticket)
{
    struct daemon *daemon = context;
    s1_release(daemon->s1, ticket);
    control_complete(daemon->control, WAIT_FOR_DISK, ticket, NULL);
}

void daemon_settle(struct daemon *daemon)
{
    msec now = daemon_now(daemon);
    if (table_deadline(daemon->table) <= now)
        table_advance(daemon->table, now);
    radio_flush(daemon->radio);
    if (daemon->store)
        store_commit(daemon->store, now);
    tx_due_reports(daemon);
    s1_indicate(daemon->s1);
    journal_flush(daemon->journal);
}

/* Waking the loop is enough: the end of the turn runs what is due. */
static void on_wheel_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct daemon, wheel_timer)->wheel_timer_at = NEVER;
}

static void set_wheel_timer(struct daemon *daemon)
{
    msec deadline = table_deadline(daemon->table);
    if (deadline == daemon->wheel_timer_at)
        return;
    daemon->wheel_timer_at = deadline;
    if (deadline == NEVER)
        ev_timer_stop(daemon->loop, &daemon->wheel_timer);
    else
        loop_after(daemon->loop, &daemon->wheel_timer,
                   (double)(daemon->started_us + deadline * 1000 - monotonic_us()) / 1e6);
}

static void on_turn_end(struct ev_loop *loop, ev_prepare *turn_end, int events)
{
    struct daemon *daemon = CONTAINER_OF(turn_end, struct daemon, turn_end);
    daemon_settle(daemon);
    if (daemon->advancer)
        advancer_run(daemon->advancer);
    else
        set_wheel_timer(daemon);
    control_flush(daemon->control);
}

void turn_init(struct daemon *daemon)
{
    daemon->started_us = monotonic_us();
    daemon->wheel_timer_at = NEVER;
    ev_prepare_init(&daemon->turn_end, on_turn_end);
    ev_init(&daemon->wheel_timer, on_wheel_timer);
}
