/*
 * This file passes the warning table's events to the other modules. At the end of each iteration (turn) of
 * the event loop, it runs the broadcasts that are due, writes pending output, and sets the next timer.
 */
#include "loop.h"

#include "base/text.h"
#include "io/os/loop.h"

#include <systemd/sd-daemon.h>

void daemon_loop_observe(void *context, const struct event *event)
{
    struct daemon *daemon = context;
    radio_observe(daemon->radio, event);
    stats_observe(&daemon->stats, event);
    /* These are the most frequent events, and only the radio socket and the statistics need them. */
    if (event->kind == EVENT_SEGMENT || event->kind == EVENT_PAGE || event->kind == EVENT_CLEAR)
        return;
    record_observe(daemon->record, event);
    if (event->kind == EVENT_CELL_UP || event->kind == EVENT_CELL_DOWN || event->kind == EVENT_CELL_LACKS)
        s1_note_cell(daemon->s1, event->cell->spec.ecgi, event->kind != EVENT_CELL_DOWN);
    if (daemon->store)
        store_observe(daemon->store, event);
    reports_observe(&daemon->procedures.reports, event);
    event_log_observe(daemon->event_log, event);
}

void daemon_loop_flush(struct daemon *daemon)
{
    /* Check the eNBs before running the scheduler, so that no segment goes to a cell that has just failed. */
    radio_watch_enbs(daemon->radio);
    s1_update_hold(daemon->s1);
    msec now = clock_host(&daemon->clock);
    table_advance(daemon->table, now);
    radio_flush(daemon->radio);
    record_flush(daemon->record, store_ticket(daemon->store));
    if (daemon->store)
        store_commit(daemon->store, clock_host(&daemon->clock));
    control_complete(daemon->control, WAIT_FOR_DISK, store_committed(daemon->store), NULL);
    s1_release(daemon->s1, store_committed(daemon->store));
    tx_due_reports(&daemon->procedures);
    s1_indicate(daemon->s1);
    event_log_flush(daemon->event_log);
}

msec daemon_loop_deadline(const struct daemon *daemon)
{
    msec table = table_deadline(daemon->table);
    msec radio = radio_deadline(daemon->radio);
    msec hold = s1_hold_deadline(daemon->s1);
    return LESSER(LESSER(table, radio), hold);
}

/* The timer only wakes the loop. on_turn_end then runs whatever is due. */
static void on_wheel_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct daemon, wheel_timer)->wheel_timer_at = NEVER;
}

static void set_wheel_timer(struct daemon *daemon)
{
    msec deadline = daemon_loop_deadline(daemon);
    if (deadline == daemon->wheel_timer_at)
        return;
    daemon->wheel_timer_at = deadline;
    if (deadline == NEVER)
        ev_timer_stop(daemon->loop, &daemon->wheel_timer);
    else
        loop_after(daemon->loop, &daemon->wheel_timer, clock_seconds_until(&daemon->clock, deadline));
}

bool daemon_reconfigure(struct daemon *daemon, struct config *next, struct error *error)
{
    bool applied = config_can_replace(daemon->config, next, error) &&
                   served_configure(&daemon->served, &next->cells, clock_host(&daemon->clock), error);
    if (applied) {
        struct config previous = *daemon->config;
        *daemon->config = *next;
        *next = previous;
        table_retune(daemon->table, &daemon->config->radio.air);
        s1_reconfigure(daemon->s1);
        log_set_level(daemon->config->log_level);
        radio_cells_changed(daemon->radio);
    }
    config_free(next);
    return applied;
}

static void finish_reload(struct daemon *daemon)
{
    struct reload reload;
    if (!reloader_take(daemon->reloader, &reload))
        return;
    bool applied = reload.config && daemon_reconfigure(daemon, reload.config, &reload.error);
    if (applied) {
        daemon->stats.reloads++;
        for (const char *const *note = daemon->config->notes; *note; note++)
            log_warning("%s", *note);
        size_t cells = table_cell_count(daemon->table);
        log_info("reloaded: %zu cell%s", cells, plural(cells));
    } else {
        daemon->stats.failed_reloads++;
        log_error("reload refused, and nothing has changed: %s", reload.error.text);
    }
    sd_notify(0, "READY=1");
    control_complete(daemon->control, WAIT_FOR_RELOAD, reload.number, applied ? NULL : reload.error.text);
}

static void run_manual_clock(struct daemon *daemon)
{
    enum manual_step step;
    while ((step = manual_clock_step(daemon->manual_clock, daemon_loop_deadline(daemon))) != CLOCK_STOPPED) {
        daemon_loop_flush(daemon);
        if (step == CLOCK_ARRIVED)
            control_complete(daemon->control, WAIT_FOR_ADVANCE, (uint64_t)daemon->clock.manual_now, NULL);
    }
}

static void on_turn_end(struct ev_loop *loop, ev_prepare *turn_end, int events)
{
    struct daemon *daemon = CONTAINER_OF(turn_end, struct daemon, turn_end);
    finish_reload(daemon);
    daemon_loop_flush(daemon);
    if (daemon->manual_clock)
        run_manual_clock(daemon);
    else
        set_wheel_timer(daemon);
    control_flush(daemon->control);
}

void daemon_loop_init(struct daemon *daemon)
{
    clock_init(&daemon->clock, daemon->options.manual_clock);
    daemon->wheel_timer_at = NEVER;
    ev_prepare_init(&daemon->turn_end, on_turn_end);
    ev_init(&daemon->wheel_timer, on_wheel_timer);
}
